package window

import (
	"slices"
	"time"

	"offcourse/internal/base/geo"
)

const (
	minStop       = 10 * time.Minute
	stopIntervals = 5
	minStanding   = time.Minute
	// leaveProof is how many fixes in a row must lie outside the radius for a standing object to have left.
	leaveProof = 3
	maxLeadIn  = 64

	// A receiver may drift driftMargin times as far as it has been seen to, and is believed to up to maxDrift metres.
	driftMargin = 2
	maxDrift    = 128
)

// stopState belongs to the step that decides where an object stands, and so where trips begin and end.
type stopState struct {
	anchored bool  // anchor is set
	anchor   Fix   // where and since when the object has stayed within the radius
	standing bool  // it has stayed there for a while
	outside  uint8 // fixes in a row beyond the radius
	// farthest is how many metres from the anchor the fixes are now straying, and drift how far they have and come back.
	farthest, drift level
	// leadIn holds a parked object's latest fixes, each further out than the one
	// before. They begin the trip if it turns out to be leaving.
	leadIn []Point
}

// stop returns the standstill that ends a trip, or 0 if none does.
func (s pass) stop() time.Duration {
	switch {
	case s.labelled || s.rules.DayZone != nil || s.rules.radius(s.trip.Planar) == 0:
		return 0
	case s.rules.Stop > 0:
		return s.rules.Stop
	case s.sparse():
		return 0
	}
	return max(minStop, stopIntervals*s.interval())
}

// radius returns how far a standing object may seem to move, or 0 if there is no telling.
func (s pass) radius() float64 {
	if s.rules.StopRadius > 0 || s.trip.Planar {
		return s.rules.StopRadius
	}
	return max(defaultStopRadius, s.Scatter())
}

// anchorAt halves the drift, which belongs to the place as much as to the receiver.
func (s pass) anchorAt(f Fix) {
	s.anchored, s.anchor = true, f
	s.standing, s.outside, s.farthest = false, 0, 0
	s.drift = max(s.drift, levelsToDouble) - levelsToDouble
}

// stray returns how far f is from the anchor, and learns the receiver's drift from it: errors
// come back, and an object that creeps away does not. Between sparse fixes it may have done both.
func (s pass) stray(f Fix) float64 {
	away := distance(s.anchor, f, s.trip.Planar)
	switch farthest := s.farthest.value(); {
	case s.trip.Planar || s.sparse():
	case away > farthest:
		s.farthest = levelOf(away)
	case away < farthest/2:
		s.drift = max(s.drift, levelOf(min(farthest, maxDrift)))
		s.farthest = levelOf(away)
	}
	return away
}

// watchForStop leaves the standing fixes in the trip that it ends. That is how a
// model learns that standing is usual at the depot, and not on the road.
func (s pass) watchForStop(f Fix) {
	if s.radius() == 0 {
		return
	}
	if s.stray(f) > s.radius() {
		s.outside++
		if !s.standing || s.outside >= leaveProof {
			s.anchorAt(f)
		}
		return
	}
	stood := between(s.anchor, f)
	s.standing, s.outside = stood >= minStanding, 0
	if stop := s.stop(); stop > 0 && stood >= stop {
		s.end(endStop)
		s.anchored, s.anchor = true, f
	}
}

// leaves reports whether p shows that a parked object is on its way. If not, it keeps p for the lead-in.
func (s pass) leaves(p *Point) bool {
	if !s.anchored {
		s.anchored, s.anchor = true, p.Fix
	}
	away := s.stray(p.Fix)
	if away > s.radius() {
		s.outside++
		if s.outside >= leaveProof {
			return true
		}
	} else {
		s.outside = 0
		s.centreAnchor(p.Fix)
		if n := len(s.leadIn); n > 0 && away <= distance(s.anchor, s.leadIn[n-1].Fix, p.Planar) {
			s.dropLeadIn()
		}
	}
	if len(s.leadIn) == maxLeadIn {
		s.drop(dropParked, 1)
		s.leadIn = slices.Delete(s.leadIn, 0, 1)
	}
	s.leadIn = append(s.leadIn, kept(p))
	return false
}

// centreAnchor draws a parked object's anchor towards the middle of its fixes, as it may have been set by one that had strayed.
func (s pass) centreAnchor(f Fix) {
	if s.trip.Planar {
		return
	}
	share := min(s.interval(), minStop).Seconds() / (min(between(s.anchor, f), time.Hour) + minStop).Seconds()
	s.anchor.X = fromGrid(toGrid(s.anchor.X) + toGrid(share*geo.Eastward(s.anchor.X, f.X, false)))
	s.anchor.Y = fromGrid(toGrid(s.anchor.Y) + toGrid(share*(f.Y-s.anchor.Y)))
}

func (s pass) dropLeadIn() {
	s.drop(dropParked, len(s.leadIn))
	s.leadIn = emptied(s.leadIn)
}
