package window

import "slices"

// An opening is the first fixes after a silence. Nothing before them can vouch for them, and they
// are the likeliest to be wrong: a receiver that wakes may send a stored position, or a phone mast's.
const (
	// openingProof is how many fixes in a row must agree. A trip so short is not judged yet, so no alert waits.
	openingProof = 4
	maxOpening   = 10
)

// startAfresh takes a fix that does not follow on from the last one.
func (s pass) startAfresh(p *Point) {
	vouched := s.placed && !s.trip.Planar && between(s.last, p.Fix) <= s.gap() && !s.outOfReach(s.last, p.Fix)
	if vouched || p.Planar || s.sparse() {
		s.accept(p)
		return
	}
	s.suspect(p)
	s.opening = true
}

func (s pass) afterOpening(p *Point) {
	held := len(s.suspects)
	s.suspects = slices.DeleteFunc(s.suspects, func(earlier Point) bool { return s.tooCoarse(&earlier, p.Accuracy) })
	s.drop(dropInaccurate, held-len(s.suspects))
	s.suspect(p)

	run := s.latestRun()
	// One position that is repeated is no second opinion.
	if len(run.points) >= openingProof && !samePlace(run.points[0].Fix, p.Fix) {
		s.believe(run)
	} else if len(s.suspects) >= maxOpening {
		s.settleOpening()
	}
}

// settleOpening goes by the first fix unless the latest ones agree. It may leave suspects of another kind.
func (s pass) settleOpening() {
	if run := s.latestRun(); len(run.points) >= leapProof {
		s.believe(run)
		return
	}
	suspects := s.takeSuspects()
	s.accept(&suspects[0])
	for i := 1; i < len(suspects); i++ {
		s.follow(&suspects[i])
	}
}
