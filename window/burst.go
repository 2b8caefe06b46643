package window

import "time"

// A burst is a few fixes taken at one waking. Its first fix stands for it.
const (
	// burstRatio is how many times longer than a burst the pauses before and after it are.
	burstRatio     = 8
	maxBurstFixes  = 16
	maxBurstLength = 5 * time.Minute
	// maxMovingBurst is the length beyond which an object must also keep still, or it is making a short trip.
	maxMovingBurst = 20 * time.Second
)

// burstState belongs to the step that leaves one fix of each burst.
type burstState struct {
	burst []Point // the fixes since the latest one to be passed on, if they may be part of its burst
	pause level   // the seconds before that fix, or 0 if it was the first
}

// thin holds the fixes that come hard on the heels of another, until the next shows whether the tracker has just sped up.
func (s pass) thin(p *Point) {
	if n := len(s.burst); n > 0 {
		if end := s.burst[n-1].Fix; between(end, p.Fix) >= burstRatio*between(s.latest(), end) {
			s.dropBurst()
		}
	}
	if s.inBurst(p) {
		s.burst = append(s.burst, kept(p))
		return
	}
	for i := range s.burst {
		s.passOn(&s.burst[i])
	}
	s.burst = nil
	s.passOn(p)
}

func (s pass) inBurst(p *Point) bool {
	first := s.latest()
	length := between(first, p.Fix)
	pause := max(s.pause, s.usual).duration()
	if length > min(maxBurstLength, pause/burstRatio) || len(s.burst)+1 >= maxBurstFixes || !s.comparable(p) {
		return false
	}
	return metres(first, p.Fix) <= defaultStopRadius || length <= maxMovingBurst && !s.outOfReach(first, p.Fix)
}

func (s pass) passOn(p *Point) {
	if s.placed || s.opening {
		s.pause = levelOf(between(s.latest(), p.Fix).Seconds())
	}
	s.clean(p)
}

func (s pass) dropBurst() {
	s.drop(dropBurst, len(s.burst))
	s.burst = nil
}

// wokeOnce reports whether all of the object's fixes up to an instant may be one burst. Its rhythm is then still unknown.
func (t *Track) wokeOnce(until int64) bool {
	return t.steps < maxBurstFixes && time.Duration(until-t.firstSeen) <= maxBurstLength
}
