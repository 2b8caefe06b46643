package view

import "fmt"

// slow asks how much slower the object goes than the slowest quorum of those who passed here. It adds up by time, where speed does by way.
type slow struct{ byWays }

func newSlow(*reference) View { return &lasting{gauge: slow{}} }

func (slow) read(m *Moment) reading {
	p, enough := m.passers()
	if !enough {
		return reading{}
	}
	distance, seconds := m.trail.Progress(1)
	return reading{surprise: p.slowest - m.trail.Pace(1), weight: m.trail.Ticks(), measured: distance / seconds, usual: m.SpeedOf(p.slowest)}
}

func (slow) explain(m *Moment, s *Sign) string {
	return fmt.Sprintf("slowed to %s where at least %s is usual, for %s", m.speed(s.Measured), m.speed(s.Usual), m.during(s))
}
