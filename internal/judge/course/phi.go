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

type featureMap struct {
	kernel    *kernel.Isolation
	dims, psi int
	// slots has psi+1 entries for each partitioning: first "no cell", then its cells.
	slots []slot
}

// A slot's sign picks a weight from a list, which is faster than multiplying. That of "no cell" is 0.
type slot struct{ bucket, sign uint8 }

const minus, plus = 1, 2

// newFeatureMap deals the cells out evenly, so that few share a bucket.
func newFeatureMap(k *kernel.Isolation, dims, psi int, random *rand.Rand) featureMap {
	m := featureMap{kernel: k, dims: dims, psi: psi, slots: make([]slot, partitionings*(psi+1))}
	order := random.Perm(len(m.slots))
	for i := range m.slots {
		if i%(psi+1) != 0 {
			m.slots[i] = slot{uint8(order[i] % (sketchSize - 1)), uint8(minus + random.IntN(2))}
		}
	}
	return m
}

func (m *featureMap) add(point []float32, weight float32, sum *[sketchSize]float32) {
	var cells [partitionings]int16
	m.kernel.Cells(point[:m.dims], cells[:])
	slots, firstCell, signed := m.slots, 1, [4]float32{minus: -weight, plus: weight}
	for _, cell := range &cells {
		s := slots[firstCell+int(cell)]
		sum[s.bucket%sketchSize] += signed[s.sign%4]
		firstCell += m.psi + 1
	}
}

// A phi is both Φ of a trip, which grow with each place at a fixed cost.
type phi struct {
	sums [phis][sketchSize]float32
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
		squares := math.SmallestNonzeroFloat32
		for _, v := range p.sums[which] {
			squares += float64(float64(v) * float64(v))
		}
		scale := unitLength / math.Sqrt(squares)
		for i, v := range p.sums[which] {
			units[which][i] = int16(float64(v) * scale)
		}
	}
	units[byWay][sketchSize-1] = int16(lengthWeight * unitLength * math.Log(float64(p.samples+8)/128))
	return units
}
