// Package regions divides a fleet's trips into areas that can be learnt apart.
//
// The Earth is cut into cells, and a trip belongs to the cell in which it starts,
// wherever it goes. Cells that trips link form a region, such as a city. One that is
// too large is halved until it fits, and one that is too small joins the nearest.
package regions

import (
	"cmp"
	"maps"
	"math"
	"math/bits"
	"slices"

	"offcourse/internal/base/geo"
	"offcourse/internal/base/stats"
	"offcourse/internal/judge/history"
	"offcourse/window"
)

const (
	// cellsADegree makes a cell about 55 km tall: most towns fit in one or two.
	cellsADegree = 2

	// MaxTrips is the most that a region may have without being halved, unless it is one cell.
	MaxTrips = 12_000
	// MaxFixes is the same for fixes.
	MaxFixes = 1_500_000
	// minTrips are enough to tell how rare a thing is.
	minTrips = 100
	// linkFixes is how many of a trip's fixes link cells.
	linkFixes = 8
)

// A Cell is numbered along a Z-order curve, so that cells with the same leading bits form a block. A plane is one cell.
type Cell uint32

const axisBits = 10

// CellAt returns the cell of a fix.
func CellAt(fix window.Fix, planar bool) (c Cell) {
	if planar {
		return 0
	}
	column, row := Cell((fix.X+180)*cellsADegree), Cell((fix.Y+90)*cellsADegree)
	for bit := range axisBits {
		c |= column>>bit&1<<(2*bit+1) | row>>bit&1<<(2*bit)
	}
	return c
}

// CellOf returns the cell that a trip or rest belongs to.
func CellOf(r *history.Record) Cell { return CellAt(r.First(), r.Trip.Planar) }

func (c Cell) centre() geo.Vec {
	var column, row Cell
	for bit := range axisBits {
		column, row = column|c>>(2*bit+1)&1<<bit, row|c>>(2*bit)&1<<bit
	}
	return geo.Embed((float64(column)+0.5)/cellsADegree-180, (float64(row)+0.5)/cellsADegree-90, false)
}

type load struct{ trips, fixes int }

// Split returns the cells of each region, all in rising order. There is at least one region if there is a trip.
func Split(trips []history.Record) (regions [][]Cell) {
	loads := map[Cell]load{}
	for i := range trips {
		c := CellOf(&trips[i])
		loads[c] = load{loads[c].trips + 1, loads[c].fixes + len(trips[i].Trip.Fixes)}
	}
	var stray []Cell
	var place func(cells []Cell)
	place = func(cells []Cell) {
		var sum load
		for _, c := range cells {
			sum = load{sum.trips + loads[c].trips, sum.fixes + loads[c].fixes}
		}
		switch {
		case sum.trips < minTrips:
			stray = append(stray, cells...)
		case len(cells) == 1 || sum.trips <= MaxTrips && sum.fixes <= MaxFixes:
			regions = append(regions, slices.Clone(cells))
		default:
			// The cut lies between two blocks, so it stays where it is as the fleet changes.
			last := cells[len(cells)-1]
			shift := bits.Len32(uint32(cells[0]^last)) - 1
			half, _ := slices.BinarySearch(cells, last>>shift<<shift)
			place(cells[:half])
			place(cells[half:])
		}
	}
	for _, cells := range linked(trips, slices.Sorted(maps.Keys(loads))) {
		place(cells)
	}
	if len(regions) == 0 && len(stray) > 0 {
		return [][]Cell{slices.Sorted(slices.Values(stray))}
	}
	settled := NewMap(regions)
	for _, c := range stray {
		regions[settled.Find(c)] = append(regions[settled.Find(c)], c)
	}
	for _, cells := range regions {
		slices.Sort(cells)
	}
	slices.SortFunc(regions, func(a, b []Cell) int { return cmp.Compare(a[0], b[0]) })
	return regions
}

// linked groups the cells in which trips start by the cells that they pass through.
func linked(trips []history.Record, starts []Cell) (groups [][]Cell) {
	parents := map[Cell]Cell{}
	var root func(c Cell) Cell
	root = func(c Cell) Cell {
		if parent, has := parents[c]; has {
			parents[c] = root(parent)
			return parents[c]
		}
		return c
	}
	for i := range trips {
		trip, last := &trips[i], CellOf(&trips[i])
		for _, fix := range stats.Spread(trip.Fixes()[1:], linkFixes) {
			if c := CellAt(fix, trip.Trip.Planar); c != last {
				if a, b := root(last), root(c); a != b {
					parents[max(a, b)] = min(a, b)
				}
				last = c
			}
		}
	}
	byRoot := map[Cell][]Cell{}
	for _, c := range starts {
		byRoot[root(c)] = append(byRoot[root(c)], c)
	}
	for _, c := range slices.Sorted(maps.Keys(byRoot)) {
		groups = append(groups, byRoot[c])
	}
	return groups
}

// A Map finds the region of a cell. It is immutable.
type Map struct {
	known   map[Cell]int
	centres []geo.Vec
	regions []int // of each of centres
}

// NewMap takes the cells of each region.
func NewMap(regions [][]Cell) *Map {
	m := &Map{known: map[Cell]int{}}
	for region, cells := range regions {
		for _, c := range cells {
			m.known[c], m.centres, m.regions = region, append(m.centres, c.centre()), append(m.regions, region)
		}
	}
	return m
}

// Find returns the number of the region that holds a cell, or else of the nearest.
func (m *Map) Find(c Cell) (region int) {
	if region, known := m.known[c]; known {
		return region
	}
	here, least := c.centre(), math.Inf(1)
	for i, centre := range m.centres {
		if distance := here.Distance(centre); distance < least {
			region, least = m.regions[i], distance
		}
	}
	return region
}
