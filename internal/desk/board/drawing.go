package board

import (
	"cmp"
	"slices"
	"time"

	"offcourse/internal/desk/incident"
	"offcourse/sink"
)

// MaxDrawn is how many of an incident's alerts are drawn: the latest.
const MaxDrawn = 40

// A Trip is one object's way, with those of its stretches that are part of an incident. A silence is a trip with none.
type Trip struct {
	ID        string    `json:"id"`
	Object    string    `json:"object"`
	Trip      string    `json:"trip"`
	Open      bool      `json:"open"`
	Reason    string    `json:"reason"`
	Start     time.Time `json:"start"`
	End       time.Time `json:"end"`
	Score     float64   `json:"score"`
	PValue    float64   `json:"p_value"`
	Line      Line      `json:"line"`
	Stretches []Stretch `json:"stretches,omitempty"`
	// RaisedBy is the time of the fix that opened its first alert in the incident, if that was raised under way.
	RaisedBy time.Time `json:"raised_by,omitzero"`
}

// A Stretch is an anomalous part of a trip.
type Stretch struct {
	ID        string    `json:"id"`
	Open      bool      `json:"open"`
	Withdrawn bool      `json:"withdrawn,omitempty"`
	Reason    string    `json:"reason"`
	Start     time.Time `json:"start"`
	End       time.Time `json:"end"`
	Line      Line      `json:"line"`
}

// A Drawing is an incident's trips. History and Similar are of the strangest: how its score rose, and what would have been normal.
type Drawing struct {
	// Trips has the strangest first.
	Trips   []Trip      `json:"trips"`
	History []sink.Look `json:"history,omitempty"`
	Similar []Line      `json:"similar,omitempty"`
}

// Drawn returns the alerts of an incident that are drawn.
func Drawn(in *incident.Incident) []*incident.Alert {
	return in.Alerts[max(0, len(in.Alerts)-MaxDrawn):]
}

// Draw asks for the latest event of each alert, and leaves out those for which it gets nil.
func Draw(in *incident.Incident, eventOf func(alert string) *sink.Event) Drawing {
	d := Drawing{Trips: []Trip{}}
	for _, a := range Drawn(in) {
		own := eventOf(a.ID)
		if own == nil {
			continue
		}
		whole := cmp.Or(eventOf(a.TripAlert), own)
		at := slices.IndexFunc(d.Trips, func(t Trip) bool { return t.ID == whole.ID })
		if at < 0 {
			at, d.Trips = len(d.Trips), append(d.Trips, tripOf(whole, a.RaisedBy))
		}
		if trip := &d.Trips[at]; a.Type == sink.Segment {
			line := NewLine(own.Geometry.Coordinates)
			trip.Stretches = append(trip.Stretches, Stretch{a.ID, a.Open, a.Cleared, a.Reason, a.Start, a.End, line})
			// The trip's opening may tell of only the first seconds of a long detour.
			if trip.Open && own.Score > trip.Score {
				trip.Score, trip.PValue = own.Score, own.PValue
			}
		}
	}
	slices.SortStableFunc(d.Trips, func(a, b Trip) int { return cmp.Compare(b.Score, a.Score) })
	if len(d.Trips) > 0 {
		d.addEvidence(eventOf)
	}
	return d
}

func tripOf(e *sink.Event, raisedBy time.Time) Trip {
	trip := Trip{ID: e.ID, Object: e.Object, Trip: e.Trip, Open: !e.Final, Reason: e.Reason, Line: Line{}, RaisedBy: raisedBy}
	trip.Start, trip.End, trip.Score, trip.PValue = e.Start, e.End, e.Score, e.PValue
	if e.Type != sink.FeedSilence { // which has no place
		trip.Line = NewLine(e.Geometry.Coordinates)
	}
	return trip
}

func (d *Drawing) addEvidence(eventOf func(string) *sink.Event) {
	lead := eventOf(d.Trips[0].ID)
	if lead == nil {
		return
	}
	for _, peer := range lead.Similar {
		d.Similar = append(d.Similar, NewLine(peer.Geometry.Coordinates))
	}
	d.History = slices.Clip(lead.History)
	for _, stretch := range d.Trips[0].Stretches { // those that have ended since carry an open trip's history on
		e := eventOf(stretch.ID)
		if !lead.Final && e != nil && e.Anomalous && len(d.History) > 0 && e.End.After(d.History[len(d.History)-1].Time) {
			d.History = append(d.History, sink.Look{Time: e.End, Score: e.Score})
		}
	}
}
