package window

import (
	"cmp"
	"slices"
	"time"
)

const (
	// maxQueue is the longest backlog that can arrive newest first and still be put in order.
	maxQueue = 2000
	// holeProof is how many newer fixes show that the missing ones are not coming.
	holeProof = 2
	// futureProof is how many fixes in their proper place show that one far ahead is misdated.
	futureProof = 8
	// rewindProof is how many fixes in a row show that the object's clock was set back.
	rewindProof = 5
	// minLateness is the least that counts as slightly late, however dense the fixes.
	minLateness = 30 * time.Second
)

// orderState belongs to the step that sorts fixes by time.
type orderState struct {
	queue     []Point // waiting for earlier fixes, by time
	followers uint8   // newest fixes to arrive since the queue's head did
	overtaken uint8   // fixes in a row that arrived far behind the queue's tail

	// What tells a clock that was set back from old fixes that are sent again.
	firstSeen int64   // the time of the first fix since the latest long silence
	earlier   covered // the times before that silence
	beforeGap int64   // the time of the last fix before the latest gap
	sinceGap  uint8   // fixes since then, up to rewindProof
	rewinds   uint8   // fixes in a row that suggest it
	rewoundTo int64   // the time of the latest of them
}

func (s pass) order(p *Point) bool {
	if s.started && p.UnixNano <= s.heard {
		return s.behind(p)
	}
	s.rewinds, s.rewoundTo = 0, 0
	if len(s.queue) == 0 && s.wait() == 0 && !s.leavesHole(p.Fix) {
		s.take(p)
		return true
	}
	at, found := slices.BinarySearchFunc(s.queue, p.UnixNano, func(q Point, t int64) int { return cmp.Compare(q.UnixNano, t) })
	if found {
		s.drop(dropDuplicate, 1)
		return false
	}
	s.enqueue(p, at)
	s.release(s.ready(at))
	return true
}

// released returns the time of the latest fix to have left the queue, as a fix with no place.
func (t *Track) released() Fix { return Fix{UnixNano: t.heard} }

// wait is how far behind the newest fix the others are held.
func (s pass) wait() time.Duration {
	if s.rules.Reorder > 0 {
		return s.rules.Reorder
	}
	return 2 * s.lateness.duration()
}

// leavesHole reports whether fixes seem to be missing before f.
func (s pass) leavesHole(f Fix) bool { return !s.started || s.skips(s.released(), f) }

// skips goes by the latest pause while an object's first fixes wait, and so have taught no interval yet.
func (s pass) skips(from, to Fix) bool {
	return between(from, to) > cmp.Or(s.usual, s.pause).duration()*3/2
}

// flushable is false for a fix beyond the gap: were it misdated, it would end
// the trip and make all that follows late, so mere quiet does not let it in.
func (s pass) flushable() bool {
	return len(s.queue) > 0 && (!s.started || between(s.released(), s.queue[0].Fix) <= s.gap())
}

func (s pass) enqueue(p *Point, at int) {
	isTail := at == len(s.queue)
	farBehind := !isTail && between(p.Fix, s.queue[at].Fix) > s.gap()
	if !isTail {
		s.learnLateness(between(p.Fix, s.queue[len(s.queue)-1].Fix))
	}
	switch {
	case at == 0:
		s.followers = 0
	case isTail || farBehind:
		s.followers = min(s.followers+1, holeProof)
	}
	if !farBehind {
		s.overtaken = 0
	} else if s.overtaken++; s.overtaken == futureProof {
		s.drop(dropWrongTime, len(s.queue)-at)
		s.queue, s.overtaken = s.queue[:at], 0
	}
	s.queue = slices.Insert(s.queue, at, kept(p))
}

// ready counts the fixes that need wait no longer, after one arrived at the given place.
func (s pass) ready(arrived int) int {
	if len(s.queue) > maxQueue {
		return len(s.queue)
	}
	newest, wait := s.queue[len(s.queue)-1].Fix, s.wait()
	for i := range s.queue {
		f := s.queue[i].Fix
		hole := i == 0 && s.leavesHole(f) || i > 0 && s.skips(s.queue[i-1].Fix, f)
		proven := s.followers == holeProof && arrived-i >= holeProof
		if hole && !proven || between(f, newest) < wait {
			return i
		}
	}
	return len(s.queue)
}

// release passes the first n waiting fixes on.
func (s pass) release(n int) {
	for i := range n {
		s.take(&s.queue[i])
	}
	if s.queue = slices.Delete(s.queue, 0, n); len(s.queue) == 0 {
		s.queue, s.followers, s.overtaken = emptied(s.queue), 0, 0
		if s.wait() == 0 {
			s.queue = nil // an orderly object seldom needs one
		}
	}
}

func (s pass) learnLateness(d time.Duration) {
	if d <= max(minLateness, 3*s.interval()) {
		s.lateness = max(s.lateness, levelOf(d.Seconds()))
	}
}

// behind deals with a point that is no later than one already passed on.
func (s pass) behind(p *Point) bool {
	if s.has(p.UnixNano) {
		s.drop(dropDuplicate, 1)
		return false
	}
	s.learnLateness(between(p.Fix, s.released()))
	switch {
	case !s.couldBeRewound(p.Fix):
		s.rewinds, s.rewoundTo = 0, 0
	case s.rewinds > 0 && p.UnixNano > s.rewoundTo:
		s.rewinds, s.rewoundTo = s.rewinds+1, p.UnixNano
	default:
		s.rewinds, s.rewoundTo = 1, p.UnixNano
	}
	if s.rewinds < rewindProof {
		s.drop(dropLate, 1)
		return false
	}
	s.Close(s.rules, s.observer)
	*s.Track = Track{orderState: orderState{earlier: s.earlier.before(p.UnixNano)}}
	return s.order(p)
}

func (t *Track) has(instant int64) bool {
	if t.packedFixes > 0 && instant < t.trip.Fixes[1].UnixNano {
		t.unpack()
	}
	_, found := slices.BinarySearchFunc(t.trip.Fixes, instant, func(f Fix, t int64) int { return cmp.Compare(f.UnixNano, t) })
	isAt := func(p Point) bool { return p.UnixNano == instant }
	waits := slices.ContainsFunc(t.burst, isAt) || slices.ContainsFunc(t.suspects, isAt) || slices.ContainsFunc(t.leadIn, isAt)
	return found || waits || instant == t.last.UnixNano || instant == t.heard
}

// couldBeRewound is true of times that the track cannot have covered: far from all
// that it remembers, or inside a gap that only a few fixes have vouched for.
func (s pass) couldBeRewound(f Fix) bool {
	if s.earlier.holds(f.UnixNano) {
		return false
	}
	if time.Duration(s.firstSeen-f.UnixNano) > day {
		return true
	}
	return s.sinceGap < rewindProof && f.UnixNano > s.beforeGap && between(f, s.released()) > s.gap()
}
