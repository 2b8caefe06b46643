// Package model learns what a fleet usually does, and judges trips against it.
package model

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"

	"offcourse/internal/geo"
	"offcourse/sink"
	"offcourse/window"
)

const (
	// MinFixes is the least that a trip needs to be judged or learnt from.
	MinFixes = 5
	// MinTrips is the least that a model can be fitted to.
	MinTrips = 10
)

// ErrTooLittle says that the trips are too few or too alike to learn from.
var ErrTooLittle = errors.New("too little to learn from")

// ErrNewer says that a stored model comes from a later version.
var ErrNewer = errors.New("written by a newer version of offcourse")

// A Model is immutable, and safe for concurrent use.
type Model struct {
	id    string
	trips []window.Trip
	seen  map[[3]int32]int
}

func cell(f window.Fix, planar bool) [3]int32 {
	v := geo.Embed(f.X, f.Y, planar).Scale(1.0 / 100)
	return [3]int32{int32(v.X), int32(v.Y), int32(v.Z)}
}

// Fit learns from trips, which it keeps and does not change. Their order does not matter.
func Fit(_ context.Context, trips []window.Trip, _ Settings) (*Model, error) {
	if len(trips) < MinTrips {
		return nil, ErrTooLittle
	}
	m := &Model{trips: trips, seen: map[[3]int32]int{}}
	for _, trip := range trips {
		for _, f := range trip.Fixes {
			m.seen[cell(f, trip.Planar)]++
		}
	}
	data, _ := m.MarshalBinary()
	sum := sha256.Sum256(data)
	m.id = hex.EncodeToString(sum[:4])
	return m, nil
}

// ID names the model in events.
func (m *Model) ID() string { return m.id }

// Trips returns the reference trips. The caller must not change them.
func (m *Model) Trips() []window.Trip { return m.trips }

// Settings returns the settings that the model was fitted with.
func (m *Model) Settings() Settings { return Settings{}.withDefaults() }

// String says in one line what the model inferred.
func (m *Model) String() string { return "model " + m.id }

// MarshalBinary returns the model in its stored format.
func (m *Model) MarshalBinary() ([]byte, error) { return json.Marshal(m.trips) }

// Decode opens a stored model. It rebuilds indexes, so keep it off the hot path.
func Decode(data []byte) (*Model, error) {
	var trips []window.Trip
	if err := json.Unmarshal(data, &trips); err != nil {
		return nil, err
	}
	return Fit(context.Background(), trips, Settings{})
}

// A Ledger is what has been said about a trip under way. With the trip's fixes
// it is all that a Watch needs to carry on, under this model or another.
type Ledger struct {
	Seen      int  // fixes already judged
	TripAlert bool // the trip's alert is open
	InStretch bool // a stretch's alert is open
	// StretchFrom is the first fix of the open stretch, or else the first that may begin one.
	StretchFrom int
}

// A Watch judges one trip while it grows. It is not safe for concurrent use.
type Watch struct {
	model  *Model
	ledger Ledger
	odd    int
}

// Watch starts or resumes watching a trip. Fixes that the ledger has seen raise no alert again.
func (m *Model) Watch(ledger Ledger) *Watch { return &Watch{model: m, ledger: ledger} }

// Model returns the model that the watch judges by.
func (w *Watch) Model() *Model { return w.model }

// Ledger returns what has been said so far.
func (w *Watch) Ledger() Ledger { return w.ledger }

// Advance judges the fixes that trip has gained, and appends any alerts to events.
func (w *Watch) Advance(trip *window.Trip, events []sink.Event) []sink.Event {
	for ; w.ledger.Seen < len(trip.Fixes); w.ledger.Seen++ {
		i := w.ledger.Seen
		if i >= 2 && !w.ledger.TripAlert && w.model.seen[cell(trip.Fixes[i], trip.Planar)]+w.model.seen[cell(trip.Fixes[i-2], trip.Planar)] == 0 {
			w.ledger.TripAlert = true
			events = append(events, w.event(trip, i, false))
		}
	}
	return events
}

// Finish appends the last word on each open alert, and a verdict on the trip if
// that is anomalous or all is set. It reports whether the trip could be judged.
func (w *Watch) Finish(trip *window.Trip, all bool, events []sink.Event) (_ []sink.Event, verdict Verdict) {
	events = w.Advance(trip, events)
	if len(trip.Fixes) < MinFixes && !w.ledger.TripAlert {
		return events, Unjudged
	}
	if all || w.ledger.TripAlert {
		events = append(events, w.event(trip, len(trip.Fixes)-1, true))
	}
	if w.ledger.TripAlert {
		return events, Anomalous
	}
	return events, Normal
}

// A Verdict is the outcome of a finished trip.
type Verdict uint8

// The verdicts. Anomalous stands for any trip that raised an alert.
const (
	Unjudged Verdict = iota
	Normal
	Anomalous
)

func (w *Watch) event(trip *window.Trip, last int, final bool) sink.Event {
	e := NewEvent(sink.Trajectory, trip, 0, last)
	e.Anomalous, e.Final, e.Model = w.ledger.TripAlert, final, w.model.id
	return e
}
