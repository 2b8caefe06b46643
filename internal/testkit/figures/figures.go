// Package figures draws planar trips from formulas, for tests.
package figures

import (
	"fmt"
	"math/rand/v2"
	"time"

	"offcourse/window"
)

// A Curve gives the place at each stage of a trip, from 0 to 1.
type Curve func(stage float64) (x, y float64)

// Line goes straight from one place to another.
func Line(fromX, fromY, toX, toY float64) Curve {
	return func(s float64) (x, y float64) { return fromX + s*(toX-fromX), fromY + s*(toY-fromY) }
}

// A Fleet is trips named 0, 1, 2 and so on, which set off a minute apart and have a fix a second.
type Fleet struct {
	Trips []window.Trip
	// Noise is the standard deviation of each coordinate.
	Noise float64
}

// Add appends count trips along a curve.
func (f *Fleet) Add(count, fixes int, curve Curve) {
	for range count {
		number := len(f.Trips)
		random := rand.New(rand.NewPCG(1, uint64(number)))
		trip := window.Trip{Object: fmt.Sprint(number), ID: fmt.Sprint(number), Planar: true}
		for i := range fixes {
			x, y := curve(float64(i) / float64(fixes-1))
			at := time.Date(2026, 3, 2, 6, number, i, 0, time.UTC)
			x += f.Noise * random.NormFloat64()
			y += f.Noise * random.NormFloat64()
			trip.Fixes = append(trip.Fixes, window.Fix{UnixNano: at.UnixNano(), X: x, Y: y})
		}
		f.Trips = append(f.Trips, trip)
	}
}
