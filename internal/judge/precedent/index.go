// Package precedent answers one question: who else did this near here?
//
// An [Index] holds deeds of the reference trips, such as a leg driven or a stop
// made. A search returns the best match of each of a few different voters, so
// that nothing is usual because one object did it often.
package precedent

import (
	"slices"
	"unsafe"

	"offcourse/internal/base/geo"
	"offcourse/internal/base/simd"
)

// fanOut is the most deeds in a leaf, and the most children of a node.
const fanOut = simd.Width

// A Deed is something that a reference trip did on the way From one place To another, which may be the same.
type Deed struct {
	From, To geo.Vec
	// Size says how much was done. It is positive.
	Size float64
	Voter
}

// A point is a place relative to the index's origin, where float32 is exact enough.
type point = [3]float32

// members are the deeds of a leaf, or the children of a node with the size of the largest deed in each.
type members struct {
	sizes [fanOut]float32
	used  simd.Set
}

type leaf struct {
	simd.Segments
	members
	voters [fanOut]Voter
	deeds  [fanOut]int32
}

// A node bounds its children, which lie side by side.
type node struct {
	simd.Boxes
	members
	firstChild int32
}

// An Index is a tree of boxes round deeds. It is immutable.
type Index struct {
	origin geo.Vec
	// The leaves are numbered first, and the nodes after them. The root comes last.
	leaves []leaf
	nodes  []node
}

// NewIndex does not keep the deeds.
func NewIndex(deeds []Deed) *Index {
	if len(deeds) == 0 {
		return &Index{}
	}
	x := &Index{origin: deeds[len(deeds)/2].From, leaves: make([]leaf, (len(deeds)+fanOut-1)/fanOut)}
	spots := make([]spot, len(deeds))
	for i := range deeds {
		spots[i] = spot{x.point(deeds[i].From.Towards(deeds[i].To, 0.5)), int32(i)}
	}
	arrange(spots)
	level := make([]extent, len(x.leaves))
	for i, s := range spots {
		x.leaves[i/fanOut].deeds[i%fanOut] = s.deed
		level[i/fanOut].cover(x.leaves[i/fanOut].put(i%fanOut, x.point(deeds[s.deed].From), &deeds[s.deed]))
	}
	for first := 0; len(level) > 1; {
		var above []extent
		for children := range slices.Chunk(level, fanOut) {
			n, whole := newNode(first, children)
			x.nodes, above, first = append(x.nodes, n), append(above, whole), first+len(children)
		}
		level = above
	}
	x.nodes = slices.Clone(x.nodes)
	return x
}

// Bytes returns about how much memory the index takes.
func (x *Index) Bytes() int {
	return len(x.leaves)*int(unsafe.Sizeof(leaf{})) + len(x.nodes)*int(unsafe.Sizeof(node{}))
}

func (x *Index) point(v geo.Vec) point { return narrow(v.Sub(x.origin)) }

func narrow(v geo.Vec) point { return point{float32(v.X), float32(v.Y), float32(v.Z)} }

func (l *leaf) put(i int, from point, deed *Deed) extent {
	e := extent{from, from, float32(deed.Size)}
	for axis, way := range narrow(deed.To.Sub(deed.From)) {
		l.From[axis][i], l.Way[axis][i] = from[axis], way
		e.low[axis], e.high[axis] = from[axis]+min(way, 0), from[axis]+max(way, 0)
	}
	l.sizes[i], l.voters[i], l.used = e.largest, deed.Voter, l.used|1<<i
	return e
}

func newNode(firstChild int, children []extent) (n node, whole extent) {
	n.firstChild, n.used = int32(firstChild), 1<<len(children)-1
	for i, child := range children {
		for axis := range child.low {
			n.Low[axis][i], n.High[axis][i] = child.low[axis], child.high[axis]
		}
		n.sizes[i] = child.largest
		whole.cover(child)
	}
	return n, whole
}

// An extent bounds some deeds. Its zero value has none.
type extent struct {
	low, high point
	largest   float32
}

func (e *extent) cover(other extent) {
	if e.largest == 0 {
		*e = other
	}
	for axis := range e.low {
		e.low[axis], e.high[axis] = min(e.low[axis], other.low[axis]), max(e.high[axis], other.high[axis])
	}
	e.largest = max(e.largest, other.largest)
}
