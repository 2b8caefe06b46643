package feed

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/valyala/fastjson"
)

// Limits on one JSON value. The parser needs about 100 bytes for each member,
// however short.
const (
	maxJSONMembers = 600_000
	maxJSONFields  = 2000 // that are looked at in one record
	maxJSONDepth   = 8    // likewise
	maxPathBytes   = 256  // likewise
	maxShapeBytes  = 4 << 20
)

// batchNames are the members under which an object may hold a list of records.
var batchNames = []string{"features", "locations", "positions", "points", "fixes", "vehicles", "records", "results", "items", "rows", "data"}

// A jsonFlattener turns a JSON object into a record. The paths of its values,
// taken together, are its shape; messages of one shape share a binding.
type jsonFlattener struct {
	parser    fastjson.Parser
	enveloped bool // the record came out of Kafka Connect

	path    []byte
	shape   []byte // each path, followed by a zero byte
	values  [][]byte
	numbers []byte // backs the values that are not strings

	lastShape   []byte
	lastBinding *binding
	bindings    map[string]*binding
	shapeBytes  int
}

func (d *Decoder) readJSON(text []byte) {
	if len(text) > MaxMessageBytes || len(text) > maxJSONMembers && countMembers(text) > maxJSONMembers {
		d.reject(unusable(TooLarge, "a JSON value may have %d MiB and %d members at most", MaxMessageBytes>>20, maxJSONMembers))
		return
	}
	v, err := d.json.parser.ParseBytes(text)
	if err != nil {
		d.reject(unusable(Malformed, "%s is not valid JSON: %s", quote(text), rootCause(err)))
		return
	}
	d.readValue(v)
}

func countMembers(text []byte) int {
	return bytes.Count(text, []byte(",")) + bytes.Count(text, []byte("[")) + bytes.Count(text, []byte("{"))
}

// rootCause keeps the last clause of the parser's error, which has one for
// each level of nesting.
func rootCause(err error) string {
	message, _, _ := strings.Cut(err.Error(), "; unparsed tail")
	if i := strings.LastIndex(message, "cannot parse "); i >= 0 {
		_, message, _ = strings.Cut(message[i:], ": ")
	}
	return message[:min(len(message), 100)]
}

func (d *Decoder) readValue(v *fastjson.Value) {
	switch v.Type() {
	case fastjson.TypeNull: // a tombstone
	case fastjson.TypeArray:
		d.readBatch(v.GetArray())
	case fastjson.TypeObject:
		d.json.enveloped = false
		d.readObject(v)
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

func (d *Decoder) readObject(v *fastjson.Value) {
	b := d.flatten(v)
	// Most messages are plain, and need no look for a wrapper.
	if b.mayWrap && d.unwrap(v, b) {
		return
	}
	d.emit(b, d.json.values)
}

// mayWrap reports whether records of this shape could be envelopes or batches.
func mayWrap(h *header, b *binding) bool {
	return b.problem != nil || b.producer.name == "geojson" || slices.ContainsFunc(h.names, func(name string) bool {
		root, _, _ := strings.Cut(name, ".")
		return root == "payload" || root == "after" || root == "before"
	})
}

// unwrap reads what an envelope or a batch holds, and reports whether v was one.
func (d *Decoder) unwrap(v *fastjson.Value, b *binding) bool {
	inner := v.Get("payload")
	if op := v.GetStringBytes("op"); op != nil && (v.Exists("after") || v.Exists("before")) {
		if inner = v.Get("after"); inner == nil || !oneOf(op, []string{"c", "u", "r"}) {
			return true // Debezium tells of a deletion
		}
	} else if !v.Exists("schema") {
		inner = nil
	}
	if inner != nil {
		if d.json.enveloped = true; inner.Type() == fastjson.TypeObject {
			d.readObject(inner)
		} else {
			d.readValue(inner)
		}
		return true
	}
	for _, name := range batchNames {
		if list := v.Get(name); b.problem != nil && list != nil && list.Type() == fastjson.TypeArray {
			d.readBatch(list.GetArray())
			return true
		}
	}
	return false
}

// flatten leaves the object's values in d.json.values, and returns their binding.
func (d *Decoder) flatten(v *fastjson.Value) *binding {
	f := &d.json
	f.path, f.shape, f.values, f.numbers = f.path[:0], f.shape[:0], f.values[:0], f.numbers[:0]
	f.walk(v, 0)
	return d.bindShape()
}

func (f *jsonFlattener) walk(v *fastjson.Value, depth int) {
	parent := len(f.path)
	if parent > maxPathBytes || depth > maxJSONDepth || len(f.values) >= maxJSONFields {
		return
	}
	switch v.Type() {
	case fastjson.TypeObject:
		v.GetObject().Visit(func(key []byte, member *fastjson.Value) {
			f.path = append(append(f.path[:parent], key...), '.')
			f.walk(member, depth+1)
		})
	case fastjson.TypeArray:
		items := v.GetArray()
		for i, item := range items[:min(len(items), MaxExtra)] {
			f.path = append(strconv.AppendInt(f.path[:parent], int64(i), 10), '.')
			f.walk(item, depth+1)
		}
	default:
		f.shape = append(append(f.shape, f.path[:parent-1]...), 0)
		f.values = append(f.values, f.text(v))
	}
}

// text returns a scalar as it was written, so that long ids keep every digit.
func (f *jsonFlattener) text(v *fastjson.Value) []byte {
	switch v.Type() {
	case fastjson.TypeString:
		return v.GetStringBytes()
	case fastjson.TypeNull:
		return nil
	default:
		start := len(f.numbers)
		f.numbers = v.MarshalTo(f.numbers)
		return f.numbers[start:]
	}
}

func (d *Decoder) bindShape() *binding {
	f := &d.json
	if f.lastBinding != nil && bytes.Equal(f.shape, f.lastShape) && f.lastBinding.width == len(f.values) {
		return f.lastBinding
	}
	b := f.bindings[string(f.shape)]
	if b == nil || b.width != len(f.values) {
		shape := string(f.shape)
		names := strings.Split(shape, "\x00")
		if names = names[:len(names)-1]; len(names) != len(f.values) {
			names = nil // a name holds a zero byte, so none can be trusted
		}
		h := newHeader(names)
		b = d.bind(formatJSON, h, producerOf(h, d.options.Format))
		b.mayWrap = mayWrap(h, b)
		const bindingBytes = 2000
		if f.shapeBytes += len(shape) + bindingBytes; f.bindings == nil || f.shapeBytes > maxShapeBytes {
			f.bindings, f.shapeBytes = map[string]*binding{}, 0
		}
		f.bindings[shape] = b
	}
	f.lastShape, f.lastBinding = append(f.lastShape[:0], f.shape...), b
	return b
}
