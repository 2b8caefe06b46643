package window

import (
	"encoding/binary"
	"fmt"

	"offcourse/internal/base/wire"
)

// Version 1 has no spans and version 2 no names. They never set the flags that announce those.
const trackVersion = 3

// AppendChanges appends what ApplyChanges needs to bring a copy of the track up
// to date: a small head, and the fixes gained since the last call. If whole is
// set, it appends all that an empty track needs.
func (t *Track) AppendChanges(b []byte, whole bool) []byte {
	from := t.stored
	if whole {
		from = 0
	}
	t.stored = len(t.trip.Fixes)
	waiting := len(t.queue)+len(t.suspects) > 0 || t.rewinds > 0
	hasSpans := from == 0 && len(t.earlier) > 0
	hasName := t.trip.Name != "" && (from == 0 || t.renamed)
	t.renamed = false

	b = append(b, trackVersion)
	b = wire.AppendFlags(b, t.started, t.labelled, t.moving, t.anchored, t.standing, waiting, t.trip.Planar, hasSpans, hasName)
	b = t.appendTrip(b, from)
	if hasSpans {
		b = t.appendSpans(b)
	}
	if hasName {
		b = wire.AppendString(b, t.trip.Name)
	}
	for _, small := range t.smallFields() {
		b = append(b, *small)
	}
	if t.anchored {
		b = appendFix(b, t.last, t.anchor)
	}
	if !t.open() {
		b = t.appendPoints(b, t.leadIn)
	}
	if waiting {
		b = binary.AppendVarint(append(b, t.followers, t.overtaken, t.rewinds), t.rewoundTo)
		b = t.appendPoints(t.appendPoints(b, t.queue), t.suspects)
	}
	return b
}

// ApplyChanges reads what AppendChanges wrote for the named object. It keeps no
// part of data. After an error the track must not be used.
func (t *Track) ApplyChanges(object string, data []byte) error {
	var waiting, hasSpans, hasName bool
	r := wire.NewReader(data)
	r.Version(trackVersion)
	*t = Track{trip: t.trip, orderState: orderState{firstSeen: t.firstSeen, earlier: t.earlier, beforeGap: t.beforeGap}}
	t.trip.Object = object
	r.Flags(&t.started, &t.labelled, &t.moving, &t.anchored, &t.standing, &waiting, &t.trip.Planar, &hasSpans, &hasName)
	t.trip.Unnamed = !t.labelled
	t.readTrip(r)
	if hasSpans {
		t.readSpans(r)
	}
	if hasName {
		t.trip.Name = r.Text()
	}
	for _, small := range t.smallFields() {
		*small = r.Byte()
	}
	t.findUsual()
	if t.anchored {
		t.anchor = readFix(r, t.last)
	}
	if !t.open() {
		t.leadIn = t.readPoints(r, maxLeadIn)
	}
	if waiting {
		t.followers, t.overtaken, t.rewinds, t.rewoundTo = r.Byte(), r.Byte(), r.Byte(), r.Int()
		t.queue, t.suspects = t.readPoints(r, maxQueue), t.readPoints(r, maxFreezeFixes)
	}
	r.Require(t.sound())
	if err := r.End(); err != nil {
		return fmt.Errorf("reading a track: %w", err)
	}
	return nil
}

func (t *Track) smallFields() [11]*uint8 {
	return [...]*uint8{
		(*uint8)(&t.intervals[0]), (*uint8)(&t.intervals[1]), (*uint8)(&t.intervals[2]),
		(*uint8)(&t.intervals[3]), (*uint8)(&t.intervals[4]), (*uint8)(&t.topSpeed), (*uint8)(&t.lateness),
		&t.steps, &t.spikes, &t.sinceGap, &t.outside,
	}
}

// appendTrip writes, along with a trip's first fixes, all that changes only between trips.
func (t *Track) appendTrip(b []byte, from int) []byte {
	b = binary.AppendUvarint(b, uint64(from))
	var before Fix
	if from > 0 {
		before = t.trip.Fixes[from-1]
	}
	if t.open() {
		b = appendFixes(b, before, t.trip.Fixes[from:])
		b = appendExtra(b, t.trip.Extra[from*t.width(0):])
	} else {
		b = appendFix(appendFixes(b, before, nil), before, t.last)
	}
	if from > 0 {
		return b
	}
	id := t.trip.ID
	if !t.open() && !t.labelled {
		id = ""
	}
	b = wire.AppendString(wire.AppendString(b, id), t.trip.Group)
	return appendInstant(appendInstant(b, t.last, t.firstSeen), t.last, t.beforeGap)
}

func (t *Track) readTrip(r *wire.Reader) {
	from := r.UpTo(maxFixes)
	r.Require(from == 0 || from == len(t.trip.Fixes))
	var before Fix
	if from == 0 || r.Err() != nil {
		t.trip.Fixes, t.trip.Extra = nil, nil
	} else {
		before = t.trip.Fixes[from-1]
	}
	if t.trip.Fixes = readFixes(r, before, t.trip.Fixes); t.open() {
		t.trip.Extra = readExtra(r, t.trip.Extra)
		t.last = t.trip.Fixes[len(t.trip.Fixes)-1]
	} else {
		t.last = readFix(r, before)
	}
	r.Require(t.trip.soundFrom(from))
	t.stored = len(t.trip.Fixes)
	if from == 0 {
		t.trip.ID, t.trip.Group = r.Text(), r.Text()
		t.firstSeen, t.beforeGap = readInstant(r, t.last), readInstant(r, t.last)
		t.earlier, t.trip.Name = nil, ""
	}
}

func (t *Track) appendSpans(b []byte) []byte {
	b = binary.AppendUvarint(b, uint64(len(t.earlier)))
	for _, s := range t.earlier {
		b = appendInstant(b, t.last, s.first)
		b = appendInstant(b, t.last, s.last)
	}
	return b
}

func (t *Track) readSpans(r *wire.Reader) {
	t.earlier = make(covered, r.UpTo(maxSpans))
	for i := range t.earlier {
		t.earlier[i] = span{readInstant(r, t.last), readInstant(r, t.last)}
	}
}

// appendInstant writes a time as a step back from a fix, in the coarsest unit that fits.
func appendInstant(b []byte, from Fix, instant int64) []byte {
	unit := runHeader(from, []Fix{{UnixNano: instant}}) & unitMask
	return binary.AppendVarint(append(b, byte(unit)), (from.UnixNano-instant)/timeUnits[unit])
}

func readInstant(r *wire.Reader, from Fix) int64 {
	unit := timeUnits[r.UpTo(unitMask)]
	return from.UnixNano - r.Int()*unit
}

// appendPoints writes a point's names only where they differ from those before it.
func (t *Track) appendPoints(b []byte, points []Point) []byte {
	b = binary.AppendUvarint(b, uint64(len(points)))
	before := t.lastPoint()
	for _, p := range points {
		relabelled, renamed := p.Trip != before.Trip || p.Group != before.Group, p.Name != before.Name
		b = appendFix(wire.AppendFlags(b, relabelled, len(p.Extra) > 0, p.Planar, renamed), before.Fix, p.Fix)
		if relabelled {
			b = wire.AppendString(wire.AppendString(b, p.Trip), p.Group)
		}
		if renamed {
			b = wire.AppendString(b, p.Name)
		}
		if len(p.Extra) > 0 {
			b = appendExtra(b, p.Extra)
		}
		before = p
	}
	return b
}

func (t *Track) readPoints(r *wire.Reader, limit int) []Point {
	var points []Point
	p := t.lastPoint()
	for range r.Room(uint64(r.UpTo(limit)), 5) {
		var relabelled, measured, renamed bool
		r.Flags(&relabelled, &measured, &p.Planar, &renamed)
		p.Fix, p.Extra = readFix(r, p.Fix), nil
		if relabelled {
			p.Trip, p.Group = r.Text(), r.Text()
		}
		if renamed {
			p.Name = r.Text()
		}
		if measured {
			p.Extra = readExtra(r, nil)
		}
		points = append(points, p)
	}
	return points
}

func (t *Track) lastPoint() Point {
	p := Point{Fix: t.last, Object: t.trip.Object, Group: t.trip.Group, Name: t.trip.Name}
	if t.labelled {
		p.Trip = t.trip.ID
	}
	return p
}

// sound checks that the waiting fixes can only ever make a well-formed trip.
func (t *Track) sound() bool {
	if !t.started {
		return !t.open() && len(t.suspects)+len(t.leadIn) == 0 && rising(earliest-1, t.queue)
	}
	for _, p := range t.leadIn {
		if p.UnixNano > t.last.UnixNano || len(p.Extra) != t.width(0) {
			return false
		}
	}
	return rising(earliest-1, t.leadIn) && rising(t.last.UnixNano, t.suspects) && rising(t.released().UnixNano, t.queue)
}

func rising(after int64, points []Point) bool {
	for _, p := range points {
		if p.UnixNano <= after {
			return false
		}
		after = p.UnixNano
	}
	return true
}
