package precedent

import (
	"math"

	"offcourse/internal/base/geo"
	"offcourse/internal/base/simd"
)

const (
	// Quorum is how many voters must have done a thing for it to be usual.
	Quorum = 2
	// maxLeaves bounds the cost of a search. The likeliest leaves come first.
	maxLeaves = 48
)

// A Voter is one object during one period, which is about as long as a trip.
type Voter struct{ Object, Period int32 }

// hash returns one of 256 numbers.
func (v Voter) hash() uint8 { return uint8(uint32(v.Object<<12+v.Period) * 0x9e3779b1 >> 24) }

// A Jury says whose deeds count in judging those of one voter.
type Jury struct {
	Judged Voter
	// Own lets the object's own deeds of other times count.
	Own bool
	// Nothing counts that was done in the periods From up to To.
	From, To int32
}

func (j *Jury) hears(v Voter) bool {
	if j.From <= v.Period && v.Period < j.To {
		return false
	}
	return v.Object != j.Judged.Object || j.Own && (v.Period < j.Judged.Period-1 || v.Period > j.Judged.Period+1)
}

// A Query asks for the deeds that best match one at a place: the nearest, or with a Reach the largest.
type Query struct {
	Jury
	Place geo.Vec
	// Heading, unless zero, is a unit vector. Only deeds that lead within the angle whose cosine is Cone count.
	Heading geo.Vec
	Cone    float64
	// Reach, unless 0, is how far away a deed may be. Its size counts in full up to half of that, and then fades.
	Reach float64
	// Within, unless 0, is the same for the nearest.
	Within float64
	// Enough ends the search once as many as were asked for have been found at that cost or less.
	Enough float64
}

// A Match is one voter's best deed.
type Match struct {
	// Cost is the square of its distance, or with a Reach one over its faded size.
	Cost float32
	// slot is where in the index's leaves the deed is.
	slot  uint32
	voter Voter
}

// Number returns the place of a match's deed among those that the index was made of.
func (x *Index) Number(m Match) int { return int(x.leaves[m.slot/fanOut].deeds[m.slot%fanOut]) }

// Size returns the size of a match's deed. The search has just read its leaf, so that takes less time than a look into a list of one's own.
func (x *Index) Size(m Match) float32 { return x.leaves[m.slot/fanOut].sizes[m.slot%fanOut] }

// Distance returns how far away the deed is, if the query had no Reach.
func (m Match) Distance() float64 { return math.Sqrt(float64(m.Cost)) }

type search struct {
	*Index
	Jury
	probe         simd.Probe
	reach, enough float32 // the first is squared
	found         []Match
	worst         float32 // the cost that a deed must beat
	passed        queue
	// kept is set for the hash of each voter that has been among those found. Most others need not be looked for there.
	kept [256]bool
}

// Search fills found, up to its capacity, with the best matches of different voters, best first.
func (x *Index) Search(q *Query, found []Match) []Match {
	if len(x.leaves) == 0 {
		return found[:0]
	}
	s := search{
		Index: x, Jury: q.Jury, probe: simd.Probe{Place: x.point(q.Place), Ahead: -1}, found: found[:0], worst: math.MaxFloat32,
		reach: float32(q.Reach * q.Reach), enough: float32(q.Enough),
	}
	if q.Heading != (geo.Vec{}) {
		s.probe.Heading, s.probe.Ahead, s.probe.Cone = narrow(q.Heading), 0, float32(q.Cone*q.Cone)
	}
	if q.Within > 0 {
		s.worst = float32(min(q.Within*q.Within, math.MaxFloat32))
	}
	s.run()
	return found[:len(s.found)]
}

// run goes down to a leaf by the likeliest children, and on from the likeliest that it passed by.
func (s *search) run() {
	at := branch{number: int32(len(s.leaves) + len(s.nodes) - 1)}
	for leaves := maxLeaves; leaves > 0; {
		if s.probe.Below = s.worst; s.reach > 0 {
			s.probe.Below = s.reach
		}
		if int(at.number) < len(s.leaves) {
			s.scan(uint32(at.number))
			if leaves--; len(s.found) == cap(s.found) && s.worst <= s.enough {
				return
			}
		} else if child, ok := s.choose(at); ok {
			at = child
			continue
		}
		if s.passed.size == 0 || s.passed.heap[0].cost >= s.worst {
			return
		}
		at = s.passed.pop()
	}
}

// choose returns a node's likeliest child that is yet to be searched, and queues the node for the others.
func (s *search) choose(at branch) (child branch, ok bool) {
	var costs [fanOut]float32
	n := &s.nodes[int(at.number)-len(s.leaves)]
	near := s.price(&costs, &n.members, s.probe.NearBoxes(&costs, &n.Boxes, n.used&^at.done))
	// Bits of costs sort as costs do, and their least takes no branch.
	first, second := uint64(math.MaxUint64), uint64(math.MaxUint64)
	for left := near; left != 0; left = left.Rest() {
		key := uint64(math.Float32bits(costs[left.First()]))<<32 | uint64(left.First())
		first, second = min(first, key), min(second, max(first, key))
	}
	if near.Rest() != 0 {
		s.passed.push(branch{costs[second%fanOut], at.number, at.done | 1<<(first%fanOut)})
	}
	return branch{number: n.firstChild + int32(first%fanOut)}, near != 0
}

func (s *search) scan(number uint32) {
	l := &s.leaves[number]
	var costs [fanOut]float32
	for near := s.price(&costs, &l.members, s.probe.NearSegments(&costs, &l.Segments, l.used)); near != 0; near = near.Rest() {
		if i := near.First(); costs[i] < s.worst && s.hears(l.voters[i]) {
			s.keep(Match{costs[i], number*fanOut + uint32(i), l.voters[i]})
		}
	}
}

// price turns the squared distances of the near members into costs, and returns those that may do.
func (s *search) price(costs *[fanOut]float32, m *members, near simd.Set) simd.Set {
	for left := near; left != 0 && s.reach > 0; left = left.Rest() {
		i := left.First()
		if costs[i] = max(4*costs[i]/s.reach, 1) / m.sizes[i]; costs[i] >= s.worst {
			near &^= 1 << i
		}
	}
	return near
}

// keep puts a match in its place, and drops its voter's earlier one or else the worst.
func (s *search) keep(m Match) {
	found, at := s.found, len(s.found)
	if kept := &s.kept[m.voter.hash()]; !*kept {
		*kept = true
	} else {
		for at = 0; at < len(found) && found[at].voter != m.voter; {
			at++
		}
	}
	switch {
	case at == cap(found):
		at--
	case at == len(found):
		found = found[:at+1]
		s.found = s.found[:at+1]
	case found[at].Cost <= m.Cost:
		return
	}
	for ; at > 0 && found[at-1].Cost > m.Cost; at-- {
		found[at] = found[at-1]
	}
	found[at] = m
	if len(found) == cap(found) {
		s.worst = found[len(found)-1].Cost
	}
}
