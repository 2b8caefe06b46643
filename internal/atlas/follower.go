package atlas

import (
	"math"
	"time"

	"offcourse/internal/geo"
)

// A Follower tracks the unusual stretches of one trip.
type Follower struct {
	atlas  *Atlas
	self   int32
	walker walker
	// arrival is the fix at which the object came to where it is.
	arrival         int
	began, lastSeen int64
	// polled is the wait at which the atlas was last asked about the present stop.
	polled float32
	// doubted is the fix, if any, that was unusual after a usual one. It counts
	// only once the next bears it out, so that one stray fix changes nothing.
	doubted int
	// offRoute is the number of waypoints when the object was last off the routes.
	offRoute int
	calm     calm

	Stretch Stretch
	// Unheard is the way covered during gaps in the feed, in metres or planar units.
	Unheard float64
}

// calm is how long the object has behaved since its stretch's last unusual fix.
type calm struct {
	moves int
	steps float64
}

// A Stretch is a run of unusual fixes. It outlives its end, until the next begins.
type Stretch struct {
	Active      bool
	First, Last int
	// Evidence grows with how far and for how long the stretch is unusual in each view.
	Evidence [Views]float32
	// Peak is the most that it has been.
	Peak [Views]float32
	// Worst is the most unusual fix in each view.
	Worst [Views]Extreme
	// Length is the way covered, in metres or planar units.
	Length float64
	// TurnedBack says that it began with the object coming back towards where it had just been.
	TurnedBack bool
}

// An Extreme is what was measured at a fix, and what is usual there: a distance
// for Place, a speed for Pace, seconds for Dwell, and an hour for Hour.
type Extreme struct {
	excess       float32
	Value, Usual float32
}

const (
	none    = -1
	longAgo = -2 * originSteps
	// maxExcess keeps two fixes far away from outweighing a long detour.
	maxExcess = 10
	// decay is how much evidence a usual step wears down.
	decay = 0.25
	// A stretch ends after this many usual moves and steps, so that crossing a
	// usual road does not cut a detour in two.
	calmMoves = 2
	calmSteps = 1.5
)

// Follow starts on a trip. The reference trip self, if any, is left out.
func (a *Atlas) Follow(self int32) Follower {
	return Follower{atlas: a, self: self, doubted: none, offRoute: longAgo}
}

// Step takes the trip's fix number i. It reports whether the object moved to
// place, as opposed to standing still or perhaps being misplaced.
func (f *Follower) Step(i int, place geo.Vec, now int64) (moved bool) {
	a := f.atlas
	place = a.inSteps(place)
	if f.walker.waypoints == 0 {
		f.begin(i, place, now)
		return false
	}
	length := place.Distance(f.walker.at)
	if length < a.radius {
		f.lastSeen, f.doubted = now, none
		f.stand(i, now)
		return false
	}
	left := a.leftAt(f.lastSeen, now, length)
	if f.doubted == none && time.Duration(left-f.lastSeen) > a.stop {
		f.stand(i, left) // some trackers say nothing until they move again
	}

	tried := f.walker
	var p pose
	gap := i >= 2 && a.isGap(length, now-f.lastSeen, (f.lastSeen-f.began)/int64(i-1))
	if gap {
		p = tried.restart(place, now)
	} else {
		p = tried.move(place, now, a.underWay(tried.arrived, left, now))
	}
	extremes, unusual := f.examine(&p, tried.waypoints)
	surprising := unusual && (!f.Stretch.Active || f.calm.moves > 0) || length > a.topSpeed*time.Duration(now-f.lastSeen).Seconds()
	if surprising && f.doubted == none {
		f.doubted = i
		return false
	}
	if unusual {
		f.extend(f.doubted, i)
	}
	if gap {
		f.Unheard, f.offRoute = f.Unheard+length*a.set.Step, longAgo
	}
	if extremes[Place].excess > 0 {
		f.offRoute = tried.waypoints
	}
	f.walker, f.arrival, f.lastSeen, f.doubted, f.polled = tried, i, now, none, 0
	if f.Stretch.Active {
		f.weigh(&p, &extremes, unusual, length)
	}
	return true
}

// begin starts from the first fix, or from the second if the first is in doubt.
func (f *Follower) begin(i int, place geo.Vec, now int64) {
	var w walker
	p := w.restart(place, now)
	p.known = 1 << Place
	_, unusual := f.examine(&p, w.waypoints)
	if unusual && i == 0 {
		return
	}
	if unusual {
		f.extend(0, i)
	}
	f.walker, f.arrival, f.began, f.lastSeen = w, i, now, now
}

// examine asks each view about a pose.
func (f *Follower) examine(p *pose, waypoints int) (extremes [Views]Extreme, unusual bool) {
	a := f.atlas
	views := p.known & a.views
	// Coming back from a detour is not a second anomaly. Getting nowhere is.
	switch back := waypoints - f.offRoute; {
	case back >= 0 && back <= 1:
		views &^= 1<<Origin | 1<<Heading
	case back >= 0 && back <= originSteps:
		views &^= 1<<Origin | 1<<Pace
	}
	if a.isUsual(p, views, f.self) {
		return extremes, false
	}
	for view := range Dwell {
		if views&(1<<view) == 0 {
			continue
		}
		distance, witness := a.distance(p, view, f.self, a.tolerance[view])
		if distance <= a.tolerance[view] {
			continue
		}
		extremes[view], unusual = a.extreme(view, p, witness, distance), true
		if view == Place {
			break // where nobody goes, nothing else is usual either
		}
	}
	return extremes, unusual
}

func (a *Atlas) extreme(view View, p *pose, witness *trace, distance float32) Extreme {
	e := Extreme{excess: distance / a.tolerance[view], Value: distance * float32(a.set.Step)}
	usual := &pose{}
	if witness != nil {
		usual = &witness.pose
	}
	switch view {
	case Pace:
		e.Value = a.speed(p)
		if usual.knows(Pace) {
			e.Usual = a.speed(usual)
		}
	case Hour:
		e.Value, e.Usual = p.hour, usual.hour
	case Dwell:
		seconds := float32(a.stop.Seconds())
		e.Value, e.Usual = p.dwell*seconds, min(max(1, usual.dwell), p.dwell)*seconds
	}
	return e
}

func (a *Atlas) speed(p *pose) float32 {
	return float32(paceSteps * a.set.Step / math.Exp(float64(p.pace)))
}

// stand judges the time spent at the present place, up to now.
func (f *Follower) stand(i int, now int64) {
	a := f.atlas
	p := f.walker.pose()
	p.dwell = float32(now-f.walker.arrived) / float32(a.stop)
	if f.Stretch.Active && f.calm.moves == 0 {
		f.Stretch.Last = i
	}
	if worst := &f.Stretch.Worst[Dwell]; f.Stretch.Active && worst.excess > 0 {
		worst.Value = max(worst.Value, p.dwell*float32(a.stop.Seconds()))
	}
	// A search for long waits goes far, so it is made only as the wait grows.
	if p.dwell <= max(a.tolerance[Dwell], 1.1*f.polled) {
		return
	}
	f.polled = p.dwell
	distance, witness := a.distance(&p, Dwell, f.self, a.tolerance[Dwell])
	// Off the usual routes, only the wait itself counts, not the way to a road.
	distance = min(distance, p.dwell)
	if distance <= a.tolerance[Dwell] {
		return
	}
	f.extend(f.arrival, i)
	f.calm = calm{}
	e := a.extreme(Dwell, &p, witness, distance)
	f.Stretch.Evidence[Dwell] = max(f.Stretch.Evidence[Dwell], e.excess-1)
	f.Stretch.Peak[Dwell] = f.Stretch.Evidence[Dwell]
	// Later, the nearest wait as long is one far away, such as at a terminus.
	if f.Stretch.Worst[Dwell].excess == 0 {
		f.Stretch.Worst[Dwell] = e
	}
}

// extend takes the stretch up to fix last, beginning one at first if need be.
func (f *Follower) extend(first, last int) {
	if !f.Stretch.Active {
		f.Stretch = Stretch{Active: true, First: first}
	}
	f.Stretch.Last = last
}

// weigh adds a move to the evidence, as a cumulative sum that usual moves wear
// down. It counts by the way covered, so the rate of fixes does not matter.
func (f *Follower) weigh(p *pose, extremes *[Views]Extreme, unusual bool, steps float64) {
	s := &f.Stretch
	weight := float32(min(steps, 2))
	for view, e := range extremes[:Dwell] {
		if e.excess == 0 {
			s.Evidence[view] = max(0, s.Evidence[view]-float32(weight*decay))
			continue
		}
		s.Evidence[view] += float32(weight * float32(math.Log(min(float64(e.excess), maxExcess))))
		s.Peak[view] = max(s.Peak[view], s.Evidence[view])
		if e.excess > s.Worst[view].excess {
			s.Worst[view] = e
		}
	}
	if unusual {
		if s.Length < 2*f.atlas.set.Step && extremes[Origin].excess > 0 && p.origin.dot(p.heading) < -originSteps/4 {
			s.TurnedBack = true
		}
		s.Length += (f.calm.steps + steps) * f.atlas.set.Step
		f.calm = calm{}
		return
	}
	f.calm = calm{f.calm.moves + 1, f.calm.steps + steps}
	if f.calm.moves >= calmMoves && f.calm.steps >= calmSteps {
		s.Active, f.calm = false, calm{}
	}
}
