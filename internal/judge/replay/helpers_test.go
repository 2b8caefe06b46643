package replay

import (
	"context"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/internal/input/cutting"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/sink"
	"offcourse/window"
)

// town reports seldom, so that many trips cost little.
var town = sim.Config{Seed: 5, Vehicles: 24, Routes: 3, Interval: 30 * time.Second}

type tripName struct{ object, trip string }

// A record is a sink that keeps all that a replay said.
type record struct {
	Summary
	events  []sink.Event
	alerted map[tripName]bool
}

func (r *record) Write(e sink.Event) error {
	r.events = append(r.events, e)
	if e.Anomalous {
		r.alerted[tripName{e.Object, e.Trip}] = true
	}
	return nil
}

func (r *record) Close() error { return nil }

// verdicts returns the last word on each trip that passes the test.
func (r *record) verdicts(keep func(sink.Event) bool) (events []sink.Event) {
	for _, e := range r.events {
		if e.Type == sink.Trajectory && e.Final && keep(e) {
			events = append(events, e)
		}
	}
	return events
}

// alerts counts the trips that pass the test, and those of them that raised any alert.
func (r *record) alerts(keep func(sink.Event) bool) (alerted, trips int) {
	for _, e := range r.verdicts(keep) {
		if trips++; r.alerted[tripName{e.Object, e.Trip}] {
			alerted++
		}
	}
	return alerted, trips
}

func everything(sink.Event) bool { return true }

func from(points []window.Point) Source {
	return func(_ context.Context, use func(*window.Point) error) error {
		for i := range points {
			if err := use(&points[i]); err != nil {
				return err
			}
		}
		return nil
	}
}

func replay(tb testing.TB, points []window.Point, config Config) *record {
	tb.Helper()
	r := &record{alerted: map[tripName]bool{}}
	config.Engine.EmitAll = true
	var err error
	if r.Summary, err = Run(context.Background(), from(points), r, config); err != nil {
		tb.Fatal(err)
	}
	return r
}

func fit(tb testing.TB, records []history.Record) *model.Model {
	tb.Helper()
	m, err := model.Refit(context.Background(), nil, records, nil, model.Settings{})
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

// learnt returns a model of the town's trips on the day before.
func learnt(tb testing.TB, trips int) *model.Model {
	tb.Helper()
	config := town
	config.Start = monday.AddDate(0, 0, -1)
	past, _ := sim.New(config).Trips(trips)
	return fit(tb, history.Of(past))
}

var monday = time.Date(2026, 3, 2, 6, 0, 0, 0, time.UTC)

// driveFor returns all fixes of a fleet that sets off on Monday morning.
func driveFor(config sim.Config, d time.Duration) []window.Point {
	if config.Duration = d; config.Start.IsZero() {
		config.Start = monday
	}
	return rest(sim.New(config))
}

func rest(fleet *sim.Fleet) (points []window.Point) {
	for p := (window.Point{}); fleet.Next(&p) == nil; {
		points = append(points, p)
	}
	return points
}

func tripsAndRests(tb testing.TB, points []window.Point) []history.Record {
	tb.Helper()
	var pile cutting.Pile
	for i := range points {
		pile.Add(&points[i])
	}
	trips, _, err := pile.Cut(tb.Context(), window.Rules{})
	if err != nil {
		tb.Fatal(err)
	}
	return history.WithRests(trips, pile.Tracks())
}
