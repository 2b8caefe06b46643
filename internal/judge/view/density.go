package view

import (
	"math"

	"offcourse/kernel"
)

const (
	partitionings = 64
	// pointsACell is the fewest reference points for each cell. With less, a cell's mass would be mere chance.
	pointsACell = 4
)

// leastBeta keeps the surprise finite at a point that falls in no cell.
const leastBeta = 0.02

// The cells of a small ψ show the broad shape of a distribution, and those of a large one its detail. No one size suits all fleets.
var psis = [...]int{32, 128}

// A density is the paper's Algorithm 2. It scores a point x by β = ⟨φ(x), Φ⟩, where φ is the feature
// map of an Isolation Kernel and Φ the mean of φ over the reference points.
//
// Φ is changed in two ways. Each cell loses the trip that is in it most, so that one trip's oddity
// excuses nobody, and a reference trip cannot vouch for itself. And it takes the square root of each
// cell's mass, scaled to 1 for an average cell, so that the rare differs from the unheard of.
type density struct {
	dims   int
	seed   uint64
	points []float32 // until it is ready
	owners []int32
	maps   []featureMap
}

type featureMap struct {
	kernel *kernel.Isolation
	psi    int
	// phi has psi+1 numbers for each partitioning: 0 for "no cell", and then its cells.
	phi []float32
}

// add takes a point of a reference trip. All of one trip must come together.
func (d *density) add(m *Moment, point []float32) {
	d.dims, d.seed = len(point), m.Seed
	d.points, d.owners = append(d.points, point...), append(d.owners, m.record)
}

func (d *density) ready() error {
	for i := 0; i < len(psis) && len(d.owners) > 0; i++ {
		psi := max(min(psis[i], len(d.owners)/pointsACell), 2)
		k, err := kernel.NewIsolation(d.points, d.dims, psi, partitionings, d.seed+uint64(i))
		if err != nil {
			return err
		}
		d.maps = append(d.maps, featureMap{k, psi, d.phi(k, psi)})
	}
	d.points, d.owners = nil, nil
	return nil
}

func (d *density) phi(k *kernel.Isolation, psi int) []float32 {
	type tally struct{ all, most, owner, own int32 }
	tallies := make([]tally, partitionings*(psi+1))
	var cells [partitionings]int16
	for n, owner := range d.owners {
		k.Cells(d.points[n*d.dims:][:d.dims], cells[:])
		for i, cell := range &cells {
			t := &tallies[i*(psi+1)+1+int(cell)]
			if t.owner != owner {
				t.owner, t.own = owner, 0
			}
			t.all, t.own, t.most = t.all+1, t.own+1, max(t.most, t.own+1)
		}
	}
	phi := make([]float32, len(tallies))
	for i, t := range tallies {
		if i%(psi+1) != 0 {
			phi[i] = float32(math.Sqrt(float64(t.all-t.most) * float64(psi) / float64(len(d.owners))))
		}
	}
	return phi
}

// surprise returns −log β, averaged over the sizes of cell. It is about 0 for a common point.
//
// A positive ordinary says that all surprises up to it are alike to the caller. As each partitioning can only
// add to β, most points are known to be ordinary after a few, and the result is then just some such surprise.
func (d *density) surprise(point []float32, ordinary float64) float64 {
	if len(d.maps) == 0 {
		return -math.Log(leastBeta)
	}
	const rounding = 1 + 1e-9
	product, ordinaryProduct := 1.0, math.Inf(1)
	for i := range d.maps {
		if i == len(d.maps)-1 && ordinary > 0 {
			ordinaryProduct = rounding * math.Exp(-ordinary*float64(len(d.maps)))
		}
		product *= d.maps[i].beta(point, ordinaryProduct/product)
	}
	return -math.Log(product) / float64(len(d.maps))
}

// beta returns β plus leastBeta. It stops adding to that once it is enough.
func (f *featureMap) beta(point []float32, enough float64) (beta float64) {
	var cells [partitionings]int16
	var sum float32
	for from, to := range f.kernel.CellsInSteps(point, cells[:]) {
		for i := from; i < to; i++ {
			sum += f.phi[i*(f.psi+1)+1+int(cells[i])]
		}
		beta = float64(sum)/partitionings + leastBeta
		if beta >= enough {
			break
		}
	}
	return beta
}
