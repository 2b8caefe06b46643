package view

import "fmt"

// crawl asks how much slower the object goes than the median of those who passed here. Anyone is
// held up now and then, so it adds up patiently, and by time where speed does by way.
type crawl struct{ byWays }

func newCrawl(*reference) View { return &lasting{gauge: crawl{}, patient: true} }

func (crawl) read(m *Moment) reading {
	p, enough := m.passers()
	if !enough {
		return reading{}
	}
	distance, seconds := m.trail.Progress(1)
	middle := float64(p.middle)
	return reading{surprise: middle - m.trail.Pace(1), weight: m.trail.Ticks(), measured: distance / seconds, usual: m.SpeedOf(middle)}
}

func (crawl) explain(m *Moment, s *Sign) string {
	return fmt.Sprintf("crept at %s where %s is usual, for %s", m.speed(s.Measured), m.speed(s.Usual), m.during(s))
}
