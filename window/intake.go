package window

import "time"

// longestFault is how long a trip goes on while its tracker sends nothing that can be believed.
const longestFault = time.Hour

// take is where a fix goes once it is in order.
func (s pass) take(p *Point) {
	if s.started {
		s.endSilence(p)
		s.endLongFault(p)
	}
	if !s.started {
		s.firstSeen, s.beforeGap, s.sinceGap = p.UnixNano, earliest, 0
	}
	usable := s.rateAccuracy(p)
	s.started, s.heard = true, p.UnixNano
	s.sinceGap = min(s.sinceGap+1, rewindProof)
	if usable {
		s.thin(p)
	} else {
		s.drop(dropInaccurate, 1)
	}
}

// endSilence does what Idle would have done in the silence before p, so that the trips are the same whether it was called or not.
func (s pass) endSilence(p *Point) {
	quiet := s.sinceHeard(p.Fix)
	if !s.outlasts(quiet) {
		return
	}
	if !s.keepsWhole(p) {
		s.end(endGap)
	}
	s.beforeGap, s.sinceGap = s.heard, 0
	if quiet > s.memory() && !s.open() {
		// Only repeats are still known.
		s.earlier = s.earlier.with(span{s.firstSeen, s.heard})
		*s.Track = Track{orderState: s.orderState}
	}
}

// outlasts reports whether a silence ends the trip. If it may, the fixes that wait are ruled
// on first, because they can change the usual interval, and with it the gap.
func (s pass) outlasts(quiet time.Duration) bool {
	if quiet <= s.gap() {
		return false
	}
	s.settle()
	return quiet > s.gap()
}

// endLongFault ends the trip of a tracker that is heard, but has long said nothing of use.
func (s pass) endLongFault(p *Point) {
	if !s.overdue(p) {
		return
	}
	s.settle()
	if s.overdue(p) && !s.keepsWhole(p) {
		s.end(endGap)
	}
}

func (s pass) overdue(p *Point) bool {
	believed := s.last
	if s.opening {
		believed = s.suspects[0].Fix
	}
	lasted := between(believed, p.Fix)
	return lasted > longestFault && lasted > s.gap()
}

// settle rules on the fixes that wait, when no further one can speak for or against them.
func (s pass) settle() {
	s.dropBurst()
	s.settleSuspects()
}

func (t *Track) sinceHeard(f Fix) time.Duration { return time.Duration(f.UnixNano - t.heard) }
