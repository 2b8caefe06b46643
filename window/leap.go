package window

// A leap is a step that is out of the object's reach. It may be an error of the receiver, or a change of pace.
// Speeds are in metres a second, and ratios are to the object's own top speed.
const (
	// A step is out of reach if it passes all three.
	leapMetres = 150
	leapSpeed  = 8
	leapRatio  = 2.5
	// leapProof is how many fixes in a row must agree for a leap to be believed.
	leapProof = 3

	// A step is impossible if it passes both.
	impossibleSpeed = 60
	impossibleRatio = 4

	// An impossible step is a jump, which ends the trip, if it passes both.
	jumpMetres = 2000
	jumpRatio  = 10

	// returnRatio is how many times slower than the way out and the way back the direct way is, if an object never left it.
	returnRatio = 3
)

func possibleSpeed(top float64) float64 { return max(impossibleSpeed, impossibleRatio*top) }

// faster reports whether a step is beyond a speed, and longer than the receiver's errors can explain.
func (s pass) faster(from, to Fix, speed float64) bool {
	length := metres(from, to) - s.errorReach()
	return length > leapMetres && s.speed(length, between(from, to)) > speed
}

func (s pass) outOfReach(from, to Fix) bool {
	return s.faster(from, to, max(leapSpeed, leapRatio*s.topSpeed.value()))
}

func (s pass) speedOver(from, to Fix) float64 { return s.speed(metres(from, to), between(from, to)) }

// afterLeap follows a fix that was out of reach.
func (s pass) afterLeap(p *Point) {
	if s.comesBack(p.Fix) {
		s.dropSuspects(s.spikeReason())
		s.accept(p)
		return
	}
	s.suspect(p)
	if run := s.latestRun(); len(run.points) >= leapProof && s.convinces(run) {
		s.believe(run)
	}
}

// comesBack reports whether f carries on from the last fix, and not from the suspects.
func (s pass) comesBack(f Fix) bool {
	if s.outOfReach(s.last, f) {
		return false
	}
	if metres(s.last, f) < metres(s.latest(), f)/2 {
		return true
	}
	brisk := returnRatio * s.speedOver(s.last, f)
	return s.faster(s.last, s.suspects[0].Fix, brisk) && s.faster(s.latest(), f, brisk)
}

// convinces reports whether a run has lasted long enough to be believed. A phone
// mast or a jammer holds an object at one place, where a real one travels on.
func (s pass) convinces(r run) bool {
	first, lasted := r.points[0].Fix, between(s.last, s.latest())
	switch travels := r.travels(); {
	case travels && !s.jumpsTo(first, r.topSpeed):
		return true
	case travels:
		return lasted >= 2*s.doubt() || len(s.suspects) == maxSuspects
	case metres(s.last, first) > jumpMetres && s.faster(s.last, first, possibleSpeed(r.topSpeed)):
		return false
	}
	return lasted >= s.doubt()
}

// jumpsTo allows for the time in which the last place was only repeated: the object may have gone on meanwhile.
func (s pass) jumpsTo(f Fix, topSpeed float64) bool {
	from := s.last
	from.UnixNano -= int64(s.pinned)
	return metres(from, f) > jumpMetres && s.faster(from, f, max(impossibleSpeed, jumpRatio*topSpeed))
}

// believe accepts a run, and drops the suspects before it.
func (s pass) believe(r run) {
	leapt, first := !s.opening, &r.points[0]
	s.drop(dropSpike, len(s.takeSuspects())-len(r.points))
	if leapt && s.jumpsTo(first.Fix, r.topSpeed) && !s.keepsWhole(first) {
		s.end(endJump)
	}
	if r.topSpeed > s.topSpeed.value() {
		s.topSpeed = levelOf(r.topSpeed)
	}
	for i := range r.points {
		s.accept(&r.points[i])
	}
}

// settleLeap rules on a trip's last fixes. Unless they travel, only those that are not far out of reach are kept.
func (s pass) settleLeap() {
	if run := s.latestRun(); len(run.points) >= leapProof && run.travels() {
		s.believe(run)
		return
	}
	limit := possibleSpeed(s.topSpeed.value())
	if s.topSpeed > 0 {
		limit = min(limit, max(leapSpeed, jumpRatio*s.topSpeed.value()))
	}
	suspects := s.takeSuspects()
	// Mere waiting must not bring a place within reach, so the first to fail takes the rest with it.
	for len(suspects) > 0 && !s.faster(s.last, suspects[0].Fix, limit) {
		s.accept(&suspects[0])
		suspects = suspects[1:]
	}
	if len(suspects) > 0 {
		s.drop(s.spikeReason(), len(suspects))
	}
}
