package replay

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/sink"
	"offcourse/window"
)

// depot reports often enough to be thinned.
var depot = sim.Config{Seed: 9, Vehicles: 24, Routes: 3, Interval: 10 * time.Second}

func depotTrips(days, n int, anomalyShare float64) []window.Trip {
	config := depot
	config.Start, config.AnomalyShare = monday.AddDate(0, 0, days), anomalyShare
	trips, _ := sim.New(config).Trips(n)
	return trips
}

var depotHistory = sync.OnceValue(func() []window.Trip { return depotTrips(-1, 240, 0) })

var depotModel = sync.OnceValue(func() *model.Model {
	m, err := model.Refit(context.Background(), nil, history.Of(depotHistory()), nil, model.Settings{})
	if err != nil {
		panic(err)
	}
	return m
})

// A reporting changes how one trip is reported, or what it does. It may overwrite the fixes.
type reporting func(fixes []window.Fix, random *rand.Rand) []window.Fix

func asTheyAre(fixes []window.Fix, _ *rand.Rand) []window.Fix { return fixes }

func van(number int) string { return fmt.Sprint("van-", number) }

// reported gives each trip an object of its own, so that it may last longer than it did.
func reported(trips []window.Trip, report reporting) (points []window.Point) {
	random := rand.New(rand.NewPCG(3, 4))
	for i, trip := range trips {
		for _, fix := range report(slices.Clone(trip.Fixes), random) {
			points = append(points, window.Point{Fix: fix, Object: van(i), Trip: trip.ID})
		}
	}
	slices.SortStableFunc(points, func(a, b window.Point) int { return cmp.Compare(a.UnixNano, b.UnixNano) })
	return points
}

func shifted(fix window.Fix, east, north float64) window.Fix {
	const metresADegree = 111_195
	fix.X += east / metresADegree / math.Cos(fix.Y*math.Pi/180)
	fix.Y += north / metresADegree
	return fix
}

func placedAt(fix, place window.Fix) window.Fix {
	fix.X, fix.Y = place.X, place.Y
	return fix
}

// spell picks an eighth of a trip, in its first half.
func spell(fixes []window.Fix, random *rand.Rand) (from, to int) {
	from = 1 + int(float64(len(fixes))*(0.1+0.2*random.Float64()))
	return from, from + len(fixes)/8
}

// drifting adds an error of so many metres each way, which changes slowly.
func drifting(metres float64) reporting {
	return func(fixes []window.Fix, random *rand.Rand) []window.Fix {
		const kept, fresh = 0.8, 0.6 // their squares add up to 1
		var east, north float64
		for i := range fixes {
			east, north = kept*east+fresh*metres*random.NormFloat64(), kept*north+fresh*metres*random.NormFloat64()
			fixes[i] = shifted(fixes[i], east, north)
		}
		return fixes
	}
}

func everyThird(fixes []window.Fix, _ *rand.Rand) (kept []window.Fix) {
	for three := range slices.Chunk(fixes, 3) {
		kept = append(kept, three[0])
	}
	return kept
}

var trackerHabits = map[string]struct {
	// then is how the history was reported, if not as it is.
	then, now reporting
}{
	"slower": {now: everyThird},
	"faster": {then: everyThird, now: asTheyAre},
	"uneven": {now: func(fixes []window.Fix, random *rand.Rand) []window.Fix {
		return slices.DeleteFunc(fixes, func(window.Fix) bool { return random.IntN(3) == 0 })
	}},
	"bursts": {now: func(fixes []window.Fix, random *rand.Rand) (all []window.Fix) {
		for _, fix := range fixes {
			for range 3 {
				all = append(all, shifted(fix, 3*random.NormFloat64(), 3*random.NormFloat64()))
				fix.UnixNano += int64(time.Second / 2)
			}
		}
		return all
	}},
	"hole": {now: func(fixes []window.Fix, random *rand.Rand) []window.Fix {
		from, to := spell(fixes, random)
		return slices.Delete(fixes, from, to)
	}},
	"frozen": {now: func(fixes []window.Fix, random *rand.Rand) []window.Fix {
		for i, to := spell(fixes, random); i < to; i++ {
			fixes[i] = placedAt(fixes[i], fixes[i-1])
		}
		return fixes
	}},
	"jammed": {now: func(fixes []window.Fix, random *rand.Rand) []window.Fix {
		for i, to := spell(fixes, random); i < to; i++ {
			fixes[i] = placedAt(fixes[i], shifted(fixes[0], 60_000+10*random.NormFloat64(), 10*random.NormFloat64()))
		}
		return fixes
	}},
	"mast": {now: func(fixes []window.Fix, random *rand.Rand) []window.Fix {
		i, _ := spell(fixes, random)
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		mast := shifted(fixes[i-1], 1500*cos, 1500*sin)
		fixes[i], fixes[i+1] = placedAt(fixes[i], mast), placedAt(fixes[i+1], mast)
		return fixes
	}},
	"drifting": {then: drifting(30), now: drifting(30)},
}

// blamed returns the share of objects that have an alert which was not withdrawn.
func blamed(got *record, objects int) float64 {
	found := map[string]bool{}
	for _, e := range got.events {
		if e.Final && e.Anomalous {
			found[e.Object] = true
		}
	}
	return float64(len(found)) / float64(objects)
}

var quotedSpeed = regexp.MustCompile(`([0-9.]+) km/h`)

func assertNoAbsurdSpeed(t *testing.T, got *record) {
	t.Helper()
	const fastest = 200 // km/h; the town's worst drivers stay well below it
	for _, e := range got.events {
		for _, quoted := range quotedSpeed.FindAllStringSubmatch(e.Reason, -1) {
			if speed, err := strconv.ParseFloat(quoted[1], 64); err != nil || speed > fastest {
				t.Errorf("%s: %s", e.Object, e.Reason)
			}
		}
	}
}

func TestVerdictsDoNotDependOnHowTripsAreReported(t *testing.T) {
	t.Parallel()
	usual, odd := depotTrips(0, 150, 0), depotTrips(1, 60, 1)
	judge := func(t *testing.T, m *model.Model, report reporting) (falsely, caught float64) {
		t.Helper()
		ofUsual, ofOdd := replay(t, reported(usual, report), Config{Model: m}), replay(t, reported(odd, report), Config{Model: m})
		assertNoAbsurdSpeed(t, ofUsual)
		assertNoAbsurdSpeed(t, ofOdd)
		return blamed(ofUsual, len(usual)), blamed(ofOdd, len(odd))
	}
	soundFalsely, soundCaught := judge(t, depotModel(), asTheyAre)
	if t.Logf("with sound trackers, %.3f alert falsely and %.2f are caught", soundFalsely, soundCaught); soundCaught < 0.7 {
		t.Fatal("too few are caught to show anything")
	}
	for name, habit := range trackerHabits {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := depotModel()
			if habit.then != nil {
				m = fit(t, tripsAndRests(t, reported(depotHistory(), habit.then)))
			}
			falsely, caught := judge(t, m, habit.now)
			if t.Logf("%.3f alert falsely and %.2f are caught", falsely, caught); falsely > soundFalsely+0.02 || caught < 0.8*soundCaught {
				t.Error("a fault may add 2 points of false alarms, and must keep four fifths of the catches")
			}
		})
	}
}

// quietTrips returns usual trips that raise no alert as they are.
func quietTrips(t *testing.T, n int) (quiet []window.Trip) {
	t.Helper()
	trips := depotTrips(0, n+n/4, 0)
	alerts := alertsOf(replay(t, reported(trips, asTheyAre), Config{Model: depotModel()}), sink.Trajectory)
	for i := range trips {
		if alerts[van(i)] == nil {
			quiet = append(quiet, trips[i])
		}
	}
	return quiet[:n]
}

// brokenDown has a trip stand half way for half an hour, and passes the fixes of that time through report.
func brokenDown(report reporting) reporting {
	return func(fixes []window.Fix, random *rand.Rand) []window.Fix {
		const lasts = 30 * time.Minute
		at := len(fixes) / 2
		standing := slices.Repeat(fixes[at:at+1], int(lasts/depot.Interval))
		for i := range standing {
			standing[i].UnixNano += int64(i+1) * int64(depot.Interval)
		}
		for i := at + 1; i < len(fixes); i++ {
			fixes[i].UnixNano += int64(lasts)
		}
		return slices.Insert(fixes, at+1, report(standing, random)...)
	}
}

// alertsOf returns the events of each alert of one type, by object and then by id.
func alertsOf(got *record, eventType string) map[string]map[string][]sink.Event {
	alerts := map[string]map[string][]sink.Event{}
	for _, e := range got.events {
		if e.Type != eventType || !e.Anomalous && alerts[e.Object][e.ID] == nil {
			continue
		}
		if alerts[e.Object] == nil {
			alerts[e.Object] = map[string][]sink.Event{}
		}
		alerts[e.Object][e.ID] = append(alerts[e.Object][e.ID], e)
	}
	return alerts
}

// assertOneAlertEach wants so many objects to have one alert of a type, which opens and then closes with the given kind and verdict.
func assertOneAlertEach(t *testing.T, got *record, objects int, eventType, kind string, anomalous bool) {
	t.Helper()
	alerts := alertsOf(got, eventType)
	if len(alerts) != objects {
		t.Errorf("%d objects have a %s alert, want %d", len(alerts), eventType, objects)
	}
	for object, own := range alerts {
		for _, events := range own {
			first, last := events[0], events[len(events)-1]
			if len(own) != 1 || len(events) != 2 || first.Final || !last.Final || last.Kind != kind || last.Anomalous != anomalous {
				t.Errorf("%s has %d %s alerts; one has %d events, opens at %s with %q, and closes as %q with %q",
					object, len(own), eventType, len(events), first.End.Format(time.TimeOnly), first.Reason, last.Kind, last.Reason)
			}
		}
	}
}

func TestFortyBreakdownsRaiseFortyAlertsHoweverTheReceiverDrifts(t *testing.T) {
	t.Parallel()
	jitter := func(fixes []window.Fix, random *rand.Rand) []window.Fix {
		for i := range fixes {
			fixes[i] = shifted(fixes[i], 35*random.NormFloat64(), 35*random.NormFloat64())
		}
		return fixes
	}
	trips := quietTrips(t, 40)
	receivers := map[string]reporting{"pinned": asTheyAre, "sound": drifting(5), "drifts slowly": drifting(35), "jitters": jitter}
	for name, report := range receivers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			got := replay(t, reported(trips, brokenDown(report)), Config{Model: depotModel()})
			assertOneAlertEach(t, got, 40, sink.Segment, sink.Standing, true)
			for object, own := range alertsOf(got, sink.Trajectory) {
				if len(own) != 1 {
					t.Errorf("%s has %d trajectory alerts", object, len(own))
				}
			}
		})
	}
}

func TestABreakdownClosesWithItsHighestScoreEvenWhereOthersFallSilent(t *testing.T) {
	t.Parallel()
	trips := quietTrips(t, 1)
	// The trackers of other vans go off at the very place, so between trips it would be no odd place to stand.
	records := history.Of(depotHistory())
	for number := range 4 {
		silent := trips[0]
		silent.Object, silent.Interrupted = van(100+number), true
		silent.Fixes = slices.Clone(silent.Fixes[:len(silent.Fixes)/2+1])
		records = append(records, history.Record{Trip: silent})
	}
	got := replay(t, reported(trips, brokenDown(drifting(5))), Config{Model: fit(t, records)})
	assertOneAlertEach(t, got, 1, sink.Segment, sink.Standing, true)
	for _, events := range alertsOf(got, sink.Segment)[van(0)] {
		if opening, closing := events[0], events[1]; closing.Score < opening.Score+1 {
			t.Errorf("it opens with %.2f, and closes half an hour later with %.2f", opening.Score, closing.Score)
		}
	}
}

func TestAStopThatWasAFrozenPositionIsWithdrawn(t *testing.T) {
	t.Parallel()
	// It lasts for longer than package window holds fixes in doubt.
	frozen := func(fixes []window.Fix, _ *rand.Rand) []window.Fix {
		for i := len(fixes) / 5; i < len(fixes)*4/5; i++ {
			fixes[i] = placedAt(fixes[i], fixes[i-1])
		}
		return fixes
	}
	named := reported(quietTrips(t, 40), frozen)
	bare := slices.Clone(named)
	for i := range bare {
		bare[i].Trip = ""
	}
	for name, points := range map[string][]window.Point{"named trips": named, "no trips": bare} {
		t.Run(name, func(t *testing.T) {
			got := replay(t, points, Config{Model: depotModel()})
			alerted := len(alertsOf(got, sink.Segment))
			if alerted < 20 {
				t.Fatalf("only %d frozen positions were taken for a stop", alerted)
			}
			assertOneAlertEach(t, got, alerted, sink.Segment, sink.Tracker, false)
			assertOneAlertEach(t, got, alerted, sink.Trajectory, sink.Tracker, false)
			assertNoAbsurdSpeed(t, got)
		})
	}
}
