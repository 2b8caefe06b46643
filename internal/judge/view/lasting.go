package view

import (
	"math"

	"offcourse/internal/base/stats"
	"offcourse/internal/judge/motion"
)

const (
	// ordinaryShare of the fleet's waypoints bring no surprise.
	ordinaryShare = 0.92
	// A waypoint's surprise is held within maxSurprise either way, and it speaks for at most maxWeight strides or ticks.
	// So a stretch has to last, and can end.
	maxSurprise = 2
	maxWeight   = 4
	// Past surprise is forgotten in about so many strides or ticks, or by a patient view in motion.Memory.
	memory = 5
)

// A gauge reads how surprising a single waypoint is. [lasting] makes a view of it.
type gauge interface {
	learn(m *Moment)
	ready() error
	read(m *Moment) reading
	explain(m *Moment, s *Sign) string
}

// A reading is what a gauge makes of a waypoint. The zero value says that it cannot tell.
type reading struct {
	// surprise is on the scale of a log: each 1 more is some times rarer.
	surprise float64
	// weight is how many strides or ticks the waypoint speaks for.
	weight          float64
	measured, usual float64
	// since is a fix from which the surprise has been building up, if that is known and not 0.
	since int
}

// lasting adds a gauge's surprise up along a trip, by way or time and so whatever the rate of fixes.
type lasting struct {
	gauge
	// ordinary is the surprise that the fleet's own waypoints commonly reach.
	ordinary float64
	// patient is for a surprise that is slight at each waypoint, and tells by going on.
	patient bool
	// eager is for a gauge that cannot read a waypoint once the trail has gone on.
	eager bool
}

func (v *lasting) ready(probes []Moment) error {
	if err := v.gauge.ready(); err != nil {
		return err
	}
	surprises := make([]float64, len(probes))
	for i := range probes {
		surprises[i] = v.read(&probes[i]).surprise
	}
	v.ordinary = max(stats.Quantile(surprises, ordinaryShare), 0)
	return nil
}

// weigh reads only every other waypoint while its sign is calm. A surprise counts only if the waypoint before
// bears it out. So one that was put off adds to the evidence only if the next is surprising, and is read then.
func (v *lasting) weigh(m *Moment, s *Sign) {
	mayPutOff := s.isCalm() && !v.eager
	if mayPutOff && m.calmViews == putOff {
		return
	}
	r := v.read(m)
	if mayPutOff && m.calmViews == catchUp && r.surprise > v.ordinary {
		m.atWaypointBefore(func() { v.add(m, v.read(m), s) })
	}
	v.add(m, r, s)
}

func (s *Sign) isCalm() bool { return s.sum == 0 && s.before <= 0 }

// add brings a sign up to date with the reading of a waypoint.
func (v *lasting) add(m *Moment, r reading, s *Sign) {
	if r.weight == 0 {
		r.weight = m.trail.Strides()
	}
	surprise, weight := min(max(r.surprise-v.ordinary, -maxSurprise), maxSurprise), min(r.weight, maxWeight)
	// One fix may be wrong, so a surprise counts only as far as the one before bears it out. And a
	// sudden leap in it, or in the speed, bears out nothing.
	gain := min(surprise, float64(s.before))
	sudden := surprise > 2*gain
	if gain *= weight; gain > 0 && (sudden || m.trail.Doubtful()) {
		gain = 0
	}
	if s.isCalm() {
		*s = Sign{First: int32(m.trail.Fix(0)), Measured: float32(r.measured), Usual: float32(r.usual)}
	}
	// The stretch does not grow by a surprise that is a trifle beside those before it.
	s.before = float32(surprise)
	if meanSoFar := float64(s.sum) / v.memory(); surprise > meanSoFar/4 {
		s.Last = int32(m.trail.Fix(0))
		s.Distance += float32(m.trail.Strides() * m.Stride)
	}
	if gain > 0 {
		s.takeFigures(r)
	}
	if s.sum > 0 || gain > 0 {
		s.sum = float32(max(float64(float64(s.sum)*math.Exp(-weight/v.memory()))+gain, 0))
	}
	if s.sum < negligible {
		s.sum, s.Evidence = 0, 0
		return
	}
	// Evidence grows in proportion at first, and then by ratios. A tidy fleet's chance excesses
	// have an exponential tail, and a roaming fleet's a power tail: this suits both.
	s.Evidence = float32(math.Log1p(float64(s.sum) / strong))
}

func (v *lasting) memory() float64 {
	if v.patient {
		return motion.Memory
	}
	return memory
}

// A sum of negligible has faded away. One of strong is where evidence stops growing in proportion.
const negligible, strong = 0.01, 6

// takeFigures keeps those of the reading at which the sign began to count, or of a later one that goes further.
func (s *Sign) takeFigures(r reading) {
	if s.sum == 0 || r.measured != r.usual && (r.measured > r.usual) == (r.measured > float64(s.Measured)) {
		s.Measured, s.Usual = float32(r.measured), float32(r.usual)
	}
	if s.sum == 0 && r.since > 0 {
		s.First = min(s.First, int32(r.since))
	}
}

// byWays is for gauges that need nothing but the ways of the reference.
type byWays struct{}

func (byWays) learn(*Moment) {}

func (byWays) ready() error { return nil }
