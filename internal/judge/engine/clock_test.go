package engine

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"offcourse/window"
)

// rentals returns trips of 30 fixes that begin a minute apart, each by an object that is never heard of again.
func rentals(name string, start int64, n int) []window.Point {
	var feeds [][]window.Point
	for i := range n {
		feeds = append(feeds, drive(fmt.Sprint(name, i), start+int64(i)*int64(time.Minute), 30))
	}
	return inTimeOrder(feeds...)
}

func endedTrips(out *Output) (n int) {
	for _, trips := range out.Endings {
		n += trips
	}
	return n
}

func TestFridayAndMondaySentTwiceAreJudgedOnce(t *testing.T) {
	// Twenty objects work on both days, and twenty on Friday alone.
	monday := after(72 * time.Hour)
	file := slices.Concat(rentals("van", morning, 40), rentals("van", monday, 20), rentals("car", monday+int64(time.Hour), 40))
	const trips = 100

	if out := throughFleet(Config{}, usual(), slices.Concat(file, file)); endedTrips(&out) != trips {
		t.Errorf("a replay ended %d trips, want %d", endedTrips(&out), trips)
	}

	var out Output
	var state topic
	s := judging(Config{})
	for range 2 {
		for i := range file {
			s.Add(&file[i], after(100*time.Hour), &out)
		}
		s.Drain(&out)
		state.commit(s)
		s = state.restart(t, Config{}, usual())
	}
	if endedTrips(&out) != trips {
		t.Errorf("a scorer ended %d trips, want %d", endedTrips(&out), trips)
	}
}

func TestTripsStillEndAfterTheFleetWasDatedInTheFuture(t *testing.T) {
	points := rentals("bike", morning, 600)
	for i := range points {
		if at := points[i].UnixNano; at >= after(time.Hour) && at < after(70*time.Minute) {
			points[i].UnixNano += int64(400 * 24 * time.Hour)
		}
	}
	var out Output
	fleet := NewFleet(Config{})
	for len(points) > 0 {
		taken, _ := fleet.Add(points, &out)
		points = points[taken:]
	}
	open := 0
	for i := range fleet.lanes {
		open += fleet.lanes[i].Open()
	}
	if open > 120 {
		t.Errorf("%d trips are open, though only 120 began in the last two hours", open)
	}
}

func TestACrowdIsForgottenByTheFleetsTime(t *testing.T) {
	var out Output
	s := NewShard(Config{})
	for i := range crowd + 1 {
		s.Add(&drive(fmt.Sprint("bike", i), morning, 1)[0], 0, &out)
	}
	later := rentals("van", after(11*24*time.Hour), 1500) // until then, each may be a weekly tag
	for i := range later {
		s.Add(&later[i], 0, &out)
	}
	if s.Objects() > crowd {
		t.Errorf("%d objects are remembered", s.Objects())
	}
}
