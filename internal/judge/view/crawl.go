package view

import "fmt"

// crawl asks who else ever moved as slowly near here, in any direction. Where slow needs a
// while to tell a jam from bad luck, this tells at once of an object that is only adrift.
type crawl struct{ record }

// Its deeds are in seconds for a metre. A little less than the fleet's usual speed is usual anywhere.
func newCrawl(r *reference) View { return &crawl{record{floor: margin / r.Speed}} }

func (*crawl) deed(m *Moment) deed {
	d := deed{place: m.trail.Place(1), reach: m.moveReach()}
	if speed, known := m.trail.SteadySpeed(); known {
		d.size = 1 / speed
	}
	return d
}

func (v *crawl) learn(m *Moment) { v.note(m, v.deed(m)) }

func (v *crawl) ready([]Moment) error { return v.record.ready() }

func (v *crawl) weigh(m *Moment, s *Sign) {
	d := v.deed(m)
	excess, usual := v.excess(m, d)
	if excess == 0 {
		*s = Sign{}
		return
	}
	if s.Evidence == 0 {
		s.First = int32(m.trail.Fix(2))
	}
	s.Evidence, s.Last = float32(excess), int32(m.trail.Fix(0))
	s.Measured, s.Usual = float32(1/d.size), float32(1/usual)
	s.Distance += float32(m.trail.Strides() * m.Stride)
}

func (*crawl) explain(m *Moment, s *Sign) string {
	return fmt.Sprintf("crept at %s where at least %s is usual, for %s", m.speed(s.Measured), m.speed(s.Usual), m.during(s))
}
