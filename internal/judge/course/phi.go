package course

import (
	"math"
	"math/rand/v2"
	"time"

	"offcourse/internal/base/geo"
	"offcourse/internal/judge/motion"
	"offcourse/kernel"
	"offcourse/window"
)

const (
	sketchSize = 128
	// unitLength stands for 1 in a unit sketch. Integers make every CPU agree.
	unitLength = 8192
	// maxSamples keeps a sketch within its integers. It is 40 times a usual trip's extent.
	maxSamples = 1024
	// lengthWeight is the distance between trips alike but for one being e times as long.
	lengthWeight = 0.25
)

// A sketch is a sum of φ, with each cell added to or taken from one of its
// buckets. The last bucket is kept for the trip's length.
type sketch [sketchSize]int16

type unitSketches [phis]sketch

// A tally is a sketch in the making. Its first half holds what is added to each bucket, and its second what is taken from it.
type tally [2 * sketchSize]float32

// noCell is the place in a tally for what falls in no cell. It is that of the last bucket, which no cell has.
const noCell = sketchSize - 1

type featureMap struct {
	kernel    *kernel.Isolation
	dims, psi int
	// places has psi+1 places in a tally for each partitioning: first that of "no cell", then those of its cells.
	places []uint8
}

// newFeatureMap deals the cells out evenly, so that few share a bucket.
func newFeatureMap(k *kernel.Isolation, dims, psi int, random *rand.Rand) featureMap {
	m := featureMap{kernel: k, dims: dims, psi: psi, places: make([]uint8, partitionings*(psi+1))}
	order := random.Perm(len(m.places))
	for i := range m.places {
		m.places[i] = noCell
		if i%(psi+1) != 0 {
			bucket, half := order[i]%(sketchSize-1), 1-random.IntN(2)
			m.places[i] = uint8(half*sketchSize + bucket)
		}
	}
	return m
}

func (m *featureMap) add(point []float32, weight float32, sum *tally) {
	var cells [partitionings]int16
	m.kernel.Cells(point[:m.dims], cells[:])
	places, firstCell, stride := m.places, 1, m.psi+1
	for _, cell := range &cells {
		sum[places[firstCell+int(cell)]] += weight
		firstCell += stride
	}
}

// unit scales the sketch to length 1.
func (t *tally) unit() (unit sketch) {
	var buckets [sketchSize - 1]float64
	squares := math.SmallestNonzeroFloat32
	for i := range buckets {
		buckets[i] = float64(t[i] - t[sketchSize+i])
		squares += float64(buckets[i] * buckets[i])
	}
	scale := unitLength / math.Sqrt(squares)
	for i, bucket := range &buckets {
		unit[i] = int16(bucket * scale)
	}
	return unit
}

// A phi is both Φ of a trip, which grow with each place at a fixed cost.
type phi struct {
	sums [phis]tally
	// held is the latest place, reached at heldAt. It waits for the next to tell how long it was stayed at, and to bear it out.
	held   geo.Vec
	heldAt int64
	places int
	// believed is the place before it that was borne out, and sampled the latest sample of the way.
	believed, sampled geo.Vec
	samples           int
	// unheard is the way covered between fixes that are far apart.
	unheard float64
}

func (b *Bank) phiOf(trip *window.Trip) *phi {
	p := new(phi)
	for _, fix := range trip.Fixes {
		p.take(b, b.scale.Place(fix), fix.UnixNano)
	}
	p.spend(b, trip.Fixes[len(trip.Fixes)-1].UnixNano+int64(b.scale.Interval))
	return p
}

// take takes the trip's next place.
func (p *phi) take(b *Bank, place geo.Vec, at int64) {
	step, leg := b.scale.Step, place.Distance(p.held)
	if p.places > 0 && leg < b.scale.Spacing() {
		return
	}
	if p.places++; p.places > 1 && leg > 2*step && time.Duration(at-p.heldAt) > motion.HoleRatio*b.scale.Interval {
		p.unheard += leg
	}
	switch {
	case p.places == 1:
	case p.places == 2: // nothing bears out a first fix, and a wrong one would add a leg that never was
		p.spend(b, at)
		p.believed, p.sampled = place, place
	case !motion.Roundabout(p.believed.Distance(p.held)+leg-2*step, p.believed.Distance(place)):
		p.spend(b, at)
		p.cover(b)
	}
	p.held, p.heldAt = place, at
}

// spend counts the time at the held place. A wait counts for only so long, or one layover would outweigh all the rest.
func (p *phi) spend(b *Bank, until int64) {
	point := b.point(p.held, geo.Vec{})
	longest := float64(max(b.scale.Period()/6, 8*b.scale.Interval))
	b.maps[byTime].add(point[:], float32(min(float64(max(until-p.heldAt, 1))/longest, 1)), &p.sums[byTime])
}

// cover samples the way to the held place.
func (p *phi) cover(b *Bank) {
	p.believed = p.held
	for sample := range p.sampled.Steps(p.held, b.scale.Step) {
		if p.samples == maxSamples {
			return
		}
		point := b.point(sample, direction(p.sampled, sample))
		b.maps[byWay].add(point[:], 1, &p.sums[byWay])
		p.sampled, p.samples = sample, p.samples+1
	}
}

// unit scales Φ to length 1, so that only its shape counts. Three laps have the
// shape of one, so the length of the way is set beside it.
func (p *phi) unit() (units unitSketches) {
	for which := range p.sums {
		units[which] = p.sums[which].unit()
	}
	units[byWay][sketchSize-1] = int16(lengthWeight * unitLength * math.Log(float64(p.samples+8)/128))
	return units
}
