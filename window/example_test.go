package window_test

import (
	"fmt"
	"time"

	"offcourse/window"
)

func ExampleCut() {
	start := time.Date(2026, 3, 2, 8, 0, 0, 0, time.UTC)
	var points []window.Point
	for i := range 40 {
		at := start.Add(time.Duration(i) * 10 * time.Second)
		if i >= 25 {
			at = at.Add(time.Hour) // a lunch break with the tracker off
		}
		fix := window.Fix{UnixNano: at.UnixNano(), X: 5.1 + float64(i)*0.001, Y: 52.1}
		points = append(points, window.Point{Object: "van-3", Fix: fix})
	}
	points[10].Y = 53 // a spike

	trips, drops := window.Cut(points, window.Rules{})
	for _, trip := range trips {
		fmt.Println(trip.Object, trip.ID, len(trip.Fixes))
	}
	fmt.Println(drops)
	// Output:
	// van-3 2026-03-02T08:00:00Z 24
	// van-3 2026-03-02T09:04:10Z 15
	// map[spike:1]
}
