package model

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"

	"offcourse/internal/base/stats"
	"offcourse/sink"
	"offcourse/window"
)

// These bound the size of an event's record.
const (
	maxPositions     = 200
	maxPeerPositions = 48
	maxLooks         = 40
)

// NewEvent describes the fixes first to last of a trip, and leaves the verdict to the caller.
func NewEvent(kind string, trip *window.Trip, first, last int) sink.Event {
	return sink.Event{
		Schema:   sink.Schema,
		ID:       eventID(kind, trip, first),
		Type:     kind,
		Object:   trip.Object,
		Name:     trip.Name,
		Trip:     trip.ID,
		Group:    trip.Group,
		Start:    trip.Fixes[first].Time(),
		End:      trip.Fixes[last].Time(),
		Points:   last - first + 1,
		Planar:   trip.Planar,
		Geometry: Outline(trip.Fixes[first:last+1], maxPositions),
	}
}

// eventID depends only on what an alert's opening and closing events have in common.
func eventID(kind string, trip *window.Trip, first int) string {
	key := binary.BigEndian.AppendUint64(nil, uint64(trip.Fixes[first].UnixNano))
	for _, part := range []string{kind, trip.Object, trip.ID} {
		key = append(binary.AppendUvarint(key, uint64(len(part))), part...)
	}
	sum := sha256.Sum256(key)
	return hex.EncodeToString(sum[:8])
}

// Outline thins fixes evenly to a line of at most limit positions, keeping both ends.
func Outline(fixes []window.Fix, limit int) sink.Line {
	positions := make([][2]float64, max(2, min(len(fixes), limit)))
	for i := range positions {
		fix := fixes[i*(len(fixes)-1)/(len(positions)-1)]
		positions[i] = [2]float64{fix.X, fix.Y}
	}
	return sink.Line{Type: "LineString", Coordinates: positions}
}

func (w *Watch) event(kind string, trip *window.Trip, first, last int, j judgement, final bool) sink.Event {
	return w.model.stamp(NewEvent(kind, trip, first, last), j, final)
}

// stamp puts a judgement on an event.
func (m *Model) stamp(e sink.Event, j judgement, final bool) sink.Event {
	e.Score, e.PValue = stats.Significant(j.score, 7), stats.Significant(math.Pow(10, -j.score), 3)
	e.Anomalous, e.Final, e.Model = j.anomalous, final, m.id
	e.Kind, e.Reason, e.Distance = j.kind, j.reason, stats.Significant(j.distance, 3)
	return e
}

// tripEvent adds to an alert what helps to judge it by eye.
func (w *Watch) tripEvent(trip *window.Trip, last int, j judgement, final bool) sink.Event {
	e := w.event(sink.Trajectory, trip, 0, last, j, final)
	if !j.anomalous && !w.ledger.TripAlert {
		return e
	}
	e.History = append(w.model.history(trip, last), sink.Look{Time: e.End, Score: stats.Significant(e.Score, 3)})
	for _, peer := range w.follower.similar(final) {
		e.Similar = append(e.Similar, sink.Peer{Object: peer.Object, Trip: peer.ID, Geometry: Outline(peer.Fixes, maxPeerPositions)})
	}
	return e
}

// history follows a trip again, up to but not including fix last. Few trips
// alert, so that is cheaper than having every open trip remember its scores.
func (m *Model) history(trip *window.Trip, last int) (looks []sink.Look) {
	w := m.Watch(Ledger{})
	w.start(trip)
	every := last/maxLooks + 1
	for i := range last {
		w.follow(trip, i)
		if i%every == 0 {
			looks = append(looks, sink.Look{Time: trip.Fixes[i].Time(), Score: stats.Significant(max(w.course, w.peak), 3)})
		}
	}
	return looks
}
