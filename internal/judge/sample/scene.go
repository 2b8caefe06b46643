package sample

import (
	"slices"
	"time"

	"offcourse/internal/base/geo"
	"offcourse/internal/base/stats"
	"offcourse/internal/judge/motion"
	"offcourse/internal/judge/stay"
	"offcourse/window"
)

const (
	sceneSpots = 12
	// cornerCut is how far from a leg the road between its two fixes may lie, as a share of its length.
	cornerCut = 0.5
)

// A scene is where something really happened.
type scene struct {
	place  geo.Vec
	radius float64
	planar bool
	group  string
	began  time.Time
	spots  []geo.Vec // along the way, in order
}

func sceneOf(e *Entry, from, to time.Time) scene {
	trip, during := &e.Trip, e.Trip
	during.Fixes = slices.DeleteFunc(slices.Clone(e.Fixes()), func(f window.Fix) bool { return f.Time().Before(from) || f.Time().After(to) })
	if len(during.Fixes) == 0 {
		during.Fixes = e.Fixes()
	}
	middle, radius := during.Fixes[len(during.Fixes)/2], motion.Extent(&during)/2
	if !trip.Planar {
		radius = max(radius, 4*stay.Radius)
	}
	c := scene{place: geo.Embed(middle.X, middle.Y, trip.Planar), radius: radius, planar: trip.Planar, group: trip.Group, began: from}
	for _, fix := range stats.Spread(during.Fixes, sceneSpots) {
		c.spots = append(c.spots, geo.Embed(fix.X, fix.Y, trip.Planar))
	}
	return c
}

func (c scene) saw(e *Entry) bool {
	from := geo.Embed(e.First().X, e.First().Y, e.Trip.Planar)
	for _, fix := range e.Fixes()[1:] {
		to := geo.Embed(fix.X, fix.Y, e.Trip.Planar)
		if c.place.Distance(c.place.Foot(from, to)) <= c.radius {
			return true
		}
		from = to
	}
	return false
}

// unalertedRepeats returns the trips that went a scene's way once it had been learnt, as happens when
// a verdict comes late. It returns none for a way that may have been usual before, such as that of a
// breakdown: one that an earlier trip took, or that has more repeats than there are earlier trips to ask.
func unalertedRepeats(scenes []scene, items []*item) map[*item]bool {
	type inquiry struct {
		earlier int
		usual   bool
		repeats []*item
	}
	inquiries := make([]inquiry, len(scenes))
	var w way
	for _, it := range items {
		w.places = w.places[:0]
		for i, c := range scenes {
			q := &inquiries[i]
			if it.Anomalous || q.usual || it.Trip.Group != c.group || it.Rest != nil {
				continue
			}
			if len(w.places) == 0 {
				w.follow(&it.Trip)
			}
			if same := w.passes(c.spots); it.Trip.Fixes[0].Time().Before(c.began) {
				q.earlier, q.usual = q.earlier+1, same
			} else if same {
				q.repeats = append(q.repeats, it)
			}
		}
	}
	repeats := map[*item]bool{}
	for _, q := range inquiries {
		if len(q.repeats) <= q.earlier {
			for _, it := range q.repeats {
				repeats[it] = true
			}
		}
	}
	return repeats
}

// A way is the places of a trip, with its longest leg and the error of a fix.
type way struct {
	places         []geo.Vec
	longest, noise float64
}

func (w *way) follow(trip *window.Trip) {
	if w.longest, w.noise = 0, stay.Radius; trip.Planar {
		w.noise = 0
	}
	for i, fix := range trip.Fixes {
		w.places = append(w.places, geo.Embed(fix.X, fix.Y, trip.Planar))
		w.longest = max(w.longest, w.places[i].Distance(w.places[max(0, i-1)]))
	}
}

// passes reports whether the way comes by all of some spots, in their order.
func (w *way) passes(spots []geo.Vec) bool {
	for leg := 1; leg < len(w.places) && len(spots) > 0; {
		from, to := w.places[leg-1], w.places[leg]
		if apart := spots[0].Distance(spots[0].Foot(from, to)); apart <= max(w.noise, cornerCut*from.Distance(to)) {
			spots = spots[1:]
		} else if legs := (apart-w.noise)/w.longest - cornerCut; legs > 1 {
			leg += int(min(legs, float64(len(w.places)))) // so many cannot come near enough
		} else {
			leg++
		}
	}
	return len(spots) == 0
}
