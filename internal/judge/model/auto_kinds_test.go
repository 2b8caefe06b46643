package model

import (
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/window"
)

// flown returns trips blown up 25 times about the town, and so as fast as aircraft.
func flown(trips []window.Trip, group string) []window.Trip {
	centre := trips[0].Fixes[0]
	trips = moved(trips, func(f *window.Fix) { f.X, f.Y = centre.X+25*(f.X-centre.X), centre.Y+25*(f.Y-centre.Y) })
	for i := range trips {
		trips[i].Object, trips[i].Group = "flight-"+trips[i].Object, group
	}
	return trips
}

func TestEachKindOfObjectIsJudgedAsIfAlone(t *testing.T) {
	t.Parallel()
	config := sim.Config{Seed: 15, Groups: true, Interval: 15 * time.Second}
	alone := newTown(t, config, Settings{})
	mixed := mustFit(t, append(flown(alone.history[:200], "aircraft"), alone.history...), Settings{})
	detours, _ := anomalies(config, sim.Detour, 10)
	for _, trip := range detours {
		if want, got := alone.model.Judge(&trip).Trip, mixed.Judge(&trip).Trip; !got.Anomalous || got.Score != want.Score {
			t.Errorf("alone it scores %v, and among aircraft %v", want.Score, got.Score)
		}
	}
}

func TestAMixOfKindsWithNoGroupsIsPointedOut(t *testing.T) {
	t.Parallel()
	vans, _ := sim.New(sim.Config{Seed: 16, Interval: 30 * time.Second}).Trips(120)
	asksForGroups := func(trips []window.Trip) bool {
		return slices.ContainsFunc(BlindSpotsOf(trips), func(line string) bool { return strings.Contains(line, "a group of its own") })
	}
	if mixed := asksForGroups(append(flown(vans, ""), vans...)); !mixed || asksForGroups(vans) {
		t.Errorf("groups are asked of a mix: %v; of vans alone: %v", mixed, asksForGroups(vans))
	}
}
