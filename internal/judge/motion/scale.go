package motion

import (
	"slices"
	"time"

	"offcourse/internal/base/geo"
	"offcourse/internal/base/stats"
	"offcourse/internal/judge/stay"
	"offcourse/window"
)

const (
	// stepsATrip divides the extent of the median trip.
	stepsATrip = 24
	// measuredTrips bounds the trips that a scale is taken from.
	measuredTrips = 256
	// leastLength keeps the squares of planar lengths within a float32.
	leastLength = 1e-9
	maxPeriod   = 7 * 24 * time.Hour
)

// A Scale holds the lengths and times by which one kind of object is measured.
type Scale struct {
	Planar bool
	// Step is a small part of a usual trip.
	Step float64
	// Interval is the usual time between fixes.
	Interval time.Duration
	// Half of the way is covered faster than Speed, and a quarter faster than Brisk.
	Speed, Brisk float64
	// Tick is the shortest time over which motion is measured, in seconds: that of a step, or the interval if that is longer.
	Tick float64
	// Stride is the way that is usually covered in a tick.
	Stride float64
}

// Measure returns the scale of trips, and false if none of them moves.
func Measure(trips []*window.Trip) (s Scale, moves bool) {
	trips = stats.Spread(slices.DeleteFunc(slices.Clone(trips), func(trip *window.Trip) bool { return !Moves(trip) }), measuredTrips)
	if len(trips) == 0 {
		return s, false
	}
	s = Scale{Planar: trips[0].Planar, Interval: usualInterval(trips)}
	s.Step = max(usualExtent(trips)/stepsATrip, s.Noise(), leastLength)

	var speeds []float64
	for _, trip := range trips {
		speeds = s.appendSpeeds(speeds, trip.Fixes)
	}
	if len(speeds) == 0 {
		speeds = append(speeds, s.Step/s.Interval.Seconds())
	}
	s.Speed, s.Brisk = max(stats.Median(speeds), leastLength), max(stats.Quantile(speeds, 0.75), leastLength)
	s.Tick = max(s.Interval.Seconds(), s.Step/s.Speed)
	s.Stride = s.Tick * s.Speed
	return s, true
}

// Moves reports whether a trip has two different places.
func Moves(trip *window.Trip) bool {
	return slices.ContainsFunc(trip.Fixes, func(f window.Fix) bool { return !samePlace(f, trip.Fixes[0]) })
}

// usualInterval leaves out the fixes of a burst, which follow far sooner than the trip's do on average.
func usualInterval(trips []*window.Trip) time.Duration {
	const burstShare = 0.05
	var intervals []float64
	for _, trip := range trips {
		fixes := trip.Fixes
		mean := Seconds(fixes[0], fixes[len(fixes)-1]) / float64(len(fixes)-1)
		for quarter := range 3 {
			i := 1 + (len(fixes)-1)*(quarter+1)/4
			for i+1 < len(fixes) && Seconds(fixes[i-1], fixes[i]) < burstShare*mean {
				i++
			}
			intervals = append(intervals, float64(fixes[i].UnixNano-fixes[i-1].UnixNano))
		}
	}
	return max(time.Duration(stats.Median(intervals)), 1)
}

func usualExtent(trips []*window.Trip) float64 {
	extents := make([]float64, len(trips))
	for i, trip := range trips {
		extents[i] = Extent(trip)
	}
	// Swinging at anchor and shuffling in a yard make many tiny trips, which say nothing of the journeys.
	tiny, _ := slices.BinarySearch(extents, stats.Quantile(extents, 0.9)/10)
	return stats.Median(extents[tiny:])
}

// appendSpeeds takes a speed each time that the object has moved on, so standing adds none.
func (s *Scale) appendSpeeds(speeds []float64, fixes []window.Fix) []float64 {
	from := fixes[0]
	for _, fix := range fixes[1:] {
		if way := geo.Apart(from.X, from.Y, fix.X, fix.Y, s.Planar); way >= s.Spacing() {
			speeds, from = append(speeds, way/Seconds(from, fix)), fix
		}
	}
	return speeds
}

// Spacing returns how far an object must go to have moved on.
func (s *Scale) Spacing() float64 { return max(s.Step/2, s.Noise()) }

// Noise returns how far apart two fixes of one place commonly are.
func (s *Scale) Noise() float64 {
	if s.Planar {
		return 0
	}
	return stay.Radius / 2
}

// Radius returns how far a standing object's fixes may scatter.
func (s *Scale) Radius() float64 {
	if s.Planar {
		return s.Step / 8
	}
	return stay.Radius
}

// Period returns how long it takes to cross a usual trip's extent and come back.
func (s *Scale) Period() time.Duration {
	return time.Duration(min(max(2*stepsATrip*s.Step/s.Speed, 2), maxPeriod.Seconds())) * time.Second
}

// Place returns where a fix lies in space.
func (s *Scale) Place(fix window.Fix) geo.Vec { return geo.Embed(fix.X, fix.Y, s.Planar) }

// Way returns the length of the way along fixes, without the receiver's jitter.
func (s *Scale) Way(fixes []window.Fix) (way float64) {
	last := s.Place(fixes[0])
	for _, fix := range fixes[1:] {
		if place := s.Place(fix); place.Distance(last) > s.Noise() {
			way, last = way+place.Distance(last), place
		}
	}
	return way
}

// Extent returns the distance between a trip's two farthest places, or nearly.
func Extent(trip *window.Trip) (extent float64) {
	fixes := stats.Spread(trip.Fixes, 32)
	end := geo.Embed(fixes[0].X, fixes[0].Y, trip.Planar)
	for range 2 {
		from := end
		for _, fix := range fixes {
			if place := geo.Embed(fix.X, fix.Y, trip.Planar); place.Distance(from) > extent {
				end, extent = place, place.Distance(from)
			}
		}
	}
	return extent
}

// Seconds returns the time from one fix to another.
func Seconds(from, to window.Fix) float64 {
	return time.Duration(to.UnixNano - from.UnixNano).Seconds()
}

func samePlace(a, b window.Fix) bool { return a.X == b.X && a.Y == b.Y }
