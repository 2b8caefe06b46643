package window

import (
	"slices"
	"time"
)

const (
	// A fix in doubt is held for so many usual intervals, within these limits, before it is believed.
	doubtIntervals     = 4
	minDoubt, maxDoubt = 5 * time.Minute, 15 * time.Minute
	maxSuspects        = 300

	// Each spike adds spikeWeight to a tally that each good fix takes 1 from.
	spikeWeight   = 4
	sharedIDTally = 12
)

// cleanState belongs to the step that tells the receiver's errors from the object's moves.
type cleanState struct {
	// suspects wait for later fixes to speak for or against them. They are an
	// opening, or all at the last fix's very place, or begin out of its reach.
	suspects []Point
	opening  bool
	// moving and fast tell of the step to the last fix.
	moving, fast bool
	pinned       time.Duration // for which the last fix's very place has been repeated
	spikes       uint8         // the tally
}

// clean takes fixes in rising order of time.
func (s pass) clean(p *Point) {
	if s.comparable(p) && between(s.latest(), p.Fix) <= s.gap() {
		s.follow(p)
		return
	}
	s.settleSuspects()
	s.startAfresh(p)
}

// follow checks p against the fixes before it.
func (s pass) follow(p *Point) {
	switch {
	case s.opening:
		s.afterOpening(p)
	case s.frozen():
		s.afterFreeze(p)
	case len(s.suspects) > 0:
		s.afterLeap(p)
	case s.moving && samePlace(s.last, p.Fix) || s.outOfReach(s.last, p.Fix):
		s.suspect(p)
	default:
		s.accept(p)
	}
}

// latest returns the latest fix that cleaning has been given and not dropped.
func (t *Track) latest() Fix {
	if n := len(t.suspects); n > 0 {
		return t.suspects[n-1].Fix
	}
	return t.last
}

// comparable reports whether p can be checked against the latest fix. Planar
// ones cannot: without units, no speed is known to be too high.
func (t *Track) comparable(p *Point) bool {
	if t.opening {
		return !p.Planar && t.sameLatestLabel(p)
	}
	return t.placed && !p.Planar && !t.trip.Planar && t.sameLabel(p)
}

func (t *Track) sameLatestLabel(p *Point) bool {
	if t.opening {
		return p.Trip == t.suspects[0].Trip
	}
	return t.sameLabel(p)
}

func (s pass) doubt() time.Duration { return min(max(doubtIntervals*s.interval(), minDoubt), maxDoubt) }

// suspect holds p. A long fault gives up its older fixes, but for the first, which shows how it began.
func (s pass) suspect(p *Point) {
	if len(s.suspects) == maxSuspects {
		reason := dropSpike
		if s.frozen() {
			reason = dropFrozen
		}
		s.drop(reason, maxSuspects/2)
		s.suspects = slices.Delete(s.suspects, 1, 1+maxSuspects/2)
	}
	s.suspects = append(s.suspects, kept(p))
}

func (s pass) settleSuspects() {
	if s.opening {
		s.settleOpening()
	}
	switch {
	case s.frozen():
		s.settleFreeze()
	case len(s.suspects) > 0:
		s.settleLeap()
	}
}

// takeSuspects empties the list, and returns what it held.
func (s pass) takeSuspects() []Point {
	suspects := s.suspects
	s.suspects, s.opening = nil, false
	return suspects
}

func (s pass) dropSuspects(reason string) { s.drop(reason, len(s.takeSuspects())) }

// spikeReason blames steady back-and-forth on two objects that use one id.
func (s pass) spikeReason() string {
	s.spikes = min(s.spikes+spikeWeight, 2*sharedIDTally)
	if s.spikes >= sharedIDTally {
		return dropSharedID
	}
	return dropSpike
}

// accept learns from a clean fix, and passes it on to be cut.
func (s pass) accept(p *Point) {
	cause := s.ending(p)
	if cause != "" {
		s.end(cause)
	}
	s.learnDuty(p)
	if s.placed {
		s.learnStep(p)
	}
	s.placed, s.last = true, p.Fix
	s.spikes = max(s.spikes, 1) - 1
	s.place(p, cause)
	if o, hears := s.observer.(placeObserver); hears {
		o.Placed(p.Fix)
	}
}

func (s pass) learnStep(p *Point) {
	step := between(s.last, p.Fix)
	if p.Planar || s.trip.Planar {
		s.learnInterval(step)
		return
	}
	if s.wokeOnce(s.last.UnixNano) && step/burstRatio >= time.Duration(s.last.UnixNano-s.firstSeen) {
		// No pause came before the first burst to give it away.
		s.habits = habits{lateness: s.lateness}
	}
	length := metres(s.last, p.Fix)
	s.learnPace(length, step)
	// A parked tracker's rare heartbeats say nothing of how it reports on the move.
	if heartbeat := !s.open() && step > minGap && length < s.rules.radius(false); !heartbeat {
		s.learnInterval(step)
	}
}

// learnPace times a step from when the place before it was first reported, as the repeats may have been stale.
func (s pass) learnPace(length float64, step time.Duration) {
	step = min(s.pinned+min(step, maxRule), maxRule)
	s.pinned = 0
	if length == 0 {
		s.pinned = step
	}
	speed := s.speed(length, step)
	if speed > possibleSpeed(s.topSpeed.value()) {
		speed = 0 // nothing is learnt from a jump
	}
	s.learnSpeed(speed)
	s.moving = speed > movingSpeed
	s.fast = min(length/step.Seconds(), s.topSpeed.value()) > fastSpeed
}
