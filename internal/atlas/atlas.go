// Package atlas finds the anomalous stretches of a trip.
//
// It is the paper's Algorithm 2 taken to its limit: a fix is unusual if no
// reference trips pass near it. Nearness is measured in several views, each of
// which adds one thing to place, such as heading or time spent standing. One
// mechanism thus finds detours, wrong-way runs and breakdowns alike.
package atlas

import (
	"math"
	"time"

	"offcourse/internal/geo"
	"offcourse/internal/peers"
	"offcourse/internal/stats"
)

const (
	// shortestStop keeps a fleet that never stands from alerting at a red light.
	shortestStop = 30 * time.Second
	// toleranceTrips is how many trips the tolerances are measured on.
	toleranceTrips = 48
)

// An Atlas holds what one set of peers has done, and where. It is immutable.
type Atlas struct {
	set   *peers.Set
	index index
	// views has a bit for each view in use.
	views uint8
	// radius is how far an object must go to have moved, in steps.
	radius float64
	// stop is the longest that a usual trip stands still.
	stop time.Duration
	// tolerance is the distance in each view, in steps, up to which a fix is usual.
	tolerance [Views]float32
}

// Options adapt an atlas to the user's wishes.
type Options struct {
	TimeOfDay bool
	// MinDistance is a corridor round the usual routes that counts as on them.
	MinDistance float64
}

// New draws the atlas of a set.
func New(set *peers.Set, options Options) *Atlas {
	a := &Atlas{set: set, views: 1<<Views - 1, radius: max(0.25, 0.8*set.Noise/set.Step)}
	if !options.TimeOfDay {
		a.views &^= 1 << Hour
	}
	a.stop = a.usualStop()
	kept := newThinner(a)
	// The newest trips come first, so that thinning keeps them.
	for i := len(set.Tracks) - 1; i >= 0; i-- {
		a.trace(set.Tracks[i], kept.offer)
	}
	a.index = newIndex(kept.traces)
	a.measureTolerances()
	a.tolerance[Place] = max(a.tolerance[Place], float32(options.MinDistance/set.Step))
	for view := range Dwell {
		a.tolerance[view] = max(a.tolerance[view], a.tolerance[Place])
	}
	return a
}

// Corridor returns how far from the usual routes a fix may be, in metres or planar units.
func (a *Atlas) Corridor() float64 { return float64(a.tolerance[Place]) * a.set.Step }

func (a *Atlas) inSteps(place geo.Vec) geo.Vec { return place.Sub(a.set.Centre).Scale(1 / a.set.Step) }

// leftAt returns when an object left its place, if it was last seen there at one
// time and is a given length away at another.
func (a *Atlas) leftAt(seen, now int64, length float64) int64 {
	return seen + int64(float64(now-seen)*min(1, a.radius/length))
}

// underWay returns the seconds that a leg took, a long stop before it left out.
func (a *Atlas) underWay(arrived, left, now int64) float64 {
	return (min(time.Duration(left-arrived), a.stop) + time.Duration(now-left)).Seconds()
}

// A stay is a place to which a reference trip moved, in steps.
type stay struct {
	place         geo.Vec
	arrived, left int64
}

func (a *Atlas) stays(track *peers.Track) []stay {
	var stays []stay
	for i, fix := range track.Trip.Fixes {
		next := stay{a.inSteps(track.Places[i]), fix.UnixNano, fix.UnixNano}
		if i > 0 {
			last := &stays[len(stays)-1]
			length := next.place.Distance(last.place)
			if length < a.radius {
				last.left = fix.UnixNano
				continue
			}
			last.left = a.leftAt(last.left, fix.UnixNano, length)
		}
		stays = append(stays, next)
	}
	return stays
}

func (a *Atlas) usualStop() time.Duration {
	var longest []float64
	for _, track := range stats.Spread(a.set.Tracks, 4*toleranceTrips) {
		if !track.Moves() {
			continue
		}
		var most int64
		stays := a.stays(track)
		// Layovers at the ends say nothing about stops on the way.
		for i := 1; i < len(stays)-1; i++ {
			most = max(most, stays[i].left-stays[i].arrived)
		}
		longest = append(longest, float64(most))
	}
	stop := max(time.Duration(stats.Median(longest)), 2*a.set.Interval)
	if a.set.Planar {
		return stop
	}
	return max(stop, shortestStop)
}

// trace cuts a reference trip into traces of at most a step.
func (a *Atlas) trace(track *peers.Track, yield func(trace)) {
	stays := a.stays(track)
	w := newWalker(stays[0].place, stays[0].arrived)
	t := trace{pose: w.pose(), trip: track.Index, voter: a.set.Voter(track.Identity)}
	for i, s := range stays {
		if i > 0 {
			before := stays[i-1]
			seconds := a.underWay(before.arrived, before.left, s.arrived)
			parts := min(math.Ceil(s.place.Distance(before.place)), 64)
			for part := 1.0; part <= parts; part++ {
				from, to := w.at, before.place.Towards(s.place, part/parts)
				t.pose = w.move(to, s.arrived, seconds/parts)
				t.place, t.reach = newPoint(from.Towards(to, 0.5)), float32(from.Distance(to)/2)
				if part < parts {
					yield(t)
				}
			}
		}
		t.dwell = float32(s.left-s.arrived) / float32(a.stop)
		yield(t)
	}
}

// leastTolerance keeps a very regular fleet from making a fuss about nothing.
var leastTolerance = [Views]float32{Heading: 0.4, Origin: 0.5, Pace: 0.7, Hour: 1, Dwell: 1}

// measureTolerances sees how far reference trips lie from each other. It doubles
// a moderate quantile, which anomalies in the history do not reach.
func (a *Atlas) measureTolerances() {
	a.tolerance = leastTolerance
	a.tolerance[Place] = float32(a.set.Noise / a.set.Step)
	var distances [Dwell][]float64
	for _, track := range stats.Spread(a.set.Tracks, toleranceTrips) {
		stays := a.stays(track)
		w := newWalker(stays[0].place, stays[0].arrived)
		for i := 1; i < len(stays); i++ {
			p := w.move(stays[i].place, stays[i].arrived, a.underWay(stays[i-1].arrived, stays[i-1].left, stays[i].arrived))
			for view := range Dwell {
				if i%(1+len(stays)/32) == 0 && p.known&a.views&(1<<view) != 0 {
					distance, _ := a.distance(&p, view, track.Index, a.tolerance[view]/2)
					distances[view] = append(distances[view], float64(distance))
				}
			}
		}
	}
	for view := range Dwell {
		a.tolerance[view] = max(a.tolerance[view], float32(2*stats.Quantile(distances[view], 0.85)))
	}
}

// searchLimit is how far, in steps, the views that add to place search.
const searchLimit = 8

// distance returns how far a pose is from what is usual, or something up to
// enough if it is no farther than that.
func (a *Atlas) distance(p *pose, view View, self int32, enough float32) (float32, *trace) {
	limit := max(searchLimit, 4*enough)
	if view == Place {
		limit = 1e12
	}
	return a.index.ask(poll{pose: p, view: view, self: self, enough: square(enough)}, limit)
}

// isUsual is a quick way to tell that no view objects to a pose. It may miss some.
func (a *Atlas) isUsual(p *pose, views uint8, self int32) bool {
	c := check{pose: p, views: views, self: self}
	for view, tolerance := range a.tolerance {
		c.squared[view] = square(tolerance)
	}
	return a.index.confirm(0, &c)
}
