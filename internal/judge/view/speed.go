package view

import (
	"fmt"
	"math"
)

// speed asks how much faster the object goes than the fastest quorum of those who passed here.
type speed struct{ byWays }

func newSpeed(*reference) View { return &lasting{gauge: speed{}} }

func (speed) read(m *Moment) reading {
	p, enough := m.passers()
	if !enough {
		return reading{}
	}
	own, fastest := m.trail.Speed(1), float64(p.fastest)
	return reading{surprise: math.Log(own / fastest), weight: m.trail.Strides(), measured: m.WithoutNoise(own), usual: m.WithoutNoise(fastest)}
}

func (speed) explain(m *Moment, s *Sign) string {
	return fmt.Sprintf("went %s where at most %s is usual, for %s", m.speed(s.Measured), m.speed(s.Usual), m.during(s))
}
