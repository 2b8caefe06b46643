package simd

import "math"

// lanes is how many sets of spheres are searched side by side.
const lanes = 16

// A row holds one number for each lane.
type row = [lanes]float32

var infinity = float32(math.Inf(1))

// Spheres holds sets of spheres, laid out so that one vector lane searches one
// set. A sphere reaches from its centre to the nearest other centre of its set.
type Spheres struct {
	dims, size, sets int
	// For each block of sets and each sphere: a row for each coordinate, then
	// a row of squared radii.
	rows []row
}

// NewSpheres builds sets of at most size spheres. It calls centres once for
// each set in turn, for distinct points one after another, and copies them.
func NewSpheres(dims, size, sets int, centres func() []float32) *Spheres {
	blocks := (sets + lanes - 1) / lanes
	s := &Spheres{dims: dims, size: size, sets: sets, rows: make([]row, blocks*size*(dims+1))}
	for set := range sets {
		points, block := centres(), s.block(set/lanes)
		for i := range size {
			for d := range dims {
				// A missing centre lies at infinity, and so is never the nearest.
				value := infinity
				if i*dims < len(points) {
					value = points[i*dims+d]
				}
				block[i*(dims+1)+d][set%lanes] = value
			}
		}
	}
	for b := range blocks {
		measureRadiiGo(s.block(b), dims)
	}
	return s
}

func (s *Spheres) block(b int) []row {
	length := s.size * (s.dims + 1)
	return s.rows[b*length:][:length]
}

// Locate finds in each set the centre nearest to x, the first of several. It
// writes the centre's number to cells if its sphere holds x, and else -1.
func (s *Spheres) Locate(x []float32, cells []int16) {
	x, cells = x[:s.dims], cells[:s.sets]
	for b := 0; len(cells) > 0; b++ {
		var found [lanes]int16
		locateGo(&found, s.block(b), x)
		cells = cells[copy(cells, found[:]):]
	}
}

func locateGo(cells *[lanes]int16, block []row, x []float32) {
	stride := len(x) + 1
	for lane := range lanes {
		best, nearest := infinity, -1
		for i := 0; i < len(block); i += stride {
			var sum float32
			for d, value := range x {
				gap := value - block[i+d][lane]
				sum += float32(gap * gap)
			}
			if sum < best {
				best, nearest = sum, i
			}
		}
		cells[lane] = -1
		if nearest >= 0 && best <= block[nearest+len(x)][lane] {
			cells[lane] = int16(nearest / stride)
		}
	}
}

// measureRadiiGo fills in the squared radii. A centre alone in its set gets zero.
func measureRadiiGo(block []row, dims int) {
	for i := 0; i < len(block); i += dims + 1 {
		for lane := range lanes {
			best := infinity
			for j := 0; j < len(block); j += dims + 1 {
				var sum float32
				for d := range dims {
					gap := block[i+d][lane] - block[j+d][lane]
					sum += float32(gap * gap)
				}
				if j != i && sum < best {
					best = sum
				}
			}
			if best == infinity {
				best = 0
			}
			block[i+dims][lane] = best
		}
	}
}
