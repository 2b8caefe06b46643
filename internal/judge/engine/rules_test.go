package engine

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"
	"pgregory.net/rapid"

	"offcourse/internal/base/area"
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
	rapid.Check(t, func(t *rapid.T) {
		var state topic
		var got, want Output
		plain, troubled, sc := NewShard(config), NewShard(config), script{morning, map[string]float64{}}
		for range rapid.IntRange(1, 30).Draw(t, "steps") {
			next := sc.draw(t)
			next(plain, &want)
			switch rapid.IntRange(0, 2).Draw(t, "trouble") {
			case 0:
				next(troubled, new(Output))
				troubled.Changes()
				troubled.Undo()
			case 1:
				var err error
				if troubled, err = restore(config, state.log); err != nil {
					t.Fatal(err)
				}
			}
			next(troubled, &got)
			state.commit(troubled)
		}
		if raised += len(want.Events); !reflect.DeepEqual(byObject(got.Events), byObject(want.Events)) {
			t.Fatalf("got %q, want %q", told(got.Events), told(want.Events))
		}
	})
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
		s.Tick(s.feed.last, &out)
	}
	wantTold(t, &out, "c lost+")
}

// manyRules returns 1,000 rules and 10,000 zones, which lie all over the town. Each of the fleet's
// objects has limits on standing, speed, silence and hours, and a third of the zones' rules.
func manyRules(tb testing.TB, trips []window.Trip) *rule.Set {
	var town orb.Bound
	for i, fix := range slices.Concat(trips[0].Fixes, trips[1].Fixes) {
		if place := (orb.Point{fix.X, fix.Y}); i == 0 {
			town = place.Bound()
		} else {
			town = town.Extend(place)
		}
	}
	town = town.Pad(0.15)
	random := rand.New(rand.NewPCG(1, 1))
	zones := make([]rule.Zone, 10_000)
	for i := range zones {
		corner := orb.Point{town.Min[0] + random.Float64()*(town.Max[0]-town.Min[0]), town.Min[1] + random.Float64()*(town.Max[1]-town.Min[1])}
		square := orb.Bound{Min: corner, Max: orb.Point{corner[0] + 0.003, corner[1] + 0.002}} // 200 m a side
		zones[i] = rule.Zone{Name: fmt.Sprintf("zone-%03d-%d", i/10, i%10), Area: area.Area{Polygons: orb.MultiPolygon{square.ToPolygon()}}}
	}
	file := `rules:
- {kind: standing, always_over: 30min}
- {kind: speed, always_over: 90km/h}
- {kind: silence, always_over: 12h}
- {kind: hour, hours: "22:00-05:00@Europe/Oslo"}
`
	sorts := []string{
		"zone, when: enters, always_over: 10min", "speed, always_over: 70km/h", "standing, always_over: 10min",
		"standing, ignore: true", "speed, never_under: 60km/h", "turn, severity: info",
	}
	for i := 4; i < 1000; i++ {
		file += fmt.Sprintf("- {zones: zone-%03d-*, objects: [bus-*%d, bus-*%d, bus-*%d], kind: %s}\n", i, i%10, (i+1)%10, (i+2)%10, sorts[i%6])
	}
	set, err := rule.Parse([]byte(file), zones, time.LoadLocation)
	if err != nil {
		tb.Fatal(err)
	}
	return set
}

// BenchmarkRules gives the share of a shard's throughput that is left under many rules, with its state stored.
func BenchmarkRules(b *testing.B) {
	const vehicles, fixes = 500, 180
	trips := steadyTrips()
	configs := []Config{{}, {Ruleset: manyRules(b, trips)}}
	usual()
	least := []time.Duration{time.Hour, time.Hour}
	for b.Loop() {
		for i, config := range configs {
			began, s := time.Now(), judging(config)
			runSteady(s, trips, vehicles, fixes, discard)
			s.Drain(new(Output))
			least[i] = min(least[i], time.Since(began))
		}
	}
	b.ReportMetric(float64(least[0])/(vehicles*fixes), "ns/fix-without")
	b.ReportMetric(float64(least[1])/(vehicles*fixes), "ns/fix-with")
	b.ReportMetric(float64(least[0])/float64(least[1]), "throughput-left")
}
