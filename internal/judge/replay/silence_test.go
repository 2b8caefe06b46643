package replay

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"offcourse/internal/judge/engine"
	"offcourse/sink"
	"offcourse/window"
)

// assertSilent wants one alert for each of the lost objects, at its very last fix, and none for any other.
func assertSilent(t *testing.T, got *record, points []window.Point, lost []string) {
	t.Helper()
	last := map[string]window.Fix{}
	for _, p := range points {
		last[p.Object] = p.Fix
	}
	alerts := alertsOf(got, sink.Silence)
	if alerted := slices.Sorted(maps.Keys(alerts)); !slices.Equal(alerted, slices.Sorted(slices.Values(lost))) {
		t.Fatalf("%q alert, want %q", alerted, lost)
	}
	for object, own := range alerts {
		for _, events := range own {
			e, want := events[0], last[object]
			off := math.Hypot(e.Geometry.Coordinates[0][0]-want.X, e.Geometry.Coordinates[0][1]-want.Y)
			if len(own) != 1 || len(events) != 2 || !events[1].Anomalous || !e.Start.Equal(want.Time()) || off > 1e-5 {
				t.Errorf("%s was last heard at %v, and has %d alerts: %+v", object, want, len(own), events)
			}
		}
	}
}

func TestEachOfTwelveCollarsThatStopAlertsAtItsLastFix(t *testing.T) {
	t.Parallel()
	const history, end = 10 * day, 16 * day
	herd := newTracker()
	var lost []string
	for animal := range 20 {
		name, until, east, north := fmt.Sprint("animal-", animal), end, 0.0, 0.0
		if animal < 12 {
			lost, until = append(lost, name), history+day+time.Duration(2*animal)*time.Hour
		}
		for now := time.Duration(0); now <= until; now += time.Hour {
			switch hour := now % day / time.Hour; {
			case hour < 4: // they all sleep at one place,
				east, north = 0, 0
			case hour < 14 && now < history && now > 2*day && int(now/day)%4 == animal%4: // where collars have often gone unheard
				continue
			default:
				east, north = east+400*herd.random.NormFloat64(), north+400*herd.random.NormFloat64()
			}
			herd.report(name, now, east, north)
		}
	}
	before, _ := herd.split(history)
	m := fit(t, tripsAndRests(t, before))
	got := replay(t, herd.points, Config{Model: m, Engine: engine.Config{Silence: 12 * time.Hour}})
	assertSilent(t, got, herd.points, lost)
}

// deliver has a van drive from one depot to another 12 km away, and report every 30 s until it is switched off in the gateway.
// So it is never seen to halt. It gives up after the given share of the way.
func (r *tracker) deliver(van string, start time.Duration, outward bool, share float64) {
	const way, fixes = 12_000, 40
	for fix := range int(share*fixes) + 1 {
		east := way * float64(fix) / fixes
		if !outward {
			east = way - east
		}
		r.report(van, start+time.Duration(fix)*30*time.Second, east, 0)
	}
}

func TestVansThatAreSwitchedOffWhereOthersAreRaiseNothing(t *testing.T) {
	t.Parallel()
	const days = 4
	roads := newTracker()
	var lost []string
	for van := range 40 {
		name := fmt.Sprint("van-", van)
		for today := range days {
			share := 1.0
			if today == days-1 && van%10 == 0 {
				lost, share = append(lost, name), 0.5
			}
			roads.deliver(name, time.Duration(today)*day+time.Duration(van)*5*time.Minute, (today+van)%2 == 0, share)
		}
	}
	for now := (days - 1) * day; now < days*day; now += 10 * time.Minute {
		roads.report("gate", now, 0, 500) // keeps the feed alive
	}
	before, live := roads.split((days-1)*day - time.Hour)
	config := Config{Model: fit(t, tripsAndRests(t, before)), Engine: engine.Config{Silence: 30 * time.Minute}}
	assertSilent(t, replay(t, live, config), live, lost)

	if alerts := alertsOf(replay(t, live, Config{Engine: config.Engine}), sink.Silence); len(alerts) != 40 {
		t.Errorf("with no precedents, %d of 40 vans alert", len(alerts))
	}
}
