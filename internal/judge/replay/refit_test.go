//go:build !race

// These tests are about numbers, and too slow under the race detector.

package replay

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/regions"
	"offcourse/internal/judge/sample"
	"offcourse/sink"
	"offcourse/window"
)

func TestAlertRateHoldsAcrossRefits(t *testing.T) {
	points := driveFor(town, 40*time.Hour)
	fitter := fitOnceForAllRates()
	for _, rate := range []float64{0.01, 0.05} {
		t.Run(fmt.Sprint(rate), func(t *testing.T) {
			got := replay(t, points, Config{Settings: model.Settings{AlertRate: rate}, RefitEvery: 24 * time.Hour, fitter: fitter})
			alerted, trips := got.alerts(everything)
			ratio := float64(alerted) / float64(trips) / rate
			t.Logf("%d of %d trips alerted under %d models: %.2f times the rate", alerted, trips, got.Fits, ratio)
			if trips < 3000 || got.Fits < 10 || ratio < 0.5 || ratio > 1.5 {
				t.Error("want 0.5 to 1.5 times the rate, on 3,000 trips and 10 models")
			}
			wantNoBurst(t, got, rate)
		})
	}
}

// fitOnceForAllRates saves time: the alert rate sets only a model's threshold.
func fitOnceForAllRates() fitter {
	type sampleName struct {
		trips  int
		newest window.Fix
	}
	fitted := map[sampleName]*model.Model{}
	return func(ctx context.Context, _ *model.Model, trips []sample.Entry, _ []regions.Cell, settings model.Settings) (_ *model.Model, err error) {
		name := sampleName{len(trips), trips[len(trips)-1].First()}
		if m := fitted[name]; m != nil {
			return m.WithAlertRate(settings.AlertRate), nil
		}
		fitted[name], err = model.Refit(ctx, nil, trips, nil, settings)
		return fitted[name], err
	}
}

// wantNoBurst looks at the trips that were under way when a model took over.
func wantNoBurst(t *testing.T, got *record, rate float64) {
	t.Helper()
	judged := map[string]int{}
	alerted, trips := got.alerts(func(e sink.Event) bool {
		judged[e.Model]++
		return len(judged) > 1 && judged[e.Model] <= town.Vehicles
	})
	if expected := rate * float64(trips); trips < 200 || float64(alerted) > expected+4*math.Sqrt(expected) {
		t.Errorf("%d of the %d trips that saw a refit alerted", alerted, trips)
	}
}

// changedFleet drives for some hours after a change, and tells which trips were of which kind.
func changedFleet(t *testing.T, hours, usualAfter time.Duration, change func(*sim.Fleet)) (*record, map[tripName]sim.Kind) {
	config, kinds := town, map[tripName]sim.Kind{}
	config.Start, config.Duration = monday, hours*time.Hour
	config.OnTrip = func(object, trip string, kind sim.Kind) { kinds[tripName{object, trip}] = kind }
	fleet := sim.New(config)
	change(fleet)
	return replay(t, rest(fleet), Config{Model: learnt(t, 200), RefitEvery: time.Hour, UsualAfter: usualAfter}), kinds
}

func TestADiversionIsNewsUntilItHasLasted(t *testing.T) {
	t.Parallel()
	const usualAfter = 3 * time.Hour
	got, kinds := changedFleet(t, 7, usualAfter, func(fleet *sim.Fleet) { fleet.Divert(0) })
	between := func(from, to time.Duration) (alerted, trips int) {
		return got.alerts(func(e sink.Event) bool {
			return kinds[tripName{e.Object, e.Trip}] == sim.Diverted && e.Start.Sub(monday) >= from && e.Start.Sub(monday) < to
		})
	}
	if alerted, trips := between(0, usualAfter-30*time.Minute); trips < 40 || alerted < trips*9/10 || got.Fits < 4 {
		t.Errorf("only %d of the first %d diverted trips alerted, in a run of %d fits", alerted, trips, got.Fits)
	}
	// docs/models.md promises this time.
	if alerted, trips := between(usualAfter+80*time.Minute, 7*time.Hour); trips < 40 || alerted > trips/10 {
		t.Errorf("one period and one trip after it had lasted, %d of %d diverted trips still alerted", alerted, trips)
	}
}

func TestRepeatingRogueDoesNotBecomeNormal(t *testing.T) {
	got, kinds := changedFleet(t, 6, 0, func(fleet *sim.Fleet) { fleet.GoRogue(0) })
	alerted, trips := got.alerts(func(e sink.Event) bool {
		return kinds[tripName{e.Object, e.Trip}] == sim.Rogue && !e.End.After(monday.Add(5*time.Hour+50*time.Minute))
	})
	if trips < 12 || got.Fits < 3 || alerted != trips {
		t.Errorf("%d of the rogue's %d trips alerted, under %d models", alerted, trips, got.Fits)
	}
}

func TestQuietNightDoesNotMakeTheModelForgetTheDay(t *testing.T) {
	night, morning := town, town
	night.Vehicles, night.Start, morning.Start = 1, monday.Add(-12*time.Hour), monday
	points := slices.Concat(driveFor(night, 11*time.Hour), driveFor(morning, time.Hour))
	got := replay(t, points, Config{Model: learnt(t, 150), RefitEvery: time.Hour})
	alerted, trips := got.alerts(func(e sink.Event) bool { return !e.Start.Before(monday) })
	if got.Fits == 0 || trips < 60 || alerted > 4 {
		t.Errorf("after %d refits, %d of the morning's %d trips alerted", got.Fits, alerted, trips)
	}
}

func TestFailedFitLeavesTheLastModel(t *testing.T) {
	config := town
	config.AnomalyShare = 0.1
	points, given, tries := driveFor(config, 4*time.Hour), learnt(t, 100), 0
	got := replay(t, points, Config{Model: given, RefitEvery: time.Hour, fitter: func(context.Context, *model.Model, []sample.Entry, []regions.Cell, model.Settings) (*model.Model, error) {
		tries++
		return nil, errors.New("out of luck")
	}})
	if frozen := replay(t, points, Config{Model: given}); tries < 2 || got.Anomalous == 0 || !sameEvents(got, frozen) {
		t.Errorf("after %d failed fits there are %d events, and %d with none", tries, len(got.events), len(frozen.events))
	}
}
