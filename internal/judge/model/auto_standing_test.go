package model

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/internal/judge/stay"
	"offcourse/sink"
	"offcourse/window"
)

const parkedFor = 20 * time.Minute

// parkedAt has a trip stand at its fix i, with a receiver that wanders by 10 m.
func parkedAt(trip window.Trip, i int) window.Trip {
	random := rand.New(rand.NewPCG(uint64(trip.Fixes[0].UnixNano), 0))
	fixes := slices.Clone(trip.Fixes[:i+1])
	for waited := 10 * time.Second; waited <= parkedFor; waited += 10 * time.Second {
		fix := trip.Fixes[i]
		fix.X, fix.Y, fix.UnixNano = fix.X+1.4e-4*random.NormFloat64(), fix.Y+0.9e-4*random.NormFloat64(), fix.UnixNano+int64(waited)
		fixes = append(fixes, fix)
	}
	for _, fix := range trip.Fixes[i+1:] {
		fix.UnixNano += int64(parkedFor)
		fixes = append(fixes, fix)
	}
	trip.Fixes = fixes
	return trip
}

func TestALayoverIsUsualAndABreakdownIsNot(t *testing.T) {
	town := newTown(t, sim.Config{Seed: 14, Groups: true, Layover: parkedFor}, Settings{})
	var before, after, instead, midway []window.Trip
	for _, trip := range quietTrips(t, town, 100) {
		n := len(trip.Fixes)
		before, after = append(before, parkedAt(trip, 0)), append(after, parkedAt(trip, n-1))
		instead, midway = append(instead, parkedAt(*prefix(trip, 1), 0)), append(midway, parkedAt(trip, n/2))
	}
	for when, trips := range map[string][]window.Trip{"before": before, "after": after, "instead of": instead} {
		if share := alertShare(town.model, trips); share > 0.05 {
			t.Errorf("%.2f of vehicles alert when parked %s a trip", share, when)
		}
	}
	var explained int
	for _, trip := range midway {
		if j := town.model.Judge(&trip); len(j.Stretches) == 1 && strings.HasPrefix(j.Trip.Reason, "stood 2") {
			explained++
		}
	}
	if explained < len(midway)*9/10 {
		t.Errorf("only %d of %d breakdowns are told as one stop of 20 minutes", explained, len(midway))
	}
}

func TestAStaysLastWordKeepsItsPeakAndWhatIsUsualThoughNoModelCanJudgeIt(t *testing.T) {
	opened := sink.Event{ID: "stay", Anomalous: true, Score: 2.5, Reason: "stood 4 min where up to 2 min is usual", Usual: 120}
	vigil := Vigil{Score: 3, Alert: &StandingAlert{Segment: opened}}
	events, _ := vigil.Close(nil, &stay.Stay{Last: window.Fix{UnixNano: int64(6 * time.Minute)}}, nil)
	if len(events) != 1 || events[0].Score != 3 || events[0].Reason != "stood 6 min where up to 2 min is usual" {
		t.Errorf("got %+v", events)
	}
}
