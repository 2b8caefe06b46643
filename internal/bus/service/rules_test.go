package service

import (
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/internal/judge/rule"
	"offcourse/sink"
)

func mustParse(t *testing.T, rules string) *rule.Set {
	t.Helper()
	set, err := rule.Parse([]byte("rules: ["+rules+"]"), nil, time.LoadLocation)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func TestScorersWithDifferentRulesSaySo(t *testing.T) {
	r, _ := embeddedRig(t)
	const fast = "{kind: speed, always_over: 200km/h}"
	one, other := r.start(Config{Ruleset: mustParse(t, fast)}), r.start(Config{})
	r.await("the one with rules warns", func() bool {
		return one.metric("rules_differ") == 1 && strings.Contains(one.logged(), "scorers have different rules")
	})
	other.stop()
	r.start(Config{Ruleset: mustParse(t, "{always_over: 200 km/h, kind: speed}")})
	r.await("it says that they agree", func() bool { return one.metric("rules_differ") == 0 })
}

func TestAScorerAppliesItsRulesToAModelThatWasStoredWithout(t *testing.T) {
	r, _ := embeddedRig(t)
	points := fixes(6000)
	if kinds := learntKinds(replayed(t, points)); !slices.Contains(kinds, sink.OffRoute) || !slices.Contains(kinds, sink.Standing) {
		t.Fatalf("with no rules, the alerts are of the kinds %q", kinds)
	}
	r.drain(frozenModel())
	r.send(points)
	rules := mustParse(t, "{kind: off_route, ignore: true}, {kind: standing, severity: critical}, {kind: turn, groups: nobody, ignore: true}")
	s := r.start(draining(Config{Ruleset: rules}))
	r.must(nil, s.wait())
	events := r.events()
	critical := slices.ContainsFunc(events, func(e sink.Event) bool { return e.Severity == sink.Critical })
	if kinds := learntKinds(events); slices.Contains(kinds, sink.OffRoute) || !critical {
		t.Errorf("the alerts are of the kinds %q, and some are critical: %v", kinds, critical)
	}
	if !strings.Contains(s.logged(), "no group matches") {
		t.Error("no warning of a group that matches nothing")
	}
}

func learntKinds(events []sink.Event) (kinds []string) {
	for _, e := range events {
		kinds = append(kinds, e.Kind)
	}
	slices.Sort(kinds)
	return slices.Compact(kinds)
}
