package history

import (
	"iter"
	"slices"
	"time"

	"offcourse/internal/judge/stay"
	"offcourse/window"
)

// WithRests returns the records of trips and of the rests between them, in order of their start.
// The trips are in that order too, and tracks has all the fixes of each object on the Earth.
func WithRests(trips []window.Trip, tracks iter.Seq2[string, []window.Fix]) []Record {
	byObject := map[string][]window.Trip{}
	for _, trip := range trips {
		byObject[trip.Object] = append(byObject[trip.Object], trip)
	}
	records := Of(trips)
	for object, fixes := range tracks {
		records = appendRests(records, object, fixes, byObject[object])
	}
	slices.SortStableFunc(records, func(a, b Record) int { return Compare(&a, &b) })
	return records
}

func appendRests(records []Record, object string, fixes []window.Fix, trips []window.Trip) []Record {
	var now, ended stay.Stay
	var parked bool // some of the stay lies outside any trip
	latest := &window.Trip{Object: object}
	end := func(s stay.Stay) {
		if parked && s.IsRest() {
			records = append(records, RestOf(latest, s))
		}
		parked = false
	}
	for i, fix := range fixes {
		for len(trips) > 0 && trips[0].Fixes[len(trips[0].Fixes)-1].UnixNano < fix.UnixNano {
			latest, trips = &trips[0], trips[1:]
		}
		if i > 0 && fix.UnixNano == fixes[i-1].UnixNano {
			continue
		}
		if now.Take(fix, false, stay.Radius, &ended) {
			end(ended)
		}
		parked = parked || len(trips) == 0 || fix.UnixNano < trips[0].Fixes[0].UnixNano
	}
	end(now)
	return records
}

// A Stop is a stay that records show.
type Stop struct {
	stay.Stay
	// Record is the number of the record in which it began, and Trip that of the object's latest trip by then, if it had one.
	Record, Trip int
	// Open says that it ended a trip, and that no rest tells for how long it went on.
	Open bool
	// next is when the object's next stay began, or 0.
	next int64
}

// Longest returns how long the stop may have lasted, and false if nothing bounds that.
func (stop *Stop) Longest() (time.Duration, bool) {
	if !stop.Open {
		return stop.Duration(), true
	}
	return time.Duration(stop.next - stop.First.UnixNano), stop.next != 0
}

// Stops follows each object through records, which are in order of their start, and returns the stays that last.
func Stops(records []Record, radius float64) (stops []Stop) {
	var walkers []walker
	slots := map[string]int{}
	for n := range records {
		object := records[n].Trip.Object
		if _, known := slots[object]; !known {
			slots[object], walkers = len(walkers), append(walkers, walker{trip: n})
		}
		w := &walkers[slots[object]]
		if rest := records[n].Rest; rest != nil {
			stops = w.rest(rest, n, stops)
		} else {
			stops = w.follow(&records[n].Trip, n, radius, stops)
		}
	}
	for i := range walkers {
		stops = walkers[i].begin(stay.Stay{}, 0, stops)
	}
	return stops
}

// A walker follows one object.
type walker struct {
	stop Stop
	trip int
}

// begin appends the stop so far, and starts on the next.
func (w *walker) begin(next stay.Stay, record int, stops []Stop) []Stop {
	if w.stop.next = next.First.UnixNano; w.stop.Lasts() {
		stops = append(stops, w.stop)
	}
	w.stop = Stop{Stay: next, Record: record, Trip: w.trip}
	return stops
}

func (w *walker) rest(rest *stay.Stay, record int, stops []Stop) []Stop {
	switch stop := &w.stop; {
	case stop.Fixes == 0 || rest.First.UnixNano > stop.Last.UnixNano:
		return w.begin(*rest, record, stops)
	case rest.Last.UnixNano >= stop.Last.UnixNano:
		stop.Stay, stop.Open = *rest, false
	}
	return stops
}

func (w *walker) follow(trip *window.Trip, record int, radius float64, stops []Stop) []Stop {
	w.trip = record
	for _, fix := range trip.Fixes {
		if fix.UnixNano <= w.stop.Last.UnixNano && w.stop.Fixes > 0 {
			continue // a rest has covered it
		}
		now := w.stop.Stay
		if now.Take(fix, trip.Planar, radius, &w.stop.Stay) {
			stops = w.begin(now, record, stops)
		} else {
			w.stop.Stay = now
		}
	}
	// The window ends a trip by a wider radius, so the stay that it ends with may be a little shorter than a rest.
	w.stop.Open = !trip.Interrupted && w.stop.Heard >= stay.LeastRest*9/10 && w.stop.Last == trip.Fixes[len(trip.Fixes)-1]
	return stops
}
