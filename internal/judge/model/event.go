package model

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"

	"offcourse/internal/base/stats"
	"offcourse/internal/judge/calibration"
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
	setScore(&e, j.score)
	e.Anomalous, e.Final, e.Model = j.anomalous, final, m.id
	e.Kind, e.View, e.Reason, e.Distance = j.kind, j.view, j.reason, stats.Significant(j.distance, 3)
	e.Severity, e.Rule = j.severity(), j.grade.Rule
	e.Measured, e.Usual, e.Unit = stats.Significant(j.measured, 4), stats.Significant(j.usual, 4), j.unit
	return e
}

func setScore(e *sink.Event, score float64) {
	e.Score, e.PValue = stats.Significant(score, 7), stats.Significant(calibration.Share(score), 3)
}

// tripEvent adds to an alert what helps to judge it by eye.
func (w *Watch) tripEvent(trip *window.Trip, last int, j judgement, final bool) sink.Event {
	e := w.event(sink.Trajectory, trip, 0, last, j, final)
	if w.bare || !j.anomalous && !w.ledger.Trip.IsOpen() {
		return e
	}
	e.History = append(w.history(trip, last), sink.Look{Time: e.End, Score: stats.Significant(e.Score, 3)})
	soFar := *trip
	soFar.Fixes = trip.Fixes[:last+1]
	for _, peer := range w.follower.similar(&soFar, final) {
		e.Similar = append(e.Similar, sink.Peer{Object: peer.Object, Trip: peer.ID, Geometry: Outline(peer.Fixes, maxPeerPositions)})
	}
	return e
}
