package window

const (
	// In metres a second. What is fast, as an aircraft is, cannot stop dead.
	movingSpeed = 2
	fastSpeed   = 45
	// thawRatio is how many times its top speed shows that an object has not set off from a standstill.
	thawRatio = 1.25
)

// frozen reports whether the suspects repeat the last fix's very place.
func (t *Track) frozen() bool {
	return !t.opening && len(t.suspects) > 0 && samePlace(t.last, t.suspects[0].Fix)
}

// afterFreeze follows a moving object whose position suddenly repeats exactly. If it turns up far on, it never
// stood: its receiver had lost the sky. If the repeats last it is a stop, as many receivers pin their position then.
func (s pass) afterFreeze(p *Point) {
	if samePlace(s.last, p.Fix) {
		s.suspect(p)
		if !s.fast && (between(s.last, p.Fix) >= s.doubt() || len(s.suspects) == maxSuspects) {
			s.acceptSuspects()
		}
		return
	}
	speed := s.speedOver(s.latest(), p.Fix)
	if speed > thawRatio*s.topSpeed.value() || s.fast && speed > fastSpeed {
		s.dropSuspects(dropFrozen)
	}
	s.acceptSuspects()
	if s.outOfReach(s.last, p.Fix) {
		s.suspect(p)
	} else {
		s.accept(p)
	}
}

func (s pass) settleFreeze() {
	if s.fast {
		s.dropSuspects(dropFrozen)
	}
	s.acceptSuspects()
}

func (s pass) acceptSuspects() {
	suspects := s.takeSuspects()
	for i := range suspects {
		s.accept(&suspects[i])
	}
}
