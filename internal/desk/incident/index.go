package incident

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"time"

	"offcourse/internal/base/geo"
)

const (
	period     = 6 * time.Hour
	maxPeriods = 4 * 366
	// A cell is cellRadii as wide as the radius that its grid is for. Each grid is for twice the radius of the last.
	cellRadii = 3
	maxGrids  = 15
)

// An index finds the gatherings whose place a mark comes near, by sort, time and cell.
type index map[shelfKey]map[cellKey][]*gathering

type shelfKey struct {
	sort
	period int64
}

type cellKey struct {
	grid int
	geo.Cell
}

// shelves yields those on which a ground belongs, for what happened on it between two times.
func (m *mark) shelves(from, to time.Time) iter.Seq[shelfKey] {
	return func(yield func(shelfKey) bool) {
		at := func(t time.Time) int64 { return t.Unix() / int64(period.Seconds()) }
		last := at(to.Add(m.patience / 2))
		for p := max(at(from.Add(-m.patience/2)), last-maxPeriods); p <= last; p++ {
			if !yield(shelfKey{m.sort, p}) {
				return
			}
		}
	}
}

// radii returns the radius of each grid that a mark is on: all up to its own, since two marks go by the smaller.
func (m *mark) radii() []float64 {
	radii := []float64{leastRadius * m.metre()}
	for len(radii) < maxGrids && radii[len(radii)-1] < m.radius() {
		radii = append(radii, math.Ldexp(radii[0], len(radii)))
	}
	return radii
}

// cells returns those from which the gathering's place can be reached.
func (g *gathering) cells() (cells []cellKey) {
	for grid, radius := range g.ground.radii() {
		margin := geo.Vec{X: radius, Y: radius, Z: radius}
		low, high := g.centre.Sub(margin).Cell(cellRadii*radius), g.centre.Add(margin).Cell(cellRadii*radius)
		for corner := range 8 { // the margins span two cells at most
			cell := low
			for axis := range cell {
				if corner>>axis&1 == 1 {
					cell[axis] = high[axis]
				}
			}
			if key := (cellKey{grid, cell}); !slices.Contains(cells, key) {
				cells = append(cells, key)
			}
		}
	}
	return cells
}

// add lists a gathering for the periods between two times, unless it is listed there already.
func (x index) add(g *gathering, from, to time.Time) {
	for key := range g.ground.shelves(from, to) {
		if g.shelved[key.period] {
			continue
		}
		if g.shelved == nil {
			g.shelved = map[int64]bool{}
		}
		if x[key] == nil {
			x[key] = map[cellKey][]*gathering{}
		}
		g.shelved[key.period] = true
		for _, cell := range g.cells() {
			x[key][cell] = append(x[key][cell], g)
		}
	}
}

// remove must come before a gathering's ground or place changes.
func (x index) remove(g *gathering) {
	for period := range g.shelved {
		key := shelfKey{g.ground.sort, period}
		shelf := x[key]
		for _, cell := range g.cells() {
			shelf[cell] = slices.DeleteFunc(shelf[cell], func(other *gathering) bool { return other == g })
			if len(shelf[cell]) == 0 {
				delete(shelf, cell)
			}
		}
		if len(shelf) == 0 {
			delete(x, key)
		}
	}
	g.shelved = nil
}

// near returns the gatherings whose place a ground may come near between two times, and that are wanted, the oldest first.
func (x index) near(ground *mark, from, to time.Time, wanted func(*gathering) bool) (found []*gathering) {
	var cells []cellKey
	for grid, radius := range ground.radii() {
		for _, at := range ground.spots {
			cells = append(cells, cellKey{grid, at.Cell(cellRadii * radius)})
		}
	}
	cells = slices.Compact(cells)
	for key := range ground.shelves(from, to) {
		shelf := x[key]
		for _, cell := range cells {
			for _, g := range shelf[cell] {
				if wanted(g) {
					found = append(found, g)
				}
			}
		}
	}
	slices.SortFunc(found, func(a, b *gathering) int { return cmp.Compare(a.born, b.born) })
	return slices.Compact(found)
}
