package feed

import (
	"bytes"
	"errors"

	"github.com/valyala/fastjson"

	"offcourse/internal/input/fields"
	"offcourse/internal/input/producer"
	"offcourse/internal/input/record"
	"offcourse/internal/input/scan"
)

// isJSONLines also holds for a file whose first line alone is damaged.
func isJSONLines(first []byte, buffer *scan.Buffer) bool {
	if isJSONObject(first) {
		return true
	}
	if first[0] != '{' || len(first) == 1 || bytes.HasSuffix(first, []byte("[")) {
		return false
	}
	second, err := buffer.PeekLine(1)
	return err == nil && isJSONObject(record.Trim(second))
}

func isJSONObject(line []byte) bool {
	return bytes.HasPrefix(line, []byte("{")) && len(line) < scan.MaxLine && fastjson.ValidateBytes(line) == nil
}

// isLoggedJSON recognises a message behind a time or a topic, as OwnTracks
// Recorder and mosquitto_sub write it.
func (j *jsonReader) isLoggedJSON(line []byte) bool {
	start := bytes.IndexByte(line, '{')
	if start < 1 || line[0] == '#' || line[start-1] != ' ' && line[start-1] != '\t' || !isJSONObject(line[start:]) {
		return false
	}
	v, _ := j.probe.parser.ParseBytes(line[start:]) // it is valid
	if v == nil {
		return false
	}
	j.probe.flatten(v)
	l := j.bindShape(&j.probe, formatJSON, nil).claimed(&fields.Record{Values: j.probe.values})
	return l.Producer != producer.Unknown || l.Problem == nil
}

type jsonLinesSource struct {
	*jsonReader
	buffer *scan.Buffer
	logged bool
}

func (s *jsonLinesSource) Read() (int, error) {
	line, number, err := s.nextLine(s.buffer)
	if s.logged {
		line = line[max(0, bytes.IndexByte(line, '{')):]
	}
	if len(line) > 0 {
		s.readJSON(bytes.TrimSuffix(line, []byte(","))) // lines cut out of an array keep theirs
	}
	return number, err
}

// A jsonTextSource reads JSON that is laid out in any other way.
type jsonTextSource struct {
	*jsonReader
	buffer *scan.Buffer
	values scan.Values
	head   scope // of the wrapper whose list is being read
}

func (s *jsonTextSource) Read() (int, error) {
	value, err := s.values.Next(s.buffer)
	if err != nil {
		return value.Line, err
	}
	if value.Wrapped || value.Tail {
		s.scope = s.head
	}
	s.lastScope, s.inTail, s.badCRS = s.scope, value.Tail, nil
	value.Line += s.readJSON(value.Text)
	if value.Head {
		s.head = s.lastScope
		s.head.inside = true
	}
	s.scope, s.inTail = scope{}, false
	if value.Head && s.badCRS != nil { // it is that of every item
		s.out = s.out[:len(s.out)-1]
		return value.Line, errors.New(s.badCRS.Detail)
	}
	return value.Line, nil
}
