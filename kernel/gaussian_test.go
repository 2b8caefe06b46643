package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func exactGaussian(xs, ys []float32, dims int, sigma float64) (sum float64) {
	for x := range slices.Chunk(xs, dims) {
		for y := range slices.Chunk(ys, dims) {
			sum += math.Exp(-float64(squaredDistance(x, y)) / (2 * sigma * sigma))
		}
	}
	return sum / float64(len(xs)/dims*len(ys)/dims)
}

func TestNystromAgreesWithTheExactKernel(t *testing.T) {
	for _, c := range []struct {
		name             string
		points           int
		sigma, tolerance float64
	}{
		{"every point is a landmark", 100, 5, 1e-6},
		{"a usual bandwidth", 2000, 70, 1e-3},
		{"a bandwidth far wider than the data", 2000, 1e4, 1e-6},
	} {
		random := rand.New(rand.NewPCG(1, 2))
		points := cloud(random, c.points, 2)
		k := must(NewGaussian(points, 2, c.sigma, 100, 1))
		var worst float64
		for range 200 {
			run := func() []float32 { return points[2*random.IntN(c.points-20):][:2*(5+random.IntN(15))] }
			xs, ys := run(), run()
			got := phiOf(k.NewMean(), xs).Dot(phiOf(k.NewMean(), ys))
			worst = max(worst, math.Abs(got-exactGaussian(xs, ys, 2, c.sigma)))
		}
		t.Logf("%s: the largest error is %.1g", c.name, worst)
		if !(worst <= c.tolerance) {
			t.Errorf("%s: the error is above %v", c.name, c.tolerance)
		}
	}
}

func TestGaussianOfAParkedFleet(t *testing.T) {
	k := must(NewGaussian(make([]float32, 400), 2, 10, 100, 1))
	depot, near := phiOf(k.NewMean(), []float32{0, 0}), phiOf(k.NewMean(), []float32{10, 0})
	if got, want := depot.Dot(near), math.Exp(-0.5); math.Abs(got-want) > 1e-6 {
		t.Errorf("got %v, want %v", got, want)
	}
}
