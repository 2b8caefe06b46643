package view

import (
	"math"

	"offcourse/internal/base/geo"
	"offcourse/internal/judge/precedent"
)

// margin is the ratio by which a deed may outdo its precedents.
const margin = 1.5

// A deed is laps, a turn or a stay: something with a size, done at a place.
type deed struct {
	size  float64
	place geo.Vec
	reach float64 // how far away the same deed of another is a precedent
}

// A record holds the largest deeds of one kind that the reference trips did, place by place.
type record struct {
	// floor is a size that needs no precedent.
	floor float64
	deeds []precedent.Deed // until the index is built
	index *precedent.Index
}

// note keeps only the largest of a voter's deeds at one place.
func (r *record) note(m *Moment, d deed) {
	if d.size*margin <= r.floor {
		return
	}
	voter := m.jury.Judged
	if n := len(r.deeds); n > 0 && r.deeds[n-1].Voter == voter && r.deeds[n-1].From.Distance(d.place) < d.reach/4 {
		r.deeds[n-1].Size = max(r.deeds[n-1].Size, d.size)
		return
	}
	r.deeds = append(r.deeds, precedent.Deed{From: d.place, To: d.place, Size: d.size, Voter: voter})
}

func (r *record) close() { r.index, r.deeds = precedent.NewIndex(r.deeds), nil }

// ready serves the gauges that are little more than a record.
func (r *record) ready() error { //nolint:unparam // Other gauges can fail.
	r.close()
	return nil
}

// excess returns the log of the ratio by which a deed outdoes what is usual there, and what that is:
// the floor, or as much as a quorum did nearby. One object's oddity excuses nobody.
func (r *record) excess(m *Moment, d deed) (excess, usual float64) {
	if d.size <= r.floor {
		return 0, r.floor
	}
	var room [precedent.Quorum]precedent.Match
	jury := precedent.Jury{Judged: m.jury.Judged, Own: m.jury.Own}
	found := r.index.Search(&precedent.Query{Jury: jury, Place: d.place, Reach: d.reach, Enough: margin / d.size}, room[:0])
	if len(found) == precedent.Quorum {
		usual = 1 / float64(found[precedent.Quorum-1].Cost)
	}
	return max(math.Log(d.size/max(margin*usual, r.floor)), 0), max(usual, r.floor)
}
