package kernel

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
)

const (
	maxDims = 1 << 12
	// maxCoordinate keeps every squared distance finite in float32.
	maxCoordinate = 1e17
	// drawsPerPoint bounds the search for distinct points among repeated ones.
	drawsPerPoint = 32
)

func checkPoints(points []float32, dims int) error {
	switch {
	case dims < 1 || dims > maxDims:
		return fmt.Errorf("kernel: %d dimensions is outside 1 to %d", dims, maxDims)
	case len(points) == 0:
		return errors.New("kernel: no points")
	case len(points)%dims != 0:
		return fmt.Errorf("kernel: %d numbers do not make points of %d dimensions", len(points), dims)
	case len(points)/dims > math.MaxInt32:
		return fmt.Errorf("kernel: more than %d points", math.MaxInt32)
	}
	for i, value := range points {
		if !(value >= -maxCoordinate && value <= maxCoordinate) {
			return fmt.Errorf("kernel: point %d has the coordinate %v, outside ±%g", i/dims, value, maxCoordinate)
		}
	}
	return nil
}

// A sampler draws points at random, without replacement.
type sampler struct {
	points         []float32
	dims           int
	random         *rand.PCG
	order          []int32
	seen           []uint64 // a hash table of the fingerprints drawn
	picks          []int
	fetched, drawn []float32
}

func newSampler(points []float32, dims int, seed uint64) *sampler {
	order := make([]int32, len(points)/dims)
	for i := range order {
		order[i] = int32(i)
	}
	return &sampler{points: points, dims: dims, random: rand.NewPCG(seed, 0), order: order}
}

// draw returns up to size distinct points, valid until the next call. Skipping
// repeats keeps a parked fleet from filling the sample with one place.
func (s *sampler) draw(size int) []float32 {
	s.seen = append(s.seen[:0], make([]uint64, 2<<bits.Len(uint(min(size, len(s.order)))))...)
	s.drawn = s.drawn[:0]
	limit := min(len(s.order), size*drawsPerPoint)
	for from := 0; len(s.drawn) < size*s.dims && from < limit; {
		to := min(from+size-len(s.drawn)/s.dims, limit)
		for point := range slices.Chunk(s.fetch(from, to), s.dims) {
			if s.isNew(fingerprint(point) | 1) {
				s.drawn = append(s.drawn, point...)
			}
		}
		from = to
	}
	return s.drawn
}

// fetch shuffles points into the places from up to to, and returns a copy of
// them. Its loops are apart so that their many cache misses overlap.
func (s *sampler) fetch(from, to int) []float32 {
	s.picks, s.fetched = s.picks[:0], slices.Grow(s.fetched[:0], (to-from)*s.dims)[:(to-from)*s.dims]
	for i := from; i < to; i++ {
		s.picks = append(s.picks, i+int(s.random.Uint64()%uint64(len(s.order)-i)))
	}
	for i, j := range s.picks {
		s.order[from+i], s.order[j] = s.order[j], s.order[from+i]
	}
	for d := range s.dims {
		for i, point := range s.order[from:to] {
			s.fetched[i*s.dims+d] = s.points[int(point)*s.dims+d]
		}
	}
	return s.fetched
}

// isNew remembers a fingerprint, which must not be zero. A map would do, but
// takes most of the time of building a small kernel.
func (s *sampler) isNew(key uint64) bool {
	for slot := key >> 40; ; slot++ {
		if held := &s.seen[slot&uint64(len(s.seen)-1)]; *held == key {
			return false
		} else if *held == 0 {
			*held = key
			return true
		}
	}
}

func fingerprint(point []float32) uint64 {
	var hash uint64
	for _, value := range point {
		// Adding zero makes -0 and +0 one value.
		hash = (hash ^ hash>>29 ^ uint64(math.Float32bits(value+0)) + 1) * 0x9e3779b97f4a7c15
	}
	return hash
}
