package kernel

import (
	"fmt"
	"math"
	"slices"

	"offcourse/internal/base/kdtree"
	"offcourse/internal/base/simd"
)

const (
	maxPsi           = 1 << 14
	maxPartitionings = 1 << 12
	// maxNumbers bounds a map's memory to about a gigabyte.
	maxNumbers = 1 << 28
	// maxDenseFeatures bounds the counters that a Mean allocates up front.
	maxDenseFeatures = 1 << 14
)

// Isolation is the feature map of the Isolation Kernel. It is immutable, and
// safe for concurrent use.
//
// Each of its partitionings has ψ centres, drawn from the data. A centre's
// radius is its distance to the nearest other centre. A point falls in the cell
// of its nearest centre if it lies within that centre's radius, and else in
// none. The similarity of two points is the share of the partitionings in which
// they fall in one cell.
type Isolation struct {
	dims, psi, partitionings int
	// One of these three is set. The first two give the same cells.
	spheres *simd.Spheres
	trees   []*kdtree.Spheres
	grid    *simd.Grid
}

// NewIsolation draws a map from points, which lie one after another with dims
// coordinates each, and are not kept. A larger psi gives smaller cells; 100
// partitionings are usual. If there are fewer distinct points than psi, some
// cells stay empty. The same arguments give the same cells on every machine.
func NewIsolation(points []float32, dims, psi, partitionings int, seed uint64) (*Isolation, error) {
	return newIsolation(points, dims, psi, partitionings, seed, false)
}

// NewRoundedIsolation is like [NewIsolation], but rounds coordinates to 16 bits, which makes the map
// about twice as fast with AVX2. A point that is very close to the edge of a cell may then fall on
// its other side, and one that is far from all centres falls in none. The cells are still the same on every machine.
//
// It does not round with over 6 dimensions, a psi above 128, or cells that are too small for so few bits.
func NewRoundedIsolation(points []float32, dims, psi, partitionings int, seed uint64) (*Isolation, error) {
	return newIsolation(points, dims, psi, partitionings, seed, simd.FitsGrid(dims, psi))
}

func newIsolation(points []float32, dims, psi, partitionings int, seed uint64, rounded bool) (*Isolation, error) {
	if err := checkIsolation(points, dims, psi, partitionings); err != nil {
		return nil, err
	}
	k := &Isolation{dims: dims, psi: psi, partitionings: partitionings}
	sample, size := newSampler(points, dims, seed), min(psi, len(points)/dims)
	// Whether trees pay depends on the machine, and rounding must not.
	if !rounded && treesPay(dims, size) {
		for range partitionings {
			k.trees = append(k.trees, kdtree.New(sample.draw(psi), dims))
		}
		return k, nil
	}
	spheres := simd.NewSpheres(dims, size, partitionings, func() []float32 { return sample.draw(psi) })
	if rounded {
		k.grid = simd.NewGrid(spheres)
	}
	if k.grid == nil {
		k.spheres = spheres
	}
	return k, nil
}

func checkIsolation(points []float32, dims, psi, partitionings int) error {
	if err := checkPoints(points, dims); err != nil {
		return err
	}
	switch {
	case psi < 2 || psi > maxPsi:
		return fmt.Errorf("kernel: a psi of %d is outside 2 to %d", psi, maxPsi)
	case partitionings < 1 || partitionings > maxPartitionings:
		return fmt.Errorf("kernel: %d partitionings is outside 1 to %d", partitionings, maxPartitionings)
	case dims*psi > maxNumbers/partitionings:
		return fmt.Errorf("kernel: dims × psi × partitionings is above %d", maxNumbers)
	}
	return nil
}

// treesPay reports whether searching a tree beats measuring every distance.
func treesPay(dims, size int) bool { return dims <= 6 && size > 64*simd.Lanes() }

// Cells writes the cell of x in each partitioning to cells: a number below psi,
// or -1 for none. It allocates nothing, and panics if a slice is too short.
func (k *Isolation) Cells(x []float32, cells []int16) {
	switch {
	case k.grid != nil:
		k.grid.Locate(x, cells)
	case k.spheres != nil:
		k.spheres.Locate(x, cells)
	default:
		for i, tree := range k.trees {
			cells[i] = int16(tree.Locate(x))
		}
	}
}

// Cell returns the cell of x in one partitioning, or -1 for none. It serves
// callers who can stop early; for all partitionings, Cells is faster.
func (k *Isolation) Cell(x []float32, partitioning int) int {
	if partitioning < 0 || partitioning >= k.partitionings {
		panic("kernel: no such partitioning")
	}
	switch {
	case k.grid != nil:
		return k.grid.LocateIn(partitioning, x)
	case k.spheres != nil:
		return k.spheres.LocateIn(partitioning, x)
	}
	return k.trees[partitioning].Locate(x)
}

// NewMean returns the mean of no points. Its feature number i×psi + c is the
// share of the points in cell c of partitioning i, over √partitionings.
func (k *Isolation) NewMean() *Mean {
	tally := &cellTally{kernel: k, cells: make([]int16, k.partitionings)}
	if features := k.psi * k.partitionings; features <= maxDenseFeatures {
		tally.dense = make([]uint32, features)
	} else {
		tally.sparse = map[int32]uint32{}
	}
	return &Mean{sum: tally}
}

// A cellTally sums φ as whole numbers, so no error builds up however long the
// trajectory. Under a large ψ it holds only the few cells that were visited.
type cellTally struct {
	kernel *Isolation
	cells  []int16
	dense  []uint32
	sparse map[int32]uint32
}

func (t *cellTally) add(x []float32) {
	t.kernel.Cells(x, t.cells)
	psi := t.kernel.psi
	if counts := t.dense; counts != nil {
		for i, cell := range t.cells {
			// No cell adds zero to cell 0, which spares a branch that is hard to predict.
			none := cell >> 15
			counts[i*psi+int(cell&^none)] += uint32(1 + none)
		}
		return
	}
	for i, cell := range t.cells {
		if cell >= 0 {
			t.sparse[int32(i*psi+int(cell))]++
		}
	}
}

func (t *cellTally) mean(n int, phi Vector) Vector {
	scale := 1 / (float64(n) * math.Sqrt(float64(t.kernel.partitionings)))
	for feature, count := range t.dense {
		if count > 0 {
			phi.append(feature, float64(count)*scale)
		}
	}
	if t.sparse != nil {
		for feature := range t.sparse {
			phi.Features = append(phi.Features, feature)
		}
		slices.Sort(phi.Features)
		for _, feature := range phi.Features {
			phi.Values = append(phi.Values, float32(float64(t.sparse[feature])*scale))
		}
	}
	return phi
}

func (t *cellTally) reset() {
	clear(t.dense)
	clear(t.sparse)
}
