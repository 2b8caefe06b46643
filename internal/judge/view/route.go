package view

import (
	"fmt"
	"math"
)

// route asks how far the object is from the ways of others, in any direction and in its own.
//
// The distance is weighed against how closely those ways keep together. So
// 300 m counts for much beside a bus route, and for nothing on open water.
type route struct{ byWays }

func newRoute(*reference) View { return &lasting{gauge: route{}} }

func (route) read(m *Moment) reading {
	r := reading{weight: m.trail.Strides(), usual: m.corridor}
	if p, enough := m.passers(); enough {
		r.surprise, r.measured = m.awayFrom(p.nearness), p.nearest
	}
	// Ways in any direction can tell more only if those in this one are not close.
	if m.passing.count < bundle || m.passing.quorum > m.corridor {
		if near := m.nearAnyWay(m.peers, m.place()); !math.IsInf(near.quorum, 1) {
			r.surprise, r.measured = max(r.surprise, m.awayFrom(near)), near.nearest
		}
	}
	r.measured = max(r.measured, r.usual)
	return r
}

func (r *reference) awayFrom(ways nearness) float64 {
	return math.Log1p(ways.quorum / (ways.bundle - ways.quorum + r.corridor/2))
}

// strays reports whether a sign is of being away from all ways, and not just from those in this direction.
func (route) strays(s *Sign) bool { return s.Measured > 3*s.Usual }

func (v route) explain(m *Moment, s *Sign) string {
	routes, direction := "any usual route", "the usual direction"
	if m.peers != m.fleet { // other groups may do otherwise
		routes, direction = "its group's usual routes", "its group's usual direction"
	}
	if v.strays(s) {
		return fmt.Sprintf("%s from %s, for %s", m.length(s.Measured), routes, m.during(s))
	}
	return fmt.Sprintf("went against %s for %s, in %s", direction, m.length(s.Distance), m.during(s))
}
