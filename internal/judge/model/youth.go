package model

import (
	"time"

	"offcourse/internal/judge/view"
)

const (
	// A model is young until it has seen a whole day, or this many trips.
	youngSpan  = 24 * time.Hour
	youngTrips = 1000
	// peersWait is how long after a group's first trip it is clear that the group is small, not just new.
	peersWait = 2 * time.Hour
)

// SettledGroups returns nil unless the model is young, and then the groups that it has had the chance to learn.
// One that was learnt from the night buses would raise an alert on the first trips of every day route, so those should wait.
// The caller must not change the map.
func (m *Model) SettledGroups() map[string]bool { return m.settledGroups() }

func (m *Model) findSettledGroups() map[string]bool {
	if m.Len() >= youngTrips {
		return nil
	}
	trips := tripsOf(m.History())
	newest := trips[len(trips)-1].Fixes[0].Time()
	if newest.Sub(trips[0].Fixes[0].Time()) >= youngSpan {
		return nil
	}
	settled, sizes := map[string]bool{"": true}, map[string]int{}
	for _, trip := range trips {
		if sizes[trip.Group]++; sizes[trip.Group] >= view.MinPeers || newest.Sub(trip.Fixes[0].Time()) >= peersWait {
			settled[trip.Group] = true
		}
	}
	return settled
}
