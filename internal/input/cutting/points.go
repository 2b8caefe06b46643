package cutting

import (
	"cmp"
	"slices"
	"strings"

	"offcourse/window"
)

// Points returns all that were added, in order of time, and in the same order however they were added.
func (pile *Pile) Points() []window.Point {
	points := make([]window.Point, 0, pile.points)
	for _, s := range pile.objects {
		points = s.appendPoints(points)
	}
	slices.SortFunc(points, func(a, b window.Point) int {
		if a.UnixNano != b.UnixNano {
			return cmp.Compare(a.UnixNano, b.UnixNano)
		}
		return cmp.Or(strings.Compare(a.Object, b.Object), cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y), strings.Compare(a.Trip, b.Trip))
	})
	return points
}
