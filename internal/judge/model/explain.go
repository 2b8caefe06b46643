package model

import (
	"offcourse/internal/judge/calibration"
	"offcourse/internal/judge/stay"
	"offcourse/internal/judge/view"
	"offcourse/window"
)

// An Opinion is what one view makes of an object at one fix.
type Opinion struct {
	View, Family, Kind string
	// Score is what the fix would get from this view alone. It is 0 for all that is usual.
	Score float64
	// Measured and Usual are the figures behind Reason, if it has a Unit.
	Measured, Usual float64
	Unit            string
	// Reason is empty if the view sees nothing to tell of.
	Reason string
}

// Explain returns the opinion of each view on an object's latest fix, and the score of them all together. The trip is its
// latest, up to that fix, and has no fixes if it is parked. With ended set, that fix was the trip's last.
// It returns none for the paper's detectors, and for a place that the model cannot judge.
func (m *Model) Explain(trip *window.Trip, standing *stay.Stay, ended bool) (opinions []Opinion, score float64) {
	at := standing.Centre
	if len(trip.Fixes) > 0 {
		at = trip.Fixes[0]
	}
	a, ok := m.methodAt(at, trip.Planar).(*auto)
	if !ok {
		return nil, 0
	}
	k := a.kindOf(trip)
	var evidence [view.Ended + 1]calibration.Evidence
	var looks [view.Ended + 1]*view.Look
	follower, moved := k.Follow(trip), false
	for i := range trip.Fixes {
		if now, movedOn := follower.Step(trip, i); movedOn {
			evidence[view.Moving], moved = now, true
		}
	}
	if looks[view.Standing] = k.Stay(trip, standing); ended && len(trip.Fixes) >= MinFixes {
		looks[view.Ended] = follower.End(trip)
	}
	for when, look := range looks {
		if look != nil {
			evidence[when] = look.Evidence
		}
		score = max(score, k.Score(&evidence[when]))
	}
	for v := range view.List {
		if !k.Takes(v) {
			continue
		}
		entry := &view.List[v]
		var alone calibration.Evidence
		var found finding
		alone[v] = evidence[entry.When][v]
		switch look := looks[entry.When]; {
		case look != nil && (alone[v] > 0 || entry.When == view.Standing):
			found = findingOf(look.Finding(v))
		case entry.When == view.Moving && moved && alone[v] > 0:
			found = findingOf(follower.Finding(trip, v, follower.Sign(v)))
		}
		opinions = append(opinions, Opinion{entry.Name, entry.Family, entry.Kind, k.Score(&alone), found.measured, found.usual, found.unit, found.reason})
	}
	return opinions, score
}

// Similar returns a few reference trips that are most like a trip so far, or none under the paper's detectors.
func (m *Model) Similar(trip *window.Trip) []*window.Trip {
	if len(trip.Fixes) == 0 {
		return nil
	}
	if a, ok := m.methodAt(trip.Fixes[0], trip.Planar).(*auto); ok {
		return a.kindOf(trip).Similar(trip, false)
	}
	return nil
}
