package feed

import (
	"bytes"
	"slices"
	"strings"

	"github.com/valyala/fastjson"
)

// maxJSONMembers bounds one JSON value, for each of whose members the parser
// needs some hundred bytes. It has room for a line of 80,000 timed positions.
const maxJSONMembers = 400_000

// batchNames are the members under which an object may hold a list of records.
var batchNames = []string{
	"features", "entity", "locations", "positions", "points", "fixes", "vehicles", "records", "results", "items", "rows", "data",
}

func (d *Decoder) readJSON(text []byte) {
	if len(text) > MaxMessageBytes || len(text) > maxJSONMembers && countMembers(text) > maxJSONMembers {
		d.reject(unusable(TooLarge, "a JSON value may have %d MiB and %d members at most", MaxMessageBytes>>20, maxJSONMembers))
		return
	}
	v, err := d.json.parser.ParseBytes(text)
	if err == nil {
		d.readValue(v)
	} else if first, _, several := bytes.Cut(trim(text), []byte("\n")); several && isJSONObject(trim(first)) {
		d.readJSONLines(text)
	} else {
		d.reject(unusable(Malformed, "%s is not valid JSON: %s", quote(text), rootCause(err)))
	}
}

// countMembers errs on the high side, for commas within strings.
func countMembers(text []byte) (n int) {
	for _, mark := range []string{",", "[", "{"} {
		n += bytes.Count(text, []byte(mark))
	}
	return n
}

// rootCause keeps the last clause of the parser's error, which has one for
// each level of nesting.
func rootCause(err error) string {
	message, _, _ := strings.Cut(err.Error(), "; unparsed tail")
	if i := strings.LastIndex(message, "cannot parse "); i >= 0 {
		if _, cause, ok := strings.Cut(message[i:], ": "); ok {
			message = cause
		} else {
			message = "it ends too soon"
		}
	}
	return message[:min(len(message), 100)]
}

func (d *Decoder) readJSONLines(text []byte) {
	if bytes.Count(text, []byte("\n")) > maxJSONMembers {
		d.reject(unusable(TooLarge, "a message may have %d lines at most", maxJSONMembers))
		return
	}
	number := 0
	for line := range bytes.Lines(text) {
		if number++; len(trim(line)) > 0 {
			d.item = number
			d.readJSON(trim(line))
		}
	}
	d.item = 0
}

func (d *Decoder) readValue(v *fastjson.Value) {
	switch v.Type() {
	case fastjson.TypeNull: // a tombstone
	case fastjson.TypeArray:
		d.readBatch(v.GetArray())
	case fastjson.TypeObject:
		d.json.flatten(v)
		b := d.bindShape(formatJSON, nil)
		if b.wrapping == (wrapping{}) || !d.unwrap(v, b.wrapping) {
			d.emit(b, d.json.values)
		}
	default:
		d.reject(unusable(Malformed, "expected a JSON object, found %s", quote(v.String())))
	}
}

func (d *Decoder) readBatch(items []*fastjson.Value) {
	for i, item := range items {
		d.item = i + 1
		d.readValue(item)
	}
	d.item = 0
}

// A wrapping is what the objects of one shape may be, other than plain records.
type wrapping struct{ envelope, batch, feature bool }

func wrappingOf(h *header, b *binding) wrapping {
	root := func(path string) string { name, _, _ := strings.Cut(path, "."); return name }
	return wrapping{
		feature: b.producer.name == "geojson",
		batch:   b.problem != nil || slices.Contains(batchNames, root(b.roles[roleLat].label)),
		envelope: slices.ContainsFunc(h.names, func(path string) bool {
			return slices.Contains([]string{"schema", "payload", "after", "before"}, root(path))
		}),
	}
}

// unwrap reads the records inside v, and reports whether it is a wrapper.
func (d *Decoder) unwrap(v *fastjson.Value, may wrapping) bool {
	if may.envelope && d.readEnvelope(v) || d.foreignCRS(v) || may.feature && d.readLines(v) {
		return true
	}
	for _, name := range batchNames {
		if list := v.Get(name); may.batch && list != nil && list.Type() == fastjson.TypeArray {
			if items := list.GetArray(); len(items) == 0 || items[0].Type() == fastjson.TypeObject {
				d.readBatch(items)
				return true
			}
		}
	}
	return false
}

// readEnvelope opens Kafka Connect's envelope, and Debezium's inside or without it.
func (d *Decoder) readEnvelope(v *fastjson.Value) bool {
	var inner *fastjson.Value
	switch op := v.GetStringBytes("op"); {
	case op != nil && (v.Exists("after") || v.Exists("before")):
		// Rows are created, updated, or read in a snapshot. The rest are deletions.
		if oneOf(op, []string{"c", "u", "r"}) {
			inner = v.Get("after")
		}
	case v.Exists("payload") && (v.Exists("schema") || v.Exists("payload", "op")):
		inner = v.Get("payload")
	default:
		return false
	}
	if inner != nil {
		d.enveloped = true
		d.readValue(inner)
		d.enveloped = false
	}
	return true
}
