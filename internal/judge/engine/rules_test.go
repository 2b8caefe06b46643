package engine

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"
	"pgregory.net/rapid"

	"offcourse/internal/base/area"
	"offcourse/internal/demo/sim"
	"offcourse/internal/judge/rule"
	"offcourse/sink"
	"offcourse/window"
)

// ruled has one zone, which drive crosses between its 6th and its 16th fix.
func ruled(tb testing.TB, rules ...string) Config {
	zone := rule.Zone{Name: "Yard", Area: area.Area{Centre: &orb.Point{5.61, 52.5}, Radius: 350}}
	set, err := rule.Parse([]byte("rules: [{"+strings.Join(rules, "}, {")+"}]"), []rule.Zone{zone}, time.LoadLocation)
	if err != nil {
		tb.Fatal(err)
	}
	return Config{Ruleset: set}
}

const (
	entersYard = "name: in, kind: zone, zones: Yard, when: enters"
	lostCollar = "name: lost, kind: silence, always_over: 12h"
)

// told words the events of rules and of the whole feed: the object, the rule or type, and + or - for opening or closing.
func told(events []sink.Event) (words []string) {
	for _, e := range events {
		if e.Rule != "" || e.Type == sink.FeedSilence {
			words = append(words, fmt.Sprint(e.Object, " ", e.Rule, map[bool]string{false: "+", true: "-"}[e.Final]))
		}
	}
	return words
}

func wantTold(t *testing.T, out *Output, want ...string) {
	t.Helper()
	if got := told(out.Events); !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
	out.Reset()
}

// collar reports each hour, except in some.
func collar(object string, hours int, silentFrom, silentUntil int) (points []window.Point) {
	for hour := range hours {
		if hour < silentFrom || hour >= silentUntil {
			fix := window.Fix{UnixNano: after(time.Duration(hour) * time.Hour), X: 35 + float64(hour)*0.003, Y: -1}
			points = append(points, window.Point{Object: object, Fix: fix})
		}
	}
	return points
}

func TestTheAlertsOfRulesSurviveAbortsAndRestarts(t *testing.T) {
	config := ruled(t, entersYard, "kind: zone, zones: Yard, when: leaves", "kind: speed, always_over: 20km/h",
		"kind: standing, always_over: 1min", `kind: hour, hours: "06:00-18:00"`)
	raised := 0
	rapid.Check(t, func(t *rapid.T) { raised += survivesTrouble(t, config, nil) })
	if raised == 0 {
		t.Error("no rule raised an alert")
	}
}

func TestARestartWithOtherRulesClosesWhatIsGoneAndAnnouncesNothing(t *testing.T) {
	var state topic
	var out Output
	points := drive("van", morning, 30)
	s := NewShard(Config{})
	addLive(s, points[:9], &out)
	state.commit(s)

	s = state.restart(t, ruled(t, entersYard, "name: out, kind: zone, zones: Yard, when: leaves"), nil)
	addLive(s, points[9:], &out)
	wantTold(t, &out, "van out+")
	state.commit(s)

	s = state.restart(t, Config{}, nil)
	s.Tick(points[29].UnixNano, &out)
	wantTold(t, &out, "van out-")
	state.commit(s)
	state.restart(t, Config{}, nil).Drain(&out)
	wantTold(t, &out)
}

func TestForgettingAnObjectClosesTheAlertsOfItsRules(t *testing.T) {
	var out Output
	s := NewShard(ruled(t, entersYard))
	addLive(s, drive("van", morning, 12), &out)
	s.Forget(func(string) bool { return true }, &out)
	if wantTold(t, &out, "van in+", "van in-"); s.Objects() != 0 {
		t.Error("the object is still there")
	}
}

func TestALostCollarIsToldOfAlikeLiveInABacklogAndInAFile(t *testing.T) {
	config := ruled(t, lostCollar)
	points := inTimeOrder(collar("a", 150, 20, 40), collar("b", 150, 30, 41), collar("c", 150, 100, 150), collar("d", 150, 0, 0))
	file := throughFleet(config, nil, points)
	want := slices.Clone(file.Events)
	wantTold(t, &file, "a lost+", "a lost-", "c lost+", "c lost-")

	var state topic
	var live, backlog Output
	s := NewShard(config)
	for i := range points {
		s.Tick(points[i].UnixNano, &live)
		addLive(s, points[i:i+1], &live)
		if state.commit(s); i%7 == 0 {
			s = state.restart(t, config, nil)
		}
	}
	s.Drain(&live)
	wantSameEvents(t, live.Events, want)

	s = NewShard(config)
	for i := range points {
		s.Add(&points[i], after(1000*time.Hour), &backlog)
	}
	s.Drain(&backlog)
	wantSameEvents(t, backlog.Events, want)
}

func TestAnOutageOfTheFeedIsNoObjectsSilence(t *testing.T) {
	config := ruled(t, lostCollar, "name: late, kind: silence, always_over: 3h, objects: b")
	points := inTimeOrder(collar("a", 60, 10, 30), collar("b", 60, 10, 30), collar("c", 60, 10, 60))
	file := throughFleet(config, nil, points)
	wantTold(t, &file, " +", " -", "c lost+", "c lost-")

	t.Log("a feed that comes in batches does not hide a collar that is missing from them")
	var out Output
	s := NewShard(config)
	for _, p := range inTimeOrder(collar("a", 40, 0, 0), collar("c", 40, 8, 40)) {
		s.Add(&p, after(time.Duration(p.UnixNano-morning).Truncate(8*time.Hour)+8*time.Hour), &out)
		s.Tick(s.rules.feed.last, &out)
	}
	wantTold(t, &out, "c lost+")
}

func TestRulesSwitchOffPutOffAndGradeALearntSilence(t *testing.T) {
	points := inTimeOrder(drive("steady", morning, 1000), drive("quiet", morning, 30))
	for rule, want := range map[string]string{
		"kind: silence, objects: steady, ignore: true":   "2400 warning",
		"kind: silence, ignore: true":                    "",
		"kind: silence, zones: Yard, ignore: true":       "2400 warning",
		"kind: silence, never_under: 1h":                 "3600 warning",
		"kind: silence, never_under: 1min":               "2400 warning",
		"kind: silence, never_under: 9h":                 "",
		"name: first, kind: silence, severity: critical": "2400 criticalfirst",
	} {
		config := ruled(t, rule)
		config.Silence = 40 * time.Minute
		for how, events := range bothWays(t, config, points, time.Minute) {
			got := ""
			for _, e := range events {
				if e.Type == sink.Silence && !e.Final {
					got += fmt.Sprint(e.Measured, " ", e.Severity, e.Rule)
				}
			}
			if wantAllClosed(t, events); got != want {
				t.Errorf("%s, %s: got %q, want %q", rule, how, got, want)
			}
		}
	}
}

func TestALimitOnStrayingAlertsForEachDetourAndNoOtherTrip(t *testing.T) {
	config, detours := town, map[string]bool{}
	config.Start, config.Duration = time.Unix(0, morning), time.Hour
	config.AnomalyShare, config.Kinds = 0.2, []sim.Kind{sim.Detour}
	kinds := map[string]sim.Kind{}
	config.OnTrip = func(object, trip string, kind sim.Kind) { kinds[object+trip] = kind }
	points := sim.New(config).Points(1e6)
	rules := ruled(t, "name: far, kind: off_route, always_over: 150m")
	for _, e := range throughFleet(rules, usual(), points).Events {
		if e.Rule == "" {
			continue
		}
		if detours[e.Object+e.Trip] = true; kinds[e.Object+e.Trip] != sim.Detour || e.Measured <= 150 || e.Unit != sink.Metres {
			t.Errorf("a trip of the kind %q alerts: %s", kinds[e.Object+e.Trip], e.Reason)
		}
	}
	planted := 0
	for _, kind := range kinds {
		if kind == sim.Detour {
			planted++
		}
	}
	// Some detours keep near the town's other route, or are not reached within the hour.
	if len(detours) == 0 || 2*len(detours) < planted {
		t.Errorf("%d of %d detours alert", len(detours), planted)
	}
	if out := throughFleet(rules, nil, points); len(out.Events) > 0 {
		t.Errorf("with no model: %q", told(out.Events))
	}
}

func TestTheSeverityOfALearntAlertSurvivesARestart(t *testing.T) {
	config := ruled(t, "name: first, kind: standing, severity: critical")
	m, err := usual().Under(t.Context(), config.Ruleset)
	if err != nil {
		t.Fatal(err)
	}
	fleet := town
	fleet.Start, fleet.AnomalyShare, fleet.Kinds = time.Unix(0, morning), 1, []sim.Kind{sim.Breakdown}
	var state topic
	var out Output
	s := state.restart(t, config, m)
	for points := range slices.Chunk(sim.New(fleet).Points(3000), 150) {
		addLive(s, points, &out)
		state.commit(s)
		s = state.restart(t, config, m)
	}
	s.Drain(&out)
	ended := 0
	for _, e := range out.Events {
		if !e.Anomalous {
			continue
		}
		stood := e.Kind == sink.Standing
		if stood != (e.Severity == sink.Critical) || stood != (e.Rule == "first") || e.Severity == "" {
			t.Errorf("%s %q has the severity %q, by the rule %q", e.Type, e.Reason, e.Severity, e.Rule)
		}
		if stood && e.Final && e.Type == sink.Trajectory {
			ended++
		}
	}
	if ended == 0 {
		t.Error("no trip's alert ended in a breakdown")
	}
}
