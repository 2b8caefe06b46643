package view

import (
	"math"
)

// stop asks the kernel how many of the fleet's stays are like this one, anywhere: so far beyond their
// precedents, after so sudden a stop, and so close to where others pass. A long stay may be common among
// ships, and yet unheard of in a fairway, or out of full speed.
type stop struct {
	density
}

// suddenness is how much a stop out of the fleet's brisk speed differs from a gentle one, beside the log of its excess.
const suddenness = 3

func newStop(*reference) View { return new(stop) }

func (*stop) point(m *Moment, excess float64) [3]float32 {
	aside := min(m.passedWithin()/m.Spacing(), passers)
	return [...]float32{float32(excess), float32(suddenness * m.abruptness()), float32(math.Log1p(aside))}
}

func (*stop) learn(*Moment) {}

// ready takes each stay at each doubling of its length, as a stay under way must be compared with the beginnings of others.
func (v *stop) ready(probes []Moment) error {
	for i := range probes {
		m := &probes[i]
		excess, _ := m.overstay()
		for seconds := m.stay.Heard.Seconds(); seconds > m.briefStop()/2; seconds /= 2 {
			if v.wants() {
				point := v.point(m, excess)
				v.add(m, point[:])
			}
			excess = max(excess-math.Ln2, 0)
		}
	}
	return v.density.ready()
}

// weigh multiplies how far the stay outlasts its precedents by how rare its kind is. So what is customary at a place is no evidence.
func (v *stop) weigh(m *Moment, s *Sign) {
	excess, usual := m.overstay()
	if *s = (Sign{Measured: float32(m.stay.Duration().Seconds()), Usual: float32(usual)}); excess > 0 {
		point := v.point(m, excess)
		s.Evidence = float32(excess * max(v.surprise(point[:]), 0) / -math.Log(leastBeta))
	}
}

func (*stop) explain(m *Moment, s *Sign) string { return standing{}.explain(m, s) }
