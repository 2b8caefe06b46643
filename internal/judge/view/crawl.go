package view

import (
	"fmt"
	"math"
)

// crawl asks how much slower the object goes than the median of those who passed here. Anyone is
// held up now and then, so it adds up patiently, and by time where speed does by way.
type crawl struct{ byWays }

func newCrawl(*reference) View { return &lasting{gauge: crawl{}, patient: true} }

func (crawl) read(m *Moment) reading {
	p, enough := m.passers()
	if !enough {
		return reading{}
	}
	own, middle := m.trail.Speed(1), float64(p.middle)
	return reading{surprise: math.Log(middle / own), weight: m.trail.Ticks(), measured: m.WithoutNoise(own), usual: m.WithoutNoise(middle)}
}

func (crawl) explain(m *Moment, s *Sign) string {
	return fmt.Sprintf("crept at %s where %s is usual, for %s", m.speed(s.Measured), m.speed(s.Usual), m.during(s))
}
