package kernel

import (
	"fmt"

	"offcourse/internal/simd"
)

const (
	maxPsi           = 1 << 14
	maxPartitionings = 1 << 12
	// maxNumbers bounds a map's memory to about a gigabyte.
	maxNumbers = 1 << 28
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
	spheres                  *simd.Spheres
}

// NewIsolation draws a map from points, which lie one after another with dims
// coordinates each, and are not kept. A larger psi gives smaller cells; 100
// partitionings are usual. If there are fewer distinct points than psi, some
// cells stay empty. The same arguments give the same cells on every machine.
func NewIsolation(points []float32, dims, psi, partitionings int, seed uint64) (*Isolation, error) {
	if err := checkPoints(points, dims); err != nil {
		return nil, err
	}
	switch {
	case psi < 2 || psi > maxPsi:
		return nil, fmt.Errorf("kernel: a psi of %d is outside 2 to %d", psi, maxPsi)
	case partitionings < 1 || partitionings > maxPartitionings:
		return nil, fmt.Errorf("kernel: %d partitionings is outside 1 to %d", partitionings, maxPartitionings)
	case dims*psi > maxNumbers/partitionings:
		return nil, fmt.Errorf("kernel: dims × psi × partitionings is above %d", maxNumbers)
	}
	sample := newSampler(points, dims, seed)
	centres := func() []float32 { return sample.draw(psi) }
	return &Isolation{dims, psi, partitionings, simd.NewSpheres(dims, psi, partitionings, centres)}, nil
}

// Cells writes the cell of x in each partitioning to cells: a number below psi,
// or -1 for none. It allocates nothing, and panics if a slice is too short.
func (k *Isolation) Cells(x []float32, cells []int16) {
	k.spheres.Locate(x, cells)
}
