package shape

import (
	"math"

	"offcourse/internal/geo"
	"offcourse/internal/peers"
	"offcourse/internal/simd"
)

// Few neighbours tell a trip that is like no other. Many tell one of a rare kind.
const (
	fewNeighbours  = 3
	manyNeighbours = 20
)

// Measures is the number of ways in which a look measures a trip.
const Measures = 2 * views

// A Look holds, for each view, the mean distance to the few and to the many
// nearest reference trips.
type Look [Measures]float32

// A Follower keeps the Φ of one trip.
type Follower struct {
	bank   *Bank
	self   peers.Identity
	course course
	stage  int
}

// Follow starts on a trip.
func (b *Bank) Follow(self peers.Identity) Follower {
	return Follower{bank: b, self: self, course: course{nextLook: firstStage}}
}

// Step takes the trip's next place, and looks at the trip if it has reached a stage.
func (f *Follower) Step(place geo.Vec) (look Look, looked bool) {
	f.course.advance(f.bank, place, func() {
		f.stage++
		look, looked = f.compare(f.table()), true
	})
	return look, looked
}

// Finish compares the trip with the whole reference trips.
func (f *Follower) Finish() Look { return f.compare(&f.bank.whole) }

func (f *Follower) table() *table {
	if f.stage == 0 || f.stage > len(f.bank.stages) {
		return &f.bank.whole
	}
	return &f.bank.stages[f.stage-1]
}

type neighbour struct {
	squared int32
	row     int32
}

func (f *Follower) compare(t *table) (look Look) {
	units := f.course.unit()
	many := min(max(len(f.bank.tracks)/10, fewNeighbours), manyNeighbours)
	for view := range t {
		var room [manyNeighbours]neighbour
		var sum float32
		for i, n := range f.nearest(&units[view], t[view], room[:0:many]) {
			sum += float32(math.Sqrt(float64(n.squared))) / unitLength
			look[2*view+1] = sum / float32(i+1)
			if i < fewNeighbours {
				look[2*view] = look[2*view+1]
			}
		}
	}
	return look
}

// nearest fills found, up to its capacity, with the nearest rows in order.
func (f *Follower) nearest(unit *sketch, rows []int16, found []neighbour) []neighbour {
	var distances [maxRows]int32
	tracks, set := f.bank.tracks, f.bank.set
	simd.SquaredDistances(distances[:len(tracks)], unit[:], rows)
	for row, squared := range distances[:len(tracks)] {
		if len(found) == cap(found) && squared >= found[len(found)-1].squared || set.Voter(tracks[row].Identity) == set.Voter(f.self) {
			continue
		}
		if len(found) < cap(found) {
			found = append(found, neighbour{})
		}
		i := len(found) - 1
		for ; i > 0 && found[i-1].squared > squared; i-- {
			found[i] = found[i-1]
		}
		found[i] = neighbour{squared, int32(row)}
	}
	return found
}

// Similar returns the reference trips most like this one, so far or as a whole.
func (f *Follower) Similar(whole bool) []*peers.Track {
	t := f.table()
	if whole {
		t = &f.bank.whole
	}
	units := f.course.unit()
	var similar []*peers.Track
	for _, n := range f.nearest(&units[views-1], t[views-1], make([]neighbour, 0, fewNeighbours)) {
		similar = append(similar, f.bank.tracks[n.row])
	}
	return similar
}
