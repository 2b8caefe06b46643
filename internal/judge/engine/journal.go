package engine

import (
	"encoding/binary"

	"offcourse/internal/base/wire"
	"offcourse/internal/judge/model"
)

// A record for each object and commit would cost more than the fixes themselves.
// So a shard's state is a journal: each commit adds one page, with an entry for
// every object that it touched. An entry is whole, or holds only the object's small
// head and its new fixes. Once no object's latest whole entry is on the oldest
// page, that page is deleted. To get there, a few objects are written whole with
// each commit, so that the journal stays within a multiple of the live state.
const (
	journalMultiple = 4
	journalSlack    = 32 << 10 // bytes
	// minRewrite is how many bytes any commit may spend on that. A larger one may spend as much as it changed.
	minRewrite = 16 << 10
)

// A StateRecord belongs in the compacted state partition. A nil value deletes its key.
type StateRecord struct{ Key, Value []byte }

// A journal lists the pages that are stored.
type journal struct {
	pages []page
	next  uint64 // the next page's number
	// purgeBelow is a number below which pages must go, however little that saves.
	purgeBelow uint64
	cursor
}

type cursor struct {
	bytes int // on all pages
	live  int // an estimate of the bytes if all objects were written whole
	moved int // how many of the oldest page's objects are known to have a later whole entry

	heldRecords []int // for each stored held trip, its number of records
}

type page struct {
	number         uint64
	bytes, records int
	whole          []*object // those with a whole entry here
}

// filed is the journal's knowledge of an object, as of the last commit.
type filed struct {
	page uint64 // of its latest whole entry, or 0 if it has none
	size int    // its part in journal.live
}

// A writer holds a transaction's changes to the journal, which only Commit applies.
type writer struct {
	active  bool
	records []StateRecord
	body    []byte
	entry   []byte
	base    int64 // the time from which the page's arrival times are counted
	page    page
	dropped int // pages
	cursor
	refiled []refiled
}

type refiled struct {
	object *object
	filed
}

func (w *writer) reset() {
	for _, r := range w.refiled {
		r.object.rewritten = false
	}
	clear(w.refiled)
	if cap(w.body) > 4*maxRecordBytes && len(w.body) < cap(w.body)/4 {
		*w = writer{}
	}
	*w = writer{body: w.body[:0], entry: w.entry[:0], refiled: w.refiled[:0]}
}

// Changes returns the records that bring the stored state up to date. They are the
// caller's, and each is under 600 KB. The next call must be Commit or Undo.
func (s *Shard) Changes() []StateRecord {
	j, w := &s.storage.journal, &s.storage.writer
	w.active, w.cursor, w.base, w.page = true, j.cursor, s.silences.pulse.last, page{number: j.next}
	w.writeHeld(&s.judge.held, s.storage.totals.held.first)
	if len(s.storage.checkpoints) == 0 && !j.purging() {
		return w.records
	}
	for i := range s.storage.checkpoints {
		w.writeTouched(&s.storage.checkpoints[i])
	}
	spend := minRewrite
	if j.purging() {
		spend = purgeRewrite
	}
	w.dropPages(j, max(len(w.body), spend))
	if len(s.roster.objects) > 0 && (len(w.body) > 0 || w.dropped > 0) {
		header := binary.AppendUvarint(nil, uint64(len(j.pages)-w.dropped))
		header = appendMillis(header, w.base)
		w.page.bytes, w.page.records = len(w.body), w.put(kindPage, j.next, header, w.body)
	}
	return w.records
}

func (w *writer) writeTouched(saved *checkpoint) {
	o := saved.object
	w.live -= o.size
	if o.slot < 0 {
		if o.page != 0 {
			w.body = append(wire.AppendString(w.body, o.name), entryGone)
		}
		w.refiled = append(w.refiled, refiled{object: o})
		return
	}
	// At a trip's start a whole entry costs no more, nor does it between trips, unless an alert is open.
	before, now := saved.facts.track.Abridged().Fixes, o.track.Abridged().Fixes
	sameTrip := len(before) > 0 && len(now) > 0 && before[0] == now[0]
	if alert := saved.facts.vigil.Alert; o.page != 0 && (sameTrip || alert != nil && len(before)+len(now) == 0) {
		w.write(o, false, alert)
	} else {
		w.write(o, true, nil)
	}
	w.live += liveSize(o)
}

func (w *writer) write(o *object, whole bool, stored *model.StandingAlert) {
	kind, file := entryChanges, filed{o.page, liveSize(o)}
	if whole {
		kind, file.page = entryWhole, w.page.number
		w.page.whole = append(w.page.whole, o)
	}
	w.entry = o.appendEntry(w.entry[:0], w.base, whole, stored)
	w.body = append(wire.AppendString(w.body, o.name), kind)
	w.body = append(binary.AppendUvarint(w.body, uint64(len(w.entry))), w.entry...)
	w.refiled = append(w.refiled, refiled{o, file})
	o.rewritten = whole
}

func liveSize(o *object) int {
	trip, bytesPerFix := o.track.Abridged(), 6
	if trip.Planar {
		bytesPerFix = 12
	}
	size := 64 + o.watcher.Size()
	if o.vigil.Alert != nil {
		size += 4 << 10
	}
	return size + len(o.name) + len(trip.ID) + len(trip.Group) + bytesPerFix*o.track.Len() + 8*len(trip.Extra)
}

// dropPages deletes the oldest pages, and spends at most about so many bytes on freeing them.
func (w *writer) dropPages(j *journal, spend int) {
	limit := len(w.body) + spend
	for ; w.dropped < len(j.pages); w.dropped++ {
		oldest := &j.pages[w.dropped]
		for ; w.moved < len(oldest.whole); w.moved++ {
			o := oldest.whole[w.moved]
			if o.page != oldest.number || o.slot < 0 || o.rewritten {
				continue
			}
			if oldest.number >= j.purgeBelow && w.bytes <= journalMultiple*w.live+journalSlack || len(w.body) >= limit {
				return
			}
			w.write(o, true, nil)
		}
		w.bytes, w.moved = w.bytes-oldest.bytes, 0
		w.delete(kindPage, oldest.number, oldest.records)
	}
}

// writeHeld stores each held trip under keys of its own, since it never changes.
// The first of those that are stored has the number stored.
func (w *writer) writeHeld(held *heldTrips, stored uint64) {
	for ; stored < held.first && len(w.heldRecords) > 0; stored++ {
		w.delete(kindHeld, stored, w.heldRecords[0])
		w.heldRecords = w.heldRecords[1:]
	}
	for i := len(w.heldRecords); i < len(held.trips); i++ {
		w.entry = held.trips[i].appendBinary(w.entry[:0])
		w.heldRecords = append(w.heldRecords, w.put(kindHeld, held.first+uint64(i), nil, w.entry))
	}
}

func (j *journal) commit(w *writer) {
	if !w.active {
		return
	}
	j.cursor = w.cursor
	clear(j.pages[:w.dropped])
	j.pages = j.pages[w.dropped:]
	if w.page.records > 0 {
		j.pages = append(j.pages, w.page)
		j.bytes += w.page.bytes
		j.next++
	}
	for _, r := range w.refiled {
		r.object.filed = r.filed
	}
}
