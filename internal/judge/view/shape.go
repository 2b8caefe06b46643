package view

import (
	"fmt"

	"offcourse/internal/judge/motion"
)

// shape asks the kernel how much of the fleet's way bends like this at this speed, anywhere.
// It finds an aircraft that turns where none has flown before.
type shape struct{ density }

func newShape(*reference) View { return &lasting{gauge: new(shape)} }

// point holds the pace over 1 and 4 ticks, half the bend over 1, 2 and 4 strides, and how straight the whole trail is.
func (*shape) point(t *motion.Trail) [6]float32 {
	tight, middling, wide := t.Bend(1)/2, t.Bend(2)/2, t.Bend(4)/2
	if wide < 0 { // left and right are alike
		tight, middling, wide = -tight, -middling, -wide
	}
	start, way := t.Behind(motion.Memory)
	straightness := start.Distance(t.Place(0)) / way
	return [...]float32{float32(t.Pace(1)), float32(t.Pace(4)), float32(tight), float32(middling), float32(wide), float32(straightness)}
}

func (v *shape) learn(m *Moment) {
	if v.wants() {
		point := v.point(m.trail)
		v.add(m, point[:])
	}
}

func (v *shape) read(m *Moment) reading {
	point := v.point(m.trail)
	start, way := m.trail.Behind(motion.Memory / 2)
	surprise := v.surprise(point[:]) * m.trail.Maturity()
	return reading{surprise: surprise, measured: start.Distance(m.place()), usual: way}
}

func (*shape) explain(m *Moment, s *Sign) string {
	fixes := m.covered(s)
	way, progress := m.Way(fixes), m.Place(fixes[0]).Distance(m.Place(fixes[len(fixes)-1]))
	return fmt.Sprintf("moved in a way that is rare in this fleet: went %s in %s, and ended %s from where that began",
		m.length(float32(max(way, progress))), m.during(s), m.length(float32(progress)))
}
