// Package scene makes the events of things that happen in a town, without a detector.
package scene

import (
	"math"
	"slices"
	"time"

	"offcourse/internal/judge/model"
	"offcourse/sink"
	"offcourse/window"
)

// Morning is when the first trip sets off.
var Morning = time.Date(2026, time.March, 2, 8, 0, 0, 0, time.UTC)

// At returns the position so many metres east and north of the town's centre.
func At(east, north float64) [2]float64 {
	const metresADegree = 111_195
	return [2]float64{5.6 + east/metresADegree/math.Cos(52.5*math.Pi/180), 52.5 + north/metresADegree}
}

// A Trip is the events of one anomalous trip, as the scorer orders them: the trip's
// opening, the stretch's opening, the stretch's end and the trip's end.
type Trip []sink.Event

// Opening returns the events that raise the alerts.
func (t Trip) Opening() []sink.Event { return t[:2:2] }

// Closing returns the events that end them.
func (t Trip) Closing() []sink.Event { return t[2:] }

// ID returns that of the first alert.
func (t Trip) ID() string { return t[0].ID }

// With returns the trip with each event changed.
func (t Trip) With(change func(*sink.Event)) Trip {
	changed := slices.Clone(t)
	for i := range changed {
		change(&changed[i])
	}
	return changed
}

// Odd is a trip of route-7 that sets off some time after Morning, comes from the west to the
// first of some corners, is of a kind of anomaly from there to the last, and drives on east.
// Corners are metres east and north. It has a fix every 10 s and 50 m, or stands for 20 fixes at a repeated corner.
func Odd(kind, object string, after time.Duration, corners ...[2]float64) Trip {
	first, last := corners[0], corners[len(corners)-1]
	way := slices.Concat([][2]float64{{first[0] - 1500, first[1]}}, corners, [][2]float64{{last[0] + 1500, last[1]}})
	trip := &window.Trip{Object: object, ID: "t" + after.String(), Group: "route-7"}
	var reached []int // the fix at each corner
	for i, to := range way[1:] {
		from := way[i]
		steps := int(math.Ceil(math.Hypot(to[0]-from[0], to[1]-from[1]) / 50))
		if steps == 0 {
			steps = 20
		}
		for step := range steps {
			share := float64(step) / float64(steps)
			at := At(from[0]+share*(to[0]-from[0]), from[1]+share*(to[1]-from[1]))
			when := Morning.Add(after + time.Duration(len(trip.Fixes))*10*time.Second)
			trip.Fixes = append(trip.Fixes, window.Fix{UnixNano: when.UnixNano(), X: at[0], Y: at[1]})
		}
		reached = append(reached, len(trip.Fixes))
	}
	from, to := reached[0], reached[len(reached)-2]
	events := Trip{
		model.NewEvent(sink.Trajectory, trip, 0, from+2), model.NewEvent(sink.Segment, trip, from, from+2),
		model.NewEvent(sink.Segment, trip, from, to), model.NewEvent(sink.Trajectory, trip, 0, len(trip.Fixes)-1),
	}
	for i := range events {
		e := &events[i]
		e.Kind, e.Anomalous, e.Final, e.Score, e.PValue, e.Reason = kind, true, i > 1, 4, 1e-4, "stood 3 min where up to 1 min is usual"
		if kind != sink.Standing {
			e.Distance, e.Reason = []float64{100, 400}[i/2], "400 m from any usual route, for 5 min"
		}
	}
	return events
}

// Detour goes round a closed stretch of a road that runs east, so many metres north of the centre.
func Detour(object string, after time.Duration, north float64) Trip {
	corners := [][2]float64{{0, north}, {0, north + 400}, {800, north + 400}, {800, north}}
	return Odd(sink.OffRoute, object, after, corners...)
}

// Breakdown stands so many metres east and north of the centre.
func Breakdown(object string, after time.Duration, east, north float64) Trip {
	return Odd(sink.Standing, object, after, [2]float64{east, north}, [2]float64{east, north})
}

// InOrder interleaves the events of trips as a live scorer would write them.
func InOrder(trips ...Trip) []sink.Event {
	events := slices.Concat(trips...)
	slices.SortStableFunc(events, func(a, b sink.Event) int { return a.End.Compare(b.End) })
	return events
}

// ClosedRoad is ten vehicles that go round one closed road, while two others break down elsewhere.
func ClosedRoad() []sink.Event {
	trips := []Trip{Breakdown("van-1", 7*time.Minute, 3000, 2000), Breakdown("van-2", 8*time.Minute, -2000, 0)}
	for i := range 10 {
		trips = append(trips, Detour("bus-"+string(rune('0'+i)), time.Duration(i)*12*time.Minute, float64(i%3)*8))
	}
	return InOrder(trips...)
}
