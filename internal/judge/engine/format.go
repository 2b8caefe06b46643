package engine

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"
	"time"

	"offcourse/internal/base/wire"
	"offcourse/internal/judge/alert"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/window"
)

// The stored format, in which numbers are varints:
//
//	key     kind, number, part
//	value   version, parts, data, CRC-32C of key and value so far
//
// The data of all parts, joined, is one page or one held trip:
//
//	page    how many earlier pages are in use, base time, entries
//	entry   object, entryGone; or object, entryWhole or entryChanges, length, head, vigil, watcher, ledger, track
//	held    ledger, name, record
//
// Each version only adds fields, with flags that announce them. Version 1 has no vigil. Up to version 2
// there is no watcher of rules, and a held trip has no name, and a trip in place of the record.
const (
	stateVersion   = 3
	maxRecordBytes = 512 << 10
	checksumBytes  = 4

	kindPage byte = 'p'
	kindHeld byte = 'h'

	entryGone    byte = 0
	entryWhole   byte = 1
	entryChanges byte = 2
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

type recordKey struct {
	kind         byte
	number, part uint64
}

func (k recordKey) bytes() []byte {
	return binary.AppendUvarint(binary.AppendUvarint([]byte{k.kind}, k.number), k.part)
}

func checksum(key, value []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, value)
}

// put stores a short header and a body, and returns the number of records that took.
func (w *writer) put(kind byte, number uint64, header, body []byte) int {
	parts, part := (len(body)+maxRecordBytes-1)/maxRecordBytes, uint64(0)
	for parts = max(parts, 1); part < uint64(parts); part++ {
		data := body[:min(len(body), maxRecordBytes)]
		key := recordKey{kind, number, part}.bytes()
		value := make([]byte, 0, len(header)+len(data)+16)
		value = binary.AppendUvarint(append(value, stateVersion), uint64(parts))
		value = append(append(value, header...), data...)
		w.records = append(w.records, StateRecord{key, binary.LittleEndian.AppendUint32(value, checksum(key, value))})
		header, body = nil, body[len(data):]
	}
	return parts
}

func (w *writer) delete(kind byte, number uint64, parts int) {
	w.records = slices.Grow(w.records, parts)
	for part := range uint64(parts) {
		w.records = append(w.records, StateRecord{Key: recordKey{kind, number, part}.bytes()})
	}
}

func appendMillis(b []byte, nanos int64) []byte {
	return binary.AppendVarint(b, nanos/int64(time.Millisecond))
}

func readMillis(r *wire.Reader) int64 { return r.Int() * int64(time.Millisecond) }

// appendEntry leaves out the alert that is stored already, if any.
func (o *object) appendEntry(b []byte, base int64, whole bool, stored *model.StandingAlert) []byte {
	heardSince := o.heard != o.arrived
	b = wire.AppendFlags(b, heardSince, o.absence.noted(), o.absence.alert.IsOpen(), o.vigil.Stay.Fixes > 0, o.absence.over, o.watcher != nil)
	b = appendMillis(b, base-o.arrived)
	if heardSince {
		b = appendMillis(b, o.heard-o.arrived)
	}
	if o.absence.noted() {
		where, _ := o.absence.where.AppendBinary(nil)
		b = wire.AppendString(b, string(where))
	}
	if o.vigil.Stay.Fixes > 0 {
		b = o.appendVigil(b, stored)
	}
	if o.watcher != nil {
		b = appendWatcher(b, o.watcher)
	}
	b = appendLedger(b, o.ledger, o.track.Len(), false)
	return o.track.AppendChanges(b, whole)
}

func (o *object) readEntry(data []byte, base int64) error {
	var heardSince, noted, raised, watched, ruled bool
	var vigil storedVigil
	r := wire.NewReader(data)
	o.absence = absence{}
	r.Flags(&heardSince, &noted, &raised, &watched, &o.absence.over, &ruled)
	o.absence.alert = alert.State(raised)
	o.arrived = base - readMillis(r)
	if o.heard = o.arrived; heardSince {
		o.heard += readMillis(r)
	}
	if noted {
		o.absence.where = new(window.Trip)
		r.Fail(o.absence.where.UnmarshalBinary(r.Bytes()))
		r.Require(len(o.absence.where.Fixes) == 1)
	}
	r.Require(noted || !raised)
	if watched {
		vigil = readVigil(r, o.vigil.Alert)
	}
	if o.watcher = nil; ruled {
		o.watcher = readWatcher(r, o.name)
	}
	ledger := readLedger(r)
	r.Fail(o.track.ApplyChanges(o.name, r.Rest()))
	if o.vigil = (model.Vigil{}); watched {
		o.vigil = vigil.of(&o.track)
	}
	if noted {
		o.absence.where.Name = o.track.Trip().Name // which the format of a trip leaves out
	}
	o.ledger = ledger.of(r, o.track.Len())
	return r.End()
}

func (h *heldTrip) appendBinary(b []byte) []byte {
	b, _ = h.AppendBinary(wire.AppendString(appendLedger(b, h.ledger, len(h.Trip.Fixes), true), h.Trip.Name))
	return b
}

func readHeld(data []byte) (held heldTrip, err error) {
	r := wire.NewReader(data)
	ledger := readLedger(r)
	if ledger.ofRecord {
		name := r.Text()
		r.Fail(held.UnmarshalBinary(r.Rest()))
		held.Trip.Name = name
	} else {
		r.Fail(held.Trip.UnmarshalBinary(r.Rest()))
		r.Require(len(held.Trip.Fixes) > 0)
	}
	if held.ledger = ledger.of(r, len(held.Trip.Fixes)); !ledger.ofRecord {
		held.Record = history.FromVersion1(held.Trip)
	}
	return held, r.End()
}

// appendLedger counts the seen fixes from the trip's end, where the number is small.
func appendLedger(b []byte, ledger model.Ledger, fixes int, ofRecord bool) []byte {
	var stood model.StoodAlert
	if ledger.Stood.Alert != nil {
		stood = *ledger.Stood.Alert
	}
	worded, measured, graded := ledger.Stood != model.Stood{}, stood.Measured > 0, stood.Grade.Rule != ""
	b = wire.AppendFlags(b, ledger.Trip.IsOpen(), ledger.Stretch.IsOpen(), worded, measured, ofRecord, graded)
	if worded {
		b = wire.AppendFloat(wire.AppendString(b, stood.Reason), ledger.Stood.Score)
	}
	if measured {
		b = wire.AppendFloat(wire.AppendFloat(wire.AppendString(b, stood.View), stood.Measured), stood.Usual)
	}
	if graded {
		b = wire.AppendString(wire.AppendString(b, stood.Grade.Severity), stood.Grade.Rule)
	}
	b = binary.AppendUvarint(b, uint64(fixes-ledger.Seen))
	return binary.AppendUvarint(b, uint64(ledger.StretchFrom))
}

// A storedLedger is one whose trip has not been read yet.
type storedLedger struct {
	model.Ledger
	unseen int
	// ofRecord says that a name and a record follow.
	ofRecord bool
}

func readLedger(r *wire.Reader) (stored storedLedger) {
	var worded, measured, graded bool
	var stood model.StoodAlert
	r.Flags((*bool)(&stored.Trip), (*bool)(&stored.Stretch), &worded, &measured, &stored.ofRecord, &graded)
	if worded {
		stood.Reason, stored.Stood.Score = r.Text(), r.Float()
	}
	if measured {
		stood.View, stood.Measured, stood.Usual = r.Text(), r.Float(), r.Float()
	}
	if graded {
		stood.Grade.Severity, stood.Grade.Rule = r.Text(), r.Text()
	}
	if stood.Reason != "" {
		stored.Stood.Alert = new(stood)
	}
	stored.unseen, stored.StretchFrom = r.UpTo(math.MaxInt32), r.UpTo(math.MaxInt32)
	return stored
}

func (stored storedLedger) of(r *wire.Reader, fixes int) model.Ledger {
	stored.Seen = fixes - stored.unseen
	r.Require(stored.Seen >= 0 && stored.StretchFrom <= fixes && (!stored.Stretch.IsOpen() || stored.StretchFrom < stored.Seen))
	return stored.Ledger
}
