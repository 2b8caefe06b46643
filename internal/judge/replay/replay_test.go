package replay

import (
	"context"
	"errors"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/internal/judge/engine"
	"offcourse/internal/judge/model"
	"offcourse/sink"
	"offcourse/window"
)

func sameEvents(a, b *record) bool { return reflect.DeepEqual(a.events, b.events) }

func eventful(d time.Duration) []window.Point {
	config := town
	config.AnomalyShare, config.Groups = 0.1, true
	return driveFor(config, d)
}

func TestEventsDependNeitherOnCoresNorOnPauses(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	points, config := eventful(150*time.Minute), Config{RefitEvery: time.Hour, Engine: engine.Config{EmitAll: true, Silence: time.Minute}}
	want := replay(t, points, config)
	if want.Fits < 2 || want.Anomalous == 0 {
		t.Fatalf("too little happens: %+v", want.Summary)
	}
	runtime.GOMAXPROCS(7)
	got := &record{alerted: map[tripName]bool{}}
	_, err := Run(context.Background(), func(ctx context.Context, use func(*window.Point) error) error {
		err := from(points[:3001])(ctx, use)
		time.Sleep(2 * linger)
		return errors.Join(err, from(points[3001:])(ctx, use))
	}, got, config)
	if err != nil || !sameEvents(got, want) {
		t.Errorf("%d events differ from the %d on one core (%v)", len(got.events), len(want.events), err)
	}
}

func TestBacklogAtAColdStartIsAllJudged(t *testing.T) {
	// The shorter input ends before there are trips enough for a first model to be due.
	for _, length := range []time.Duration{35 * time.Minute, 2 * time.Hour} {
		config, trips, detour := town, 0, tripName{}
		config.Groups, config.Duration = true, length
		config.OnTrip = func(object, trip string, kind sim.Kind) {
			if trips++; kind == sim.Detour {
				detour = tripName{object, trip}
			}
		}
		fleet := sim.New(config)
		fleet.Plant(0, sim.Detour)
		got := replay(t, rest(fleet), Config{RefitEvery: time.Hour})
		if judged := len(got.verdicts(everything)); got.NoModel != 0 || judged+got.TooShort < trips-1 || judged != got.Normal+got.Anomalous {
			t.Errorf("%d of %d trips were judged: %+v", judged, trips, got.Summary)
		}
		if !got.alerted[detour] {
			t.Errorf("in %v, the detour on one of the very first trips slipped by", length)
		}
	}
}

func TestTripsWithNoModelAreCountedNotPassed(t *testing.T) {
	config := town
	config.Vehicles = 2
	got := replay(t, driveFor(config, time.Hour), Config{})
	if len(got.events) != 0 || got.NoModel < 4 || got.Normal != 0 || !errors.Is(got.FitError, model.ErrTooLittle) {
		t.Errorf("%d events, and %+v", len(got.events), got.Summary)
	}
}

func TestAlertsCloseWhenTheSourceFails(t *testing.T) {
	config, broken := town, errors.New("the disk is gone")
	config.AnomalyShare = 0.5
	got := &record{alerted: map[tripName]bool{}}
	_, err := Run(context.Background(), func(ctx context.Context, use func(*window.Point) error) error {
		return errors.Join(from(driveFor(config, 20*time.Minute))(ctx, use), broken)
	}, got, Config{Model: learnt(t, 80)})
	open := map[string]bool{}
	for _, e := range got.events {
		if open[e.ID] = true; e.Final {
			delete(open, e.ID)
		}
	}
	if !errors.Is(err, broken) || len(got.alerted) == 0 || len(open) != 0 {
		t.Errorf("%d of %d alerts stay open after %v", len(open), len(got.alerted), err)
	}
}

type closedPipe struct{ sink.Sink }

var errClosed = errors.New("the pipe is closed")

func (closedPipe) Write(sink.Event) error { return errClosed }

func TestFailingSinkStopsAnEndlessSource(t *testing.T) {
	stopped := make(chan struct{})
	_, err := Run(context.Background(), func(_ context.Context, use func(*window.Point) error) (err error) {
		defer close(stopped)
		var p window.Point
		for fleet := sim.New(town); err == nil && fleet.Next(&p) == nil; {
			err = use(&p)
		}
		return err
	}, closedPipe{}, Config{Engine: engine.Config{EmitAll: true}})
	if <-stopped; !errors.Is(err, errClosed) {
		t.Errorf("got %v", err)
	}
}

// TestBreakdownAlertsThoughStopsEndTrips has trackers that name no trips and report through their layovers.
func TestBreakdownAlertsThoughStopsEndTrips(t *testing.T) {
	config := town
	config.Unmarked, config.Layover, config.Interval = true, 40*time.Minute, 15*time.Second
	history := tripsAndRests(t, driveFor(config, 6*time.Hour))

	config.Start, config.Duration = monday.AddDate(0, 0, 1), 2*time.Hour
	fleet, broken := sim.New(config), map[string]bool{}
	points := fleet.Points(town.Vehicles * 100)
	for vehicle := range 6 {
		fleet.Plant(vehicle, sim.Breakdown)
		broken[sim.Object(vehicle)] = true
	}
	got := replay(t, append(points, rest(fleet)...), Config{Model: fit(t, history)})
	for _, e := range got.verdicts(everything) {
		if length := e.End.Sub(e.Start); length > 50*time.Minute {
			t.Errorf("a trip of %s lasts %v, so it runs through a layover", e.Object, length)
		}
	}
	if alerted, trips := got.alerts(func(e sink.Event) bool { return !broken[e.Object] }); trips < 30 || alerted > 2 {
		t.Errorf("%d of %d normal trips alerted", alerted, trips)
	}
	for _, e := range got.events {
		if e.Anomalous && (strings.HasPrefix(e.Reason, "stood") || strings.HasPrefix(e.Reason, "ended")) {
			delete(broken, e.Object)
		}
	}
	if len(broken) > 0 {
		t.Errorf("no alert for the breakdowns of %v", broken)
	}
}
