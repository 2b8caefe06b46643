package feed

import (
	"cmp"
	"fmt"
	"slices"

	"offcourse/internal/base/geo"
	"offcourse/internal/input/record"
	"offcourse/window"
)

// namesakes tells apart the tracks that have one title, such as "Morning run"
// or "track.csv", and yet are in two places at once. A track whose title is not
// new is held back until it ends.
type namesakes struct {
	earlier map[string][]*outline // by title
	tracks  int

	title, trip string
	open        *outline
	holding     bool
	held        []outcome
}

const (
	maxOutlines     = 50_000
	maxPerTitle     = 1000 // the latest are compared with
	maxOutlineFixes = 64
)

// pass returns the outcomes that are ready, in their order.
func (n *namesakes) pass(out []outcome, fileEnds bool, warn func(kind, message string)) (ready []outcome) {
	if n.open == nil && !slices.ContainsFunc(out, func(o outcome) bool { return o.titled }) {
		return out
	}
	for _, o := range out {
		if o.titled && o.bad == nil {
			if n.open == nil || o.Object != n.title || o.Trip != n.trip || len(n.held) == maxUndated {
				ready = append(ready, n.end(warn)...)
				n.title, n.trip, n.open, n.holding = o.Object, o.Trip, &outline{every: 1}, n.earlier[o.Object] != nil
			}
			n.open.add(&o.Point)
		}
		if n.holding {
			n.held = append(n.held, o)
		} else {
			ready = append(ready, o)
		}
	}
	if fileEnds {
		ready = append(ready, n.end(warn)...)
	}
	return ready
}

func (n *namesakes) end(warn func(kind, message string)) (held []outcome) {
	if n.open == nil {
		return nil
	}
	track, others := n.open.finished(), n.earlier[n.title]
	taken := map[int]bool{}
	for _, other := range others {
		taken[other.number] = taken[other.number] || track.clashes(other) || other.clashes(track)
	}
	for taken[track.number] {
		track.number++
	}
	if track.number > 0 {
		object := fmt.Sprintf("%.240s (%d)", n.title, track.number+1)
		warn("namesakes", fmt.Sprintf("tracks with the same name are in two places at once, so one is taken as %s; --id settles it",
			record.Quote(object)))
		for i := range n.held {
			if n.held[i].titled {
				n.held[i].Object = object
			}
		}
	}
	if n.tracks++; n.earlier == nil || n.tracks > maxOutlines {
		n.earlier, n.tracks = map[string][]*outline{}, 0
	}
	n.earlier[n.title] = append(others[max(0, len(others)-maxPerTitle):], track)
	held, n.held, n.open, n.holding = n.held, nil, nil, false
	return held
}

// An outline is a few fixes of a track, evenly spread.
type outline struct {
	number      int // among the objects of its title
	fixes       []window.Fix
	last        window.Fix
	seen, every int
}

func (o *outline) add(p *window.Point) {
	if p.Planar { // without a unit, nothing is far
		return
	}
	if o.last = p.Fix; o.seen%o.every == 0 {
		o.fixes = append(o.fixes, p.Fix)
	}
	if o.seen++; len(o.fixes) == maxOutlineFixes {
		for i := range maxOutlineFixes / 2 {
			o.fixes[i] = o.fixes[2*i]
		}
		o.fixes, o.every = o.fixes[:maxOutlineFixes/2], 2*o.every
	}
}

func (o *outline) finished() *outline {
	o.fixes = append(o.fixes, o.last)
	slices.SortFunc(o.fixes, func(a, b window.Fix) int { return cmp.Compare(a.UnixNano, b.UnixNano) })
	return o
}

// clashes reports whether the track is mostly far from where the other is at the time.
func (o *outline) clashes(other *outline) bool {
	const margin = 500 // metres
	first, last := other.fixes[0].UnixNano, other.fixes[len(other.fixes)-1].UnixNano
	if o.fixes[0].UnixNano > last || o.fixes[len(o.fixes)-1].UnixNano < first {
		return false
	}
	apart := func(a, b window.Fix) float64 { return geo.Embed(a.X, a.Y, false).Distance(geo.Embed(b.X, b.Y, false)) }
	pause, votes := 3*(last-first)/int64(len(other.fixes)), 0
	for _, fix := range o.fixes {
		i, _ := slices.BinarySearchFunc(other.fixes, fix.UnixNano, func(f window.Fix, at int64) int { return cmp.Compare(f.UnixNano, at) })
		if fix.UnixNano < first || fix.UnixNano > last {
			continue
		}
		// In a pause of the other track, the object may well have been elsewhere.
		switch before, after := other.fixes[max(0, i-1)], other.fixes[i]; {
		case after.UnixNano-before.UnixNano > pause:
		case apart(fix, after) > margin+2*apart(before, after):
			votes++
		default:
			votes--
		}
	}
	return votes > 0
}
