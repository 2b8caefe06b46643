//go:build unix

package faults

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/internal/testkit/brokertest"
	"offcourse/sink"
	"offcourse/window"
)

const exampleRules = `rules:
  - {name: collar still, kind: standing, groups: [wildebeest], always_over: 24h, severity: critical}
  - {name: lost collar, kind: silence, always_over: 12h}
  - {name: school, kind: speed, zones: [School], always_over: 30km/h}
  - {name: mild speed, kind: speed, groups: ["route-*"], never_under: 60km/h}
  - {name: taxis turn, kind: turn, groups: [taxi], ignore: true}
  - {name: keep out, kind: zone, zones: [Restricted], when: enters, severity: critical}
  - {name: curfew, kind: hour, objects: ["van-*"], hours: "22:00-05:00@Europe/Oslo"}
  - {name: breakdowns first, kind: standing, severity: critical}
`

// curfewBegins is 22:00 in Oslo.
var curfewBegins = time.Date(2024, time.May, 8, 20, 0, 0, 0, time.UTC)

// slowTown drives at two thirds of the usual pace, so that its speeding is mild. One of its routes is served by taxis.
func slowTown(start time.Time, span time.Duration, anomalyShare float64) []window.Point {
	points := sim.New(sim.Config{
		Seed: 7, Vehicles: 16, Routes: 2, Groups: true, Interval: 10 * time.Second, Start: start, Duration: span * 2 / 3,
		AnomalyShare: anomalyShare, Kinds: []sim.Kind{sim.Breakdown, sim.Circling, sim.Speeding},
	}).Points(1e6)
	for i := range points {
		p := &points[i]
		p.UnixNano = start.Add(p.Time().Sub(start) * 3 / 2).UnixNano()
		p.Group = strings.Replace(p.Group, "route-2", "taxi", 1)
	}
	return points
}

// ruleBreakers each break one of the rules that raise alerts, but for two that come close. The herd sets off two days before the town.
func ruleBreakers() (points []window.Point) {
	add := func(object, group string, at time.Duration, lon, lat float64) {
		fix := window.Fix{UnixNano: curfewBegins.Add(at).UnixNano(), X: lon, Y: lat}
		points = append(points, window.Point{Object: object, Group: group, Fix: fix})
	}
	for hour := range 50 {
		at, walked := time.Duration(hour-48)*time.Hour, 0.003*float64(hour)
		add("grazes", "wildebeest", at, 35+walked, -1.1)
		add("dies", "wildebeest", at, 35+min(walked, 0.03), -1.2)
		if hour < 10 || hour > 30 {
			add("unheard", "wildebeest", at, 35+walked, -1.3)
		}
	}
	for step := range 40 { // at 49 km/h, and 200 m from fix to fix
		at, lon := time.Duration(step)*15*time.Second, 7+0.003*float64(step)
		add("car-past-school", "cars", at, lon, 52.1)
		add("car-through-restricted", "cars", at, lon, 52.2)
		add("van-late", "cars", at, lon, 52.3)
		add("van-early", "cars", at-time.Hour, lon, 52.3)
	}
	return points
}

// The restricted zone lies between two fixes.
const exampleZones = `{"type":"FeatureCollection","features":[
{"type":"Feature","properties":{"name":"School","radius":300},"geometry":{"type":"Point","coordinates":[7.03,52.1]}},
{"type":"Feature","properties":{"name":"Restricted","radius":40},"geometry":{"type":"Point","coordinates":[7.0915,52.2]}}]}`

// checkRules takes each sort of rule through a replay, and through Apache Kafka with a scorer killed while its alerts are open.
func checkRules(t *testing.T, scorer string) {
	dir := t.TempDir()
	model, rules, zones := filepath.Join(dir, "town.model"), filepath.Join(dir, "rules.yaml"), filepath.Join(dir, "zones.geojson")
	for path, content := range map[string]string{rules: exampleRules, zones: exampleZones} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	run(t, scorer, "fit", writePoints(t, slowTown(curfewBegins.AddDate(0, 0, -7), 4*time.Hour, 0)), "-o", model)
	points := slices.Concat(slowTown(curfewBegins.Add(-time.Hour), 2*time.Hour, 0.4), ruleBreakers())
	slices.SortStableFunc(points, func(a, b window.Point) int { return a.Time().Compare(b.Time()) })
	file, frozen := writePoints(t, points), []string{"--model", model, "--refit-every=0"}
	ruled := append([]string{"--rules", rules, "--zones", zones}, frozen...)
	replayed := brokertest.ParseEvents(t, run(t, scorer, append([]string{"replay", file}, ruled...)...))

	t.Run("replay", func(t *testing.T) {
		checkRaised(t, replayed)
		checkSwitchedOff(t, replayed, brokertest.ParseEvents(t, run(t, scorer, append([]string{"replay", file}, frozen...)...)))
	})
	t.Run("a scorer is killed", func(t *testing.T) {
		cluster := brokertest.Connect(t, brokertest.Apache(t))
		if err := cluster.Ensure(t.Context(), cluster.Topics.Points); err != nil {
			t.Fatal(err)
		}
		client := brokertest.Client(t, cluster)
		send := func(points []window.Point) {
			if err := client.ProduceSync(t.Context(), brokertest.PointRecords(cluster, points)...).FirstErr(); err != nil {
				t.Fatal(err)
			}
		}
		args := append([]string{"run", "--brokers", cluster.Brokers[0], "--prefix", cluster.Topics.Prefix, "--session-timeout=6s"}, ruled...)
		cut := slices.IndexFunc(points, func(p window.Point) bool { return p.Time().After(curfewBegins.Add(3 * time.Minute)) })
		send(points[:cut])
		victim := start(t, scorer, args...)
		await(t, "the first fixes are scored", func() bool { return victim.metric("fixes_total") >= float64(cut) })
		send(points[cut:])
		victim.kill()
		start(t, scorer, append(args, "--drain")...).awaitSuccess()
		committed := brokertest.Events(t, cluster)
		checkRaised(t, committed)
		brokertest.CheckSame(t, committed, replayed)
	})
}

func checkRaised(t *testing.T, events []sink.Event) {
	brokertest.Verdicts(t, events)
	var raised []string
	breakdowns := 0
	for _, e := range events {
		switch learnt := e.Score > 0; {
		case e.Final:
		case !learnt:
			raised = append(raised, fmt.Sprintf("%s: %s, %s", e.Rule, e.Object, e.Severity))
		case e.Kind == sink.Standing && e.Severity == sink.Critical && e.Rule == "breakdowns first":
			breakdowns++
		case e.Kind == sink.Standing || e.Severity != sink.Warning || e.Rule != "":
			t.Errorf("%q has the severity %q, by the rule %q", e.Reason, e.Severity, e.Rule)
		}
	}
	want := []string{
		"collar still: dies, critical", "curfew: van-late, warning", "keep out: car-through-restricted, critical",
		"lost collar: unheard, warning", "school: car-past-school, warning",
	}
	if slices.Sort(raised); !slices.Equal(raised, want) || breakdowns == 0 {
		t.Errorf("%d breakdowns are critical, and the rules raised %q; want %q", breakdowns, raised, want)
	}
}

func checkSwitchedOff(t *testing.T, with, without []sink.Event) {
	turnsIn := func(group string) func(sink.Event) bool {
		return func(e sink.Event) bool { return e.Kind == sink.Turn && e.Group == group }
	}
	mildSpeedIn := func(group string) func(sink.Event) bool {
		return func(e sink.Event) bool { return e.Kind == sink.Speed && e.Group == group && e.Measured < 60/3.6 }
	}
	for what, c := range map[string]struct {
		is    func(sink.Event) bool
		stays bool
	}{
		"a taxi's turn": {turnsIn("taxi"), false}, "a bus's mild speed": {mildSpeedIn("route-1"), false},
		"a bus's turn": {turnsIn("route-1"), true}, "a taxi's mild speed": {mildSpeedIn("taxi"), true},
	} {
		before, after := slices.ContainsFunc(without, c.is), slices.ContainsFunc(with, c.is)
		if !before || after != c.stays {
			t.Errorf("%s alerts without the rules: %v, and with them: %v", what, before, after)
		}
	}
}
