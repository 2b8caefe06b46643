// Package history holds what a model learns from: the finished trips of a fleet, and the rests between them.
package history

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"strings"
	"time"

	"offcourse/internal/judge/calibration"
	"offcourse/internal/judge/stay"
	"offcourse/window"
)

// A Record is a finished trip or a rest, with what is known about it.
type Record struct {
	// Trip has no fixes if this is a rest, and then only names the object and its group.
	Trip window.Trip
	// Rest is a stay between two trips. Trips leave out the fixes of a parked object, yet a model must know how long objects stand where.
	Rest *stay.Stay

	// Anomalous says that it raised an alert, and Alert when its strangest stretch was, if that is known.
	Anomalous bool
	Alert     Span
	// Taught says that a person has called it normal.
	Taught bool
	// Shown is what the trip showed under way to the model that judged it, or nil if none did.
	Shown *calibration.Showing
}

// A Span is the time between two fixes, in Unix nanoseconds. The zero value is no time at all.
type Span struct{ From, To int64 }

// Of returns trips as records.
func Of(trips []window.Trip) []Record {
	records := make([]Record, len(trips))
	for i := range trips {
		records[i].Trip = trips[i]
	}
	return records
}

// RestOf returns the record of a stay between trips. The trip is the object's latest.
func RestOf(trip *window.Trip, s stay.Stay) Record {
	// It keeps only what is stored, so that it is the same after a restart.
	rest := &stay.Stay{
		First: s.Centre, Last: s.Centre, Centre: s.Centre,
		Heard: s.Heard, Fixes: s.Fixes, Approach: s.Approach, Arrived: s.Arrived,
	}
	rest.First.UnixNano, rest.Last.UnixNano, rest.Centre.UnixNano = s.First.UnixNano, s.Last.UnixNano, 0
	return Record{Trip: window.Trip{Object: trip.Object, Name: trip.Name, Group: trip.Group}, Rest: rest}
}

// Trips returns the trips among records.
func Trips(records []Record) (trips []window.Trip) {
	for i := range records {
		if records[i].Rest == nil {
			trips = append(trips, records[i].Trip)
		}
	}
	return trips
}

// First returns where and when the record begins. A rest begins just after its
// first fix, so that it follows a trip that began with the same.
func (r *Record) First() window.Fix {
	if r.Rest != nil {
		return window.Fix{UnixNano: r.Rest.First.UnixNano + 1, X: r.Rest.Centre.X, Y: r.Rest.Centre.Y}
	}
	return r.Trip.Fixes[0]
}

// Last returns where and when it ends.
func (r *Record) Last() window.Fix {
	if r.Rest != nil {
		return window.Fix{UnixNano: r.Rest.Last.UnixNano, X: r.Rest.Centre.X, Y: r.Rest.Centre.Y}
	}
	return r.Trip.Fixes[len(r.Trip.Fixes)-1]
}

// Fixes returns the places of the record. A rest has two, at its beginning and its end.
func (r *Record) Fixes() []window.Fix {
	if r.Rest != nil {
		return []window.Fix{r.First(), r.Last()}
	}
	return r.Trip.Fixes
}

// Overlaps reports whether some of the record lies between two times.
func (r *Record) Overlaps(from, to time.Time) bool {
	return !r.First().Time().After(to) && !r.Last().Time().Before(from)
}

// Key names the record in the sample and its topic.
func (r *Record) Key() string {
	sum := sha256.Sum256(append(binary.BigEndian.AppendUint64(nil, uint64(r.First().UnixNano)), r.Trip.Object...))
	return hex.EncodeToString(sum[:12])
}

// Compare orders records by their start.
func Compare(a, b *Record) int {
	if order := cmp.Compare(a.First().UnixNano, b.First().UnixNano); order != 0 {
		return order
	}
	return cmp.Or(strings.Compare(a.Trip.Object, b.Trip.Object), strings.Compare(a.Trip.ID, b.Trip.ID))
}
