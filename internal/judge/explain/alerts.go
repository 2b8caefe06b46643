package explain

import (
	"time"

	"offcourse/sink"
)

// An Alert is an event's id with the last word on it.
type Alert struct {
	ID   string `json:"id"`
	Type string `json:"type"`
	Kind string `json:"kind,omitempty"`
	// Severity and Rule are as in an event.
	Severity string `json:"severity,omitempty"`
	Rule     string `json:"rule,omitempty"`
	// Raised is the time of the fix that raised it.
	Raised time.Time `json:"raised"`
	Start  time.Time `json:"start"`
	End    time.Time `json:"end"`
	Score  float64   `json:"score"`
	// Anomalous is false for an alert that was withdrawn.
	Anomalous bool   `json:"anomalous"`
	Reason    string `json:"reason"`

	// opened says that it was raised while its trip or stretch was under way.
	opened bool
}

// An alertBook is a sink that keeps the alerts of one object.
type alertBook struct {
	object string
	alerts []Alert
	byID   map[string]int
}

func (b *alertBook) Write(e sink.Event) error {
	if e.Object != b.object {
		return nil
	}
	i, known := b.byID[e.ID]
	if !known && !e.Anomalous {
		return nil
	}
	if !known {
		i = len(b.alerts)
		b.byID[e.ID] = i
		b.alerts = append(b.alerts, Alert{ID: e.ID, Type: e.Type, Raised: e.End, opened: !e.Final})
	}
	a := &b.alerts[i]
	a.Kind, a.Start, a.End, a.Score, a.Anomalous, a.Reason = e.Kind, e.Start, e.End, e.Score, e.Anomalous, e.Reason
	a.Severity, a.Rule = e.Severity, e.Rule
	return nil
}

func (*alertBook) Close() error { return nil }

// covering leaves out the verdict on a trip that is unfinished, and was ended only for the replay's sake.
func (b *alertBook) covering(at time.Time, unfinished bool) []Alert {
	alerts := []Alert{}
	for _, a := range b.alerts {
		// A stretch is raised by the fix that bears it out, which may lie beyond its last.
		covers := !at.Before(a.Start) && (!at.After(a.End) || !at.After(a.Raised))
		if covers && (a.opened || !unfinished) {
			alerts = append(alerts, a)
		}
	}
	return alerts
}
