// Package course compares a finished trip as a whole with the reference trips, by the
// Isolation Distributional Kernel.
//
// A trip is sampled at even steps along its way, and mapped to two Φ. One weighs places
// by the time spent there, as the paper's Φ of the fixes does. The other weighs places and
// headings by the way covered. Each is folded into a count sketch, which keeps distances.
package course

import (
	"math/rand/v2"

	"offcourse/internal/base/geo"
	"offcourse/internal/base/stats"
	"offcourse/internal/judge/motion"
	"offcourse/kernel"
	"offcourse/window"
)

// The two Φ.
const (
	byTime = iota
	byWay
	phis
)

const (
	// maxRows bounds the reference trips, and so the cost of a look.
	maxRows = 512
	// LeastSteps make a course.
	LeastSteps = 3

	partitionings = 100
	// Where time is spent is seen in coarse cells, as no two days are alike in fine ones. Ways need cells that tell roads apart.
	timePsi = 4
	wayPsi  = 24
)

// A Bank holds the Φ of reference trips. It is immutable.
type Bank struct {
	scale  motion.Scale
	centre geo.Vec
	// spread is the length of a heading: turning at a right angle counts about as much as crossing the area.
	spread float64
	maps   [phis]featureMap
	rows   []*window.Trip
	// rowOf spares a reference trip that is tried from being mapped again.
	rowOf map[*window.Trip]int
	// extents holds how far each row reaches, and unheard the way that it covered during holes in its fixes.
	extents, unheard []float64
	// lone says that all rows are of one object.
	lone bool
	// sketches holds each row's, one after another.
	sketches [phis][]int16
	// usual and scatter put the log of a distance in the units of the rows' own.
	usual, scatter [phis]float64
}

// New maps trips, which it keeps. Psi is the sample size of the Φ by time, or 0 for the default.
func New(trips []*window.Trip, scale motion.Scale, psi int, seed uint64) (*Bank, error) {
	b := &Bank{scale: scale, rows: choose(trips), rowOf: map[*window.Trip]int{}, lone: true}
	if err := b.drawMaps(psi, seed); err != nil {
		return nil, err
	}
	for row, trip := range b.rows {
		p := b.phiOf(trip)
		b.rowOf[trip] = row
		b.unheard = append(b.unheard, p.unheard)
		b.lone = b.lone && trip.Object == b.rows[0].Object
		b.extents = append(b.extents, motion.Extent(trip))
		for i, sketch := range p.unit() {
			b.sketches[i] = append(b.sketches[i], sketch[:]...)
		}
	}
	b.measureScatter()
	return b, nil
}

// Bytes returns about how much memory the bank takes, besides its trips.
func (b *Bank) Bytes() int { return phis * len(b.rows) * 2 * sketchSize }

// choose keeps the newest trips, which show the latest changes, and a spread of the rest.
func choose(trips []*window.Trip) []*window.Trip {
	if len(trips) <= maxRows {
		return trips
	}
	older := len(trips) - maxRows/4
	return append(stats.Spread(trips[:older:older], maxRows*3/4), trips[older:]...)
}

func (b *Bank) drawMaps(psi int, seed uint64) error {
	var places, headings []geo.Vec
	for _, trip := range stats.Spread(b.rows, maxRows/8) {
		fixes := stats.Spread(trip.Fixes, 32)
		for i, fix := range fixes {
			place := b.scale.Place(fix)
			places, headings = append(places, place), append(headings, direction(b.scale.Place(fixes[max(i-1, 0)]), place))
		}
	}
	for _, place := range places {
		b.centre = b.centre.Add(place.Scale(1 / float64(len(places))))
	}
	distances := make([]float64, len(places))
	for i, place := range places {
		distances[i] = place.Distance(b.centre)
	}
	b.spread = 2 * stats.Median(distances)
	if psi == 0 {
		psi = timePsi
	}
	for which, psi := range [phis]int{psi, wayPsi} {
		dims := 3 * (which + 1)
		points := make([]float32, 0, len(places)*dims)
		for i := range places {
			point := b.point(places[i], headings[i])
			points = append(points, point[:dims]...)
		}
		k, err := kernel.NewRoundedIsolation(points, dims, psi, partitionings, seed+uint64(which))
		if err != nil {
			return err
		}
		b.maps[which] = newFeatureMap(k, dims, psi, rand.New(rand.NewPCG(seed, uint64(which))))
	}
	return nil
}

// direction returns a unit vector, or zero between equal places.
func direction(from, to geo.Vec) geo.Vec {
	if from == to {
		return geo.Vec{}
	}
	return to.Sub(from).Scale(1 / to.Distance(from))
}

// point lays out a sample so that each Φ reads a prefix of it.
func (b *Bank) point(place, heading geo.Vec) [3 * phis]float32 {
	p, h := place.Sub(b.centre).Scale(1/b.scale.Step), heading.Scale(b.spread/b.scale.Step)
	return [...]float32{float32(p.X), float32(p.Y), float32(p.Z), float32(h.X), float32(h.Y), float32(h.Z)}
}
