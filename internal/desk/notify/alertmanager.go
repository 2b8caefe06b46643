package notify

import (
	"context"
	"encoding/json"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"offcourse/internal/desk/incident"
	"offcourse/sink"
)

const (
	// An open alert lapses after this many missed reminders, so that it outlasts a restart but not our death.
	remindersToLapse = 10
	alertsInRequest  = 200
)

var alertNames = map[string]string{
	sink.Trajectory: "UnusualTrip", sink.Segment: "UnusualStretch", sink.Silence: "ObjectSilent", sink.FeedSilence: "FeedSilent",
	incidentType: "Incident",
}

// alertmanager speaks version 2 of Alertmanager's API. Alertmanager keeps alerts
// only in memory and goes by the wall clock, so each is sent again while it lasts.
type alertmanager struct {
	url    string
	link   dashboardLink
	timing timing
	// young holds when each alert began to fire, until that is leastFiring ago.
	young map[string]time.Time
	// ending holds the alerts that have closed, until they would have lapsed anyway.
	ending map[string]postedAlert
}

type postedAlert struct {
	Labels       map[string]string `json:"labels"`
	Annotations  map[string]string `json:"annotations"`
	StartsAt     time.Time         `json:"startsAt"`
	EndsAt       time.Time         `json:"endsAt"`
	GeneratorURL string            `json:"generatorURL,omitempty"`
}

func newAlertmanager(base string, link dashboardLink, timing timing) *alertmanager {
	const path = "/api/v2/alerts"
	address, _ := url.Parse(base) // the flags have been checked
	address.Path = strings.TrimSuffix(strings.TrimSuffix(address.Path, "/"), path) + path
	return &alertmanager{address.String(), link, timing, map[string]time.Time{}, map[string]postedAlert{}}
}

func (a *alertmanager) lapse() time.Duration { return remindersToLapse * a.timing.remind }

func (a *alertmanager) send(ctx context.Context, n notice) error {
	now := time.Now()
	if n.begins() {
		a.young[n.ID] = now
	}
	ends := now
	switch earliest := a.earliestEnd(n, now); {
	case n.change == opened || n.change == escalated:
		ends = later(earliest, now.Add(a.lapse()))
		delete(a.ending, n.ID) // an incident may begin again
	case n.change != cleared && n.change != merged:
		ends = later(earliest, now)
	}
	alert := a.alert(n, now, ends)
	alerts := []postedAlert{alert}
	if n.change == escalated {
		// With another label it is another alert, so the milder one is ended.
		n.opening.Severity = n.former
		alerts = append(alerts, a.alert(n, now, now))
	}
	err := a.post(ctx, alerts)
	if err == nil && n.Final {
		a.ending[n.ID] = alert
	}
	return err
}

// earliestEnd is when an alert has fired for long enough to have reached someone. After
// a restart, the time that it was raised stands in for the time that it was first sent.
func (a *alertmanager) earliestEnd(n notice, now time.Time) time.Time {
	return later(a.young[n.ID], notAfter(n.raised, now)).Add(a.timing.leastFiring)
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// notAfter is for a scorer whose clock is ahead: Alertmanager refuses a start after the end.
func notAfter(t, now time.Time) time.Time {
	if t.After(now) {
		return now
	}
	return t
}

func (a *alertmanager) remind(ctx context.Context, open []notice) error {
	now := time.Now()
	maps.DeleteFunc(a.young, func(_ string, since time.Time) bool { return now.Sub(since) > a.timing.leastFiring })
	maps.DeleteFunc(a.ending, func(_ string, alert postedAlert) bool { return now.Sub(alert.EndsAt) > a.lapse() })
	alerts := slices.Collect(maps.Values(a.ending))
	for _, n := range open {
		alerts = append(alerts, a.alert(n, now, later(a.earliestEnd(n, now), now.Add(a.lapse()))))
	}
	if len(alerts) == 0 {
		return errNotWanted
	}
	return a.post(ctx, alerts)
}

// alert puts in labels only what an alert's opening and last word share, since labels are its identity.
func (a *alertmanager) alert(n notice, now, ends time.Time) postedAlert {
	alert := postedAlert{
		Labels: map[string]string{
			"alertname": alertNames[n.Type], "service": "offcourse", "severity": n.opening.severity(), "rule": n.opening.Rule,
			"alert_id": n.ID, "object": n.Object, "trip": n.Trip, "group": n.Group,
		},
		Annotations: map[string]string{
			"summary": n.reason(), "last_fix": n.End.UTC().Format(time.RFC3339),
			"place": incident.Coordinates(n.place, n.Planar), "map": incident.MapURL(n.place, n.Planar),
		},
		StartsAt: notAfter(n.raised, now), EndsAt: ends, GeneratorURL: a.link.to(n),
	}
	if n.incident != nil {
		alert.Labels["kind"], alert.Labels["zone"] = n.Kind, n.zone
	}
	for _, fields := range []map[string]string{alert.Labels, alert.Annotations} {
		maps.DeleteFunc(fields, func(_, value string) bool { return value == "" })
	}
	if n.Object != "" {
		alert.Annotations["summary"] = n.who() + ": " + n.reason() // pagers often show nothing else
	}
	if !n.silence() && !raisedByRule(n.Rule, n.Score) {
		alert.Annotations["score"] = strconv.FormatFloat(n.Score, 'f', 1, 64)
	}
	return alert
}

func (a *alertmanager) post(ctx context.Context, alerts []postedAlert) error {
	for some := range slices.Chunk(alerts, alertsInRequest) {
		body, err := json.Marshal(some)
		if err != nil {
			return err
		}
		if err := post(ctx, a.url, nil, body); err != nil {
			return err
		}
	}
	return nil
}
