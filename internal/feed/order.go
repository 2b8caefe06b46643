package feed

import (
	"cmp"
	"context"
	"io"
	"slices"
	"time"

	"offcourse/window"
)

// An Order watches whether fixes come as they would live. The zero value is ready.
type Order struct {
	latest             map[string]int64 // the previous fix of each object
	forward, backward  int              // steps within an object
	previous           int64
	objects, restarted int // objects met, and those that began well before the row above
}

// maxWatched objects are enough to tell how an input is sorted.
const maxWatched = 10_000

// See notes the next fix.
func (o *Order) See(p *window.Point) {
	last, known := o.latest[p.Object]
	switch {
	case known && p.UnixNano > last:
		o.forward++
	case known && p.UnixNano < last:
		o.backward++
	case !known && len(o.latest) < maxWatched:
		if o.latest == nil {
			o.latest = map[string]int64{}
		}
		if o.objects++; p.UnixNano < o.previous-int64(10*time.Minute) {
			o.restarted++
		}
		known = true
	}
	if o.previous = p.UnixNano; known {
		o.latest[p.Object] = p.UnixNano
	}
}

// Backwards reports whether so many of each object's fixes come after later
// ones that a live scorer would drop them: the input is newest first, or shuffled.
func (o *Order) Backwards() bool { return o.backward >= 10 && 2*o.backward > o.forward }

// ByObject reports whether the input seems to hold one object after another.
func (o *Order) ByObject() bool { return o.restarted >= 2 && 3*o.restarted > o.objects }

// Sorted holds points in order of time, and gives them out as a [Reader] does.
type Sorted []window.Point

// Sort reads all that is left into memory. Fixes of one instant keep their order.
func (r *Reader) Sort(ctx context.Context, tally *Tally) (*Sorted, error) {
	var points Sorted
	err := r.Each(ctx, tally, func(p *window.Point) error {
		points = append(points, *p)
		return nil
	})
	if err != nil {
		return nil, err
	}
	// Points are large, so it pays to sort keys and move each point once.
	type key struct{ at, index int64 }
	keys := make([]key, len(points))
	for i := range points {
		keys[i] = key{points[i].UnixNano, int64(i)}
	}
	slices.SortFunc(keys, func(a, b key) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.index, b.index)) })
	sorted := make(Sorted, len(points))
	for i, k := range keys {
		sorted[i] = points[k.index]
	}
	return &sorted, nil
}

// Next takes the earliest point. Its only error is io.EOF.
func (s *Sorted) Next(p *window.Point) error {
	if len(*s) == 0 {
		return io.EOF
	}
	*p, *s = (*s)[0], (*s)[1:]
	return nil
}
