package course

import (
	"math"
	"time"

	"offcourse/internal/base/geo"
	"offcourse/internal/base/stats"
	"offcourse/window"
)

// outlinePlaces bounds the cost of comparing two trips place by place.
const outlinePlaces = 96

// A Departure says in plain measures how a trip differs from a similar one.
// Lengths are in metres or planar units.
type Departure struct {
	// Stray is how far the trip gets from the other's way, its Farthest fix left out.
	Stray, Farthest float64
	// Away is how long it spends at least half that far from it.
	Away time.Duration
	// Length and UsualLength are the ways covered by the trip and by the other.
	Length, UsualLength float64
	// Follows says that the trip runs along a part of the other, in the same
	// direction. Before and After are then the parts of the other that it lacks.
	Follows       bool
	Before, After float64
	// Missed is how long the other spends on those parts.
	Missed time.Duration
}

// Depart compares the trip with the one of the similar trips that it strays from least.
func (l *Look) Depart() Departure {
	set := l.bank.scale
	own := newOutline(l.trip.Fixes, set.Planar, set.Step)
	best := Departure{Stray: math.Inf(1)}
	for _, trip := range l.similar() {
		d := own.against(newOutline(trip.Fixes, set.Planar, set.Step), set.Step)
		if d.Follows && !best.Follows || d.Follows == best.Follows && d.Stray < best.Stray {
			best = d
		}
	}
	if math.IsInf(best.Stray, 1) {
		return Departure{}
	}
	return best
}

// An outline is a trip thinned to the places where it had moved on.
type outline []mark

type mark struct {
	place    geo.Vec
	along    float64 // the way covered so far
	unixNano int64
}

func newOutline(fixes []window.Fix, planar bool, step float64) outline {
	var o outline
	for i, fix := range fixes {
		m := mark{place: geo.Embed(fix.X, fix.Y, planar), unixNano: fix.UnixNano}
		if i > 0 {
			leg := m.place.Distance(o.end().place)
			if leg < step/2 && i < len(fixes)-1 {
				continue
			}
			m.along = o.end().along + leg
		}
		o = append(o, m)
	}
	return append(stats.Spread(o[:len(o)-1], outlinePlaces), o.end())
}

func (o outline) end() mark { return o[len(o)-1] }

func (o outline) against(other outline, step float64) Departure {
	d := Departure{Length: o.end().along, UsualLength: other.end().along}
	distances := make([]float64, len(o))
	for i, m := range o {
		atMost := math.Inf(1)
		if i > 0 {
			atMost = distances[i-1] + m.along - o[i-1].along
		}
		_, distances[i] = other.nearest(m.place, atMost)
		d.Stray, d.Farthest = max(d.Stray, min(d.Farthest, distances[i])), max(d.Farthest, distances[i])
	}
	for i := 1; i < len(o); i++ {
		if distances[i] >= d.Stray/2 {
			d.Away += time.Duration(o[i].unixNano - o[i-1].unixNano)
		}
	}
	first, _ := other.nearest(o[0].place, distances[0])
	last, _ := other.nearest(o.end().place, distances[len(o)-1])
	if shared := last.along - first.along; d.Stray < 1.5*step && math.Abs(shared-d.Length) < 2*step+d.Length/5 {
		d.Follows, d.Before, d.After = true, first.along, d.UsualLength-last.along
		d.Missed = time.Duration(other.end().unixNano - other[0].unixNano - (last.unixNano - first.unixNano))
	}
	return d
}

// nearest returns the point of the outline that is nearest to a place, which is known to be at most so far away.
func (o outline) nearest(place geo.Vec, atMost float64) (at mark, distance float64) {
	at, distance = o[0], place.Distance(o[0].place)
	for i := 1; i < len(o); i++ {
		from, to := o[i-1], o[i]
		leg := to.place.Sub(from.place)
		share := min(max(place.Sub(from.place).Dot(leg)/max(leg.Dot(leg), math.SmallestNonzeroFloat64), 0), 1)
		foot := from.place.Towards(to.place, share)
		d := place.Distance(foot)
		if d < distance {
			at = mark{foot, from.along + share*(to.along-from.along), from.unixNano + int64(share*float64(to.unixNano-from.unixNano))}
			distance = d
		}
		// The outline comes no nearer than by the way that it covers. The margin is for rounding.
		const margin = 0.99
		tooFarUpTo := to.along + margin*d - min(distance, atMost)
		for i+1 < len(o) && o[i+1].along < tooFarUpTo {
			i++
		}
	}
	return at, distance
}
