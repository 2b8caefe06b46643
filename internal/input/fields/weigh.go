package fields

import (
	"bytes"
	"math"
	"slices"
	"time"

	"offcourse/internal/input/coord"
	"offcourse/internal/input/record"
	"offcourse/internal/input/stamp"
	"offcourse/window"
)

// A Row is a record with its binding.
type Row struct {
	Binding *Binding
	Record  Record
}

// A Sample is the first records of a file, or those of one message, whose
// bindings have one Question.
type Sample struct {
	Rows   []Row
	Parser stamp.Parser
	Last   bool // no more rows will be looked at
	Whole  bool // and there are no more
}

// A Verdict says which candidates the values bear out.
type Verdict struct {
	owner, clock, place int
	label               bool   // the first owner is none, so owner counts those of [Binding.ifLabel]
	zoneField           string // a field that holds zones, although its name does not say so
	days                bool
	zoned               bool // the clock was chosen for its zone
	year                stamp.YearPlace
	tied                Role // two candidates for it fit alike and disagree; ID for none
	why                 reason
	suspect             int // the owner that why speaks of
	// Records of one Question may differ in their strangers, so a binding finds those two by name.
	ownerLabel, suspectLabel string
}

// A reason is why the object is not simply the first candidate.
type reason int

const (
	neverRepeats reason = iota + 1
	inTwoPlaces
	tellsApart
	mayTellApart
)

// Weigh holds the candidates against the values. Unless it is sure, more rows
// could change the verdict. With Last it is always sure.
func Weigh(s *Sample) (v Verdict, sure bool) {
	placeSure := s.weighPlaces(&v)
	clockSure := s.weighClocks(&v) && s.weighYears(&v)
	clockSure = s.weighZones(&v) && clockSure
	ownerSure := true
	if s.binding().ifLabel != nil {
		if v.label, ownerSure = s.firstIsLabel(v); v.label {
			s = s.withoutLabel()
		}
	}
	s = s.aligned()
	ownerSure = ownerSure && s.weighOwners(&v)
	v.ownerLabel, v.suspectLabel = s.binding().owners[v.owner].label, s.binding().owners[v.suspect].label
	movesSure := s.weighMotion(&v)
	return v, s.Last || placeSure && clockSure && ownerSure && movesSure
}

func (s *Sample) withoutLabel() *Sample {
	other := *s
	other.Rows = slices.Clone(s.Rows)
	for i := range other.Rows {
		other.Rows[i].Binding = other.Rows[i].Binding.ifLabel
	}
	return &other
}

// aligned gives every row the first row's candidates for the object, in the same order.
func (s *Sample) aligned() *Sample {
	first := s.binding()
	if !first.InFile || !slices.ContainsFunc(s.Rows, func(row Row) bool { return row.Binding != first }) {
		return s
	}
	other, copies := *s, map[*Binding]*Binding{first: first}
	other.Rows = slices.Clone(s.Rows)
	for i, row := range s.Rows {
		if copies[row.Binding] == nil {
			b := *row.Binding
			b.owners = nil
			for _, o := range first.owners {
				b.owners = append(b.owners, row.Binding.ownerNamed(o.label))
			}
			copies[row.Binding] = &b
		}
		other.Rows[i].Binding = copies[row.Binding]
	}
	return &other
}

func (s *Sample) binding() *Binding { return s.Rows[0].Binding }

func (s *Sample) place(row, candidate int) (p window.Point, bad *record.Unusable) {
	b := s.Rows[row].Binding
	return p, b.places[candidate].read(&s.Rows[row].Record, b.DecimalComma, &p)
}

// A count is how the values of a candidate turned out.
type count struct{ good, otherKind, zoned int }

func (s *Sample) countPlaces(candidate int) (c count) {
	for row := range s.Rows {
		if _, bad := s.place(row, candidate); bad == nil {
			c.good++
		} else if bad.Reason != record.NoFix {
			c.otherKind++
		}
	}
	return c
}

// weighPlaces passes over a field such as "location" that holds an address.
func (s *Sample) weighPlaces(v *Verdict) (sure bool) {
	places := s.binding().places
	if len(places) == 1 {
		return true
	}
	for k := range places {
		c := s.countPlaces(k)
		if c.good > 0 && !s.repeatsPlane(k) {
			v.place = k
			if k+1 < len(places) && places[k].compare(places[k+1].match) == 0 && s.disagree(k, k+1) {
				v.tied = Lat
			}
			return k == 0 || len(s.Rows) >= enoughToRefute
		}
		if !places[k].pair.found() || c.good+c.otherKind == 0 && !s.binding().InFile {
			break // it has no fix, or a wrong one, which another field cannot mend
		}
	}
	return false
}

// enoughToRefute keeps one damaged row at the top from deciding for a file.
const enoughToRefute = 16

// repeatsPlane recognises a geometry that holds the same numbers as x and y.
func (s *Sample) repeatsPlane(candidate int) bool {
	places := s.binding().places
	xy := slices.IndexFunc(places, func(p place) bool { return p.grade == plane })
	return places[candidate].pair.found() && xy >= 0 && s.countPlaces(xy).good > 0 && !s.disagree(candidate, xy)
}

func (s *Sample) disagree(a, b int) bool {
	for row := range s.Rows {
		p, badP := s.place(row, a)
		if q, badQ := s.place(row, b); badP == nil && badQ == nil && math.Abs(p.X-q.X)+math.Abs(p.Y-q.Y) > 1e-4 {
			return true
		}
	}
	return false
}

func (s *Sample) countTimes(candidate int, parser stamp.Parser) (c count) {
	parser.Year = max(parser.Year, stamp.YearLast) // weighYears looks into that
	for i := range s.Rows {
		switch reading, _, err := s.Rows[i].Binding.clocks[candidate].read(&s.Rows[i].Record, &parser); {
		case err == nil:
			if c.good++; reading.Zoned {
				c.zoned++
			}
		case stamp.IsOtherKind(err):
			c.otherKind++
		}
	}
	return c
}

// weighClocks passes over a field such as AIS's "timestamp", which is only the
// second of the minute, and prefers a time whose zone is known.
func (s *Sample) weighClocks(v *Verdict) (sure bool) {
	clocks := s.binding().clocks
	for k := range clocks {
		c := s.countTimes(k, s.Parser)
		switch {
		case c.good > 0:
			v.clock = k
			s.compareClocks(v, c.zoned == 0 && !clocks[k].statesZone())
			return k == 0 || len(s.Rows) >= enoughToRefute
		case c.otherKind > 0 && s.holdsDays(k, v.place):
			v.clock, v.days = k, true
			return true
		case c.otherKind == 0 && (!s.binding().InFile || !s.isEmpty(k)):
			return false // it is wrong in a way that the user must hear of
		}
	}
	return false
}

func (s *Sample) compareClocks(v *Verdict, zoneless bool) {
	clocks := s.binding().clocks
	chosen := &clocks[v.clock]
	for k := v.clock + 1; k < len(clocks); k++ {
		rival := &clocks[k]
		better := zoneless && rival.grade <= understood && (rival.statesZone() || s.showsZone(v.clock, k))
		tied := chosen.grade > given && chosen.compare(rival.match) == 0
		if !better && !tied || s.countTimes(k, s.Parser).good == 0 {
			continue
		}
		if better {
			v.clock, v.zoned = k, true
			return
		}
		if !chosen.statesZone() && chosen.grade != late && chosen.grade != understood && v.tied == ID {
			v.tied = Time
		}
	}
}

// showsZone reports whether a rival is the same time with its zone: one that is
// just some quarters of an hour away.
func (s *Sample) showsZone(chosen, rival int) bool {
	parser, row := s.Parser, &s.Rows[0]
	a, _, errA := row.Binding.clocks[chosen].read(&row.Record, &parser)
	b, _, errB := row.Binding.clocks[rival].read(&row.Record, &parser)
	apart := time.Duration(a.UnixNano - b.UnixNano).Abs()
	zone := apart.Round(15 * time.Minute)
	return errA == nil && errB == nil && b.Zoned && zone > 0 && zone <= 14*time.Hour && (apart-zone).Abs() < time.Second
}

func (s *Sample) isEmpty(candidate int) bool {
	return !slices.ContainsFunc(s.Rows, func(row Row) bool { return !record.IsMissing(row.Binding.clocks[candidate].value.get(&row.Record)) })
}

// holdsDays recognises a spreadsheet's dates by their size and their long
// fractions. A count of seconds or frames from some start is as large.
func (s *Sample) holdsDays(candidate, place int) (long bool) {
	if b := s.binding(); !b.InFile || b.places[place].planar || s.Parser.Unit != 0 {
		return false
	}
	for i := range s.Rows {
		value := s.Rows[i].Binding.clocks[candidate].value.get(&s.Rows[i].Record)
		if n, err := coord.Number(value, true); err == nil && !likelyDays(n) {
			return false
		} else if point := bytes.IndexAny(value, ".,"); err == nil && point >= 0 && len(value)-point > 4 {
			long = true
		}
	}
	return long
}

// weighYears tells 26-03-04 from 04-03-26 by the next day's date: read the wrong
// way round, it is a year later.
func (s *Sample) weighYears(v *Verdict) (sure bool) {
	if !s.binding().InFile || s.Parser.Year != 0 || s.binding().clocks[v.clock].year != 0 || v.days {
		return true
	}
	first, last := s.span(v.clock, stamp.YearFirst, stamp.DayFirst), s.span(v.clock, stamp.YearLast, stamp.DayFirst)
	other := s.span(v.clock, stamp.YearLast, stamp.MonthFirst)
	if other.count > last.count || other.count == last.count && other.length() < last.length() {
		last = other
	}
	const nearlyAYear = 360 * 24 * time.Hour
	switch {
	case !s.hasShortYear(v.clock):
	case last.count == 0, first.count >= last.count && last.length() > nearlyAYear+first.length():
		v.year = stamp.YearFirst
	case first.count == 0, first.length() > nearlyAYear+last.length():
		v.year = stamp.YearLast
	default:
		if s.span(v.clock, 0, stamp.DayFirst).count+s.span(v.clock, 0, stamp.MonthFirst).count >= last.count {
			v.year = stamp.YearLast // none of these dates is in doubt, so no later one will be
		}
		return false
	}
	return true
}

func (s *Sample) hasShortYear(candidate int) bool {
	return s.span(candidate, stamp.YearFirst, stamp.DayFirst) != s.span(candidate, stamp.YearLast, stamp.DayFirst)
}

type span struct {
	from, to int64
	count    int
}

func (s span) length() time.Duration { return time.Duration(s.to - s.from) }

func (s *Sample) span(candidate int, year stamp.YearPlace, order stamp.Order) span {
	parser, all := s.Parser, span{from: math.MaxInt64}
	parser.Year, parser.Order = year, order
	for i := range s.Rows {
		if reading, _, err := s.Rows[i].Binding.clocks[candidate].read(&s.Rows[i].Record, &parser); err == nil {
			all = span{min(all.from, reading.UnixNano), max(all.to, reading.UnixNano), all.count + 1}
		}
	}
	return all
}
