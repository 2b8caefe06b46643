package model

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"

	"offcourse/sink"
	"offcourse/window"
)

// maxPositions bounds an event's geometry, and so the size of its record.
const maxPositions = 200

// NewEvent describes the fixes first to last of a trip, and leaves the verdict to the caller.
func NewEvent(kind string, trip *window.Trip, first, last int) sink.Event {
	return sink.Event{
		Schema:   sink.Schema,
		ID:       eventID(kind, trip, first),
		Type:     kind,
		Object:   trip.Object,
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
