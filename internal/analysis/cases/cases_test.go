package main

import (
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/window"
)

// tripNorth runs up a street downtown, and is moved east by so many degrees at its third and fourth fix.
func tripNorth(bus string, start time.Time, aside ...float64) (points []window.Point) {
	for i := range 6 {
		fix := window.Fix{UnixNano: start.Add(time.Duration(i) * time.Minute).UnixNano(), X: -97.75, Y: 30.26 + 0.003*float64(i)}
		if i >= 2 && i-2 < len(aside) {
			fix.X += aside[i-2]
		}
		points = append(points, window.Point{Fix: fix, Object: bus, Trip: start.String(), Group: "7"})
	}
	return points
}

func TestOnlyTripsThatLeaveTheirRouteDuringAClosureAreLabelled(t *testing.T) {
	const far, near = 0.005, 0.001
	raceDay := func(hour time.Duration) time.Time { return thanksgiving.Add(hour * time.Hour) }
	points := slices.Concat(
		tripNorth("diverted", raceDay(9), far, far), tripNorth("one-stray-fix", raceDay(9), far),
		tripNorth("next-street", raceDay(9), near, near), tripNorth("afternoon", raceDay(15), far, far),
	)
	for n := range 100 {
		points = append(points, tripNorth("usual", thanksgiving.Add(day+6*time.Hour+time.Duration(n)*7*time.Minute))...)
	}
	slices.SortStableFunc(points, byTime)
	ordinary, closed, incidents := stageClosures(points)
	rows := slices.DeleteFunc(strings.Split(string(incidents), "\n")[1:], func(row string) bool { return row == "" || row[0] == '*' })
	want := []string{"diverted,2016-12-01T15:02:00Z,2016-12-01T15:03:00Z,race", "diverted,2016-12-08T15:02:00Z,2016-12-08T15:03:00Z,race again"}
	if !slices.Equal(rows, want) || len(ordinary) != 600 || len(closed) != 48 {
		t.Errorf("%d ordinary fixes, %d of closures, and the incidents %q", len(ordinary), len(closed), rows)
	}
}

func TestNoAnimalIsBothLearntFromAndJudged(t *testing.T) {
	heard := func(bird string, second int64) window.Point {
		return window.Point{Fix: window.Fix{UnixNano: second * 1e9}, Object: bird}
	}
	earlier, later := splitByTagging([]window.Point{heard("old", 1), heard("new", 11), heard("old", 12)}, time.Unix(10, 0))
	if len(earlier) != 2 || len(later) != 1 || later[0].Object != "new" {
		t.Errorf("earlier %v, later %v", earlier, later)
	}
}
