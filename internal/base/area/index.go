package area

import (
	"cmp"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"offcourse/internal/base/geo"
)

// An Index finds which of many areas a place or a straight leg touches, in a time that grows
// neither with the number of other areas nor with the length of their outlines. It is safe for concurrent use.
type Index struct {
	// A circle's radius means another box on the Earth than in a plane, so each has its own finder.
	earth, plane *finder
}

// A part is a circle or one polygon of an area.
type part struct {
	area int
	shape
}

// A shape is asked in its own range of longitudes, which may go beyond 180.
type shape interface {
	bound(isPlanar bool) orb.Bound
	holds(place orb.Point, isPlanar bool) bool
	// crossing returns a place inside the shape on a leg that ends outside it.
	crossing(from, to orb.Point, isPlanar bool) (orb.Point, bool)
	near(place orb.Point, margin float64, isPlanar bool) bool
}

// A Touch says that a leg or a place meets an area.
type Touch struct {
	// Area is its position in the list that the index was made from.
	Area int
	// Holds says that the leg ends in the area, and does not merely pass through or out of it.
	Holds bool
	// At is a place on the leg and in the area.
	At orb.Point
}

// NewIndex takes areas that have passed Check.
func NewIndex(areas []Area) *Index {
	var parts []*part
	for i, a := range areas {
		if a.Centre != nil {
			parts = append(parts, &part{i, circle{*a.Centre, a.Radius}})
		}
		for _, rings := range a.Polygons {
			parts = append(parts, &part{i, newPolygon(rings)})
		}
	}
	return &Index{earth: newFinder(parts, false), plane: newFinder(parts, true)}
}

// At appends the areas that hold a place, in the order of the list.
func (x *Index) At(place orb.Point, isPlanar bool, touches []Touch) []Touch {
	return x.Along(place, place, isPlanar, touches)
}

// Along appends the areas that the shorter straight leg between two places touches, in the order of the list.
func (x *Index) Along(from, to orb.Point, isPlanar bool, touches []Touch) []Touch {
	before := len(touches)
	from[0] = to[0] - geo.Eastward(from[0], to[0], isPlanar)
	x.search(orb.Bound{Min: from, Max: from}.Extend(to), isPlanar, func(p *part, turn float64) {
		start, end := orb.Point{from[0] + turn, from[1]}, orb.Point{to[0] + turn, to[1]}
		if p.holds(end, isPlanar) {
			touches = append(touches, Touch{Area: p.area, Holds: true, At: to})
		} else if at, crosses := p.crossing(start, end, isPlanar); crosses {
			at[0] = geo.Eastward(0, at[0], isPlanar)
			touches = append(touches, Touch{Area: p.area, At: at})
		}
	})
	return touches[:before+len(oneForEachArea(touches[before:]))]
}

// Near appends the areas that hold a place or come within a margin of it, in metres or planar units.
func (x *Index) Near(place orb.Point, margin float64, isPlanar bool, touches []Touch) []Touch {
	before := len(touches)
	x.search(around(place, margin, isPlanar), isPlanar, func(p *part, turn float64) {
		if p.near(orb.Point{place[0] + turn, place[1]}, margin, isPlanar) {
			touches = append(touches, Touch{Area: p.area, At: place})
		}
	})
	return touches[:before+len(oneForEachArea(touches[before:]))]
}

// search visits the parts whose boxes meet a box, some more than once. Map programs draw across the antimeridian with
// longitudes beyond 180, so on the Earth the box is also tried a whole turn to the east and to the west.
func (x *Index) search(box orb.Bound, isPlanar bool, visit func(p *part, turn float64)) {
	parts, turns := x.earth, []float64{0, 360, -360}
	if isPlanar {
		parts, turns = x.plane, turns[:1]
	}
	for _, turn := range turns {
		turned := orb.Bound{Min: orb.Point{box.Min[0] + turn, box.Min[1]}, Max: orb.Point{box.Max[0] + turn, box.Max[1]}}
		parts.each(turned, func(p *part) { visit(p, turn) })
	}
}

// oneForEachArea prefers the part of an area in which a leg ends.
func oneForEachArea(touches []Touch) []Touch {
	if len(touches) < 2 {
		return touches
	}
	slices.SortStableFunc(touches, func(a, b Touch) int {
		switch {
		case a.Area != b.Area || a.Holds == b.Holds:
			return cmp.Compare(a.Area, b.Area)
		case a.Holds:
			return -1
		}
		return 1
	})
	return slices.CompactFunc(touches, func(a, b Touch) bool { return a.Area == b.Area })
}

// around returns a box that holds all that lies within a distance of a place.
func around(place orb.Point, distance float64, isPlanar bool) orb.Bound {
	east, north := distance, distance
	if !isPlanar {
		// Distances are chords, which span a little more than their length of the ground.
		north = 2 * math.Asin(min(1, distance/(2*geo.EarthRadius))) * 180 / math.Pi
		east = min(180, north/narrowing(min(90, math.Abs(place[1])+north)))
	}
	return orb.Bound{Min: orb.Point{place[0] - east, place[1] - north}, Max: orb.Point{place[0] + east, place[1] + north}}
}

// narrowing returns how much shorter a degree of longitude is at a latitude than at the equator.
func narrowing(latitude float64) float64 { return math.Cos(latitude * math.Pi / 180) }
