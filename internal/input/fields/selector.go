package fields

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"time"

	"offcourse/internal/input/record"
)

// A selector takes one role's value out of a record. Flags and the table of
// producers write it in one small language:
//
//	name      a column or JSON path (see Header.find)
//	a|b       a, or b where the record has no a
//	a+b       both, joined
//	a#2       the second of a's levels, as in an MQTT topic
//	@key      the Kafka key or MQTT topic, also spelled @topic
//	@file     the name of the file, without folders or extensions
//	@folder   the folder that holds it; @folder#2 is the one above
//	@owner    @file, or @folder if the file is named by a date
//	@arrival  the time at which the message came
//	=text     the text itself
type selector struct {
	choices [][]part // the first that gives a value wins
	label   string   // the choices in the record's own spelling
	plain   bool     // one whole field, which is the usual case
	whole   int      // that field
	joint   byte
	joined  []byte
}

type part struct {
	field int // a position in the record, or one of the origins below
	level int
	text  []byte
}

const (
	fromKey = -1 - iota
	fromFile
	fromFolder
	fromOwner
	fromArrival
	fromText
)

// A Record is one row or message, in the order of its header.
type Record struct {
	Values  [][]byte
	Key     []byte
	Arrival int64 // in Unix nanoseconds, or 0
	File    *Origin
	Later   time.Duration // than its time, as a position along a line is
}

// An Origin is the file that records come from.
type Origin struct {
	Stem    []byte // its name without folders or extensions
	Folders []byte // those round it, the nearest first, divided by slashes
	Owner   []byte // the stem, or the folder if the stem is a date
}

// A resolver makes selectors for one header.
type resolver struct {
	*Header
	inFile bool // the records have neither key nor time of arrival
	table  bool
	// byUser lets a bare name stand for a nested one, or one inside an envelope.
	byUser bool
}

// resolve returns an empty selector if nothing fits.
func (r resolver) resolve(expression string) (selector, error) {
	s := selector{joint: '/'}
	var labels []string
	for _, choice := range r.split(expression, "|") {
		parts, label, err := r.resolveChoice(choice)
		if err != nil {
			return s, err
		}
		if parts == nil {
			continue
		}
		s.choices, labels = append(s.choices, parts), append(labels, label)
		// A key or a level may be missing from one record and not from the
		// next. An empty field is just empty: falling back would rename objects.
		if first := parts[0]; first.field != fromKey && first.level == 0 {
			break
		}
	}
	s.label = strings.Join(labels, ", else ")
	if len(s.choices) == 1 && len(s.choices[0]) == 1 {
		s.plain = s.choices[0][0].field >= 0 && s.choices[0][0].level == 0
		s.whole = s.choices[0][0].field
	}
	return s, nil
}

// field selects one whole field.
func (r resolver) field(i int) selector {
	return selector{choices: [][]part{{{field: i}}}, label: r.names[i], plain: true, whole: i}
}

func (r resolver) leafWords(i int) []string { return wordsOf(leafOf(r.names[i])) }

// inList reports whether a field belongs to an item, and so not to the record itself.
func (r resolver) inList(i int) bool {
	return !r.table && (r.throughList(r.names[i]) || isIndex(leafOf(r.names[i])))
}

// split leaves alone a name that itself holds the separator.
func (r resolver) split(expression, separator string) []string {
	if expression == "" {
		return nil
	}
	if positions(r.names, expression) != nil {
		return []string{expression}
	}
	return strings.Split(expression, separator)
}

func (r resolver) resolveChoice(choice string) (parts []part, label string, err error) {
	var labels []string
	for _, name := range r.split(choice, "+") {
		p, label, err := r.resolvePart(strings.TrimSpace(name))
		if label == "" {
			return nil, "", err
		}
		parts, labels = append(parts, p), append(labels, label)
	}
	return parts, strings.Join(labels, "+"), nil
}

// resolvePart returns an empty label if nothing fits.
func (r resolver) resolvePart(name string) (p part, label string, err error) {
	suffix := ""
	if base, digits, _ := strings.Cut(name, "#"); positions(r.names, name) == nil {
		if level, err := strconv.Atoi(digits); err == nil && level > 0 {
			name, suffix, p.level = base, "#"+digits, level
		}
	}
	present := true
	switch {
	case name == "@key" || name == "@topic":
		p.field, present = fromKey, !r.inFile
	case name == "@file":
		p.field, present = fromFile, r.inFile
	case name == "@folder":
		p.field, p.level, present = fromFolder, max(1, p.level), r.inFile
	case name == "@owner":
		p.field, present = fromOwner, r.inFile
	case name == "@arrival":
		p.field, present = fromArrival, !r.inFile
	case strings.HasPrefix(name, "="):
		p.field, p.text = fromText, []byte(name[1:])
	default:
		found := r.lookUp(name)
		if len(found) > 1 {
			return p, "", fmt.Errorf("both %s and %s fit", record.Quote(r.names[found[0]]), record.Quote(r.names[found[1]]))
		}
		if present = found != nil; present {
			p.field, name = found[0], r.names[found[0]]
		}
	}
	if !present {
		return p, "", nil
	}
	return p, name + suffix, nil
}

func (r resolver) lookUp(name string) []int {
	if found := r.find(name); found != nil || !r.byUser {
		return found
	}
	name = strings.NewReplacer("[", ".", "]", "").Replace(name)
	for _, envelope := range []string{"$.", ".", "payload.", "after."} {
		name = strings.TrimPrefix(name, envelope)
	}
	if found := r.find(name); found != nil || name == "" {
		return found
	}
	return r.find("*" + name)
}

func (s *selector) found() bool { return len(s.choices) > 0 }

// get returns the value without surrounding space. It is valid until the next call.
func (s *selector) get(r *Record) []byte {
	if s.plain {
		return record.Trim(r.Values[s.whole])
	}
	for _, parts := range s.choices {
		if value := s.join(parts, r); len(value) > 0 {
			return value
		}
	}
	return nil
}

// join gives nothing if the first part is empty, and leaves out later ones
// that are empty at the end.
func (s *selector) join(parts []part, r *Record) []byte {
	s.joined = s.joined[:0]
	end := 0
	for i := range parts {
		value := parts[i].get(r)
		if len(value) == 0 && (i == 0 || parts[i].level > 0) {
			return nil
		}
		if s.joined = append(s.joined, value...); len(value) > 0 {
			end = len(s.joined)
		}
		s.joined = append(s.joined, s.joint)
	}
	return s.joined[:end]
}

func (p *part) get(r *Record) []byte {
	var value []byte
	switch p.field {
	case fromKey:
		value = r.Key
	case fromFile:
		value = r.File.Stem
	case fromFolder:
		value = r.File.Folders
	case fromOwner:
		value = r.File.Owner
	case fromArrival:
		if r.Arrival != 0 {
			p.text = time.Unix(0, r.Arrival).UTC().AppendFormat(p.text[:0], time.RFC3339Nano)
			value = p.text
		}
	case fromText:
		value = p.text
	default:
		value = r.Values[p.field]
	}
	if p.level > 0 {
		rest := bytes.TrimPrefix(value, []byte("/"))
		for range min(p.level, len(rest)+2) {
			value, rest, _ = bytes.Cut(rest, []byte("/"))
		}
	}
	return record.Trim(value)
}
