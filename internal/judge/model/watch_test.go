package model

import (
	"encoding/json"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/internal/judge/view"
	"offcourse/sink"
	"offcourse/window"
)

var unruly = sim.Config{Seed: 20, Groups: true, Interval: 15 * time.Second}

func unrulyTrips(count int) []window.Trip {
	config := unruly
	config.AnomalyShare, config.Start = 0.8, time.Date(2026, 3, 3, 6, 0, 0, 0, time.UTC)
	trips, _ := sim.New(config).Trips(count)
	return trips
}

// hopping watches a trip anew now and then, each time under one of the models.
func hopping(models []*Model, trip window.Trip, random *rand.Rand) (events []sink.Event) {
	w := models[0].Watch(Ledger{})
	for i := 0; i < len(trip.Fixes); i += 1 + random.IntN(3) {
		events = w.Advance(view.Whole(prefix(trip, i+1)), events)
		if random.IntN(4) == 0 {
			w = models[random.IntN(len(models))].Watch(w.Ledger())
		}
	}
	events, _ = w.Finish(&trip, NoStay, true, events)
	return events
}

func TestAResumedWatchSaysTheSame(t *testing.T) {
	m, random := newTown(t, unruly, Settings{}).model, rand.New(rand.NewPCG(1, 2))
	for _, trip := range unrulyTrips(60) {
		if want, got := live(m, trip), hopping([]*Model{m}, trip, random); !reflect.DeepEqual(got, want) {
			t.Fatalf("got\n%v\nwant\n%v", got, want)
		}
	}
}

func TestEveryAlertOpensOnceAndClosesOnceWhateverTheModel(t *testing.T) {
	town := newTown(t, unruly, Settings{})
	trips := unrulyTrips(200)
	planar := slices.Clone(town.history)
	for i := range planar {
		planar[i].Planar = true
	}
	models := []*Model{town.model, town.model.WithAlertRate(0.5), mustFit(t, trips, Settings{MinDistance: 400}), mustFit(t, planar, Settings{})}
	random := rand.New(rand.NewPCG(3, 4))
	var opened int
	for _, trip := range trips[:80] {
		closed := map[string]bool{}
		for _, e := range hopping(models, trip, random) {
			if wasClosed, seen := closed[e.ID]; wasClosed || seen && !e.Final || !e.Final && !e.Anomalous {
				t.Fatalf("out of turn: %+v", e)
			}
			if _, err := json.Marshal(e); err != nil || e.End.Before(e.Start) || e.Reason == "" {
				t.Fatalf("malformed (%v): %+v", err, e)
			}
			if closed[e.ID] = e.Final; !e.Final {
				opened++
			}
		}
		for id, final := range closed {
			if !final {
				t.Fatalf("alert %s stays open", id)
			}
		}
	}
	if opened < 80 {
		t.Errorf("only %d alerts opened", opened)
	}
}

func TestVerdictAndPValueAgree(t *testing.T) {
	m := newTown(t, unruly, Settings{AlertRate: 0.05}).model
	for _, trip := range unrulyTrips(100) {
		for _, e := range live(m, trip) {
			if e.Anomalous && e.PValue > 0.05 || !e.Anomalous && e.PValue < 0.05 {
				t.Errorf("anomalous is %v at a p-value of %v: %s", e.Anomalous, e.PValue, e.Reason)
			}
		}
	}
}

func TestAShortTripIsNotJudged(t *testing.T) {
	town := newTown(t, unruly, Settings{})
	if events, verdict := town.model.Watch(Ledger{}).Finish(prefix(town.history[0], MinFixes-1), NoStay, true, nil); verdict != Unjudged || events != nil {
		t.Errorf("got %v and %v", verdict, events)
	}
}

func TestAUsualFixAllocatesNothing(t *testing.T) {
	town := newTown(t, unruly, Settings{})
	whole := quietTrips(t, town, 10)[0]
	w, trip := town.model.Watch(Ledger{}), prefix(whole, MinFixes)
	w.Advance(view.Whole(trip), nil)
	if allocations := testing.AllocsPerRun(len(whole.Fixes)-MinFixes-1, func() {
		trip.Fixes = whole.Fixes[:len(trip.Fixes)+1]
		w.Advance(view.Whole(trip), nil)
	}); allocations != 0 {
		t.Errorf("%v allocations a fix", allocations)
	}
}
