package incident

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"offcourse/sink"
)

// A Source says where an event was read. It is zero for one from a file.
type Source struct {
	Partition int32
	Offset    int64
	Written   time.Time
}

// An Alert is what its events have said so far.
type Alert struct {
	ID, Type, Kind      string
	Object, Trip, Group string
	Name, Reason        string
	// Severity is never empty. Rule names the rule that raised the alert or set its severity, if any did.
	Severity, Rule string
	// ByRule says that the rule raised it, and no model.
	ByRule bool
	Figures
	Start, End      time.Time
	Score, Distance float64
	Place           *[2]float64
	Planar          bool
	Open            bool
	// Cleared says that its last event took it back, and ClearedBecause is that event's reason.
	Cleared        bool
	ClearedBecause string
	// Echo marks a trip's alert that says what one of its stretches says more exactly.
	Echo bool
	// TripAlert is the id of the alert of the whole trip, if this is a stretch of one.
	TripAlert string
	// RaisedBy is the time of the fix that opened it, if it was raised under way.
	RaisedBy time.Time
	// Raised is when its first event was written, and Last is where its latest is.
	Raised time.Time
	Last   Source
	// Left is when it turned out not to be part of the incident that it had joined, if it did.
	Left time.Time
}

// Figures are the numbers behind a reason. Without a Unit there are none.
type Figures struct {
	Measured float64 `json:"measured,omitempty"`
	Usual    float64 `json:"usual,omitempty"`
	Unit     string  `json:"unit,omitempty"`
}

// Takes reports whether events of a type make incidents.
func Takes(eventType string) bool {
	return slices.Contains([]string{sink.Trajectory, sink.Segment, sink.Silence, sink.FeedSilence}, eventType)
}

// after returns the alert as one more event leaves it.
func (a Alert) after(e *sink.Event, from Source) *Alert {
	a.Group, a.Start, a.End, a.Planar, a.Last = e.Group, e.Start, e.End, e.Planar, from
	a.Name = cmp.Or(e.Name, a.Name)
	a.Open, a.Cleared = !e.Final, !e.Anomalous
	if a.Open {
		a.RaisedBy = e.End
	}
	// An all-clear does not take away what the alert was about, nor does the end of a trip move it.
	if a.Place == nil || e.Type == sink.Segment && e.Anomalous {
		a.Place = Place(e)
	}
	if !e.Anomalous {
		a.ClearedBecause = e.Reason
		return &a
	}
	a.Kind, a.Reason, a.Score, a.Distance = kindOf(e), e.Reason, e.Score, e.Distance
	a.Severity, a.Rule = cmp.Or(e.Severity, sink.Warning), e.Rule
	a.ByRule = e.Rule != "" && e.Score == 0
	a.Figures = Figures{e.Measured, e.Usual, e.Unit}
	return &a
}

// Span returns the times that an alert is about. A trip's alert that was raised at one place is not about the way there.
func (a *Alert) Span() (from, to time.Time) {
	if a.Type == sink.Trajectory && isLocal(a.Kind) && !a.RaisedBy.IsZero() {
		return a.RaisedBy, a.End
	}
	return a.Start, a.End
}

// Urgency ranks a severity: the more pressing, the higher. One that is not known ranks as a warning.
func Urgency(severity string) int {
	switch severity {
	case sink.Info:
		return 0
	case sink.Critical:
		return 2
	default:
		return 1
	}
}

// firstWordings tell the kind of an event from the first release, which wrote none.
var firstWordings = [][2]string{
	{"never set off", sink.Course},
	{"stood ", sink.Standing},
	{"turned back", sink.Turn}, {"took a turn", sink.Turn},
	{"made headway", sink.Speed}, {"where at most", sink.Speed}, {"unlike any trip nearby", sink.Speed},
	{"under way at", sink.Hour},
	{"against the usual direction", sink.OffRoute}, {"any usual route", sink.OffRoute}, {"group's usual routes", sink.OffRoute},
}

// kindOf returns the sort of thing that an event tells of.
func kindOf(e *sink.Event) string {
	switch {
	case e.Type == sink.Silence || e.Type == sink.FeedSilence:
		return e.Type
	case e.Kind != "":
		return e.Kind
	}
	for _, wording := range firstWordings {
		if strings.Contains(e.Reason, wording[0]) {
			return wording[1]
		}
	}
	if e.Type == sink.Segment {
		return sink.OffRoute
	}
	return sink.Course
}

// isLocal reports whether a kind of thing may have a cause at one place, which other objects meet too.
// Entering a forbidden zone has none: each object that does it is a matter of its own.
func isLocal(kind string) bool {
	return !slices.Contains([]string{sink.Course, sink.Hour, sink.Zone, sink.FeedSilence}, kind)
}

// Place returns where an event's alert is: the middle of a stretch, or else where the object was last. It may be nil.
func Place(e *sink.Event) *[2]float64 {
	line := e.Geometry.Coordinates
	switch {
	case len(line) == 0 || e.Type == sink.FeedSilence:
		return nil
	case e.Type == sink.Segment:
		return new(line[len(line)/2])
	default:
		return new(line[len(line)-1])
	}
}
