package model

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/sink"
	"offcourse/window"
)

func TestEachKindOfAnomalyIsCaughtAndExplained(t *testing.T) {
	reasons := map[sim.Kind]string{
		sim.Detour:     `^\d.* k?m from its group's usual routes, for \d`,
		sim.OtherRoute: `its group's usual (routes|direction)`,
		sim.Breakdown:  `^stood \d+ min where up to \d+ (s|min) is usual$`,
		sim.TurnBack:   `^turned back`,
		sim.WrongWay:   `^went against its group's usual direction for`,
		sim.Speeding:   `^went \d+ km/h where at most \d+ km/h is usual`,
		sim.CutShort:   `^ended \d.* (short of where similar trips end$|from where others end, after)`,
		sim.Circling:   `^(circled|turned back) where others go on|usual routes`,
	}
	for _, interval := range []time.Duration{2 * time.Second, 20 * time.Second} {
		config := sim.Config{Seed: 1, Groups: true, Interval: interval}
		m := newTown(t, config, Settings{}).model
		for kind, reason := range reasons {
			t.Run(fmt.Sprintf("%s every %s", kind, interval), func(t *testing.T) {
				trips, _ := anomalies(config, kind, 24)
				var early, caught, explained int
				for _, trip := range trips {
					events := live(m, trip)
					last := events[len(events)-1]
					if !last.Anomalous {
						continue
					}
					caught++
					if events[0].End.Before(last.End) {
						early++
					}
					if regexp.MustCompile(reason).MatchString(last.Reason) {
						explained++
					} else {
						t.Log(last.Reason)
					}
				}
				enough := len(trips) * 3 / 4
				if len(trips) < 4 || caught < enough || explained < enough || early < enough && kind != sim.CutShort {
					t.Errorf("of %d trips, %d are caught, %d before their end, and %d explained", len(trips), caught, early, explained)
				}
			})
		}
	}
}

func TestAStretchOpensEarlyAndClosesAtItsFullExtent(t *testing.T) {
	config := sim.Config{Seed: 2, Groups: true}
	m := newTown(t, config, Settings{}).model
	trips, truths := anomalies(config, sim.Detour, 30)
	var overlap, delay float64
	for i, trip := range trips {
		from, to := trip.Fixes[truths[i].From].Time(), trip.Fixes[truths[i].To-1].Time()
		events := slices.DeleteFunc(live(m, trip), func(e sink.Event) bool { return e.Type != sink.Segment })
		if len(events) == 0 {
			t.Fatalf("detour %d has no stretch", i)
		}
		start, end := events[0].Start, events[len(events)-1].End
		overlap += 1 - (start.Sub(from).Abs()+end.Sub(to).Abs()).Seconds()/to.Sub(from).Seconds()
		delay += float64(events[0].Points)
	}
	if overlap /= float64(len(trips)); overlap < 0.75 {
		t.Errorf("stretches overlap the detours by %.2f", overlap)
	}
	if delay /= float64(len(trips)); delay > 10 {
		t.Errorf("stretches open after %.1f fixes", delay)
	}
}

func TestTheAlertRateHoldsAcrossRefits(t *testing.T) {
	for _, groups := range []bool{true, false} {
		trips, _ := sim.New(sim.Config{Seed: 3, Groups: groups, Interval: 15 * time.Second}).Trips(3800)
		shares := map[float64]float64{0.01: 0, 0.05: 0}
		const history, between, refits = 800, 1000, 3
		for refit := range refits {
			m := mustFit(t, trips[refit*between:][:history], Settings{})
			for _, trip := range trips[refit*between+history:][:between] {
				for _, rate := range []float64{0.05, 0.01} {
					if !alerts(m.WithAlertRate(rate), trip) {
						break
					}
					shares[rate] += 1.0 / between / refits
				}
			}
		}
		t.Logf("groups %v: %.4f and %.4f of normal trips alert", groups, shares[0.01], shares[0.05])
		for rate, share := range shares {
			if share < 0.5*rate || share > 1.5*rate {
				t.Errorf("groups %v: %.4f of normal trips alert at a rate of %v", groups, share, rate)
			}
		}
	}
}

func TestADiversionOfTheWholeFleetBecomesUsual(t *testing.T) {
	town := newTown(t, sim.Config{Seed: 4, Groups: true}, Settings{})
	town.fleet.Divert(0)
	trips, truths := town.fleet.Trips(500)
	diverted := ofKind(sim.Diverted, trips, truths)
	if share := alertShare(town.model, diverted); share < 0.95 {
		t.Errorf("at first only %.2f of diverted trips alert", share)
	}
	refitted := mustFit(t, append(town.history, diverted[:24]...), Settings{})
	if share := alertShare(refitted, diverted[24:]); share > 0.1 {
		t.Errorf("after 24 trips have taken it, %.2f of diverted trips still alert", share)
	}
}

func TestARogueThatRepeatsItselfStaysAnomalous(t *testing.T) {
	for _, groups := range []bool{true, false} {
		town := newTown(t, sim.Config{Seed: 5, Groups: groups, Vehicles: 24, Interval: 15 * time.Second}, Settings{})
		town.fleet.GoRogue(0)
		trips, truths := town.fleet.Trips(900)
		m := mustFit(t, trips[:600], Settings{})
		if share := alertShare(m, ofKind(sim.Rogue, trips[600:], truths[600:])); !(share >= 0.9) {
			t.Errorf("groups %v: only %.2f of the rogue's trips alert", groups, share)
		}
	}
}

func TestVehiclesWithRoundsOfTheirOwnAreUsual(t *testing.T) {
	town := newTown(t, sim.Config{Seed: 6, Vehicles: 8, Routes: 8, Interval: 15 * time.Second}, Settings{})
	trips, _ := town.fleet.Trips(200)
	detours, _ := anomalies(sim.Config{Seed: 6, Vehicles: 8, Routes: 8, Interval: 15 * time.Second}, sim.Detour, 20)
	if normal, odd := alertShare(town.model, trips), alertShare(town.model, detours); normal > 0.05 || odd < 0.8 {
		t.Errorf("%.2f of normal trips alert, and %.2f of detours", normal, odd)
	}
}

func TestDetoursOnATenthOfTheHistoryDoNotBlindIt(t *testing.T) {
	trips, truths := sim.New(sim.Config{Seed: 2, Routes: 3, Vehicles: 12, Interval: 20 * time.Second, Groups: true, AnomalyShare: 0.1, Kinds: []sim.Kind{sim.Detour}}).Trips(300)
	m := mustFit(t, trips, Settings{})
	var detours []window.Trip
	for i, truth := range truths {
		if truth.Kind == sim.Detour {
			detours = append(detours, trips[i])
		}
	}
	if share := alertShare(m, detours); share < 0.5 {
		t.Errorf("%.2f of %d detours alert", share, len(detours))
	}
}

func TestANewGroupFallsBackOnTheFleet(t *testing.T) {
	config := sim.Config{Seed: 7, Groups: true, Interval: 15 * time.Second}
	town := newTown(t, config, Settings{})
	normal, _ := town.fleet.Trips(100)
	detours, _ := anomalies(config, sim.Detour, 20)
	for _, trips := range [][]window.Trip{normal, detours} {
		for i := range trips {
			trips[i].Group = "new"
		}
	}
	if usual, odd := alertShare(town.model, normal), alertShare(town.model, detours); usual > 0.05 || odd < 0.8 {
		t.Errorf("%.2f of normal trips alert, and %.2f of detours", usual, odd)
	}
}

func TestCitiesOnOneTopicAreJudgedApart(t *testing.T) {
	var history, normal, detours []window.Trip
	for i, centre := range [][2]float64{{5.6, 52.5}, {180, -16.8}, {15.6, 78.2}} {
		config := sim.Config{Seed: uint64(i), Centre: centre, Interval: time.Duration(10+10*i) * time.Second}
		trips, _ := sim.New(config).Trips(300)
		odd, _ := anomalies(config, sim.Detour, 10)
		for j := range trips {
			trips[j].Object += fmt.Sprint("@", i)
		}
		history, normal, detours = append(history, trips[:200]...), append(normal, trips[200:]...), append(detours, odd...)
	}
	m := mustFit(t, history, Settings{})
	if regions := len(m.Parts()); regions != 3 {
		t.Errorf("found %d regions", regions)
	}
	if usual, odd := alertShare(m, normal), alertShare(m, detours); usual > 0.03 || odd < 0.85 {
		t.Errorf("%.2f of normal trips alert, and %.2f of detours", usual, odd)
	}
}

func quietTrips(t *testing.T, town town, count int) []window.Trip {
	t.Helper()
	trips, _ := town.fleet.Trips(count)
	touchy := town.model.WithAlertRate(0.1)
	return slices.DeleteFunc(trips, func(trip window.Trip) bool { return alerts(touchy, trip) })
}

func TestOneStrayFixIsNoAnomaly(t *testing.T) {
	for seed, interval := range []time.Duration{3 * time.Second, 45 * time.Second, 3 * time.Second, 45 * time.Second} {
		town := newTown(t, sim.Config{Seed: uint64(8 + seed/2*seed), Groups: true, Interval: interval}, Settings{})
		for i, trip := range moved(quietTrips(t, town, 100), func(*window.Fix) {}) {
			at := i % 10 * (len(trip.Fixes) - 1) / 9
			trip.Fixes[at].Y += 0.002 * float64(1+i%7*i%7) // 220 m to 1.6 km
			if alerts(town.model, trip) {
				t.Errorf("every %s, stray fix %d of %d alerts: %s", interval, at, len(trip.Fixes), live(town.model, trip)[0].Reason)
			}
		}
	}
}

func TestAGapInTheFeedIsNoAnomaly(t *testing.T) {
	town := newTown(t, sim.Config{Seed: 9, Groups: true}, Settings{})
	var unheardEnd, unheardStart, unheardMiddle []window.Trip
	for _, trip := range quietTrips(t, town, 100) {
		n := len(trip.Fixes)
		end, start, middle := trip, trip, trip
		end.Fixes, end.Interrupted = trip.Fixes[:n/2], true
		start.Fixes = trip.Fixes[n/3:]
		middle.Fixes = slices.Concat(trip.Fixes[:n/3], trip.Fixes[n*2/3:])
		unheardEnd, unheardStart, unheardMiddle = append(unheardEnd, end), append(unheardStart, start), append(unheardMiddle, middle)
	}
	for part, trips := range map[string][]window.Trip{"end": unheardEnd, "start": unheardStart, "middle": unheardMiddle} {
		if share := alertShare(town.model, trips); share > 0.05 {
			t.Errorf("%.2f of trips alert when their %s goes unheard", share, part)
		}
	}
}

func TestMinimumsSilenceWhatIsSmall(t *testing.T) {
	config := sim.Config{Seed: 10, Groups: true, Interval: 10 * time.Second}
	detours, _ := anomalies(config, sim.Detour, 20)
	breakdowns, _ := anomalies(config, sim.Breakdown, 20)
	for _, c := range []struct {
		settings            Settings
		detours, breakdowns float64
	}{
		{Settings{MinDistance: 100, MinDuration: 30 * time.Second}, 1, 1},
		{Settings{MinDistance: 5000}, 0, 1},
		{Settings{MinDuration: time.Hour}, 0, 0},
	} {
		m := newTown(t, config, c.settings).model
		if d, b := alertShare(m, detours), alertShare(m, breakdowns); math.Abs(d-c.detours) > 0.05 || math.Abs(b-c.breakdowns) > 0.05 {
			t.Errorf("%+v: %.2f of detours alert, and %.2f of breakdowns", c.settings, d, b)
		}
	}
}

func TestTimeOfDayCountsOnlyWhenAskedFor(t *testing.T) {
	for timeOfDay, want := range map[bool]float64{false: 0, true: 1} {
		town := newTown(t, sim.Config{Seed: 11, Interval: 15 * time.Second}, Settings{TimeOfDay: timeOfDay})
		later := func(d time.Duration) []window.Trip {
			return moved(town.history[100:160], func(f *window.Fix) { f.UnixNano += int64(d) })
		}
		if night, day := alertShare(town.model, later(14*time.Hour)), alertShare(town.model, later(24*time.Hour)); math.Abs(night-want) > 0.1 || day > 0.1 {
			t.Errorf("time of day %v: %.2f of trips alert at night, and %.2f by day", timeOfDay, night, day)
		}
	}
}

func TestAFleetThatTeachesNothingIsRefused(t *testing.T) {
	trips, _ := sim.New(sim.Config{Seed: 12, Interval: time.Minute}).Trips(30)
	parked := moved(trips, func(f *window.Fix) { f.X, f.Y = 5, 52 })
	for name, trips := range map[string][]window.Trip{"none": nil, "few": trips[:MinTrips-1], "parked": parked} {
		if _, err := Fit(t.Context(), trips, Settings{}); !errors.Is(err, ErrTooLittle) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestIdenticalTripsAreUsual(t *testing.T) {
	config := sim.Config{Seed: 13, Routes: 1, Interval: 15 * time.Second}
	one, _ := sim.New(config).Trips(1)
	var copies []window.Trip
	for day := range 40 {
		copies = append(copies, moved(one, func(f *window.Fix) { f.UnixNano += int64(day) * int64(24*time.Hour) })...)
	}
	m := mustFit(t, copies[:30], Settings{})
	detours, _ := anomalies(config, sim.Detour, 5)
	if usual, odd := alertShare(m, copies[30:]), alertShare(m, detours); usual > 0 || odd < 1 {
		t.Errorf("%.2f of the copies alert, and %.2f of detours", usual, odd)
	}
}
