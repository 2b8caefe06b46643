package feed

import (
	"bytes"
	"slices"
)

// A template is a JSON message with its values cut out. A producer writes message
// after message to the same one, and laying it over the next finds the values
// without parsing. Whatever does not fit goes to the parser.
type template struct {
	pieces [][]byte // the text before each value, and after the last
	layout *layout
}

// templates are the few that are in use, the newest first.
type templates struct {
	known  []template
	misses int
	values [][]byte
}

const (
	maxTemplates     = 4
	maxTemplateBytes = 8 << 10
	// learnEvery so many misses, so that a feed of endless variety pays little.
	learnEvery = 16
)

// match returns nil if no template fits. The values point into text.
func (s *templates) match(text []byte) (*layout, [][]byte) {
	if len(s.known) == 0 || len(text) > maxTemplateBytes || bytes.IndexByte(text, '\\') >= 0 {
		return nil, nil
	}
	for i := range s.known {
		var fits bool
		if s.values, fits = s.known[i].cut(text, s.values[:0]); fits {
			return s.known[i].layout, s.values
		}
	}
	return nil, nil
}

func (s *template) cut(text []byte, values [][]byte) (_ [][]byte, fits bool) {
	last := len(s.pieces) - 1
	for _, piece := range s.pieces[:last] {
		if !bytes.HasPrefix(text, piece) {
			return values, false
		}
		value, length := scalar(text[len(piece):])
		if length == 0 {
			return values, false
		}
		values, text = append(values, value), text[len(piece)+length:]
	}
	return values, bytes.Equal(text, s.pieces[last])
}

// learn is given valid JSON that was read as one record under b.
func (s *templates) learn(text []byte, b *layout) {
	if len(text) > maxTemplateBytes || bytes.IndexByte(text, '\\') >= 0 {
		return
	}
	if s.misses++; s.misses%learnEvery != 1 {
		return
	}
	text = bytes.Clone(text)
	var pieces [][]byte
	start := 0
	for at := 0; at < len(text); {
		if bytes.IndexByte([]byte("{}[],: \t\r\n"), text[at]) >= 0 {
			at++
			continue
		}
		_, length := scalar(text[at:])
		if length == 0 {
			return // such as NaN
		}
		if isName := bytes.HasPrefix(bytes.TrimSpace(text[at+length:]), []byte(":")); !isName {
			pieces, start = append(pieces, text[start:at]), at+length
		}
		at += length
	}
	// The counts differ if part of the message lay beyond the limits on a record.
	if len(pieces) == b.Width() {
		s.known = slices.Insert(s.known[:min(len(s.known), maxTemplates-1)], 0, template{append(pieces, text[start:]), b})
	}
}

// scalar reads the string, number or word that a text without escapes starts
// with. The length is 0 if there is none.
func scalar(text []byte) (value []byte, length int) {
	if len(text) > 0 && text[0] == '"' {
		end := 1 + bytes.IndexByte(text[1:], '"')
		if end == 0 {
			return nil, 0
		}
		return text[1:end], end + 1
	}
	for ; length < len(text); length++ {
		if c := text[length]; c-'0' > 9 && c != '.' && c != '-' && c != 'e' && c != 'E' && c != '+' {
			break
		}
	}
	switch {
	case length == 1 && (text[0] == '-' || text[0] == '+'): // the parser refuses a lone sign
		return nil, 0
	case length > 0:
	case bytes.HasPrefix(text, []byte("null")):
		return nil, len("null")
	case bytes.HasPrefix(text, []byte("true")):
		length = len("true")
	case bytes.HasPrefix(text, []byte("false")):
		length = len("false")
	}
	return text[:length], length
}
