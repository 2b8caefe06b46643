package window

import (
	"slices"
	"time"
)

const (
	// minWait is how long a fix waits for missing ones while its object is quiet.
	minWait = 5 * time.Second
	// maxLearntWait bounds that wait for objects whose fixes are far apart.
	maxLearntWait = 2 * time.Minute
	// minMemory is how long a silent object is remembered.
	minMemory = 36 * time.Hour
	// rhythmMemory takes its place for what may be a sparse tag: enough to learn the rhythm of one that reports weekly.
	rhythmMemory = 10 * day
	// tagMemory is for what has proved to be one. A failing battery or a dark winter silences it for weeks.
	tagMemory = 90 * day
)

// A Track follows one object through a stream of fixes. The zero value is ready
// for use. It is not safe for concurrent use.
//
// Its trips depend only on the points it is given, their order, and the
// silences that it is told of. The rules may change between calls.
type Track struct {
	// trip is open if it has fixes. It lacks those that are packed. Its names outlive it.
	trip Trip
	packState
	// stored counts the trip's fixes that AppendChanges has written.
	stored   int
	renamed  bool  // the object's name has changed since then
	labelled bool  // the trip's ID is the input's own
	started  bool  // heard is set
	placed   bool  // last is set
	heard    int64 // the time of the latest fix to have been put in order
	last     Fix   // the latest fix to pass cleaning
	habits

	orderState
	accuracyState
	burstState
	cleanState
	stopState
	dutyState
}

// A pass is one call's way through the steps.
type pass struct {
	*Track
	rules    *Rules
	observer Observer
	batch    bool
}

// Add takes the object's next point, which it does not keep or change. It
// reports whether the point was news: usable, and neither a repeat nor too late.
func (t *Track) Add(p *Point, r *Rules, o Observer) bool {
	if reason := r.screen(p); reason != "" {
		o.Dropped(reason)
		return false
	}
	point := snapped(p)
	return pass{t, r, o, false}.order(&point)
}

// Trip returns the open trip, which has no fixes if there is none. A trip only
// grows: the fixes it has never change, unless Pack is called. The caller must not change them either.
func (t *Track) Trip() *Trip {
	t.unpack()
	return &t.trip
}

// Last returns the latest fix to have been accepted, and false if there is none.
func (t *Track) Last() (Fix, bool) { return t.last, t.placed }

// UnderWay reports whether the object is on a trip and not standing.
func (t *Track) UnderWay() bool { return t.open() && !t.standing }

// Scatter returns how far apart, in metres, the object's fixes may now lie although it stands. It goes
// by the receiver's error estimates, and by how far they have strayed and come back. It is 0 if neither tells.
func (t *Track) Scatter() float64 { return max(t.errorReach(), driftMargin*t.drift.value()) }

// Patience returns how long a silence must be for Idle to have work to do. It is
// 0 if the track holds nothing, and so may be thrown away.
func (t *Track) Patience(r *Rules) time.Duration {
	s := pass{Track: t, rules: r}
	switch {
	case s.flushable():
		return min(s.quietWait(), s.gap())
	case !t.Closed():
		return s.gap()
	case t.started:
		return s.memory()
	}
	return 0
}

// Idle tells the track that its object has sent no news for so long. In time it
// stops waiting for missing fixes, ends the trip, and forgets the object.
func (t *Track) Idle(quiet time.Duration, r *Rules, o Observer) {
	s := pass{t, r, o, false}
	for s.flushable() && quiet > s.quietWait() {
		s.release(1)
	}
	if quiet > s.gap() {
		s.release(len(t.queue))
	}
	if !s.outlasts(quiet) {
		return
	}
	s.end(endGap)
	if quiet > s.memory() {
		*t = Track{}
	}
}

// Close ends the open trip, with all fixes that were waiting. The track still
// knows which fixes it has seen, and may be given more.
func (t *Track) Close(r *Rules, o Observer) {
	s := pass{t, r, o, false}
	s.release(len(t.queue))
	s.settle()
	s.end(endClosed)
}

// Closed reports whether Close would have nothing to do.
func (t *Track) Closed() bool {
	return !t.open() && len(t.queue)+len(t.burst)+len(t.suspects)+len(t.leadIn) == 0
}

// CopyFrom makes t a checkpoint of other, in a time that does not grow with the
// trip. The two share the trip's memory, so only one of them may go on.
func (t *Track) CopyFrom(other *Track) {
	*t = *other
	t.queue, t.burst = slices.Clone(t.queue), slices.Clone(t.burst)
	t.suspects, t.leadIn = slices.Clone(t.suspects), slices.Clone(t.leadIn)
}

func (t *Track) open() bool { return len(t.trip.Fixes) > 0 }

func (s pass) quietWait() time.Duration {
	if s.rules.Reorder > 0 {
		return s.rules.Reorder
	}
	return min(max(s.wait(), minWait), maxLearntWait)
}

func (s pass) memory() time.Duration {
	least := minMemory
	switch {
	case s.isTag():
		least = tagMemory
	case s.wokeOnce(s.heard) || s.pause.duration() > maxDenseInterval || s.sparse():
		least = rhythmMemory
	}
	return max(least, 2*s.gap())
}

func (s pass) drop(reason string, count int) {
	for range count {
		s.observer.Dropped(reason)
	}
}

// kept returns a copy of p that shares no memory with the caller's.
func kept(p *Point) Point {
	point := *p
	point.Extra = slices.Clone(p.Extra)
	return point
}

// emptied keeps a short list's memory for reuse, and lets a long one's go.
func emptied(points []Point) []Point {
	if cap(points) > 4 {
		return nil
	}
	return points[:0]
}
