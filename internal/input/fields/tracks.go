package fields

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"offcourse/internal/base/geo"
	"offcourse/internal/input/coord"
	"offcourse/internal/input/record"
	"offcourse/internal/input/stamp"
)

// tracks are what a sample comes to under one choice of owner, clock and place.
type tracks struct {
	fixes, objects int
	steps, moves   int // from one fix of an object to its next
	leaps          int // moves that nothing could make in the time
	length         float64
	strides        int // of two steps
	stridden       float64
}

// IsLeap reports whether nothing could go so far in so many nanoseconds.
func IsLeap(distance float64, nanos int64, planar bool) bool {
	const topSpeed = 400 // metres a second, above that of any airliner
	if planar {          // its unit is not known
		return distance > 0 && nanos == 0
	}
	return distance > topSpeed*(float64(nanos)/1e9+0.25)
}

// A fix is what a row comes to under one choice of owner, clock and place.
type fix struct {
	object string
	at     int64
	place  geo.Vec
}

func (s *Sample) fixes(v Verdict) (fixes []fix) {
	parser := s.Parser
	parser.Year = cmp.Or(parser.Year, v.year, stamp.YearLast)
	if v.days {
		parser.Unit = stamp.Days
	}
	for i := range s.Rows {
		b, r := s.Rows[i].Binding, &s.Rows[i].Record
		p, bad := s.place(i, v.place)
		reading, _, err := b.clocks[v.clock].read(r, &parser)
		if object := b.owners[v.owner].get(r); bad == nil && err == nil && !record.IsNull(object) {
			fixes = append(fixes, fix{string(object), reading.UnixNano, geo.Embed(p.X, p.Y, p.Planar)})
		}
	}
	return fixes
}

func (s *Sample) tracks(v Verdict) (t tracks) {
	fixes := s.fixes(v)
	slices.SortStableFunc(fixes, func(a, b fix) int { return cmp.Or(cmp.Compare(a.object, b.object), cmp.Compare(a.at, b.at)) })
	planar := s.binding().places[v.place].planar
	for i, f := range fixes {
		if t.fixes++; i == 0 || f.object != fixes[i-1].object {
			t.objects++
			continue
		}
		distance := f.place.Distance(fixes[i-1].place)
		if t.steps, t.length = t.steps+1, t.length+distance; distance > 0 {
			t.moves++
		}
		if IsLeap(distance, f.at-fixes[i-1].at, planar) {
			t.leaps++
		}
		if i > 1 && f.object == fixes[i-2].object {
			t.strides, t.stridden = t.strides+1, t.stridden+f.place.Distance(fixes[i-2].place)
		}
	}
	return t
}

func (t tracks) plausible() bool { return t.steps > 0 && 10*t.leaps <= t.steps }

func (t tracks) meanStep() float64 { return t.length / float64(t.steps) }

// leadSomewhere reports whether two steps go further than one. Even those of a
// random walk do, but not those between fixes that only share a colour or a depot.
func (t tracks) leadSomewhere() bool {
	return t.strides > 0 && t.stridden/float64(t.strides) > 1.25*t.meanStep()
}

func (s *Sample) tracksOf(v Verdict, owner int) tracks {
	v.owner = owner
	return s.tracks(v)
}

var (
	uuid = regexp.MustCompile(`^(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)
	// serial is how databases number their rows.
	serial = regexp.MustCompile(`^(\d+|[\w-]{20,})$`)
)

// weighOwners passes over an id that gives no tracks, for one that does.
func (s *Sample) weighOwners(v *Verdict) (sure bool) {
	owners := s.binding().owners
	switch {
	case len(owners) == 1:
		return true
	case owners[0].kind == file:
		return s.weighStrangers(v)
	case !slices.ContainsFunc(owners[1:], s.isRival):
		return true // so that the fixes from a slow pipe do not wait
	}
	var first tracks
	if len(s.Rows) > 1 {
		// Fixes that came twice share even a record's number.
		if first = s.tracks(*v); first.moves > 0 || 2*first.steps > first.fixes {
			return s.weighShared(v, first)
		}
	}
	if s.Last {
		s.weighNumbered(v, first)
	}
	return s.Last
}

// isRival lets a field of which nothing is known compete only with what may be a row's number.
func (s *Sample) isRival(o owner) bool {
	first := &s.binding().owners[0]
	switch {
	case o.kind != stranger && o.kind != caption && o.kind != guessedFile, serial.Match(s.value(0, 0)):
		return true
	case first.kind == caption: // each waypoint may have a name of its own
		return true
	case o.kind == caption:
		return fold(first.label) != "id"
	}
	return !s.binding().Table && first.label == "properties.id" // a feature's id is mostly its own
}

// weighShared looks for the field that tells apart an object that is in two places at once.
func (s *Sample) weighShared(v *Verdict, first tracks) (sure bool) {
	const enough = 3
	for k, o := range s.binding().owners {
		// Beside a true id, another field would only cut its tracks up.
		guess := o.kind == stranger || o.kind == guessedFile
		if k == 0 || first.leaps < enough || o.kind != joined && (guess || first.objects > 1 || first.plausible()) {
			continue
		}
		if rival := s.tracksOf(*v, k); 10*rival.leaps <= first.leaps && rival.fixes == first.fixes && 2*rival.steps >= first.steps {
			v.owner, v.why = k, inTwoPlaces
			return true
		}
	}
	return first.plausible()
}

// weighNumbered looks for the object of records whose id never repeats.
func (s *Sample) weighNumbered(v *Verdict, first tracks) {
	owners := s.binding().owners
	isUUID := uuid.Match(owners[0].get(&s.Rows[0].Record))
	var best tracks
	fileFits := 0 // the owner that is the file, if that makes one track
	for k := 1; k < len(owners); k++ {
		o := &owners[k]
		rivalsID := o.kind == telltale && owners[0].kind != telltale
		if rivalsID && v.suspect == 0 {
			v.suspect = k
		}
		if rivalsID && isUUID && strings.HasSuffix(fold(o.label), "id") && len(o.get(&s.Rows[0].Record)) > 0 {
			v.owner, v.why = k, neverRepeats
			return
		}
		if len(s.Rows) <= 2 || !s.isRival(*o) {
			continue
		}
		switch rival := s.tracksOf(*v, k); {
		case !rival.plausible() || 10*rival.fixes < 9*first.fixes || !rivalsID && 2*rival.objects > rival.fixes:
		case o.kind == file, o.kind == guessedFile:
			if o.kind == file || rival.fixes >= enoughToRefute && rival.leadSomewhere() {
				fileFits = k
			}
		case o.kind != stranger && o.kind != caption:
			v.owner, v.why = k, neverRepeats
			return
		case o.kind == stranger && (s.isLabel(*v, k) || rival.objects == 1 && s.isConstantFlag(k)):
		case rival.leadSomewhere() && (best.steps == 0 || rival.meanStep() < best.meanStep()):
			v.owner, v.why, best = k, neverRepeats, rival
		}
	}
	if best.steps == 0 && fileFits > 0 {
		v.owner, v.why = fileFits, neverRepeats
	}
}

// isConstantFlag is for a field with one value, which would name the object as well as any other.
func (s *Sample) isConstantFlag(owner int) bool {
	_, flags := s.kindOfValues(owner)
	return flags
}

// weighStrangers lets a file be one object only if none of its other fields
// could tell several apart.
func (s *Sample) weighStrangers(v *Verdict) (sure bool) {
	if !s.Last {
		return false
	}
	one := s.tracks(*v)
	for k := 1; k < len(s.binding().owners); k++ {
		fractions, flags := s.kindOfValues(k)
		if fractions {
			continue
		}
		label := s.isLabel(*v, k)
		// Tracks that are mixed up make a zigzag, which the right field straightens.
		split := s.tracksOf(*v, k)
		if !label && split.objects > 1 && split.fixes == one.fixes && 2*split.objects <= split.fixes && split.plausible() &&
			4*split.meanStep() < one.meanStep() && one.length > 0 {
			v.owner, v.why = k, tellsApart
			return true
		}
		constant := split.objects <= 1 && s.Whole
		repeats := !flags && !label && split.fixes > 0 && 2*split.objects <= split.fixes
		switch {
		case v.why != 0, constant:
		case !one.plausible() && one.steps > 0, repeats && s.binding().Producer.Fields[Lat] == "", repeats && s.binding().Table:
			v.why, v.suspect = mayTellApart, k
		case repeats && split.objects > 1 && v.suspect == 0: // a map's features have many properties, and are mostly one track
			v.suspect = k
		}
	}
	return true
}

// kindOfValues reports whether a field has numbers with fractions, and whether it only says yes or no.
func (s *Sample) kindOfValues(owner int) (fractions, flags bool) {
	flags = true
	for i := range s.Rows {
		value := s.Rows[i].Binding.owners[owner].get(&s.Rows[i].Record)
		if n, err := coord.Number(value, true); err == nil && n != float64(int64(n)) {
			return true, false
		}
		flags = flags && record.OneOf(value, "", "0", "1", "true", "false", "yes", "no")
	}
	return false, flags
}

// weighMotion passes over a position that never moves, for one that does.
func (s *Sample) weighMotion(v *Verdict) (sure bool) {
	places := s.binding().places
	if v.place+1 == len(places) || len(s.Rows) == 1 {
		return v.place+1 == len(places)
	}
	chosen := s.tracks(*v)
	if chosen.moves > 0 && v.tied != Lat {
		return true
	}
	for k := v.place + 1; k < len(places) && s.Last && chosen.steps >= 2; k++ {
		other := *v
		other.place = k
		rival := s.tracks(other)
		if places[k].planar != places[v.place].planar || rival.steps < 2 {
			continue
		}
		if chosen.moves == 0 && 2*rival.moves > rival.steps {
			if v.place = k; v.tied == Lat {
				v.tied = ID
			}
			break
		}
		if chosen.moves > 0 && rival.moves == 0 && k == v.place+1 {
			v.tied = ID
		}
	}
	return false
}
