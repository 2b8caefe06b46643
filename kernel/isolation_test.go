package kernel

import (
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func cloud(random *rand.Rand, n, dims int) []float32 {
	points := make([]float32, n*dims)
	for i := range points {
		points[i] = float32(random.IntN(2001)-1000) / 7
	}
	return points
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func squaredDistance(a, b []float32) (sum float32) {
	for d := range a {
		sum += float32((a[d] - b[d]) * (a[d] - b[d]))
	}
	return sum
}

// definedCell reads the definition directly.
func definedCell(centres [][]float32, x []float32) int {
	nearest := 0
	for i, centre := range centres {
		if squaredDistance(x, centre) < squaredDistance(x, centres[nearest]) {
			nearest = i
		}
	}
	for i, other := range centres {
		if i != nearest && squaredDistance(other, centres[nearest]) < squaredDistance(x, centres[nearest]) {
			return -1
		}
	}
	return nearest
}

func TestCellsFollowTheDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for seed := range uint64(60) {
		dims, partitionings := 1+random.IntN(9), 1+random.IntN(20)
		psi := []int{2, 3, 16, 100, 1100}[seed%5]
		points := cloud(random, 5+random.IntN(3000), dims)
		k := must(NewIsolation(points, dims, psi, partitionings, seed))
		queries := slices.Concat(points[:5*dims], cloud(random, 15, dims))
		sample, cells := newSampler(points, dims, seed), make([]int16, partitionings)
		for i := range partitionings {
			centres := slices.Collect(slices.Chunk(sample.draw(psi), dims))
			for x := range slices.Chunk(queries, dims) {
				k.Cells(x, cells)
				if want := definedCell(centres, x); int(cells[i]) != want || k.Cell(x, i) != want {
					t.Fatalf("seed %d: %v is in cell %d of partitioning %d, want %d", seed, x, cells[i], i, want)
				}
			}
		}
	}
}

// Stored models are rebuilt from their seed, so cells must never change: not
// with the version, the processor or the build tags.
func TestCellsAreTheSameEverywhere(t *testing.T) {
	sum := crc32.NewIEEE()
	for _, c := range []struct{ dims, psi int }{{2, 16}, {3, 64}, {6, 8}, {2, 256}, {3, 2048}} {
		points := cloud(rand.New(rand.NewPCG(3, 4)), 3000, c.dims)
		k, cells := must(NewIsolation(points, c.dims, c.psi, 20, 5)), make([]int16, 20)
		for x := range slices.Chunk(points, c.dims) {
			k.Cells(x, cells)
			_, _ = fmt.Fprint(sum, cells)
		}
	}
	if got := sum.Sum32(); got != 0xc9fe6eeb {
		t.Errorf("the checksum of the cells is %#x", got)
	}
}

func TestRoundingMovesFewPointsAndAlikeEverywhere(t *testing.T) {
	sum := crc32.NewIEEE()
	for _, c := range []struct {
		dims, psi int
		rounds    bool
	}{{2, 16, true}, {3, 4, true}, {6, 128, true}, {7, 16, false}, {2, 129, false}} {
		random, points := rand.New(rand.NewPCG(3, 4)), make([]float32, 3000*c.dims)
		for i := range points {
			points[i] = random.Float32()
		}
		exact, rounded := must(NewIsolation(points, c.dims, c.psi, 20, 5)), must(NewRoundedIsolation(points, c.dims, c.psi, 20, 5))
		want, got, moved := make([]int16, 20), make([]int16, 20), 0
		for x := range slices.Chunk(points, c.dims) {
			exact.Cells(x, want)
			rounded.Cells(x, got)
			_, _ = fmt.Fprint(sum, got, rounded.Cell(x, 13))
			for i := range got {
				if got[i] != want[i] {
					moved++
				}
			}
		}
		if moved > 3000*20/200 || (moved > 0) != c.rounds {
			t.Errorf("in %d dimensions with a psi of %d, %d cells differ", c.dims, c.psi, moved)
		}
	}
	if got := sum.Sum32(); got != 0x7c8e2ce9 {
		t.Errorf("the checksum of the cells is %#x", got)
	}
}

func TestIncrementalPhiEqualsTheBatchMean(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for seed := range uint64(30) {
		const partitionings = 40
		dims, psi := 1+random.IntN(4), []int{2, 16, 512}[seed%3]
		k := must(NewIsolation(cloud(random, 600, dims), dims, psi, partitionings, seed))
		mean, cells := k.NewMean(), make([]int16, partitionings)
		mean.Add(cloud(random, 1, dims))
		mean.Reset()
		var phi Vector
		sum := make([]float64, psi*partitionings)
		for x := range slices.Chunk(cloud(random, 30, dims), dims) {
			mean.Add(x)
			k.Cells(x, cells)
			for i, cell := range cells {
				if cell >= 0 {
					sum[i*psi+int(cell)] += 1 / math.Sqrt(partitionings)
				}
			}
			phi = mean.Phi(phi)
			got := make([]float64, len(sum))
			for i, feature := range phi.Features {
				got[feature] = float64(phi.Values[i])
			}
			near := func(a, b float64) bool { return math.Abs(a-b/float64(mean.Len())) < 1e-7 }
			if !slices.EqualFunc(got, sum, near) || !slices.IsSorted(phi.Features) {
				t.Fatalf("seed %d: Φ is wrong after %d points", seed, mean.Len())
			}
		}
	}
}

func phiOf(mean *Mean, points []float32) Vector {
	for x := range slices.Chunk(points, 2) {
		mean.Add(x)
	}
	return mean.Phi(Vector{})
}

func TestDotIsTheMeanSimilarityOfAllPairs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	xs, ys := cloud(random, 30, 2), cloud(random, 20, 2)
	k := must(NewIsolation(slices.Concat(xs, ys), 2, 8, 50, 1))
	var shared float64
	for x := range slices.Chunk(xs, 2) {
		for y := range slices.Chunk(ys, 2) {
			for i := range 50 {
				if k.Cell(x, i) >= 0 && k.Cell(x, i) == k.Cell(y, i) {
					shared++
				}
			}
		}
	}
	got, want := phiOf(k.NewMean(), xs).Dot(phiOf(k.NewMean(), ys)), shared/(30*20*50)
	if want == 0 || math.Abs(got-want) > 1e-6 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAParkedFleetLeavesTheRoadsTheirCells(t *testing.T) {
	points := make([]float32, 2*9000)
	for i := range 1000 {
		points = append(points, float32(i), 500)
	}
	k := must(NewIsolation(points, 2, 16, 100, 1))
	at := func(x, y float32) Vector { return phiOf(k.NewMean(), []float32{x, y}) }
	if depot := at(0, 0).Dot(at(0, 0)); depot < 0.99 {
		t.Errorf("the depot's similarity to itself is %v", depot)
	}
	if near, far := at(300, 500).Dot(at(305, 500)), at(300, 500).Dot(at(600, 500)); near < 0.6 || far > 0.05 {
		t.Errorf("along the road, the similarity is %v at 5 m and %v at 300 m", near, far)
	}
}

func TestOnePlaceHoldsOnlyItself(t *testing.T) {
	k := must(NewIsolation([]float32{1, 0, 1, float32(math.Copysign(0, -1)), 1, 0}, 2, 16, 3, 1))
	if here, there := k.Cell([]float32{1, 0}, 2), k.Cell([]float32{1, 0.01}, 2); here != 0 || there != -1 {
		t.Errorf("cells are %d and %d, want 0 and -1", here, there)
	}
}

func TestBadArgumentsAreNamed(t *testing.T) {
	good := []float32{0, 0, 1, 1}
	failure := func(_ any, err error) string { return fmt.Sprint(err) }
	for want, got := range map[string]string{
		"no points":           failure(NewIsolation(nil, 2, 16, 100, 1)),
		"0 dimensions":        failure(NewIsolation(good, 0, 16, 100, 1)),
		"do not make points":  failure(NewIsolation(good, 3, 16, 100, 1)),
		"point 1 has":         failure(NewIsolation([]float32{0, 0, 1, float32(math.NaN())}, 2, 16, 100, 1)),
		"psi of 1 ":           failure(NewIsolation(good, 2, 1, 100, 1)),
		"psi of 0 ":           failure(NewRoundedIsolation(good, 2, 0, 100, 1)),
		"0 partitionings":     failure(NewIsolation(good, 2, 16, 0, 1)),
		"partitionings is ab": failure(NewIsolation(make([]float32, 100), 100, maxPsi, maxPartitionings, 1)),
		"sigma of 0":          failure(NewGaussian(good, 2, 0, 100, 1)),
		"sigma of NaN":        failure(NewGaussian(good, 2, math.NaN(), 100, 1)),
		"0 components":        failure(NewGaussian(good, 2, 1, 0, 1)),
	} {
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want it to say %q", got, want)
		}
	}
}

func TestAddingAPointAllocatesNothing(t *testing.T) {
	points := cloud(rand.New(rand.NewPCG(1, 2)), 3000, 3)
	for name, mean := range map[string]*Mean{
		"small psi": must(NewIsolation(points, 3, 16, 100, 1)).NewMean(),
		"large psi": must(NewIsolation(points, 3, 2048, 10, 1)).NewMean(),
		"gaussian":  must(NewGaussian(points, 3, 50, 100, 1)).NewMean(),
	} {
		var phi Vector
		if n := testing.AllocsPerRun(20, func() { mean.Add(points[:3]); phi = mean.Phi(phi) }); n > 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
	}
}

func BenchmarkIsolation(b *testing.B) {
	for _, c := range []struct{ dims, psi int }{{3, 8}, {6, 8}, {3, 64}, {3, 512}, {3, 1024}, {3, 2048}, {3, 4096}} {
		points := cloud(rand.New(rand.NewPCG(1, 2)), 1<<14, c.dims)
		name := fmt.Sprintf("/dims=%d/psi=%d", c.dims, c.psi)
		b.Run("new"+name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				must(NewIsolation(points, c.dims, c.psi, 100, 1))
			}
		})
		b.Run("add"+name, func(b *testing.B) {
			mean := must(NewIsolation(points, c.dims, c.psi, 100, 1)).NewMean()
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				mean.Add(points[i%1024*c.dims:])
			}
		})
	}
}
