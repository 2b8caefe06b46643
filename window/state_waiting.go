package window

import (
	"encoding/binary"

	"offcourse/internal/base/wire"
)

// appendPoints writes a point's names only where they differ from those before it.
func (t *Track) appendPoints(b []byte, points []Point) []byte {
	b = binary.AppendUvarint(b, uint64(len(points)))
	before := t.lastPoint()
	for _, p := range points {
		relabelled, renamed := p.Trip != before.Trip || p.Group != before.Group, p.Name != before.Name
		b = appendFix(wire.AppendFlags(b, relabelled, len(p.Extra) > 0, p.Planar, renamed, p.Accuracy > 0), before.Fix, p.Fix)
		if relabelled {
			b = wire.AppendString(wire.AppendString(b, p.Trip), p.Group)
		}
		if renamed {
			b = wire.AppendString(b, p.Name)
		}
		if p.Accuracy > 0 {
			b = wire.AppendFloat(b, p.Accuracy)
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
		var relabelled, measured, renamed, estimated bool
		r.Flags(&relabelled, &measured, &p.Planar, &renamed, &estimated)
		p.Fix, p.Accuracy, p.Extra = readFix(r, p.Fix), 0, nil
		if relabelled {
			p.Trip, p.Group = r.Text(), r.Text()
		}
		if renamed {
			p.Name = r.Text()
		}
		if estimated {
			p.Accuracy = r.Float()
		}
		if measured {
			p.Extra = readExtra(r, nil)
		}
		points = append(points, p)
	}
	return points
}

func (t *Track) lastPoint() Point {
	p := Point{Fix: t.last, Object: t.trip.Object, Group: t.trip.Group}
	if t.labelled {
		p.Trip = t.trip.ID
	}
	return p
}

// sound checks that the waiting fixes can only ever make a well-formed trip.
func (t *Track) sound() bool {
	switch {
	case t.opening && len(t.suspects) == 0, t.pinned < 0, t.pinned > maxRule:
		return false
	case !t.placed && (t.open() || len(t.leadIn) > 0 || len(t.suspects)+len(t.burst) > 0 && !t.opening):
		return false
	case !t.started:
		return !t.opening && rising(earliest-1, t.queue)
	}
	for _, p := range t.leadIn {
		if p.UnixNano > t.last.UnixNano || len(p.Extra) != t.width(0) {
			return false
		}
	}
	after := earliest - 1
	if t.placed {
		after = t.last.UnixNano
	}
	for _, waiting := range [...][]Point{t.suspects, t.burst} {
		if !rising(after, waiting) {
			return false
		}
		if n := len(waiting); n > 0 {
			after = waiting[n-1].UnixNano
		}
	}
	return after <= t.heard && t.heard <= latest && rising(earliest-1, t.leadIn) && rising(t.heard, t.queue)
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
