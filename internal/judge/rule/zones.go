package rule

import (
	"offcourse/internal/base/area"
	"offcourse/sink"
	"offcourse/window"
)

// An object is in a rule's zones from when a leg touches one of them. It is out once two fixes in
// a row are more than the stop radius from them all, so one that stands at an edge stays in.
//
// A rule about entering has an episode while the object is in. One about leaving has a
// quiet episode then, which makes way for another when the object is out.

func (s *step) followZones(l leg) {
	if !s.scope.raises(sink.Zone) {
		return
	}
	if !l.unbroken {
		l.from = l.to
	}
	var room [4]area.Touch
	touches := s.set.index.Along(placeOf(l.from), placeOf(l.to), s.planar, room[:0])
	for _, touch := range touches {
		s.scope.eachOf(&s.scope.raising, sink.Zone, touch.Area, func(r *Rule) { s.touch(r, touch, l) })
	}
	s.endWhere("", func(e *episode) bool {
		if e.kind != sink.Zone {
			return false
		}
		out := e.isAway() || !holdsAny(e.rule, touches) && !s.isNear(e.rule, l.to) && !s.isNear(e.rule, l.next)
		if e.when == Leaves && out {
			return !s.stayAway(e, l)
		}
		if e.when == Enters {
			s.stayIn(e, l, e.rule.firstTouch(touches), out)
		}
		return out
	})
}

func (e *episode) isAway() bool { return e.when == Leaves && !e.quiet }

// touch begins the episode of an object that has come into a rule's zones.
func (s *step) touch(r *Rule, touch area.Touch, l leg) {
	e := s.find(r)
	if e != nil && e.isAway() {
		e.extend(l.to)
		s.endWhere("", func(other *episode) bool { return other.rule == r })
		e = nil
	}
	if e == nil {
		first := l.to
		if !touch.Holds {
			first = l.from
		}
		e = s.start(r, first)
		e.quiet = r.When == Leaves || !r.holdsAt(l.to.UnixNano)
		if !touch.Holds && !e.quiet {
			e.trace(placeOf(l.from))
		}
	} else if r.When == Enters {
		return
	}
	e.zone = s.set.zones[touch.Area].Name
}

// stayIn follows an object that has entered. The touch is nil if the leg runs along the edge, outside.
func (s *step) stayIn(e *episode, l leg, touch *area.Touch, out bool) {
	isNew := e.first == l.to || e.first == l.from && e.fixes == 1 && !e.alert.IsOpen()
	if e.quiet || out && !isNew {
		return
	}
	e.extend(l.to)
	if touch != nil {
		e.trace(touch.At)
	}
	if !e.rule.AlwaysOver.given() || !out && e.duration() > e.rule.AlwaysOver.duration() {
		s.open(e)
	}
}

// stayAway follows an object that is out of the zones which it is not to leave. It reports whether the episode goes on.
func (s *step) stayAway(e *episode, l leg) bool {
	if e.quiet {
		if !e.rule.holdsAt(l.to.UnixNano) {
			return false
		}
		e.first, e.last, e.fixes, e.quiet = l.to, l.to, 1, false
	}
	e.extend(l.to)
	e.trace(placeOf(l.to))
	if !e.rule.AlwaysOver.given() || e.duration() > e.rule.AlwaysOver.duration() {
		s.open(e)
	}
	return true
}

func holdsAny(r *Rule, touches []area.Touch) bool {
	for i := range touches {
		if touches[i].Holds && r.firstTouch(touches[i:i+1]) != nil {
			return true
		}
	}
	return false
}

func (s *step) isNear(r *Rule, fix window.Fix) bool {
	var room [4]area.Touch
	return r.firstTouch(s.set.index.Near(placeOf(fix), s.radius(), s.planar, room[:0])) != nil
}

// adoptZones sees to it that an object neither enters nor leaves because a rule is new, or a zone was drawn again.
func (s *step) adoptZones() {
	if len(s.path.confirmed) == 0 {
		return
	}
	last := s.path.confirmed[len(s.path.confirmed)-1]
	s.endWhere("", func(e *episode) bool {
		return e.kind == sink.Zone && !e.isAway() && !s.isNear(e.rule, last) && !s.isNear(e.rule, s.path.latest())
	})
	for _, touch := range s.set.index.At(placeOf(last), s.planar, nil) {
		s.scope.eachOf(&s.scope.raising, sink.Zone, touch.Area, func(r *Rule) {
			if s.find(r) == nil {
				e := s.start(r, last)
				e.quiet, e.zone = true, s.set.zones[touch.Area].Name
			}
		})
	}
}
