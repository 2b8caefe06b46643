package model

import (
	"slices"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/internal/judge/view"
	"offcourse/sink"
	"offcourse/window"
)

func mustFit(tb testing.TB, trips []window.Trip, s Settings) *Model {
	tb.Helper()
	m, err := Fit(tb.Context(), trips, s)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

func encoded(m *Model) []byte {
	data, _ := m.MarshalBinary()
	return data
}

// town is a simulated fleet, and a model fitted to its history, anomalies and all.
type town struct {
	fleet   *sim.Fleet
	history []window.Trip
	model   *Model
}

func newTown(tb testing.TB, config sim.Config, s Settings) town {
	tb.Helper()
	config.AnomalyShare = 0.02
	fleet := sim.New(config)
	history, _ := fleet.Trips(300)
	fleet.SetAnomalyShare(0)
	return town{fleet, history, mustFit(tb, history, s)}
}

// anomalies returns trips that all have an anomaly of one kind.
func anomalies(config sim.Config, kind sim.Kind, count int) (trips []window.Trip, truths []sim.Truth) {
	config.AnomalyShare, config.Kinds, config.Start = 1, []sim.Kind{kind}, time.Date(2026, 3, 3, 6, 0, 0, 0, time.UTC)
	all, allTruths := sim.New(config).Trips(count)
	for i := range all {
		if allTruths[i].Kind == kind {
			trips, truths = append(trips, all[i]), append(truths, allTruths[i])
		}
	}
	return trips, truths
}

func prefix(trip window.Trip, fixes int) *window.Trip {
	trip.Fixes = trip.Fixes[:fixes]
	return &trip
}

// live gives a trip to the model fix by fix, and returns all events.
func live(m *Model, trip window.Trip) (events []sink.Event) {
	w := m.Watch(Ledger{})
	for i := range trip.Fixes {
		events = w.Advance(view.Whole(prefix(trip, i+1)), events)
	}
	events, _ = w.Finish(&trip, NoStay, true, events)
	return events
}

func alerts(m *Model, trip window.Trip) bool {
	_, verdict := m.Watch(Ledger{}).Finish(&trip, NoStay, false, nil)
	return verdict == Anomalous
}

func alertShare(m *Model, trips []window.Trip) float64 {
	var count float64
	for _, trip := range trips {
		if alerts(m, trip) {
			count++
		}
	}
	return count / float64(len(trips))
}

func ofKind(kind sim.Kind, trips []window.Trip, truths []sim.Truth) (picked []window.Trip) {
	for i := range trips {
		if truths[i].Kind == kind {
			picked = append(picked, trips[i])
		}
	}
	return picked
}

// moved returns copies of trips with change applied to every fix.
func moved(trips []window.Trip, change func(*window.Fix)) []window.Trip {
	trips = slices.Clone(trips)
	for i := range trips {
		trips[i].Fixes = slices.Clone(trips[i].Fixes)
		for j := range trips[i].Fixes {
			change(&trips[i].Fixes[j])
		}
	}
	return trips
}
