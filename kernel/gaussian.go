package kernel

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	maxComponents = 1 << 10
	// Eigenvalues this far below the largest are mostly rounding error.
	negligible = 1e-12
)

// Gaussian is a feature map for the kernel exp(-|x-y|² / 2σ²), approximated by
// the Nyström method. It is immutable, and safe for concurrent use.
//
// The map is exact at its landmarks, which are drawn from the data, and fades
// to zero a few σ away from all of them. Its last digits may differ from one
// kind of processor to another.
type Gaussian struct {
	dims      int
	exponent  float64
	landmarks []float32
	// Each row turns similarities to the landmarks into one feature.
	projection [][]float64
}

// NewGaussian draws a map of at most the given number of components from
// points, which lie one after another with dims coordinates each, and are not
// kept. 100 components are usual.
func NewGaussian(points []float32, dims int, sigma float64, components int, seed uint64) (*Gaussian, error) {
	if err := checkPoints(points, dims); err != nil {
		return nil, err
	}
	switch {
	case !(sigma >= 1/maxCoordinate && sigma <= maxCoordinate):
		return nil, fmt.Errorf("kernel: a sigma of %v is outside %g to %g", sigma, 1/maxCoordinate, maxCoordinate)
	case components < 1 || components > maxComponents:
		return nil, fmt.Errorf("kernel: %d components is outside 1 to %d", components, maxComponents)
	}
	k := &Gaussian{dims: dims, exponent: -0.5 / (sigma * sigma), landmarks: newSampler(points, dims, seed).draw(components)}
	n := len(k.landmarks) / dims
	gram := make([]float64, n*n)
	for i := range n {
		k.addSimilarities(gram[i*n:][:n], k.landmarks[i*dims:])
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, gram), true) {
		return nil, errors.New("kernel: the landmarks' similarities have no eigendecomposition")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	for i, value := range values {
		if value > negligible*values[n-1] {
			row := mat.Col(nil, i, &vectors)
			floats.Scale(1/math.Sqrt(value), row)
			k.projection = append(k.projection, row)
		}
	}
	return k, nil
}

// addSimilarities adds to sums the kernel of x with each landmark.
func (k *Gaussian) addSimilarities(sums []float64, x []float32) {
	x = x[:k.dims:len(x)]
	for i := range sums {
		var distance float64
		for d, value := range k.landmarks[i*k.dims:][:len(x)] {
			gap := float64(x[d]) - float64(value)
			distance += gap * gap
		}
		// Far landmarks add nothing, and neither does a point that is not a number.
		if power := k.exponent * distance; power > -50 {
			sums[i] += math.Exp(power)
		}
	}
}

// NewMean returns the mean of no points.
func (k *Gaussian) NewMean() *Mean {
	return &Mean{sum: &landmarkSum{k, make([]float64, len(k.landmarks)/k.dims)}}
}

// A landmarkSum puts off the projection, which is linear, until Φ is read.
type landmarkSum struct {
	kernel *Gaussian
	sums   []float64
}

func (s *landmarkSum) add(x []float32) { s.kernel.addSimilarities(s.sums, x) }

func (s *landmarkSum) mean(n int, phi Vector) Vector {
	for feature, row := range s.kernel.projection {
		phi.append(feature, floats.Dot(row, s.sums)/float64(n))
	}
	return phi
}

func (s *landmarkSum) reset() { clear(s.sums) }
