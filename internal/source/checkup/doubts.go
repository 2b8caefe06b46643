package checkup

import (
	"cmp"
	"fmt"
	"slices"

	"offcourse/internal/base/geo"
	"offcourse/internal/input/fields"
	"offcourse/window"
)

// doubts are the reader's own guesses, and what the fixes as a whole say against its choice of fields.
func (s Survey) doubts() (lines []string) {
	for _, layout := range s.Layouts {
		for _, doubt := range layout.Doubts {
			if !slices.Contains(lines, doubt) {
				lines = append(lines, doubt)
			}
		}
	}
	m := movementOf(s.Points)
	switch {
	case m.steps == 0 && len(s.Points) >= 20:
		lines = append(lines, "every fix has an object of its own: unless this is one snapshot, name the right field with --id")
	case m.steps >= 10 && m.moves == 0:
		lines = append(lines, "no object ever moves: if this is a depot or a destination, name the right fields with --lat and --lon")
	case m.leaper != "":
		lines = append(lines,
			fmt.Sprintf("%q is often in two places at once: if several objects share that id, join another field to it, as in --id fleet+unit; "+
				"or the time is too coarse", m.leaper))
	}
	if s.Points[0].Planar && looksLikeDegrees(s.Points) {
		lines = append(lines, "x and y are read as a plane; if they are degrees, add --lon x --lat y")
	}
	return lines
}

type movement struct {
	steps, moves int    // from one fix of an object to its next
	leaper       string // the first object a quarter of whose steps nothing could make
}

func movementOf(points []window.Point) (m movement) {
	sorted := make([]*window.Point, len(points))
	for i := range points {
		sorted[i] = &points[i]
	}
	slices.SortFunc(sorted, func(a, b *window.Point) int {
		return cmp.Or(cmp.Compare(a.Object, b.Object), cmp.Compare(a.UnixNano, b.UnixNano))
	})
	steps, leaps := 0, 0 // of the object at hand
	for i := 1; i <= len(sorted); i++ {
		a := sorted[i-1]
		if i == len(sorted) || sorted[i].Object != a.Object {
			if m.leaper == "" && leaps >= 2 && 4*leaps >= steps {
				m.leaper = a.Object
			}
			steps, leaps = 0, 0
			continue
		}
		b := sorted[i]
		distance := geo.Embed(a.X, a.Y, a.Planar).Distance(geo.Embed(b.X, b.Y, b.Planar))
		if steps, m.steps = steps+1, m.steps+1; distance > 0 {
			m.moves++
		}
		if fields.IsLeap(distance, b.UnixNano-a.UnixNano, a.Planar) {
			leaps++
		}
	}
	return m
}

func looksLikeDegrees(points []window.Point) bool {
	return !slices.ContainsFunc(points, func(p window.Point) bool { return max(p.X, -p.X) > 180 || max(p.Y, -p.Y) > 90 })
}
