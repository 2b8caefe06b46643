package view

import (
	"fmt"

	"offcourse/internal/judge/motion"
)

// turn asks who else turned back here, and came as far back the way they came.
type turn struct{ record }

// A turn of one step is usual anywhere.
func newTurn(r *reference) View { return &lasting{gauge: &turn{record{floor: r.Step}}} }

func (*turn) deed(m *Moment) (d deed, apex int) {
	t := m.trail.Turn()
	return deed{size: t.Way, place: m.trail.Place(t.Apex), reach: m.Step + t.Blur}, m.trail.Fix(t.Apex)
}

func (v *turn) learn(m *Moment) {
	d, _ := v.deed(m)
	// Whoever stops for long before turning round begins a new trip, unless the input names the trips.
	if m.trail.Len() == 2 && m.trip.Unnamed {
		d = deed{size: motion.Memory * m.Step, place: m.trail.Place(1), reach: m.Step}
	}
	v.note(m, d)
}

func (v *turn) read(m *Moment) reading {
	d, apex := v.deed(m)
	excess, usual := v.excess(m, d)
	if excess > 0 { // it counts in full only where many others pass, and so show that one goes on there
		excess /= 1 + m.nearAnyWay(m.peers, d.place).bundle/(2*m.corridor)
	}
	return reading{surprise: excess, measured: d.size, usual: usual, since: apex}
}

func (*turn) explain(m *Moment, s *Sign) string {
	return fmt.Sprintf("turned back where others go on, and went %s in %s", m.length(float32(m.Way(m.covered(s)))), m.during(s))
}
