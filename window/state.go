package window

import (
	"encoding/binary"
	"fmt"
	"time"

	"offcourse/internal/base/wire"
)

// Version 1 has no spans. Version 2 has none of the later parts, no bursts, and knows nothing of drift.
const trackVersion = 3

// parts says which of the parts that most tracks lack are stored.
type parts struct {
	waiting, spans, name, unplaced, heardSince, pinned, pause, estimates bool
}

// flags has the rarest last, where they take no room unless they are set.
func (t *Track) flags(has *parts) [17]*bool {
	return [...]*bool{
		&t.started, &t.labelled, &t.moving, &t.anchored, &t.standing, &has.waiting, &t.trip.Planar, &has.spans,
		&has.name, &has.estimates, &has.pause, &t.fast, &has.pinned, &has.heardSince, &t.opening, &has.unplaced,
		&t.cutOff,
	}
}

// AppendChanges appends what ApplyChanges needs to bring a copy of the track up
// to date: a small head, and the fixes gained since the last call. If whole is
// set, it appends all that an empty track needs.
func (t *Track) AppendChanges(b []byte, whole bool) []byte {
	from := t.stored
	if whole {
		from = 0
	}
	has := parts{
		waiting:    len(t.queue)+len(t.burst)+len(t.suspects) > 0 || t.rewinds > 0,
		spans:      from == 0 && len(t.earlier) > 0,
		name:       t.trip.Name != "" && (from == 0 || t.renamed),
		unplaced:   t.started && !t.placed,
		heardSince: t.heard != t.last.UnixNano,
		pinned:     t.pinned > 0,
		pause:      t.pause != t.intervals[0],
		estimates:  t.accuracyState != accuracyState{},
	}
	t.stored, t.renamed = t.Len(), false
	var flags [17]bool
	for i, flag := range t.flags(&has) {
		flags[i] = *flag
	}

	b = t.appendTrip(wire.AppendFlags(append(b, trackVersion), flags[:]...), from)
	if has.spans {
		b = t.appendSpans(b)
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
	if has.waiting {
		b = binary.AppendVarint(append(b, t.followers, t.overtaken, t.rewinds), t.rewoundTo)
		b = t.appendPoints(t.appendPoints(b, t.queue), t.suspects)
	}
	return t.appendSinceVersion3(b, has, from)
}

func (t *Track) appendSinceVersion3(b []byte, has parts, from int) []byte {
	b = append(b, byte(t.drift), byte(t.farthest), t.onHours)
	if from == 0 {
		for axis, here := range homeAt(t.last) {
			b = binary.AppendVarint(b, int64(t.home[axis]-here))
		}
	}
	if has.name {
		b = wire.AppendString(b, t.trip.Name)
	}
	if has.estimates {
		b = append(b, byte(t.usualError), byte(t.recentError))
	}
	if has.pause {
		b = append(b, byte(t.pause))
	}
	if has.pinned {
		b = appendInstant(b, t.last, t.last.UnixNano-int64(t.pinned))
	}
	if has.heardSince {
		b = appendInstant(b, t.last, t.heard)
	}
	if has.waiting {
		b = t.appendPoints(b, t.burst)
	}
	return b
}

// ApplyChanges reads what AppendChanges wrote for the named object. It keeps no
// part of data. After an error the track must not be used.
func (t *Track) ApplyChanges(object string, data []byte) error {
	var has parts
	r := wire.NewReader(data)
	r.Version(trackVersion)
	*t = Track{
		trip:       *t.Trip(),
		orderState: orderState{firstSeen: t.firstSeen, earlier: t.earlier, beforeGap: t.beforeGap},
		dutyState:  dutyState{home: t.home},
	}
	flags := t.flags(&has)
	r.Flags(flags[:]...)
	t.trip.Object, t.trip.Unnamed = object, !t.labelled
	t.placed = t.started && !has.unplaced

	from := t.readTrip(r)
	if has.spans {
		t.readSpans(r)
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
	if has.waiting {
		t.followers, t.overtaken, t.rewinds, t.rewoundTo = r.Byte(), r.Byte(), r.Byte(), r.Int()
		t.queue, t.suspects = t.readPoints(r, maxQueue), t.readPoints(r, maxSuspects)
	}
	t.heard, t.pause = t.latest().UnixNano, t.intervals[0]
	if r.Err() == nil && data[0] >= 3 {
		t.readSinceVersion3(r, has, from)
	}
	r.Require(t.sound())
	if err := r.End(); err != nil {
		return fmt.Errorf("reading a track: %w", err)
	}
	return nil
}

func (t *Track) readSinceVersion3(r *wire.Reader, has parts, from int) {
	t.drift, t.farthest, t.onHours = level(r.Byte()), level(r.Byte()), r.Byte()
	if from == 0 {
		for axis, here := range homeAt(t.last) {
			t.home[axis] = here + int32(r.Int())
		}
	}
	if has.name {
		t.trip.Name = r.Text()
	}
	if has.estimates {
		t.usualError, t.recentError = level(r.Byte()), level(r.Byte())
	}
	if has.pause {
		t.pause = level(r.Byte())
	}
	if has.pinned {
		t.pinned = time.Duration(t.last.UnixNano - readInstant(r, t.last))
	}
	if has.heardSince {
		t.heard = readInstant(r, t.last)
	}
	if has.waiting {
		t.burst = t.readPoints(r, maxBurstFixes)
	}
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
	fixes := t.fixesFrom(max(from-1, 0))
	if from > 0 {
		before, fixes = fixes[0], fixes[1:]
	}
	if t.open() {
		b = appendFixes(b, before, fixes)
		b = appendExtra(b, t.trip.Extra[from*t.width(0):])
	} else {
		b = appendFix(appendFixes(b, before, nil), before, t.last)
	}
	if from > 0 {
		return b
	}
	b = wire.AppendString(wire.AppendString(b, t.trip.ID), t.trip.Group)
	return appendInstant(appendInstant(b, t.last, t.firstSeen), t.last, t.beforeGap)
}

// readTrip returns how many of the trip's fixes it kept.
func (t *Track) readTrip(r *wire.Reader) (from int) {
	from = r.UpTo(maxFixes)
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
	return from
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
