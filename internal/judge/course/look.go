package course

import (
	"math"

	"offcourse/internal/base/simd"
	"offcourse/internal/base/stats"
	"offcourse/window"
)

const (
	// Few neighbours tell a trip that is like no other. Many tell one of a rare kind.
	fewNeighbours  = 3
	manyNeighbours = 20
	// leastDistance is the distance between unit sketches below which all are alike.
	leastDistance = 0.02
	// leastScatter is the least by which the logs of distances are taken to scatter.
	leastScatter = 0.2
)

// Common is a strangeness that about one trip in seven reaches.
const Common = 2

// A Look is a trip as compared with the bank.
type Look struct {
	// Strangeness is how far the trip lies from its neighbours, in units of how those scatter. It is 1 for the median trip.
	Strangeness float64
	// Unheard is the way that the trip covered during holes in its fixes.
	Unheard float64

	bank  *Bank
	trip  *window.Trip
	own   bool
	units unitSketches
}

// Look compares a finished trip. If own is set, its object's other trips count in the Φ by way.
func (b *Bank) Look(trip *window.Trip, own bool) Look {
	l := b.lookAt(trip, own)
	l.Strangeness = 1
	for which := range phis {
		l.Strangeness += (l.logDistance(which) - b.usual[which]) / b.scatter[which] / phis
	}
	return l
}

// lookAt maps a trip, and does not compare it yet.
func (b *Bank) lookAt(trip *window.Trip, own bool) Look {
	l := Look{bank: b, trip: trip, own: own}
	if row, isRow := b.rowOf[trip]; isRow {
		for which := range l.units {
			l.units[which] = sketch(b.sketches[which][row*sketchSize:])
		}
		l.Unheard = b.unheard[row]
		return l
	}
	p := b.phiOf(trip)
	l.units, l.Unheard = p.unit(), p.unheard
	return l
}

func (b *Bank) measureScatter() {
	for which := range phis {
		var logs []float64
		for row := 0; row < len(b.rows); row += 1 + len(b.rows)/(maxRows/4) {
			l := b.lookAt(b.rows[row], false)
			logs = append(logs, l.logDistance(which))
		}
		b.usual[which] = stats.Median(logs)
		b.scatter[which] = max(stats.Quantile(logs, 0.85)-b.usual[which], leastScatter)
	}
}

// logDistance returns the log of the mean distance to the nearest rows.
func (l *Look) logDistance(which int) float64 {
	var room [manyNeighbours]neighbour
	many := min(max(len(l.bank.rows)/10, fewNeighbours), manyNeighbours)
	found, mean := l.nearest(which, 0, room[:0:many]), 0.0
	for _, n := range found {
		mean += math.Sqrt(float64(n.squared)) / float64(len(found))
	}
	return math.Log(mean/unitLength + leastDistance)
}

type neighbour struct{ squared, row int32 }

// nearest fills found, up to its capacity, with the nearest rows of at least an extent, in order.
// It leaves out the trips of the trip's own object, as one odd object's would vouch for each other.
func (l *Look) nearest(which int, extent float64, found []neighbour) []neighbour {
	b := l.bank
	var room [maxRows]int32
	squares := room[:len(b.rows)]
	simd.SquaredDistances(squares, l.units[which][:], b.sketches[which])
	ownCounts := l.own && which == byWay || b.lone
	for row, squared := range squares {
		if len(found) == cap(found) && squared >= found[len(found)-1].squared {
			continue
		}
		other := b.rows[row]
		counts := other.Object != l.trip.Object || ownCounts && other.Fixes[0] != l.trip.Fixes[0]
		if counts && (extent == 0 || b.extents[row] >= extent) {
			found = insert(found, neighbour{squared, int32(row)})
		}
	}
	return found
}

// insert puts a neighbour in its place. A list that is full loses its last.
func insert(found []neighbour, n neighbour) []neighbour {
	found = found[:min(len(found)+1, cap(found))]
	at := len(found) - 1
	for ; at > 0 && found[at-1].squared > n.squared; at-- {
		found[at] = found[at-1]
	}
	found[at] = n
	return found
}

// similar returns the reference trips most like this one. One that goes nowhere is like none.
func (l *Look) similar() (trips []*window.Trip) {
	for _, n := range l.nearest(byWay, LeastSteps*l.bank.scale.Step, make([]neighbour, 0, fewNeighbours)) {
		trips = append(trips, l.bank.rows[n.row])
	}
	return trips
}

// Similar returns the reference trips most like a trip. One that is not whole yet is taken to become as long as most.
func (b *Bank) Similar(trip *window.Trip, own, whole bool) []*window.Trip {
	l := b.lookAt(trip, own)
	if !whole {
		l.units[byWay][sketchSize-1] = max(l.units[byWay][sketchSize-1], b.sketches[byWay][len(b.rows)/2*sketchSize+sketchSize-1])
	}
	return l.similar()
}
