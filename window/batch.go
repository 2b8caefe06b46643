package window

import (
	"cmp"
	"slices"
	"strings"
)

// Cut turns points into trips, ordered by their start, and counts the points that
// it drops. The order of the points does not matter, and they are not changed.
// A trip that the points name stays whole through any silence, unless [Rules.Gap] is set.
func Cut(points []Point, r Rules) ([]Trip, Drops) {
	all := collector{drops: Drops{}}
	byObject := map[string][]*Point{}
	for i := range points {
		if p := &points[i]; r.screen(p) == "" {
			byObject[p.Object] = append(byObject[p.Object], p)
		} else {
			all.Dropped(r.screen(p))
		}
	}
	for _, own := range byObject {
		cutObject(own, &r, &all)
	}
	slices.SortFunc(all.trips, func(a, b Trip) int {
		return cmp.Or(cmp.Compare(a.Fixes[0].UnixNano, b.Fixes[0].UnixNano), strings.Compare(a.Object, b.Object))
	})
	return all.trips, all.drops
}

func cutObject(points []*Point, r *Rules, o Observer) {
	slices.SortFunc(points, func(a, b *Point) int { return cmp.Compare(a.UnixNano, b.UnixNano) })
	s := pass{new(Track), r, o, true}
	for len(points) > 0 {
		rivals := 1
		for rivals < len(points) && points[rivals].UnixNano == points[0].UnixNano {
			rivals++
		}
		best := snapped(slices.MinFunc(points[:rivals], s.likelier))
		s.drop(dropDuplicate, rivals-1)
		s.take(&best)
		points = points[rivals:]
	}
	s.Close(r, o)
}

// likelier orders points of one instant: first those that carry on the trip, then the nearest.
func (t *Track) likelier(a, b *Point) int {
	if t.sameLatestLabel(a) != t.sameLatestLabel(b) {
		return trueFirst(t.sameLatestLabel(a))
	}
	if a.Planar != b.Planar {
		return trueFirst(b.Planar)
	}
	return cmp.Or(
		cmp.Compare(distance(t.latest(), a.Fix, a.Planar), distance(t.latest(), b.Fix, b.Planar)),
		cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y),
		strings.Compare(a.Trip, b.Trip), strings.Compare(a.Group, b.Group), slices.Compare(a.Extra, b.Extra),
		strings.Compare(b.Name, a.Name), cmp.Compare(a.Accuracy, b.Accuracy),
	)
}

func trueFirst(first bool) int {
	if first {
		return -1
	}
	return 1
}

type collector struct {
	trips []Trip
	drops Drops
}

func (c *collector) Ended(trip Trip, _ string) { c.trips = append(c.trips, trip) }

func (c *collector) Dropped(reason string) { c.drops[reason]++ }
