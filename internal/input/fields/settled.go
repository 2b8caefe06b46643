package fields

import (
	"errors"
	"fmt"
	"slices"

	"offcourse/internal/input/record"
	"offcourse/internal/input/stamp"
)

// Settled returns the binding that a verdict leaves.
func (b *Binding) Settled(v Verdict) *Binding {
	if v.label {
		v.label = false
		s := b.ifLabel.Settled(v)
		s.doubts = append(s.doubts, fmt.Sprintf("%s seems to describe the records, so it is not taken as the object; --id settles it",
			record.Quote(b.owners[0].label)))
		return s
	}
	s := *b
	s.ifLabel = nil
	s.owners, s.clocks, s.places = []owner{b.ownerNamed(v.ownerLabel)}, []clock{b.clocks[v.clock]}, []place{b.places[v.place]}
	s.doubts = slices.Clone(b.doubts)
	doubt := func(format string, args ...any) { s.doubts = append(s.doubts, fmt.Sprintf(format, args...)) }
	c, quote := &s.clocks[0], record.Quote[string]
	if c.days = v.days; v.year != 0 {
		c.year = v.year
	}
	if at := positions(b.header.names, v.zoneField); v.zoneField != "" && at != nil {
		c.zoneField, c.vagueZone = resolver{Header: b.header}.field(at[0]), false
		doubt("taking %s as the zone of the times; --time-zone settles it", quote(v.zoneField))
	}
	c.plain = c.plain && !c.days && c.year == 0 && !c.zoneField.found()
	switch {
	case v.tied == Lat:
		s.Problem = errors.New(tie(Lat, b.places[v.place].lat.label, b.places[v.place+1].lat.label))
	case v.tied == Time:
		s.Problem = errors.New(tie(Time, c.value.label, b.clocks[v.clock+1].value.label))
	case v.why == mayTellApart:
		s.Problem = fmt.Errorf("found no id among the fields %v: say which with --id, such as %s, or use --id @file if each file is one object",
			b.header, quote(v.suspectLabel))
	}
	if v.place > 0 {
		doubt("taking %s as the position, because the values of %s are no track; --lat and --lon settle it",
			quote(s.places[0].label()), quote(b.places[0].label()))
	}
	if v.clock > 0 && !v.zoned && !c.statesZone() {
		doubt("taking %s as the time, because %s holds none; --time settles it", quote(c.value.label), quote(b.clocks[0].value.label))
	}
	if v.days {
		doubt("taking the numbers in %s as a spreadsheet's dates; --time-format settles it", quote(c.value.label))
	}
	if v.year == stamp.YearFirst {
		doubt("taking the year in %s to come first; --time-format settles it", quote(c.value.label))
	}
	switch chosen := quote(s.owners[0].label); {
	case v.why == neverRepeats && s.owners[0].label == "@owner":
		doubt("taking each file as one object, because %s seems to number the records; --id settles it", quote(b.owners[0].label))
	case v.why == neverRepeats:
		doubt("taking %s as the object, because %s seems to number the records; --id settles it", chosen, quote(b.owners[0].label))
	case v.why == inTwoPlaces:
		doubt("taking %s as the object, because under %s one would be in two places at once; --id settles it", chosen, quote(b.owners[0].label))
	case v.why == tellsApart:
		doubt("taking %s as the object, because its values tell the tracks apart; --id settles it", chosen)
	case s.owners[0].kind == file && v.suspect > 0 && v.why == 0:
		doubt("taking each file as one object; if %s names the object, add it with --id", quote(v.suspectLabel))
	case s.owners[0].kind == file && b.Producer.Usual:
		doubt("no field names the object, so each file is taken as one; --id settles it")
	case v.suspect > 0:
		doubt("taking %s as the object; if that only numbers the records, add --id %s", chosen, quote(v.suspectLabel))
	}
	return &s
}
