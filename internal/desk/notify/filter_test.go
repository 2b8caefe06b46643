package notify

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/internal/testkit/scene"
	"offcourse/sink"
)

func TestFiltersOnSeverityKindScoreAndGroup(t *testing.T) {
	events := []sink.Event{
		{ID: "mild", Type: sink.Trajectory, Kind: sink.Speed, Severity: sink.Info, Rule: "slow", Score: 2, Group: "acme/north"},
		{ID: "mild-stretch", Type: sink.Segment, Kind: sink.Speed, Severity: sink.Info, Rule: "slow", Score: 2, Group: "acme/north"},
		{ID: "plain", Type: sink.Trajectory, Kind: sink.Standing, Score: 2, Group: "acme"},
		{ID: "plain", Type: sink.Trajectory, Kind: sink.Standing, Score: 5, Group: "acme", Final: true},
		{ID: "zone", Type: sink.Segment, Kind: sink.Zone, Severity: sink.Critical, Rule: "keep out"},
		{ID: "quiet", Type: sink.Silence},
		{ID: "feed", Type: sink.FeedSilence},
	}
	for want, flags := range map[string]Flags{
		"mild_opened plain_opened plain_closed zone_opened quiet_opened feed_opened": {},
		"plain_opened plain_closed zone_opened quiet_opened feed_opened":             {MinSeverity: sink.Warning},
		"zone_opened feed_opened":                             {MinSeverity: sink.Critical},
		"mild_opened quiet_opened feed_opened":                {Kinds: []string{sink.Speed, sink.Silence}},
		"plain_reported zone_opened quiet_opened feed_opened": {MinScore: 3},
		"mild_opened feed_opened":                             {Groups: []string{"acme/*"}},
	} {
		flags.Types = usualTypes
		g := flags.newGate(nil, usualTiming)
		var got []string
		for _, e := range events {
			e.Anomalous = true
			if n, _ := g.admit(e, 0, noon, false); n != nil {
				got = append(got, n.key())
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAnIncidentThatTurnsCriticalIsSentAgain(t *testing.T) {
	t.Parallel()
	r := embeddedRig(t)
	all, urgent, pager := r.mailbox(http.StatusOK), r.mailbox(http.StatusOK), r.mailbox(http.StatusOK)
	flags := Flags{Webhook: all.url, Alertmanager: pager.url, Incidents: true}
	notifier := r.start(flags)
	r.start(Flags{Webhook: urgent.url, Incidents: true, MinSeverity: sink.Critical})
	first := scene.Detour("a", 0, 0)
	graver := first.With(func(e *sink.Event) { e.Severity, e.Rule = sink.Critical, "school bus" })
	r.raise(first.Opening()...)
	r.hears(all, "opened a")
	pagerHolds := func(severity string, firing bool) bool {
		return slices.ContainsFunc(pager.letters(), func(l letter) bool {
			var alerts []postedAlert
			r.must(json.Unmarshal(l.body, &alerts))
			return slices.ContainsFunc(alerts, func(a postedAlert) bool {
				return a.Labels["severity"] == severity && a.Labels["alert_id"] == first.ID() && a.EndsAt.After(time.Now()) == firing
			})
		})
	}
	r.until("the warning fired", func() bool { return pagerHolds(sink.Warning, true) })
	r.raise(graver.Closing()[0])
	r.hears(all, "opened a", "escalated a")
	r.hears(urgent, "opened a")
	r.until("the critical alert took its place", func() bool { return pagerHolds(sink.Critical, true) && pagerHolds(sink.Warning, false) })
	r.halt(notifier)
	r.start(flags)
	r.raise(graver.Closing()[1])
	r.hears(all, "opened a", "escalated a", "closed a")
}
