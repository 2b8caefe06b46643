package window

import (
	"slices"
	"time"
)

// Speeds are in metres a second. The ratios are to the object's own top speed.
const (
	movingSpeed = 2

	// A step is suspect if it passes all three. Only a way straight back condemns it.
	suspectMetres = 150
	suspectSpeed  = 8
	suspectRatio  = 4
	suspectProof  = 3 // fixes that must stay away for it to be believed

	// A step is absurd if it passes both, and a jump if it is also long.
	absurdSpeed = 60
	absurdRatio = 10
	jumpMetres  = 2000
	jumpProof   = 5

	// A position that repeats for longer is a stop: many receivers pin it when they stand.
	maxFreeze      = 5 * time.Minute
	maxFreezeFixes = 300
	thawRatio      = 1.5

	// Each spike adds spikeWeight to a tally that each good fix takes 1 from.
	spikeWeight   = 4
	sharedIDTally = 12
)

// cleanState belongs to the step that tells the receiver's errors from the object's moves.
type cleanState struct {
	// suspects are either all at the last fix's very place, or begin out of its reach.
	suspects []Point
	moving   bool  // on the step to the last fix
	spikes   uint8 // the tally
}

// clean takes fixes in rising order of time.
func (s pass) clean(p *Point) {
	switch {
	case !s.follows(p):
		s.settle()
		s.accept(p)
	case len(s.suspects) == 0:
		if s.moving && samePlace(s.last, p.Fix) || s.outOfReach(s.last, p.Fix) {
			s.suspects = append(s.suspects, kept(p))
		} else {
			s.accept(p)
		}
	case samePlace(s.last, s.suspects[0].Fix):
		s.afterFreeze(p)
	default:
		s.afterLeap(p)
	}
}

// follows reports whether p can be checked against the fixes before it. Planar
// ones cannot: without units, no speed is known to be too high.
func (s pass) follows(p *Point) bool {
	return s.started && !p.Planar && !s.trip.Planar && s.sameLabel(p) && between(s.released(), p.Fix) <= s.gap()
}

func (s pass) outOfReach(from, to Fix) bool {
	length := metres(from, to)
	return length > suspectMetres && s.speed(length, between(from, to)) > max(suspectSpeed, suspectRatio*s.topSpeed.value())
}

func (s pass) speedOver(from, to Fix) float64 { return s.speed(metres(from, to), between(from, to)) }

func (s pass) absurd(from, to Fix) bool {
	return s.speedOver(from, to) > max(absurdSpeed, absurdRatio*s.topSpeed.value())
}

// afterFreeze follows a moving object whose position suddenly repeats exactly.
// If it turns up far on, it never stood: its receiver had lost the sky.
func (s pass) afterFreeze(p *Point) {
	if samePlace(s.last, p.Fix) {
		s.suspects = append(s.suspects, kept(p))
		if between(s.last, p.Fix) >= maxFreeze || len(s.suspects) >= maxFreezeFixes {
			s.settle()
		}
		return
	}
	if s.speedOver(s.released(), p.Fix) > thawRatio*s.topSpeed.value() {
		s.dropSuspects(dropFrozen)
	}
	s.settle()
	s.clean(p)
}

// afterLeap follows a fix that was out of reach.
func (s pass) afterLeap(p *Point) {
	if !s.outOfReach(s.last, p.Fix) && metres(s.last, p.Fix) < metres(s.released(), p.Fix)/2 {
		s.dropSuspects(s.spikeReason())
		s.accept(p)
		return
	}
	s.suspects = append(s.suspects, kept(p))
	first := s.suspects[0].Fix
	far := s.absurd(s.last, first) && metres(s.last, first) > jumpMetres
	if len(s.suspects) >= jumpProof || !far && len(s.suspects) >= suspectProof {
		s.decideLeap(far)
	}
}

// decideLeap rules on the first suspect, and gives the others a new hearing.
func (s pass) decideLeap(far bool) {
	var room [jumpProof]Point
	suspects := append(room[:0], s.suspects...)
	s.suspects = emptied(s.suspects)

	first, newest := &suspects[0], suspects[len(suspects)-1].Fix
	onward := 0.0
	for i := 1; i < len(suspects); i++ {
		onward += metres(suspects[i-1].Fix, suspects[i].Fix)
	}
	switch {
	case far && absurdRatio*s.speed(onward, between(first.Fix, newest)) < s.speedOver(s.last, first.Fix):
		if !s.keepsWhole(first) {
			s.end(endJump)
		}
		s.last.X, s.last.Y = first.X, first.Y // nothing is learnt from the jump's speed
		s.accept(first)
	case far && metres(s.last, newest) < (metres(s.last, first.Fix)+onward)/2:
		s.drop(s.spikeReason(), 1) // they scatter, where something truly that fast would keep its course
	default:
		s.accept(first)
	}
	for i := 1; i < len(suspects); i++ {
		s.clean(&suspects[i])
	}
}

// settle rules on the suspects when no further fix can speak for or against them.
func (s pass) settle() {
	if len(s.suspects) == 0 {
		return
	}
	if s.absurd(s.last, s.suspects[0].Fix) {
		s.dropSuspects(s.spikeReason())
	}
	for i := range s.suspects {
		s.accept(&s.suspects[i])
	}
	s.suspects = emptied(s.suspects)
}

func (s pass) dropSuspects(reason string) {
	s.drop(reason, len(s.suspects))
	s.suspects = emptied(slices.Delete(s.suspects, 0, len(s.suspects)))
}

// spikeReason blames steady back-and-forth on two objects that use one id.
func (s pass) spikeReason() string {
	if s.spikes = min(s.spikes+spikeWeight, 2*sharedIDTally); s.spikes >= sharedIDTally {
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
	switch step := between(s.last, p.Fix); {
	case !s.started || step > s.memory() && !s.open():
		// New fixes fare the same as if Idle had forgotten the object. Only repeats are still known.
		if s.started {
			s.earlier = s.earlier.with(span{s.firstSeen, s.last.UnixNano})
		}
		s.habits, s.moving, s.spikes = habits{}, false, 0
		s.trip.Group, s.trip.Name = "", ""
		s.firstSeen, s.beforeGap, s.sinceGap = p.UnixNano, earliest, 0
	case step > s.gap():
		s.beforeGap, s.sinceGap = s.last.UnixNano, 0
		fallthrough
	default:
		s.learnStep(p, step)
	}
	s.started, s.last = true, p.Fix
	s.sinceGap, s.spikes = min(s.sinceGap+1, rewindProof), max(s.spikes, 1)-1
	s.place(p, cause)
	if o, hears := s.observer.(placeObserver); hears {
		o.Placed(p.Fix)
	}
}

func (s pass) learnStep(p *Point, step time.Duration) {
	if p.Planar || s.trip.Planar {
		s.learnInterval(step)
		return
	}
	length := metres(s.last, p.Fix)
	speed := s.speed(length, step)
	s.moving = speed > movingSpeed
	s.learnSpeed(speed)
	// A parked tracker's rare heartbeats say nothing of how it reports on the move.
	if heartbeat := !s.open() && step > minGap && length < s.rules.radius(false); !heartbeat {
		s.learnInterval(step)
	}
}
