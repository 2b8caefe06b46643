package cutting

import (
	"cmp"
	"context"
	"iter"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"offcourse/internal/base/parallel"
	"offcourse/window"
)

// A Pile gathers a history's points by object, in a quarter of their size, until
// they are cut. The zero value is ready for use.
type Pile struct {
	objects map[string]*stack
	points  int
}

// A stack holds one object's points. All but the fix seldom changes, so it is kept once for each run.
type stack struct {
	fixes []window.Fix
	runs  []run
}

type run struct {
	window.Point
	length int
}

// Add keeps p, and shares its Extra.
func (pile *Pile) Add(p *window.Point) {
	s := pile.objects[p.Object]
	if s == nil {
		if pile.objects == nil {
			pile.objects = map[string]*stack{}
		}
		s = new(stack)
		pile.objects[p.Object] = s
	}
	if len(s.runs) == 0 || !s.runs[len(s.runs)-1].takes(p) {
		s.runs = append(s.runs, run{Point: *p})
	}
	s.runs[len(s.runs)-1].length++
	s.fixes = append(s.fixes, p.Fix)
	pile.points++
}

func (r *run) takes(p *window.Point) bool {
	sameNames := r.Trip == p.Trip && r.Group == p.Group && r.Name == p.Name
	return sameNames && r.Planar == p.Planar && r.Accuracy == p.Accuracy && slices.Equal(r.Extra, p.Extra)
}

// Len returns the number of points added.
func (pile *Pile) Len() int { return pile.points }

// Cut does what window.Cut does, on all cores.
func (pile *Pile) Cut(ctx context.Context, rules window.Rules) ([]window.Trip, window.Drops, error) {
	var mu sync.Mutex
	drops := window.Drops{}
	buffers := sync.Pool{New: func() any { return new([]window.Point) }}
	byObject, err := parallel.Map(ctx, slices.Collect(maps.Values(pile.objects)), func(s *stack) []window.Trip {
		points := buffers.Get().(*[]window.Point)
		defer buffers.Put(points)
		*points = s.appendPoints((*points)[:0])
		trips, dropped := window.Cut(*points, rules)
		mu.Lock()
		defer mu.Unlock()
		for reason, count := range dropped {
			drops[reason] += count
		}
		return trips
	})
	trips := slices.Concat(byObject...)
	slices.SortFunc(trips, func(a, b window.Trip) int {
		return cmp.Or(cmp.Compare(a.Fixes[0].UnixNano, b.Fixes[0].UnixNano), strings.Compare(a.Object, b.Object))
	})
	return trips, drops, err
}

// Tracks yields each object with all that it reported on the Earth, in order of time.
func (pile *Pile) Tracks() iter.Seq2[string, []window.Fix] {
	return func(yield func(string, []window.Fix) bool) {
		var fixes []window.Fix
		for _, object := range slices.Sorted(maps.Keys(pile.objects)) {
			fixes = pile.objects[object].appendPlaces(fixes[:0])
			slices.SortFunc(fixes, func(a, b window.Fix) int {
				return cmp.Or(cmp.Compare(a.UnixNano, b.UnixNano), cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y))
			})
			if !yield(object, fixes) {
				return
			}
		}
	}
}

func (s *stack) appendPlaces(places []window.Fix) []window.Fix {
	fixes := s.fixes
	for _, r := range s.runs {
		for _, f := range fixes[:r.length] {
			// What receivers send when they have no fix is no place, and a stored trip has no absurd year.
			onEarth := !r.Planar && math.Abs(f.X) <= 180 && math.Abs(f.Y) <= 90 && (f.X != 0 || f.Y != 0)
			if year := f.Time().Year(); onEarth && year >= 1900 && year < 2150 {
				places = append(places, f)
			}
		}
		fixes = fixes[r.length:]
	}
	return places
}

func (s *stack) appendPoints(points []window.Point) []window.Point {
	points, fixes := slices.Grow(points, len(s.fixes)), s.fixes
	for _, r := range s.runs {
		for _, r.Fix = range fixes[:r.length] {
			points = append(points, r.Point)
		}
		fixes = fixes[r.length:]
	}
	return points
}
