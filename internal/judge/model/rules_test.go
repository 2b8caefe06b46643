package model

import (
	"testing"
	"time"

	"offcourse/internal/demo/sim"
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

func TestWhatARuleSwitchesOffGivesItsShareToTheRest(t *testing.T) {
	t.Parallel()
	const rate = 0.2
	fleet := sim.New(sim.Config{Seed: 4, Vehicles: 24, Routes: 2, Interval: 30 * time.Second})
	past, _ := fleet.Trips(200)
	later, _ := fleet.Trips(300)
	// kinds counts the trips by the kind of their first alert.
	kinds := func(m *Model) (counts map[string]int, all int) {
		counts = map[string]int{}
		for _, trip := range later {
			if first := live(m, trip)[0]; first.Anomalous {
				counts[first.Kind]++
				all++
			}
		}
		return counts, all
	}
	plain := mustFit(t, past, Settings{AlertRate: rate})
	before, all := kinds(plain)
	commonest := sink.Speed
	for _, kind := range rule.Kinds {
		if before[kind] > before[commonest] {
			commonest = kind
		}
	}
	rules := mustParse(t, "{kind: "+commonest+", ignore: true}")
	ruled, err := plain.Under(t.Context(), rules)
	if err != nil {
		t.Fatal(err)
	}
	after, rest := kinds(ruled)
	_, fitted := kinds(mustFit(t, past, Settings{AlertRate: rate, Rules: rules}))
	t.Logf("without the rule %v, and with it %v", before, after)
	if after[commonest] > 0 || rest <= all-before[commonest]*3/4 || rest != fitted || ruled.ID() != plain.ID() {
		t.Errorf("%d trips alerted, %d for %s; with that off %d do, and %d under a model fitted so", all, before[commonest], commonest, rest, fitted)
	}

	restored, err := Decode(t.Context(), encoded(mustFit(t, past, Settings{AlertRate: rate, Rules: rules})))
	if err != nil {
		t.Fatal(err)
	}
	if _, again := kinds(restored); again != all {
		t.Errorf("once the rule is gone %d trips alert, and not %d", again, all)
	}
}

func TestRulesSilenceAndGradeThePapersDetectors(t *testing.T) {
	t.Parallel()
	config := sim.Config{Seed: 4, Routes: 2, Interval: 30 * time.Second}
	past, _ := sim.New(config).Trips(100)
	detours, _ := anomalies(config, sim.Detour, 10)
	plain := mustFit(t, past, Settings{Detector: "idk", AlertRate: 0.1})
	for rules, severity := range map[string]string{
		"{kind: course, severity: info}":     sink.Info,
		"{kind: course, never_under: 1m}":    sink.Warning,
		"{kind: course, never_under: 100km}": "",
		"{kind: course, ignore: true}":       "",
	} {
		m, err := plain.Under(t.Context(), mustParse(t, rules))
		if err != nil {
			t.Fatal(err)
		}
		got := ""
		for i := range detours {
			got = max(got, m.Judge(&detours[i]).Trip.Severity)
		}
		if got != severity {
			t.Errorf("%s: the severity is %q, want %q", rules, got, severity)
		}
	}
}
