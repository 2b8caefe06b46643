package area

import (
	"math"

	"github.com/paulmach/orb"
	"github.com/tidwall/rtree"
)

const (
	// A grid has cellsPerPart cells for each part. A cell that meets more than maxCellParts is left to the tree, as is a box over more
	// than maxBoxCells. So neither the grid's memory nor the time of a search depends on how the parts lie.
	cellsPerPart = 2
	maxCellParts = 8
	maxBoxCells  = 4
)

// A finder finds the parts whose boxes meet a box. Its tree can answer any search. The grid answers the
// common one, of a fix or a short leg, several times faster, which matters because every fix makes one.
type finder struct {
	tree  rtree.RTreeG[*part]
	bound orb.Bound
	// The grid has side by side cells. A coordinate's distance from the bound's corner, times scale, gives its column or row.
	side  int
	scale [2]float64
	cells []cell
}

type cell struct {
	parts   []boxedPart
	crowded bool
}

type boxedPart struct {
	box  orb.Bound
	part *part
}

func newFinder(parts []*part, isPlanar bool) *finder {
	f := &finder{side: 1 + int(math.Sqrt(float64(cellsPerPart*len(parts))))}
	for _, p := range parts {
		box := p.bound(isPlanar)
		f.tree.Insert(box.Min, box.Max, p)
	}
	f.bound.Min, f.bound.Max = f.tree.Bounds()
	for axis := range f.scale {
		f.scale[axis] = float64(f.side) / max(f.bound.Max[axis]-f.bound.Min[axis], 1e-9)
	}
	f.cells = make([]cell, f.side*f.side)
	for i := range f.cells {
		f.fill(&f.cells[i], i%f.side, i/f.side)
	}
	return f
}

func (f *finder) fill(c *cell, column, row int) {
	const overlap = 0.01 // of a cell, so that rounding loses no part at its edge
	corner := func(shift float64) [2]float64 {
		return [2]float64{f.bound.Min[0] + (float64(column)+shift)/f.scale[0], f.bound.Min[1] + (float64(row)+shift)/f.scale[1]}
	}
	f.tree.Search(corner(-overlap), corner(1+overlap), func(low, high [2]float64, p *part) bool {
		c.parts = append(c.parts, boxedPart{orb.Bound{Min: low, Max: high}, p})
		c.crowded = len(c.parts) > maxCellParts
		return !c.crowded
	})
	if c.crowded {
		c.parts = nil
	}
}

// each may visit a part more than once.
func (f *finder) each(box orb.Bound, visit func(*part)) {
	if !f.bound.Intersects(box) || f.eachInGrid(box, visit) {
		return
	}
	f.tree.Search(box.Min, box.Max, func(_, _ [2]float64, p *part) bool {
		visit(p)
		return true
	})
}

// eachInGrid reports whether it has visited all.
func (f *finder) eachInGrid(box orb.Bound, visit func(*part)) bool {
	left, right := f.place(box.Min, 0), f.place(box.Max, 0)
	bottom, top := f.place(box.Min, 1), f.place(box.Max, 1)
	if (right-left+1)*(top-bottom+1) > maxBoxCells {
		return false
	}
	for row := bottom; row <= top; row++ {
		for _, c := range f.cells[row*f.side+left : row*f.side+right+1] {
			if c.crowded {
				return false
			}
			for i := range c.parts {
				if c.parts[i].box.Intersects(box) {
					visit(c.parts[i].part)
				}
			}
		}
	}
	return true
}

// place returns the column or row that is nearest to a point.
func (f *finder) place(point orb.Point, axis int) int {
	place := (point[axis] - f.bound.Min[axis]) * f.scale[axis]
	if !(place > 0) {
		return 0
	}
	return int(min(place, float64(f.side-1)))
}
