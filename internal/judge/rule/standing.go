package rule

import (
	"offcourse/internal/base/geo"
	"offcourse/sink"
	"offcourse/window"
)

const (
	// A fix elsewhere is forgiven as an error, and settledFixes of the stay earn that again. With
	// more of them the object is moving about, as an animal does that grazes round one spot.
	settledFixes = 5
	// maxForgiven is how many of those may be saved up.
	maxForgiven = 2
)

// A stay is a run of fixes around one centre. The zero value has none.
type stay struct {
	first, last window.Fix
	centre      window.Fix
	fixes       int
}

// take reports whether a fix belongs to the stay, and if so adds it.
func (s *stay) take(fix window.Fix, radius float64, planar bool) bool {
	if s.fixes == 0 || apart(s.centre, fix, planar) > radius {
		return false
	}
	s.fixes++
	s.last = fix
	s.centre.X = geo.Eastward(0, s.centre.X+geo.Eastward(s.centre.X, fix.X, planar)/float64(s.fixes), planar)
	s.centre.Y += (fix.Y - s.centre.Y) / float64(s.fixes)
	return true
}

// stays holds where the object stands. While it may be leaving, next holds where it would
// then be standing, so that the fixes that prove it are not lost to the new stay.
type stays struct {
	current, next stay
	// credit rises by one with each fix of the current stay, and falls by settledFixes with each other.
	credit int
}

// add reports whether the fix ends the current stay. A silence does not: an object that is heard again where it was has not moved.
func (s *stays) add(fix window.Fix, radius float64, planar bool) (moved bool) {
	if s.current.take(fix, radius, planar) {
		s.next, s.credit = stay{}, min(s.credit+1, maxForgiven*settledFixes)
		if s.current.fixes == 2 {
			s.credit = settledFixes
		}
		return false
	}
	if !s.next.take(fix, radius, planar) {
		s.next = stay{first: fix, last: fix, centre: fix, fixes: 1}
	}
	if s.credit >= settledFixes {
		s.credit -= settledFixes
		return false
	}
	*s = stays{current: s.next}
	if s.current.fixes > 1 {
		s.credit = settledFixes
	}
	return true
}

// followStay alerts at the first fix that shows the object to have stood for longer than a rule allows.
func (s *step) followStay(fix window.Fix) {
	if !s.scope.raises(sink.Standing) && !s.scope.raises(sink.Hour) {
		s.stay = stays{}
		return
	}
	stay := &s.stay.current
	wasBrief := between(stay.first, stay.last) <= s.scope.briefStay
	moved := s.stay.add(fix, s.radius(), s.planar)
	s.endWhere("", func(e *episode) bool { return e.kind == sink.Standing && (moved || !e.rule.holdsThrough(e.last, fix)) })
	if stay.last != fix || between(stay.first, fix) <= s.scope.briefStay {
		return
	}
	centre := window.Fix{UnixNano: fix.UnixNano, X: stay.centre.X, Y: stay.centre.Y}
	s.scope.each(&s.scope.raising, sink.Standing, centre, s.planar, func(r *Rule) {
		switch {
		case s.find(r) != nil:
		case (moved || wasBrief) && r.holdsThrough(stay.first, fix):
			s.start(r, stay.first).fixes = stay.fixes - 1
		default:
			s.start(r, fix) // the rule, or its hours, began after the stay did
		}
	})
	for i := range s.episodes {
		if e := &s.episodes[i]; e.kind == sink.Standing {
			e.peak = max(e.peak, between(e.last, fix).Seconds())
			e.extend(fix)
			if e.duration() > e.rule.AlwaysOver.duration() {
				s.open(e)
			}
		}
	}
}
