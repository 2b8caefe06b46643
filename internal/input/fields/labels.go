package fields

import (
	"bytes"
	"cmp"
	"slices"

	"offcourse/internal/input/coord"
	"offcourse/internal/input/record"
	"offcourse/internal/input/stamp"
)

// A label is a field that describes a record, such as its type or a flag. Its values repeat as
// an object's id does, so this file has the ways to tell the two apart.

var (
	// labelWords are in the names of labels.
	labelWords = listed("type typ kind class category flag flags event state reason trigger is has")
	// doubtfulNouns name an object in one export and a label in the next: a tag may be on an animal, or on a waypoint.
	doubtfulNouns = listed("tag unit object device")
	// labelValues are what such a field holds when it is a label.
	labelValues = listed("location position point fix track trackpoint waypoint gps gnss network wifi cell fused " +
		"m ft km/h kmh kph mph kn knots m/s metric imperial")
)

var flagValues = []string{"true", "false", "yes", "no", "y", "n", "on", "off"}

// enoughForLabel rows show whether a doubtful noun is a label. More would hold up a slow pipe.
const enoughForLabel = 64

// firstIsLabel weighs an owner that is only named by a doubtful noun.
func (s *Sample) firstIsLabel(v Verdict) (isLabel, sure bool) {
	first := &s.binding().owners[0]
	isTag, known := fold(leafOf(first.label)) == "tag", true
	var seen []byte
	for i := range s.Rows {
		value := s.value(i, 0)
		if bytes.ContainsAny(value, "0123456789") {
			return false, true
		}
		if i == 0 {
			seen = value
		}
		loneLetter := isTag && len(value) == 1 && bytes.Equal(value, seen)
		known = known && (loneLetter || labelValues[string(bytes.ToLower(value))])
		if i == 0 && !known && !isTag {
			return false, true
		}
	}
	sure = s.Last || len(s.Rows) >= enoughForLabel
	return sure && (known || s.changesAlongOneTrack(v, 0)), sure
}

func (s *Sample) value(row, owner int) []byte {
	return s.Rows[row].Binding.owners[owner].get(&s.Rows[row].Record)
}

// isLabel weighs a field of which nothing is known.
func (s *Sample) isLabel(v Verdict, owner int) bool {
	o := &s.binding().owners[owner]
	if words := wordsOf(leafOf(o.label)); labelWords.anyOf(words) {
		return true
	}
	parser := stamp.Parser{Year: stamp.YearLast}
	isTime := func(value []byte) bool {
		_, isNumber := coord.Plain(value) // a long id would pass for a count of seconds
		_, err := parser.Parse(value)
		return !isNumber && (err == nil || stamp.IsOtherKind(err) && bytes.ContainsAny(value, "-/.:"))
	}
	for i := range s.Rows {
		if value := s.value(i, owner); !record.IsNull(value) && !record.OneOf(value, flagValues...) && !isTime(value) {
			return s.changesAlongOneTrack(v, owner)
		}
	}
	return true
}

// changesAlongOneTrack reports whether the fixes go on just the same where a field's value changes.
// Between two objects there is a jump, a pause, or no time at all.
func (s *Sample) changesAlongOneTrack(v Verdict, owner int) bool {
	v.owner = owner
	fixes := s.fixes(v)
	slices.SortStableFunc(fixes, func(a, b fix) int { return cmp.Compare(a.at, b.at) })
	var changes, within steps
	for i := 1; i < len(fixes); i++ {
		if fixes[i].object == fixes[i-1].object {
			within.add(fixes[i-1], fixes[i])
		} else {
			changes.add(fixes[i-1], fixes[i])
		}
	}
	// Objects that travel together take turns, so most steps are changes. Where nothing moves, nothing is shown.
	if changes.count == 0 || within.length == 0 || 2*within.count < changes.count {
		return false
	}
	const leeway = 3
	usualLength, usualNanos := within.meanLength(), within.meanNanos()
	// A button may be pressed at any moment between two fixes, and the step is then as much shorter.
	share := min(1, changes.meanNanos()/usualNanos)
	return share > 0 && changes.meanNanos() <= leeway*usualNanos && changes.meanLength() <= leeway*share*usualLength
}

// steps sums up some steps from one fix to the next.
type steps struct {
	count         int
	length, nanos float64
}

func (s *steps) add(from, to fix) {
	s.count++
	s.length += to.place.Distance(from.place)
	s.nanos += float64(to.at - from.at)
}

func (s steps) meanLength() float64 { return s.length / float64(s.count) }
func (s steps) meanNanos() float64  { return s.nanos / float64(s.count) }
