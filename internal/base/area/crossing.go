package area

import (
	"math"

	"github.com/paulmach/orb"
	"github.com/tidwall/rtree"

	"offcourse/internal/base/geo"
)

// Products in this file are converted before they are added. That forbids fused
// multiply-add, with which another processor might put a fix on the other side of an edge.

type circle struct {
	centre orb.Point
	radius float64
}

func (c circle) bound(isPlanar bool) orb.Bound { return around(c.centre, c.radius, isPlanar) }

func (c circle) holds(place orb.Point, isPlanar bool) bool { return c.near(place, 0, isPlanar) }

func (c circle) near(place orb.Point, margin float64, isPlanar bool) bool {
	return apart(c.centre, place, isPlanar) <= c.radius+margin
}

func (c circle) crossing(from, to orb.Point, isPlanar bool) (orb.Point, bool) {
	nearest := edge{from, to}.nearest(c.centre, isPlanar)
	return nearest, c.holds(nearest, isPlanar)
}

func apart(a, b orb.Point, isPlanar bool) float64 { return geo.Apart(a[0], a[1], b[0], b[1], isPlanar) }

// An edge is a straight line on the map.
type edge struct{ from, to orb.Point }

func (e edge) bound() orb.Bound { return orb.Bound{Min: e.from, Max: e.from}.Extend(e.to) }

func (e edge) at(share float64) orb.Point {
	return orb.Point{e.from[0] + float64(share*(e.to[0]-e.from[0])), e.from[1] + float64(share*(e.to[1]-e.from[1]))}
}

// nearest returns the point of the edge that is nearest to a place.
func (e edge) nearest(place orb.Point, isPlanar bool) orb.Point {
	scale := 1.0
	if !isPlanar {
		scale = narrowing(place[1])
	}
	way := geo.Vec{X: (e.to[0] - e.from[0]) * scale, Y: e.to[1] - e.from[1]}
	aside := geo.Vec{X: (place[0] - e.from[0]) * scale, Y: place[1] - e.from[1]}
	if way.Dot(way) == 0 {
		return e.from
	}
	return e.at(max(0, min(1, aside.Dot(way)/way.Dot(way))))
}

// side is positive for a place to the left of the edge, and grows with its distance.
func (e edge) side(place orb.Point) float64 {
	return float64((e.to[0]-e.from[0])*(place[1]-e.from[1])) - float64((e.to[1]-e.from[1])*(place[0]-e.from[0]))
}

// cutBy returns the share of the edge at which another crosses it. An end that lies on the line
// counts as being to its right, so of two edges that meet there, one crosses if the outline does.
func (e edge) cutBy(other edge) (share float64, cut bool) {
	if (e.side(other.from) > 0) == (e.side(other.to) > 0) {
		return 0, false
	}
	before, after := other.side(e.from), other.side(e.to)
	share = before / (before - after)
	return share, share >= 0 && share <= 1
}

// edgesInRun neighbouring edges share a box in a polygon's tree. A polygon with no more than that needs none.
const edgesInRun = 16

// A polygon is an outline and its holes.
type polygon struct {
	box   orb.Bound
	edges []edge
	runs  *rtree.RTreeG[[]edge]
}

func newPolygon(rings orb.Polygon) *polygon {
	p := &polygon{box: rings.Bound()}
	for _, ring := range rings {
		for i, from := range ring {
			p.edges = append(p.edges, edge{from, ring[(i+1)%len(ring)]})
		}
	}
	if len(p.edges) <= edgesInRun {
		return p
	}
	p.runs = new(rtree.RTreeG[[]edge])
	for first := 0; first < len(p.edges); first += edgesInRun {
		run := p.edges[first:min(first+edgesInRun, len(p.edges))]
		box := run[0].bound()
		for _, e := range run {
			box = box.Union(e.bound())
		}
		p.runs.Insert(box.Min, box.Max, run)
	}
	return p
}

// eachEdge visits the edges that meet a box, and some others.
func (p *polygon) eachEdge(box orb.Bound, visit func(edge)) {
	visitRun := func(_, _ [2]float64, run []edge) bool {
		for _, e := range run {
			visit(e)
		}
		return true
	}
	if p.runs == nil {
		visitRun(box.Min, box.Max, p.edges)
	} else {
		p.runs.Search(box.Min, box.Max, visitRun)
	}
}

func (p *polygon) bound(bool) orb.Bound { return p.box }

// holds counts the edges that lie due east of the place.
func (p *polygon) holds(place orb.Point, _ bool) (inside bool) {
	p.eachEdge(orb.Bound{Min: place, Max: orb.Point{math.Inf(1), place[1]}}, func(e edge) {
		if northward := e.to[1] > place[1]; northward != (e.from[1] > place[1]) && northward == (e.side(place) > 0) {
			inside = !inside
		}
	})
	return inside
}

// crossing returns the middle of the leg's last stretch inside the polygon.
func (p *polygon) crossing(from, to orb.Point, _ bool) (orb.Point, bool) {
	leg := edge{from, to}
	in, out, cuts := 0.0, 0.0, 0
	p.eachEdge(leg.bound(), func(e edge) {
		if share, cut := leg.cutBy(e); cut {
			in, out = max(in, min(share, out)), max(share, out)
			cuts++
		}
	})
	return leg.at((in + out) / 2), cuts > 0
}

func (p *polygon) near(place orb.Point, margin float64, isPlanar bool) bool {
	found := p.holds(place, isPlanar)
	p.eachEdge(around(place, margin, isPlanar), func(e edge) {
		found = found || apart(place, e.nearest(place, isPlanar), isPlanar) <= margin
	})
	return found
}
