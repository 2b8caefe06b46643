package engine

import (
	"math"
	"slices"
	"time"

	"offcourse/window"
)

// A budget bounds the work of one call, so that its transaction cannot time out.
type budget struct {
	visits       int
	trips, fixes int // ended or judged
}

var (
	oneTrip        = budget{math.MaxInt, 1, math.MaxInt}
	oneTransaction = budget{visits: 10_000, trips: 1000, fixes: 100_000}
	unlimited      = budget{math.MaxInt, math.MaxInt, math.MaxInt}
)

func (b *budget) spent() bool { return b.visits <= 0 || b.trips <= 0 || b.fixes <= 0 }

func (b *budget) spend(trip *window.Trip) {
	b.trips--
	b.fixes -= len(trip.Fixes)
}

// Tick says that all points that arrived up to now, in Unix nanoseconds, have been
// added. It must not be called while lagging: a backlog is not silence.
//
// It lets in fixes that waited for earlier ones, ends silent trips and judges held
// ones. If there are very many it returns false, and leaves some for the next call.
func (s *Shard) Tick(now int64, out *Output) (done bool) {
	now = coarse(now)
	s.feed.ticked = now
	// With no trip open, no peers are on their way.
	if s.work = oneTransaction; !s.judgeHeld(out) || s.open == 0 && !s.judgeAllHeld(out) {
		return false
	}
	if now <= s.soonest {
		return true
	}
	for i := len(s.objects) - 1; i >= 0; i-- {
		if now <= s.due[i] {
			continue
		}
		if s.work.spent() {
			return false
		}
		o := s.objects[i]
		s.checkSilence(o, now, out)
		if s.checkRules(o, out); o.slot >= 0 {
			s.idle(o, time.Duration(now-o.arrived), out)
		}
	}
	if s.soonest = never; len(s.due) > 0 {
		s.soonest = slices.Min(s.due)
	}
	return true
}

// idle tells an object's track of a silence, if that is long enough to matter.
func (s *Shard) idle(o *object, quiet time.Duration, out *Output) {
	patience := s.patience(o)
	if patience == 0 || quiet <= patience {
		s.schedule(o)
		return
	}
	s.enter(o, out)
	s.idleTrack(o, quiet)
	s.idleRules(o, quiet, out)
	s.idleVigil(o, quiet, out)
	s.leave(o, out)
}

// schedule sets when a tick next has work with an object. It returns false if none ever will.
func (s *Shard) schedule(o *object) bool {
	due := min(s.silenceDue(o), s.rulesDue(o))
	if patience := s.patience(o); patience > 0 {
		due = min(due, o.arrived+int64(patience))
	}
	s.due[o.slot], s.soonest = due, min(s.soonest, due)
	return due != never
}

// Drain ends every open trip and closes every alert. With no model, the trips are held.
func (s *Shard) Drain(out *Output) { s.drain(unlimited, out) }

// DrainSome does as much of a Drain as is safe in one transaction, and reports whether that was all.
func (s *Shard) DrainSome(out *Output) (done bool) { return s.drain(oneTransaction, out) }

func (s *Shard) drain(work budget, out *Output) bool {
	if s.work = work; !s.judgeHeld(out) {
		return false
	}
	for i := len(s.objects) - 1; i >= 0; i-- {
		o := s.objects[i]
		if o.track.Closed() && o.rulesClosed() && s.silenceDue(o) == never && !s.standsOpen(o) {
			continue
		}
		if s.work.spent() {
			return false
		}
		s.enter(o, out)
		s.silenceAtEnd(o, out)
		o.track.Close(&s.config.Rules, &s.visit)
		s.abandonStay(o, out)
		s.giveUp(o, out)
		s.closeRules(o, out)
		s.leave(o, out)
	}
	return s.judgeAllHeld(out)
}
