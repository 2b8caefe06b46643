package view

import (
	"fmt"

	"offcourse/internal/base/geo"
	"offcourse/internal/judge/motion"
)

// order asks the kernel how much of the fleet's way leads here from where this object was
// eight strides ago. It finds usual roads that are taken in an unusual order.
type order struct {
	density
	origin geo.Vec
}

func newOrder(r *reference) View {
	return &lasting{gauge: &order{origin: r.Place(r.records[0].First())}}
}

// point holds the place and the way that led there, in strides. The way counts double, as it is short beside the map.
// It is not known while the trail is shorter than that way.
func (v *order) point(m *Moment) (point [6]float32, known bool) {
	before, way := m.trail.Behind(motion.Memory / 2)
	here, led := m.place().Sub(v.origin).Scale(1/m.Stride), m.place().Sub(before).Scale(2/m.Stride)
	for i, value := range [...]float64{here.X, here.Y, here.Z, led.X, led.Y, led.Z} {
		point[i] = float32(min(max(value, -maxCoordinate), maxCoordinate))
	}
	return point, way == motion.Memory/2*m.Stride
}

// maxCoordinate keeps a planar point that lies absurdly far out within what the kernel takes.
const maxCoordinate = 1e15

func (v *order) learn(m *Moment) {
	if !v.wants() {
		return
	}
	if point, known := v.point(m); known {
		v.add(m, point[:])
	}
}

func (v *order) read(m *Moment) reading {
	point, known := v.point(m)
	if !known {
		return reading{}
	}
	return reading{surprise: v.surprise(point[:]), weight: m.trail.Ticks()}
}

func (*order) explain(m *Moment, s *Sign) string {
	return fmt.Sprintf("came here by a way that is rare in this fleet, for %s in %s", m.length(s.Distance), m.during(s))
}
