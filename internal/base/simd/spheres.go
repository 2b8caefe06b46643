package simd

import (
	"math"
	"unsafe"
)

const (
	// group is how many centres the inner loop measures at once.
	group    = 4
	maxLanes = 16
)

var infinity = float32(math.Inf(1))

// Spheres holds sets of spheres, laid out so that one vector lane searches one
// set. A sphere reaches from its centre to the nearest other centre of its set.
//
// A row has one number for each lane, and a block one set for each lane. A block
// is a run of groups. A group has the rows of its four centres' first
// coordinates, then of their second, and so on, and last of their squared radii.
// So a search reads memory from front to back, whatever the dimensions.
type Spheres struct {
	level              level
	dims, groups, sets int
	rows               []float32
}

// NewSpheres builds sets of at most size spheres. It calls centres once for
// each set in turn, for distinct points one after another, and copies them.
func NewSpheres(dims, size, sets int, centres func() []float32) *Spheres {
	return newSpheres(best, dims, size, sets, centres)
}

func newSpheres(l level, dims, size, sets int, centres func() []float32) *Spheres {
	s := &Spheres{level: l, dims: dims, groups: (size + group - 1) / group, sets: sets}
	blocks := (sets + l.lanes() - 1) / l.lanes()
	s.rows = aligned[float32](blocks * s.blockLength())
	for set := range sets {
		s.place(set, centres())
	}
	for b := range blocks {
		s.measureRadii(s.block(b))
	}
	return s
}

// aligned returns numbers that start on a cache line, so that no load spans two.
func aligned[T float32 | int32](n int) []T {
	numbers := make([]T, n+maxLanes)
	skip := -uintptr(unsafe.Pointer(&numbers[0])) % (4 * maxLanes) / 4
	return numbers[skip:][:n]
}

func (s *Spheres) blockLength() int { return s.groups * group * (s.dims + 1) * s.level.lanes() }

func (s *Spheres) block(b int) []float32 { return s.rows[b*s.blockLength():][:s.blockLength()] }

// row returns where in a block coordinate d of centre i starts.
func (s *Spheres) row(i, d int) int {
	return ((i/group*(s.dims+1)+d)*group + i%group) * s.level.lanes()
}

// sphere returns the centre and the squared radius of sphere i of a set, in room. It is false if the set lacks it.
func (s *Spheres) sphere(set, i int, room []float32) (centre []float32, squaredRadius float32, exists bool) {
	lanes := s.level.lanes()
	column := s.block(set / lanes)[s.row(i, 0)+set%lanes:]
	for d := range s.dims {
		room[d] = column[d*group*lanes]
	}
	return room[:s.dims], column[s.dims*group*lanes], room[0] != infinity
}

func (s *Spheres) place(set int, points []float32) {
	lanes := s.level.lanes()
	column := s.block(set / lanes)[set%lanes:]
	for i := range s.groups * group {
		first := s.row(i, 0)
		for d := range s.dims {
			// A missing centre lies at infinity, and so is never the nearest.
			value := infinity
			if i*s.dims < len(points) {
				value = points[i*s.dims+d]
			}
			column[first+d*group*lanes] = value
		}
	}
}

// measureRadii gives a centre that is alone in its set the radius zero.
func (s *Spheres) measureRadii(block []float32) {
	for i := range s.groups * group {
		radii := block[s.row(i, s.dims):][:s.level.lanes()]
		s.level.nearestOther(radii, block, block[s.row(i, 0):], s.dims, s.groups)
		for lane, radius := range radii {
			if radius == infinity {
				radii[lane] = 0
			}
		}
	}
}

// Locate finds in each set the centre nearest to x, the first of several. It
// writes the centre's number to cells if its sphere holds x, and else -1.
func (s *Spheres) Locate(x []float32, cells []int16) {
	_, _ = x[s.dims-1], cells[s.sets-1]
	lanes := s.level.lanes()
	whole := s.sets / lanes
	if whole > 0 {
		s.level.locate(cells, s.rows, x[:s.dims], whole, s.groups)
	}
	if rest := cells[whole*lanes : s.sets]; len(rest) > 0 {
		var found [maxLanes]int16
		s.level.locate(found[:], s.block(whole), x[:s.dims], 1, s.groups)
		copy(rest, found[:])
	}
}

// LocateIn is like Locate for one set.
func (s *Spheres) LocateIn(set int, x []float32) int {
	_ = x[s.dims-1]
	var found [maxLanes]int16
	s.level.locate(found[:], s.block(set/s.level.lanes()), x[:s.dims], 1, s.groups)
	return int(found[set%s.level.lanes()])
}
