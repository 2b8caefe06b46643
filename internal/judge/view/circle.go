package view

import (
	"fmt"
)

// mostLaps need no greater precedent: whoever goes round so often goes on doing so.
const mostLaps = 3

// lapReach is how many steps away laps have a precedent.
const lapReach = 4

// circle asks who else went round and round here.
type circle struct{ record }

// One lap is usual anywhere.
func newCircle(*reference) View { return &lasting{gauge: &circle{record{floor: 1}}, eager: true} }

func (*circle) deed(m *Moment) (d deed, first int) {
	laps, first := m.trail.Laps()
	return deed{size: min(laps, mostLaps), place: m.place(), reach: lapReach*m.Step + m.trail.Strides()*m.Stride}, first
}

func (v *circle) learn(m *Moment) {
	d, _ := v.deed(m)
	v.note(m, d)
}

func (v *circle) read(m *Moment) reading {
	d, first := v.deed(m)
	excess, usual := v.excess(m, d)
	return reading{surprise: excess, measured: d.size, usual: usual, since: first}
}

func (*circle) explain(m *Moment, s *Sign) string {
	return fmt.Sprintf("circled where others go on, and went %s in %s", m.length(float32(m.Way(m.covered(s)))), m.during(s))
}
