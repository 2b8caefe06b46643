package rule

import (
	"time"

	"offcourse/internal/base/area"
	"offcourse/sink"
	"offcourse/window"
)

const (
	// leastLeg is the shortest time over which a speed is taken. Over less, a receiver's scatter would add much to it.
	leastLeg = 5 * time.Second
	// An object is under way once it is radiiToSetOff stop radii from where it was, and until it has stood for leastRest.
	radiiToSetOff = 4
	leastRest     = 10 * time.Minute
)

// A pace holds up to two fixes, at least leastLeg apart, the later one last.
type pace []window.Fix

// followSpeed takes the least of the three speeds between three fixes. Whichever of them is bad, the other two give the true one.
func (s *step) followSpeed(fix window.Fix) {
	if !s.scope.raises(sink.Speed) {
		s.pace = nil
		return
	}
	if n := len(s.pace); n > 0 && between(s.pace[n-1], fix) < leastLeg {
		return
	} else if n > 0 && between(s.pace[n-1], fix) > s.path.gap() {
		s.pace = s.pace[:0]
	}
	if len(s.pace) < 2 {
		s.pace = append(s.pace, fix)
		return
	}
	before, middle := s.pace[0], s.pace[1]
	s.pace[0], s.pace[1] = middle, fix
	if speed := s.speed(middle, fix); speed > s.scope.leastSpeed {
		s.judgeSpeed(before, middle, min(speed, s.speed(before, middle), s.speed(before, fix)))
	}
	s.endMissed(sink.Speed, middle)
}

func (w *Watcher) speed(from, to window.Fix) float64 {
	return apart(from, to, w.planar) / between(from, to).Seconds()
}

func (s *step) judgeSpeed(before, middle window.Fix, speed float64) {
	judge := func(r *Rule, place [2]float64, zone string) {
		if speed <= r.AlwaysOver.Value || !r.holdsAt(middle.UnixNano) {
			return
		}
		e := s.find(r)
		if e == nil {
			e = s.start(r, before)
			e.zone = zone
			e.trace(placeOf(before))
		}
		if e.last != middle {
			e.extend(middle)
			e.trace(place)
		}
		e.peak = max(e.peak, speed)
		s.open(e)
	}
	everywhere, zoned := s.scope.raising.of(sink.Speed)
	for _, r := range everywhere {
		judge(r, placeOf(middle), "")
	}
	if !zoned {
		return
	}
	var room, otherRoom [4]area.Touch
	for _, touch := range s.set.index.Along(placeOf(before), placeOf(middle), s.planar, room[:0]) {
		// On the way out of a zone, the speed may all have been gained beyond it.
		if !touch.Holds && includes(s.set.index.At(placeOf(before), s.planar, otherRoom[:0]), touch.Area) {
			continue
		}
		s.scope.eachOf(&s.scope.raising, sink.Speed, touch.Area, func(r *Rule) { judge(r, touch.At, s.set.zones[touch.Area].Name) })
	}
}

func includes(touches []area.Touch, zone int) bool {
	for _, touch := range touches {
		if touch.Area == zone {
			return true
		}
	}
	return false
}

// followRoute alerts at the second fix in a row that is too far from the usual routes.
func (s *step) followRoute(trip *window.Trip, fix window.Fix) {
	if !s.scope.raises(sink.OffRoute) || s.config.OffRoute == nil {
		return
	}
	if distance, known := s.config.OffRoute(trip, fix); known {
		s.scope.each(&s.scope.raising, sink.OffRoute, fix, s.planar, func(r *Rule) {
			e := s.find(r)
			switch {
			case distance <= r.AlwaysOver.Value || e != nil && e.last == fix:
				return
			case e == nil:
				e = s.start(r, fix)
			}
			e.extend(fix)
			e.trace(placeOf(fix))
			if e.peak = max(e.peak, distance); e.fixes > 1 {
				s.open(e)
			}
		})
	}
	s.endMissed(sink.OffRoute, fix)
}

// followHours alerts when an object has gone some way within a rule's hours.
func (s *step) followHours(l leg) {
	if !s.scope.raises(sink.Hour) {
		return
	}
	stay := &s.stay.current
	resting := between(stay.first, stay.last) >= leastRest && l.to.UnixNano > stay.first.UnixNano && l.to.UnixNano <= stay.last.UnixNano
	s.endWhere("", func(e *episode) bool { return e.kind == sink.Hour && (resting || !e.rule.holdsThrough(e.last, l.to)) })
	if resting {
		return
	}
	s.scope.each(&s.scope.raising, sink.Hour, l.to, s.planar, func(r *Rule) {
		e := s.find(r)
		switch {
		case e != nil:
		case r.holdsThrough(l.from, l.to):
			e = s.start(r, l.from)
		default:
			e = s.start(r, l.to)
		}
		e.extend(l.to)
		e.peak = max(e.peak, apart(e.first, l.to, s.planar))
		if e.peak <= s.radius() {
			e.first.UnixNano, e.fixes = l.to.UnixNano, 1 // it has yet to set off
			return
		}
		e.trace(placeOf(l.to))
		if e.peak > radiiToSetOff*s.radius() && e.duration() > r.AlwaysOver.duration() {
			s.open(e)
		}
	})
	s.endMissed(sink.Hour, l.to)
}
