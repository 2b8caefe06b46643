package view

import (
	"math"

	"offcourse/kernel"
)

const (
	// A kernel has so many feature maps, of so many partitionings each.
	featureMaps   = 4
	partitionings = 16
	// maxPoints bounds the reference points, and so the cost of learning.
	maxPoints = 8192
	// pointsACell is the fewest reference points for each cell. With less, a cell's mass would be mere chance.
	pointsACell = 4
)

const (
	// leastBeta keeps the surprise finite at a point that falls in no cell.
	leastBeta = 0.02
	// A surprise below plainlyCommon needs no closer look.
	plainlyCommon = 0.9
)

// The cells of a small ψ show the broad shape of a distribution, and those of a large one its detail. No one size suits all fleets.
var psis = [...]int{32, 128}

// A density is the paper's Algorithm 2. It scores a point x by β = ⟨φ(x), Φ⟩, where φ is the feature
// map of an Isolation Kernel and Φ the mean of φ over the reference points.
//
// Φ is changed in two ways. Each cell loses the trip that is in it most, so that one trip's oddity
// excuses nobody, and a reference trip cannot vouch for itself. And it takes the square root of each
// cell's mass, scaled to 1 for an average cell, so that the rare differs from the unheard of.
type density struct {
	seed      uint64
	reference pointSample // until it is ready
	// maps take turns in their ψ.
	maps []featureMap
}

type featureMap struct {
	kernel *kernel.Isolation
	psi    int
	// phi has psi+1 numbers for each partitioning: 0 for "no cell", and then its cells.
	phi []float32
}

// wants reports whether the next point is to be added. It must be asked once about each.
func (d *density) wants() bool { return d.reference.wants() }

// add takes a point of a reference trip. All of one trip must come together.
func (d *density) add(m *Moment, point []float32) {
	d.seed = m.Seed
	d.reference.add(point, m.record)
}

func (d *density) ready() error {
	sample := &d.reference
	for i := 0; i < featureMaps && len(sample.owners) > 0; i++ {
		psi := max(min(psis[i%len(psis)], len(sample.owners)/pointsACell), 2)
		k, err := kernel.NewRoundedIsolation(sample.points, sample.dims, psi, partitionings, d.seed+uint64(i))
		if err != nil {
			return err
		}
		d.maps = append(d.maps, featureMap{k, psi, phiOf(sample, k, psi)})
	}
	d.reference = pointSample{}
	return nil
}

func phiOf(sample *pointSample, k *kernel.Isolation, psi int) []float32 {
	type tally struct{ all, most, owner, own int32 }
	tallies := make([]tally, partitionings*(psi+1))
	var cells [partitionings]int16
	for n, owner := range sample.owners {
		k.Cells(sample.point(n), cells[:])
		for i, cell := range &cells {
			t := &tallies[i*(psi+1)+1+int(cell)]
			if t.owner != owner {
				t.owner, t.own = owner, 0
			}
			t.all++
			t.own++
			t.most = max(t.most, t.own)
		}
	}
	phi := make([]float32, len(tallies))
	for i, t := range tallies {
		if i%(psi+1) != 0 {
			phi[i] = float32(math.Sqrt(float64(t.all-t.most) * float64(psi) / float64(len(sample.owners))))
		}
	}
	return phi
}

// surprise returns −log β, averaged over the sizes of cell. It is about 0 for a common point.
//
// Most points are common, and the first feature map shows that. Each further one is asked only while the point may be rare.
func (d *density) surprise(point []float32) float64 {
	surprise := -math.Log(leastBeta)
	var sums, counts [len(psis)]float64
	for i := 0; i < len(d.maps) && surprise >= plainlyCommon; i++ {
		sums[i%len(psis)] += d.maps[i].beta(point)
		counts[i%len(psis)]++
		sizes, product := min(i+1, len(psis)), 1.0
		for size := range sizes {
			product *= sums[size]/counts[size] + leastBeta
		}
		surprise = -math.Log(product) / float64(sizes)
	}
	return surprise
}

func (f *featureMap) beta(point []float32) float64 {
	var cells [partitionings]int16
	f.kernel.Cells(point, cells[:])
	var sum float32
	for i, cell := range &cells {
		sum += f.phi[i*(f.psi+1)+1+int(cell)]
	}
	return float64(sum) / partitionings
}
