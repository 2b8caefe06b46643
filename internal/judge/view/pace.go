package view

import (
	"fmt"

	"offcourse/internal/judge/motion"
)

// pace asks the kernel how much of the fleet's motion has this pace, anywhere. A waypoint is its
// speed as the crow flies over the last 2, 4, 8 and 16 ticks, so creeping, bolting and getting nowhere all stand out.
type pace struct{ density }

func newPace(*reference) View { return &lasting{gauge: new(pace)} }

func (*pace) point(t *motion.Trail) (point [4]float32) {
	for i := range point {
		point[i] = float32(t.Pace(float64(int(motion.Memory) >> i)))
	}
	return point
}

func (v *pace) learn(m *Moment) {
	if v.wants() {
		point := v.point(m.trail)
		v.add(m, point[:])
	}
}

func (v *pace) read(m *Moment) reading {
	point := v.point(m.trail)
	distance, seconds := m.trail.Progress(motion.Memory / 4)
	surprise := v.surprise(point[:]) * m.trail.Maturity()
	return reading{surprise: surprise, weight: m.trail.Ticks(), measured: distance / seconds, usual: m.Speed}
}

func (*pace) explain(m *Moment, s *Sign) string {
	kept, typical := m.speed(s.Measured), m.speed(s.Usual)
	return fmt.Sprintf("kept a pace that is rare in this fleet: %s where %s is typical, for %s", kept, typical, m.during(s))
}
