package atlas

import (
	"math"
	"time"

	"offcourse/internal/geo"
)

// A Follower tracks the unusual stretches of one trip.
type Follower struct {
	atlas  *Atlas
	region *Atlas
	self   int32
	walker walker
	// arrival is the fix at which the object came to where it is.
	arrival         int
	began, lastSeen int64
	// polled is the wait at which the atlas was last asked about the present stop.
	polled  float32
	doubted doubt
	// strayed is the number of waypoints when the object was last off the routes.
	strayed int

	tally
	// Unheard is the way covered during gaps in the feed, in metres or planar units.
	Unheard float64
}

// A doubt is a surprising fix. It counts only once the next bears it out, so that
// one stray fix changes nothing.
type doubt struct {
	fix     int
	place   geo.Vec
	unusual bool
	ground  ground
}

var noDoubt = doubt{fix: none}

// isSpike reports whether the doubted fix lies far off the way between two places.
func (d *doubt) isSpike(from, to geo.Vec) bool {
	return d.fix != none && from.Distance(d.place)+d.place.Distance(to) > 1.5*from.Distance(to)+1
}

const (
	none    = -1
	longAgo = -2 * originSteps
)

// Follow starts on a trip. The reference trip self, if any, is left out.
// region is the atlas of all trips in the area, which may be a itself.
func (a *Atlas) Follow(region *Atlas, self int32) Follower {
	return Follower{atlas: a, region: region, self: self, doubted: noDoubt, strayed: longAgo}
}

// Step takes the trip's fix number i. It returns the first of the fixes up to i
// that the object is now believed to have moved through. That is i+1 if it stood
// still or may be misplaced, and less than i if a doubted fix is borne out.
func (f *Follower) Step(i int, place geo.Vec, now int64) (from int) {
	a := f.atlas
	place = a.inSteps(place)
	if f.walker.waypoints == 0 {
		f.setOff(i, place, now)
		return max(i, 1) // nothing bears out a first fix
	}
	length := place.Distance(f.walker.at)
	if length < a.radius {
		f.lastSeen, f.doubted = now, noDoubt
		f.stand(i, now)
		return i + 1
	}
	left := a.leftAt(f.lastSeen, now, length)
	if f.doubted.fix == none && time.Duration(left-f.lastSeen) > a.stop {
		f.stand(i, left) // some trackers say nothing until they move again
	}

	tried := f.walker
	var p pose
	spike := f.doubted.isSpike(f.walker.at, place)
	if spike {
		f.doubted = noDoubt
	}
	gap := spike || i >= 2 && a.isGap(length, now-f.lastSeen, (f.lastSeen-f.began)/int64(i-1))
	if gap {
		p = tried.restart(place, now)
	} else {
		p = tried.move(place, now, a.underWay(tried.arrived, left, now))
	}
	extremes, unusual := f.examine(&p, tried.waypoints)
	g := f.groundAt(place, &extremes)
	surprising := unusual && !f.continues(g) || length > a.topSpeed*time.Duration(now-f.lastSeen).Seconds()
	if surprising && (f.doubted.fix == none || f.doubted.ground == onRoute && g != onRoute) {
		f.doubted = doubt{i, place, unusual, g}
		return i + 1
	}
	from = i
	if surprising && f.doubted.fix == i-1 {
		from = i - 1
	}
	if unusual && f.doubted.unusual {
		f.include(f.doubted.fix, f.doubted.ground, 0)
	}
	if unusual {
		f.include(i, g, length)
	} else {
		f.pass(length)
	}
	f.weigh(&p, &extremes, length)
	// Without its second fix, a trip seems to set off from the wrong place.
	if gap || f.doubted.fix == 1 && from > 1 {
		f.Unheard, f.strayed = f.Unheard+length*a.set.Step, longAgo
	}
	if g != onRoute {
		f.strayed = tried.waypoints
	}
	f.walker, f.arrival, f.lastSeen, f.doubted, f.polled = tried, i, now, noDoubt, 0
	return from
}

func (f *Follower) groundAt(place geo.Vec, extremes *[Views]Extreme) ground {
	switch {
	case extremes[Place].excess == 0:
		return onRoute
	case f.region.visited(place.Scale(f.atlas.set.Step).Add(f.atlas.set.Centre), f.self):
		return offRoute
	}
	return untrodden
}

// setOff starts from the first fix, or from the second if the first is in doubt.
func (f *Follower) setOff(i int, place geo.Vec, now int64) {
	var w walker
	p := w.restart(place, now)
	p.known = 1 << Place
	extremes, unusual := f.examine(&p, w.waypoints)
	if unusual && i == 0 {
		return
	}
	if unusual {
		g := f.groundAt(place, &extremes)
		f.include(0, g, 0)
		f.include(i, g, 0)
	}
	f.walker, f.arrival, f.began, f.lastSeen = w, i, now, now
}

// examine asks each view about a pose.
func (f *Follower) examine(p *pose, waypoints int) (extremes [Views]Extreme, unusual bool) {
	a := f.atlas
	views := p.known & a.views
	// Coming back from a detour is not a second anomaly. Getting nowhere is.
	switch back := waypoints - f.strayed; {
	case back >= 0 && back <= 1 || f.Stretch.Active && f.Stretch.ground != onRoute:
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
	f.linger(i)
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
	f.wait(f.arrival, i, a.extreme(Dwell, &p, witness, distance))
}
