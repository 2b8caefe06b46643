package simd

import (
	"math"
	"slices"
)

const (
	// A grid takes spheres of up to gridDims dimensions, in sets of up to gridSize. The size is a power of two.
	gridDims  = 6
	gridSize  = 128
	gridLanes = 8

	// Centres lie within centreReach steps of the origin on each axis, and points within pointReach.
	// That keeps a squared distance within an int32.
	centreReach = 6000
	pointReach  = 2 * centreReach

	// leastRadius is how many steps the median sphere must reach, for rounding to move few points to another cell.
	leastRadius = 128
)

// A Grid holds sets of spheres whose coordinates have been rounded to 16 bits. One instruction
// multiplies two of those and adds the products, so it finds cells about twice as fast as [Spheres] do.
//
// The squared distance from a point x to a centre c is |x|² − 2x·c + |c|², and only the last two terms differ
// between centres. A centre's key is their sum, with its lowest bits replaced by the centre's number.
// The least key thus names the nearest centre.
//
// A row has one number for each lane, and a block one set for each lane. For each centre a block has the
// rows of −2c, with two coordinates to a number, and then the row of |c|² and the centre's number.
// After all centres come the rows of their squared radii.
type Grid struct {
	level            level
	dims, size, sets int
	origin           [gridDims]float32
	// steps is how many of them there are to a unit of length.
	steps float32
	rows  []int32
}

// A gridPoint is a rounded point x, laid out as the assembly reads it.
type gridPoint struct {
	coordinates [gridDims]int16
	square      int32 // |x|²
}

// FitsGrid reports whether a grid can hold sets of so many spheres.
func FitsGrid(dims, size int) bool { return dims <= gridDims && size <= gridSize }

// NewGrid rounds spheres. It returns nil if a grid cannot hold them, or if they
// are too small beside the space that they are spread over.
func NewGrid(s *Spheres) *Grid {
	g := &Grid{level: s.level, dims: s.dims, size: s.groups * group, sets: s.sets}
	if !FitsGrid(g.dims, g.size) || !g.fitTo(s) {
		return nil
	}
	g.rows = aligned[int32]((g.sets + gridLanes - 1) / gridLanes * g.blockLength())
	for set := range g.sets {
		for i := range g.size {
			g.place(s, set, i)
		}
	}
	return g
}

// fitTo lays the grid over all centres, and reports whether it is then fine enough.
func (g *Grid) fitTo(s *Spheres) bool {
	var room [gridDims]float32
	low, high := slices.Repeat([]float32{infinity}, g.dims), slices.Repeat([]float32{-infinity}, g.dims)
	squaredRadii := make([]float32, 0, g.sets*g.size)
	for set := range g.sets {
		for i := range g.size {
			centre, squaredRadius, exists := s.sphere(set, i, room[:])
			if !exists {
				break
			}
			for d, value := range centre {
				low[d], high[d] = min(low[d], value), max(high[d], value)
			}
			squaredRadii = append(squaredRadii, squaredRadius)
		}
	}
	var widest float32
	for d := range g.dims {
		g.origin[d] = (low[d] + high[d]) / 2
		widest = max(widest, high[d]-g.origin[d], g.origin[d]-low[d])
	}
	g.steps = centreReach / widest

	var wideEnough int
	for _, squaredRadius := range squaredRadii {
		if inSteps := squaredRadius * g.steps * g.steps; leastRadius*leastRadius <= inSteps && inSteps < infinity {
			wideEnough++
		}
	}
	return 2*wideEnough > len(squaredRadii)
}

// pairs returns how many rows the coordinates of a centre take. There is code for two and for three.
func (g *Grid) pairs() int { return max((g.dims+1)/2, 2) }

func (g *Grid) blockLength() int { return g.size * (g.pairs() + 2) * gridLanes }

func (g *Grid) block(b int) []int32 { return g.rows[b*g.blockLength():] }

// place rounds sphere i of a set.
func (g *Grid) place(s *Spheres, set, i int) {
	pairs, column := g.pairs(), g.block(set / gridLanes)[set%gridLanes:]
	rows := column[i*(pairs+1)*gridLanes:]
	var room [gridDims]float32
	exact, squaredRadius, exists := s.sphere(set, i, room[:])
	if !exists {
		rows[pairs*gridLanes] = math.MaxInt32&^(gridSize-1) | int32(i) // so it is never the nearest
		return
	}
	var centre gridPoint
	g.round(exact, &centre)
	for pair := range pairs {
		first, second := -2*centre.coordinates[2*pair], -2*centre.coordinates[2*pair+1]
		rows[pair*gridLanes] = int32(second)<<16 | int32(uint16(first))
	}
	rows[pairs*gridLanes] = centre.square&^(gridSize-1) | int32(i)
	column[(g.size*(pairs+1)+i)*gridLanes] = int32(squaredRadius * g.steps * g.steps)
}

// round reports false if x lies beyond the grid.
func (g *Grid) round(x []float32, rounded *gridPoint) bool {
	for d, value := range x {
		steps := float32((value - g.origin[d]) * g.steps)
		if !(-pointReach <= steps && steps <= pointReach) {
			return false
		}
		whole := int32(steps+(pointReach+0.5)) - pointReach
		rounded.coordinates[d] = int16(whole)
		rounded.square += whole * whole
	}
	return true
}

// Locate is like [Spheres.Locate]. A point that lies further from all centres than half of their spread is in no sphere.
func (g *Grid) Locate(x []float32, cells []int16) { g.locate(x, cells[:g.sets], 0) }

// LocateIn is like Locate for one set.
func (g *Grid) LocateIn(set int, x []float32) int {
	var found [gridLanes]int16
	g.locate(x, found[:set%gridLanes+1], set/gridLanes)
	return int(found[set%gridLanes])
}

// locate fills cells for as many sets, from the first of a block onwards.
func (g *Grid) locate(x []float32, cells []int16, firstBlock int) {
	var point gridPoint
	if !g.round(x[:g.dims], &point) {
		for i := range cells {
			cells[i] = -1
		}
		return
	}
	whole := len(cells) / gridLanes
	if whole > 0 {
		g.level.locateOnGrid(cells, g.block(firstBlock), &point, whole, g.size, g.pairs())
	}
	if rest := cells[whole*gridLanes:]; len(rest) > 0 {
		var found [gridLanes]int16
		g.level.locateOnGrid(found[:], g.block(firstBlock+whole), &point, 1, g.size, g.pairs())
		copy(rest, found[:])
	}
}

func locateOnGridGo(cells []int16, rows []int32, x *gridPoint, blocks, size, pairs int) {
	for b := range blocks {
		var least [gridLanes]int32
		for lane := range least {
			least[lane] = math.MaxInt32
		}
		for range size {
			keepLeastKeys(&least, rows, x, pairs)
			rows = rows[(pairs+1)*gridLanes:]
		}
		for lane, key := range least {
			nearest := int(key & (gridSize - 1))
			if key+x.square > rows[nearest*gridLanes+lane] {
				nearest = -1
			}
			cells[b*gridLanes+lane] = int16(nearest)
		}
		rows = rows[size*gridLanes:]
	}
}

// keepLeastKeys takes the rows of one centre in each lane.
func keepLeastKeys(least *[gridLanes]int32, rows []int32, x *gridPoint, pairs int) {
	first, second := (*[gridLanes]int32)(rows), (*[gridLanes]int32)(rows[gridLanes:])
	// With only two pairs the third row is that of the squares, which x multiplies by zero.
	third, squares := (*[gridLanes]int32)(rows[2*gridLanes:]), (*[gridLanes]int32)(rows[pairs*gridLanes:])
	c := &x.coordinates
	for lane := range least {
		product := pairProduct(first[lane], c[0], c[1]) + pairProduct(second[lane], c[2], c[3]) + pairProduct(third[lane], c[4], c[5])
		least[lane] = min(least[lane], product&^(gridSize-1)+squares[lane])
	}
}

func pairProduct(pair int32, first, second int16) int32 {
	return int32(int16(pair))*int32(first) + pair>>16*int32(second)
}
