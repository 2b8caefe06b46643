package rule

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"offcourse/internal/base/wire"
	"offcourse/window"
)

// The stored form of a watcher, in which whole numbers are varints:
//
//	watcher  version, flags, name, group, trip, scatter, dated, digest, interval, confirmed fixes, pace, pending fix, stays, episodes
//	stays    credit, current stay, next stay
//	stay     count of fixes; unless that is 0, first, last, centre
//	episode  rule, kind, when, zone, flags, limit, first, last, fixes, misses, peak, trail, alert
//	fix      its position among the fixes so far, from 1; or 0, time, x, y
const (
	stateVersion = 1
	// maxCount is far above the fixes of any stay or episode.
	maxCount = math.MaxInt32
)

// An encoder writes each fix in full only once, since most parts of a watcher hold the same few.
type encoder struct {
	bytes []byte
	fixes []window.Fix
}

func (e *encoder) count(n int) { e.bytes = binary.AppendUvarint(e.bytes, uint64(n)) }

func (e *encoder) texts(texts ...string) {
	for _, s := range texts {
		e.bytes = wire.AppendString(e.bytes, s)
	}
}

func (e *encoder) floats(values ...float64) {
	for _, v := range values {
		e.bytes = wire.AppendFloat(e.bytes, v)
	}
}

func (e *encoder) fix(fixes ...window.Fix) {
	for _, fix := range fixes {
		at := slices.Index(e.fixes, fix)
		if e.count(at + 1); at < 0 {
			e.bytes, e.fixes = binary.AppendVarint(e.bytes, fix.UnixNano), append(e.fixes, fix)
			e.floats(fix.X, fix.Y)
		}
	}
}

// Size returns about how many bytes Append takes. The watcher may be nil.
func (w *Watcher) Size() int {
	if w == nil {
		return 0
	}
	return 160 + 100*len(w.episodes)
}

// Append appends all that the watcher must remember, but for the object's id.
func (w *Watcher) Append(b []byte) []byte {
	var room [8]window.Fix
	e := encoder{wire.AppendFlags(append(b, stateVersion), w.planar, w.path.isPending, w.path.skipped), room[:0]}
	e.texts(w.name, w.group, w.trip)
	e.count(w.scatter)
	e.bytes = binary.AppendVarint(e.bytes, w.dated)
	e.bytes = binary.AppendUvarint(binary.AppendUvarint(e.bytes, w.digest), uint64(w.path.interval))
	for _, fixes := range [][]window.Fix{w.path.confirmed, w.pace} {
		e.count(len(fixes))
		e.fix(fixes...)
	}
	e.fix(w.path.pending)
	e.count(w.stay.credit)
	for _, s := range []*stay{&w.stay.current, &w.stay.next} {
		if e.count(s.fixes); s.fixes > 0 {
			e.fix(s.first, s.last, s.centre)
		}
	}
	e.count(len(w.episodes))
	for i := range w.episodes {
		e.episode(&w.episodes[i])
	}
	return e.bytes
}

func (e *encoder) episode(ep *episode) {
	e.bytes = binary.AppendUvarint(e.bytes, ep.ruleID)
	e.texts(ep.kind, ep.when, ep.zone)
	e.bytes = binary.AppendUvarint(wire.AppendFlags(e.bytes, ep.quiet, ep.alert.IsOpen()), uint64(ep.limit))
	e.fix(ep.first, ep.last)
	e.count(min(ep.fixes, maxCount))
	e.count(ep.misses)
	e.floats(ep.peak)
	e.count(len(ep.trail))
	for _, place := range ep.trail {
		e.floats(place[0], place[1])
	}
	if a := ep.opening; ep.alert.IsOpen() {
		e.texts(a.id, a.rule, a.severity, a.trip, a.group, a.reason)
		e.bytes = binary.AppendVarint(e.bytes, a.raised)
	}
}

type decoder struct {
	*wire.Reader
	fixes []window.Fix
}

func (d *decoder) texts(texts ...*string) {
	for _, s := range texts {
		*s = d.Text()
	}
}

func (d *decoder) fix() window.Fix {
	if at := d.UpTo(len(d.fixes)); at > 0 {
		return d.fixes[at-1]
	}
	d.fixes = append(d.fixes, window.Fix{UnixNano: d.Int(), X: d.Float(), Y: d.Float()})
	return d.fixes[len(d.fixes)-1]
}

func (d *decoder) duration(limit time.Duration) time.Duration {
	nanos := d.Uint()
	d.Require(nanos <= uint64(limit))
	return time.Duration(nanos)
}

// Restore replaces the watcher with one that Append wrote for an object.
func (w *Watcher) Restore(object string, data []byte) error {
	d := decoder{Reader: wire.NewReader(data)}
	*w = Watcher{names: names{object: object}}
	d.Version(stateVersion)
	d.Flags(&w.planar, &w.path.isPending, &w.path.skipped)
	d.texts(&w.name, &w.group, &w.trip)
	w.scatter, w.dated = d.UpTo(maxCount), d.Int()
	w.digest, w.path.interval = d.Uint(), d.duration(maxInterval)
	for _, fixes := range []*[]window.Fix{&w.path.confirmed, (*[]window.Fix)(&w.pace)} {
		for range d.UpTo(2) {
			*fixes = append(*fixes, d.fix())
		}
	}
	w.path.pending, w.stay.credit = d.fix(), d.UpTo(maxCount)
	for _, s := range []*stay{&w.stay.current, &w.stay.next} {
		if s.fixes = d.UpTo(maxCount); s.fixes > 0 {
			s.first, s.last, s.centre = d.fix(), d.fix(), d.fix()
		}
	}
	for range d.UpTo(maxRules) {
		if d.Err() == nil {
			w.episodes = append(w.episodes, d.episode())
		}
	}
	d.Require(w.Heard() || len(w.episodes) == 0)
	return d.End()
}

func (d *decoder) episode() (e episode) {
	e.ruleID = d.Uint()
	d.texts(&e.kind, &e.when, &e.zone)
	d.Flags(&e.quiet, (*bool)(&e.alert))
	e.limit = d.duration(maxQuantity * time.Second)
	e.first, e.last = d.fix(), d.fix()
	e.fixes, e.misses, e.peak = d.UpTo(maxCount), d.UpTo(missesToEnd), d.Float()
	for range d.UpTo(maxTrail) {
		e.trail = append(e.trail, [2]float64{d.Float(), d.Float()})
	}
	if e.alert.IsOpen() {
		a := new(opening)
		d.texts(&a.id, &a.rule, &a.severity, &a.trip, &a.group, &a.reason)
		a.raised, e.opening = d.Int(), a
	}
	return e
}
