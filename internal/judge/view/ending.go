package view

import (
	"fmt"
	"math"

	"offcourse/internal/judge/motion"
	"offcourse/internal/judge/precedent"
	"offcourse/window"
)

// ending asks how far from where its group's trips end this one did.
// As with a route, that is weighed against how closely those keep together.
type ending struct {
	deeds map[*peers][]precedent.Deed // until the indexes are built
	ends  map[*peers]*precedent.Index
}

// endReach is how many steps from where others end is usual.
const endReach = 2

func newEnding(*reference) View {
	return &ending{map[*peers][]precedent.Deed{}, map[*peers]*precedent.Index{}}
}

// learn leaves out trips that fell silent. Trackers fail anywhere, and their last fixes would make every place an end.
func (v *ending) learn(m *Moment) {
	if m.trip.Interrupted || motion.Extent(m.trip) < m.Spacing() {
		return
	}
	end := precedent.Deed{From: m.place(), To: m.place(), Size: 1, Voter: m.jury.Judged}
	if v.deeds[m.fleet] = append(v.deeds[m.fleet], end); m.peers != m.fleet {
		v.deeds[m.peers] = append(v.deeds[m.peers], end)
	}
}

func (v *ending) ready([]Moment) error {
	for p, deeds := range v.deeds {
		v.ends[p] = precedent.NewIndex(deeds)
	}
	v.deeds = nil
	return nil
}

func (v *ending) weigh(m *Moment, s *Sign) {
	// Unless the input says where a trip ends, a silence, a stop or the clock has ended it.
	if m.trip.Interrupted || m.trip.Unnamed || v.ends[m.peers] == nil {
		return
	}
	if m.othersVanish(m.stayReach(0)) {
		return
	}
	// The last fix may be wrong, so it counts only as far as the one before bears it out.
	fixes := m.trip.Fixes
	*s = v.signAt(m, fixes[len(fixes)-1], *s)
	s.Evidence = min(s.Evidence, v.signAt(m, fixes[len(fixes)-2], *s).Evidence)
}

func (v *ending) signAt(m *Moment, fix window.Fix, s Sign) Sign {
	var room [vanishers]precedent.Match
	reach := endReach * m.Step
	found := v.ends[m.peers].Search(&precedent.Query{Jury: m.jury, Place: m.Place(fix), Enough: reach * reach}, room[:0])
	if s.Evidence = 0; len(found) == len(room) {
		ends := nearnessOf(found)
		s.Evidence = float32(math.Log1p(max(ends.quorum-reach, 0) / (ends.bundle - ends.quorum + m.Step)))
		s.Measured, s.Usual, s.Distance = float32(ends.quorum), float32(reach), float32(ends.quorum)
	}
	return s
}

func (*ending) explain(m *Moment, s *Sign) string {
	travelled := float32(m.Way(m.trip.Fixes))
	return fmt.Sprintf("ended %s from where others end, after %s in %s", m.length(s.Measured), m.length(travelled), m.during(s))
}
