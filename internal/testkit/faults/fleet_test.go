//go:build unix

package faults

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/internal/input/feed"
	"offcourse/window"
)

// history gives each town trips enough for a part of the model of its own.
const history = 150 * time.Minute

// A fleet works in three towns, far apart. Its trips are short and often
// anomalous, so that any transaction is likely to hold events.
type fleet struct {
	towns []*sim.Fleet
	now   time.Time
}

var monday = time.Date(2024, time.May, 6, 6, 0, 0, 0, time.UTC)

func newFleet(anomalyShare float64, unmarked bool) *fleet {
	return newFleetOn(monday, anomalyShare, unmarked)
}

// With unmarked, one town names no trips, and reports also while its vehicles are parked.
func newFleetOn(start time.Time, anomalyShare float64, unmarked bool) *fleet {
	f := &fleet{now: start}
	for i := range 3 {
		f.towns = append(f.towns, sim.New(sim.Config{
			Seed: *seed + uint64(i), Centre: [2]float64{5.75 + 3*float64(i), 52.25}, Start: f.now,
			Vehicles: 20, Routes: 2, Interval: 15 * time.Second, AnomalyShare: anomalyShare, Unmarked: unmarked && i == 0,
		}))
	}
	return f
}

// drive returns the next fixes, in order of time.
func (f *fleet) drive(span time.Duration) (points []window.Point) {
	f.now = f.now.Add(span)
	for i, town := range f.towns {
		for town.Now().Before(f.now) {
			point := town.Points(1)[0]
			point.Object = fmt.Sprintf("%s-%c", point.Object, 'a'+i)
			points = append(points, point)
		}
	}
	slices.SortStableFunc(points, func(a, b window.Point) int { return a.Time().Compare(b.Time()) })
	return points
}

func writePoints(t testing.TB, points []window.Point) (path string) {
	var lines []byte
	for i := range points {
		lines = append(feed.AppendJSON(lines, &points[i]), '\n')
	}
	path = filepath.Join(t.TempDir(), "fixes.jsonl")
	if err := os.WriteFile(path, lines, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// fitModel returns the path of a model of the fleet's normal trips.
func fitModel(t testing.TB, scorer string, unmarked bool) (path string) {
	path = filepath.Join(t.TempDir(), "fleet.model")
	run(t, scorer, "fit", writePoints(t, newFleet(0, unmarked).drive(history)), "-o", path)
	return path
}
