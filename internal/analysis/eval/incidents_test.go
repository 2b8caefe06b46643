package eval

import (
	"context"
	"slices"
	"testing"
	"time"

	"offcourse/internal/analysis/labels"
	"offcourse/internal/demo/sim"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/replay"
	"offcourse/sink"
	"offcourse/window"
)

func TestAReplayIsHeldAgainstIncidents(t *testing.T) {
	t.Parallel()
	town := sim.Config{Seed: 5, Vehicles: 12, Routes: 2, Interval: 30 * time.Second, Start: time.Date(2026, 3, 1, 6, 0, 0, 0, time.UTC)}
	past, _ := sim.New(town).Trips(100)
	fitted, err := model.Fit(t.Context(), past, model.Settings{AlertRate: 0.002})
	if err != nil {
		t.Fatal(err)
	}
	town.Start, town.Duration = town.Start.AddDate(0, 0, 1), time.Hour
	fleet := sim.New(town)
	for vehicle := range 3 {
		fleet.Plant(vehicle, sim.Breakdown)
	}
	points := fleet.Points(1e6)
	source := func(_ context.Context, use func(*window.Point) error) error {
		for i := range points {
			if err := use(&points[i]); err != nil {
				return err
			}
		}
		return nil
	}
	review := func(grace time.Duration, incidents ...labels.Incident) *Review {
		r, err := Replay(t.Context(), source, replay.Config{Model: fitted}, incidents, grace)
		if err != nil {
			t.Fatal(err)
		}
		return r
	}

	unlabelled := review(0)
	raised := func(vehicle int) time.Time {
		return unlabelled.Strays[slices.IndexFunc(unlabelled.Strays, func(a Alert) bool { return a.Object == sim.Object(vehicle) })].Raised
	}
	incidents := []labels.Incident{
		{Object: sim.Object(0), Kind: "during", From: raised(0).Add(-3 * time.Minute)},
		{Object: sim.Object(1), Kind: "just before", From: raised(1).Add(-5 * time.Minute), To: raised(1).Add(-time.Minute)},
		{Object: sim.Object(5), Kind: "during", From: town.Start},
		{Object: "nobody", From: town.Start},
		{Object: sim.Object(6), From: town.Start.AddDate(1, 0, 0)},
	}
	strict := review(0, incidents...)
	if got := strict.Tallies(); len(got) != 3 || got[0].Incidents != 3 || got[0].Caught != 1 || got[1].Recall != 0.5 || *got[1].MedianDelay != 180 {
		t.Errorf("the tallies are %+v", got)
	}
	if len(strict.Uncovered) != 2 || strict.Others.Objects != 8 || strict.Others.Trips >= unlabelled.Others.Trips {
		t.Errorf("%d incidents are not covered, and the others are %+v of %+v", len(strict.Uncovered), strict.Others, unlabelled.Others)
	}
	for vehicle, want := range []bool{false, true, true} {
		if got := slices.ContainsFunc(strict.Strays, func(a Alert) bool { return a.Object == sim.Object(vehicle) }); got != want {
			t.Errorf("vehicle %d has an alert that belongs to no incident: %v", vehicle, got)
		}
	}
	if got := review(time.Minute, incidents...).Outcomes[1]; !got.Caught || *got.Delay != 300 {
		t.Errorf("within the grace: %+v", got)
	}
	if got := review(0, labels.Incident{Object: labels.Anyone, From: town.Start}); got.Others.Alerts+got.Others.Trips+len(got.Outcomes) > 0 {
		t.Errorf("where nothing is known: %+v", got)
	}
}

func TestOnePieceOfNewsIsOneAlert(t *testing.T) {
	log, at := newLogbook(), time.Unix(1000, 0)
	for _, e := range []sink.Event{
		{ID: "trip", Type: sink.Trajectory, End: at, Anomalous: true},
		{ID: "stretch", Type: sink.Segment, End: at, Anomalous: true},
		{ID: "stretch", Type: sink.Segment, End: at.Add(time.Minute), Final: true},
		{ID: "trip", Type: sink.Trajectory, End: at.Add(time.Hour), Anomalous: true, Final: true},
		{ID: "next trip", Type: sink.Trajectory, End: at.Add(2 * time.Hour), Final: true},
	} {
		e.Object = "bus"
		if err := log.Write(e); err != nil {
			t.Fatal(err)
		}
	}
	log.tidy()
	own := log.objects["bus"]
	if len(own.alerts) != 1 || own.alerts[0].ID != "stretch" || !own.alerts[0].Raised.Equal(at) || !own.alerts[0].Withdrawn {
		t.Errorf("%d alerts, and the first is %+v", len(own.alerts), own.alerts[0])
	}
	if len(own.trips) != 2 || !own.trips[0].alerted || own.trips[1].alerted {
		t.Errorf("the trips are %+v", own.trips)
	}
}
