package atlas

import (
	"math"

	"offcourse/internal/peers"
)

// A trace is a short straight piece of a reference trip. Its pose's place is its middle.
type trace struct {
	pose
	reach float32 // half its length
	trip  int32
	voter int32
}

// squaredDistance measures to the nearest part of the trace, so that it does not
// matter where along the road the fixes happened to fall.
func (t *trace) squaredDistance(place point) float32 {
	offset := place.sub(t.place)
	along := offset.dot(t.heading)
	within := min(max(along, -t.reach), t.reach)
	return max(0, offset.dot(offset)-float32(within*(2*along-within)))
}

const leafSize = 12

// An index is a tree of boxes over traces.
type index struct {
	traces []trace
	nodes  []node // the root first; a left child follows its parent
}

type node struct {
	low, high point
	from, to  int32 // its traces
	right     int32 // its right child, or 0 in a leaf
}

func newIndex(traces []trace) index {
	x := index{traces: traces}
	x.build(0, len(traces))
	return x
}

func (x *index) build(from, to int) {
	n := node{from: int32(from), to: int32(to)}
	n.low, n.high = bounds(x.traces[from:to])
	at := len(x.nodes)
	x.nodes = append(x.nodes, n)
	if to-from <= leafSize {
		return
	}
	widest := 0
	for axis := range n.low {
		if n.high[axis]-n.low[axis] > n.high[widest]-n.low[widest] {
			widest = axis
		}
	}
	middle := (from + to) / 2
	split(x.traces[from:to], middle-from, widest)
	x.build(from, middle)
	x.nodes[at].right = int32(len(x.nodes))
	x.build(middle, to)
}

func bounds(traces []trace) (low, high point) {
	low, high = traces[0].place, traces[0].place
	for i := range traces {
		t := &traces[i]
		for axis, middle := range t.place {
			for _, end := range [2]float32{middle - t.heading[axis]*t.reach, middle + t.heading[axis]*t.reach} {
				if end < low[axis] {
					low[axis] = end
				} else if end > high[axis] {
					high[axis] = end
				}
			}
		}
	}
	return low, high
}

// split moves the count lowest traces along an axis to the front (quickselect).
func split(traces []trace, count, axis int) {
	for low, high := 0, len(traces)-1; low < high; {
		pivot := traces[(low+high)/2].place[axis]
		i, j := low, high
		for i <= j {
			for traces[i].place[axis] < pivot {
				i++
			}
			for traces[j].place[axis] > pivot {
				j--
			}
			if i <= j {
				traces[i], traces[j] = traces[j], traces[i]
				i, j = i+1, j-1
			}
		}
		if count <= j {
			high = j
		} else {
			low = max(i, j+1)
		}
		if j < count && count < i {
			return
		}
	}
}

func (n *node) squaredDistance(place point) (sum float32) {
	for axis, v := range place {
		if v < n.low[axis] {
			sum += square(n.low[axis] - v)
		} else if v > n.high[axis] {
			sum += square(v - n.high[axis])
		}
	}
	return sum
}

// A poll looks for the nearest traces of a quorum of voters.
type poll struct {
	pose *pose
	view View
	self int32 // the trip that has no say
	// enough is a squared distance below which nearer traces change nothing.
	enough float32
	votes  [peers.Quorum]vote // nearest first
}

type vote struct {
	squared float32
	voter   int32
	trace   *trace
}

// ask returns how far one must go to find a quorum, but at most limit, and the
// trace that completes it. It stops once the distance is known to be within enough.
func (x *index) ask(p poll, limit float32) (distance float32, witness *trace) {
	for i := range p.votes {
		p.votes[i] = vote{squared: square(limit), voter: peers.Nobody}
	}
	x.visit(0, &p)
	return float32(math.Sqrt(float64(p.bound()))), p.votes[peers.Quorum-1].trace
}

func (p *poll) bound() float32 { return p.votes[peers.Quorum-1].squared }

func (x *index) visit(at int32, p *poll) {
	n := &x.nodes[at]
	if n.right == 0 {
		for i := n.from; i < n.to && p.bound() > p.enough; i++ {
			p.consider(&x.traces[i])
		}
		return
	}
	near, far := at+1, n.right
	toNear, toFar := x.nodes[near].squaredDistance(p.pose.place), x.nodes[far].squaredDistance(p.pose.place)
	if toFar < toNear {
		near, far, toNear, toFar = far, near, toFar, toNear
	}
	if toNear < p.bound() {
		x.visit(near, p)
	}
	if toFar < p.bound() && p.bound() > p.enough {
		x.visit(far, p)
	}
}

func (p *poll) consider(t *trace) {
	squared := p.pose.differs(p.view, &t.pose)
	if squared >= p.bound() || t.trip == p.self {
		return
	}
	if squared += t.squaredDistance(p.pose.place); squared >= p.bound() {
		return
	}
	// A voter's better vote replaces its own; a new voter's replaces the worst.
	slot := 0
	for slot < peers.Quorum-1 && p.votes[slot].voter != t.voter {
		slot++
	}
	if squared >= p.votes[slot].squared {
		return
	}
	for ; slot > 0 && p.votes[slot-1].squared > squared; slot-- {
		p.votes[slot] = p.votes[slot-1]
	}
	p.votes[slot] = vote{squared, t.voter, t}
}
