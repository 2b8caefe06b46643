package feed

import (
	"bytes"
	"encoding/json"
	"errors"
	"regexp"

	"github.com/valyala/fastjson"

	"offcourse/internal/input/record"
)

// maxJSONMembers bounds one JSON value, for each of whose members the parser
// needs some hundred bytes. It has room for a line of 80,000 timed positions.
const maxJSONMembers = 400_000

// A jsonReader finds the records in JSON, and gives them to its converter.
type jsonReader struct {
	*converter
	flat, probe flattener // flat holds the object at hand, and probe looks into lists
	shapes      shapeCache
	templates   templates

	scope     scope // of the list being read
	lastScope scope // for a list that is read after its wrapper
	inTail    bool  // see [scan.Value]
	badCRS    *Unusable
}

// readJSON returns how many lines of the text lie above a syntax error, if it has one.
func (j *jsonReader) readJSON(text []byte) (soundLines int) {
	if b, values := j.templates.match(text); b != nil && !j.scope.inside {
		j.emit(b, values)
		return 0
	}
	if len(text) > MaxMessageBytes || len(text) > maxJSONMembers && countMembers(text) > maxJSONMembers {
		j.reject(record.Bad(TooLarge, "a JSON value may have %d MiB and %d members at most", MaxMessageBytes>>20, maxJSONMembers))
		return 0
	}
	v, err := j.flat.parser.ParseBytes(text)
	if err == nil {
		if b := j.readWhole(v); b != nil {
			j.templates.learn(text, b)
		}
		return 0
	}
	if first, _, several := bytes.Cut(record.Trim(text), []byte("\n")); several && isJSONObject(record.Trim(first)) {
		j.readJSONLines(text)
		return 0
	}
	if v, err := j.flat.parser.ParseBytes(lapse.ReplaceAll(text, []byte("$1$2$3"))); err == nil {
		j.readWhole(v)
		return 0
	}
	return j.rejectJSON(text)
}

// lapse matches what has one meaning although JSON forbids it: a comma after the
// last item, and Python's Infinity, which the parser knows as Inf. Strings are
// matched in order to be left alone.
var lapse = regexp.MustCompile(`("(?:[^"\\]|\\.)*")|,(\s*[]}])|(Inf)inity`)

func (j *jsonReader) readWhole(v *fastjson.Value) *layout {
	if j.scope.uses != nil { // an item of a list that is too long to be counted beforehand
		j.scope.count([]*fastjson.Value{v})
	}
	return j.readValue(v)
}

// countMembers errs on the high side, for commas within strings.
func countMembers(text []byte) (n int) {
	for _, mark := range []string{",", "[", "{"} {
		n += bytes.Count(text, []byte(mark))
	}
	return n
}

// rejectJSON asks encoding/json what is wrong, because the fast parser does not say where.
func (j *jsonReader) rejectJSON(text []byte) (soundLines int) {
	var syntax *json.SyntaxError
	if !errors.As(json.Unmarshal(text, new(json.RawMessage)), &syntax) {
		j.reject(record.Bad(TooLarge, "the JSON is nested over %d deep", fastjson.MaxDepth))
		return 0
	}
	const before = 40
	at := max(0, int(syntax.Offset)-1)
	j.reject(record.Bad(Malformed, "the JSON is not valid near %s: %v", record.Quote(record.Trim(text[max(0, at-before):])), syntax))
	return bytes.Count(text[:at], []byte("\n"))
}

func (j *jsonReader) readJSONLines(text []byte) {
	if bytes.Count(text, []byte("\n")) > maxJSONMembers {
		j.reject(record.Bad(TooLarge, "a message may have %d lines at most", maxJSONMembers))
		return
	}
	number := 0
	for line := range bytes.Lines(text) {
		if number++; len(record.Trim(line)) > 0 {
			j.item = number
			j.readJSON(record.Trim(line))
		}
	}
	j.item = 0
}

// readValue returns the layout if v is a record that its shape alone explains.
func (j *jsonReader) readValue(v *fastjson.Value) *layout {
	switch v.Type() {
	case fastjson.TypeNull: // a tombstone
	case fastjson.TypeArray:
		if j.scope.dictated() != nil {
			return j.readObject(v)
		}
		j.readBatch(v.GetArray())
	case fastjson.TypeObject:
		return j.readObject(v)
	default:
		j.reject(record.Bad(Malformed, "expected a JSON object, found %s", record.Quote(v.String())))
	}
	return nil
}

func (j *jsonReader) readObject(v *fastjson.Value) *layout {
	tail, dictated := j.inTail, j.scope.dictated()
	j.inTail = false
	j.scope.dropShared(v)
	j.flat.flatten(v)
	first := j.bindShape(&j.flat, formatJSON, dictated)
	if !j.scope.inside && first.isPlain() {
		j.emit(first, j.flat.values)
		return first
	}
	j.record.Values = j.flat.values
	l := first.claimed(&j.record)
	may := l.wrapping
	if may.envelope && j.readEnvelope(v) || j.foreignCRS(v) || may.feature && j.readLines(v) || j.readLists(v, l) {
		return nil
	}
	// What follows a long list is mostly counts and links.
	if tail && (j.scope.producer != nil || !l.Placed() || !l.Timed()) {
		return nil
	}
	// The wrapper often names the device once for all its fixes.
	if j.scope.inside && (dictated != nil || l.Incomplete()) {
		for _, m := range j.scope.inherited {
			j.flat.add(m.path, m.value)
		}
		first = j.bindShape(&j.flat, formatJSON, dictated)
	}
	j.emit(first, j.flat.values)
	return nil
}

func (l *layout) isPlain() bool {
	return l == nil || l.wrapping == wrapping{} && l.otherwise.isPlain()
}

func (j *jsonReader) readBatch(items []*fastjson.Value) {
	outer := j.item
	for i, item := range items {
		j.item = i + 1
		j.readValue(item)
	}
	j.item = outer
}
