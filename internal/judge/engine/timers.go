package engine

import (
	"math"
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
	s.rules.feed.ticked = now
	s.work = oneTransaction
	// With no trip open, no peers are on their way.
	if !s.judge.judgeHeld(out) || s.open == 0 && !s.judge.judgeAllHeld(out) {
		return false
	}
	if now <= s.roster.soonest {
		return true
	}
	for i := len(s.roster.objects) - 1; i >= 0; i-- {
		if now <= s.roster.due[i] {
			continue
		}
		if s.work.spent() {
			return false
		}
		o := s.roster.objects[i]
		s.checkSilence(o, now, out)
		s.checkRules(o, out)
		if o.slot >= 0 {
			s.idle(o, time.Duration(now-o.arrived), out)
		}
	}
	s.roster.findSoonest()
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
	s.visit.idleTrack(quiet)
	s.rules.idle(o, quiet, out)
	s.stays.idle(o, quiet, out)
	s.leave(o, out)
}

// schedule sets when a tick next has work with an object. It returns false if none ever will.
func (s *Shard) schedule(o *object) bool {
	due := min(s.silences.due(o), s.rules.due(o))
	if patience := s.patience(o); patience > 0 {
		due = min(due, o.arrived+int64(patience))
	}
	s.roster.setDue(o, due)
	return due != never
}

// Drain ends every open trip and closes every alert. With no model, the trips are held.
func (s *Shard) Drain(out *Output) { s.drain(unlimited, out) }

// DrainSome does as much of a Drain as is safe in one transaction, and reports whether that was all.
func (s *Shard) DrainSome(out *Output) (done bool) { return s.drain(oneTransaction, out) }

func (s *Shard) drain(work budget, out *Output) bool {
	s.work = work
	if !s.judge.judgeHeld(out) {
		return false
	}
	for i := len(s.roster.objects) - 1; i >= 0; i-- {
		o := s.roster.objects[i]
		if o.track.Closed() && o.rulesClosed() && s.silences.due(o) == never && !s.stays.isOpen(o) {
			continue
		}
		if s.work.spent() {
			return false
		}
		s.enter(o, out)
		s.rules.silenceAtEnd(&s.visit, &s.clock)
		o.track.Close(&s.config.Rules, &s.visit)
		s.stays.abandon(o, out)
		s.silences.giveUp(o, out)
		s.rules.close(o, out)
		s.leave(o, out)
	}
	return s.judge.judgeAllHeld(out)
}

// patience returns how long a silence must be to matter to an object, or 0 if it holds nothing.
func (s *Shard) patience(o *object) time.Duration {
	return shorter(o.vigilPatience(&s.config.Rules), o.rulesPatience())
}

// vigilPatience is patience for the object's track and its vigil.
func (o *object) vigilPatience(rules *window.Rules) time.Duration {
	patience, standing := o.track.Patience(rules), &o.vigil.Stay
	switch {
	case o.vigil.Alert != nil && (patience == 0 || standing.Patience() < patience):
		return standing.Patience()
	case patience == 0 && standing.Fixes > 0:
		return standing.Memory()
	}
	return patience
}

// FeedMoved says that some partition of the feed, this or another, got a point at the given time.
func (s *Shard) FeedMoved(at int64) {
	if at > s.silences.pulse.last {
		s.silences.pulse.beat(coarse(at), s.config.Silence)
		s.rules.feed.beat(coarse(at), s.config.Ruleset.ShortestSilence(), false)
	}
}

// checkSilence may be called long after it was due, as in a file with few fixes. It then both opens and closes the alert.
func (s *Shard) checkSilence(o *object, now int64, out *Output) {
	undecided := !o.absence.alert.IsOpen() && s.config.Silence > 0
	if now <= s.silences.due(o) || undecided && s.silences.pulse.stopped(now, s.config.Silence) {
		return
	}
	s.enter(o, out)
	if undecided {
		s.silences.decide(&s.visit, now)
	}
	if now > s.silences.due(o) {
		s.silences.giveUp(o, out)
	}
	s.leave(o, out)
}

// checkRules takes up changed rules, and raises the silences that are over their limits. A silence
// is measured up to the feed's latest point, so none grows while the whole feed is down.
func (s *Shard) checkRules(o *object, out *Output) {
	for o.slot >= 0 && s.rules.due(o) < s.rules.feed.last {
		s.enter(o, out)
		if o.watcher.Outdated() {
			s.rules.tell(o, o.watcher.Adopt(&s.rules.config, nil), out)
		} else {
			s.rules.raiseSilence(&s.visit)
		}
		s.leave(o, out)
	}
}

// checked returns the object of a name, or nil, once the rules have said all that they had to before its next point.
func (s *Shard) checked(name string, out *Output) *object {
	o := s.roster.byName[name]
	if o == nil || o.watcher == nil || s.rules.feed.last <= s.roster.due[o.slot] {
		return o
	}
	s.checkRules(o, out)
	if o.slot < 0 {
		return nil
	}
	return o
}

// sweepRules raises the silence of an object that a backlog has left behind.
func (s *Shard) sweepRules(o *object, dated time.Duration, out *Output) {
	for o.slot >= 0 && s.rules.silentInBacklog(o, dated) {
		s.enter(o, out)
		s.rules.raiseSilence(&s.visit)
		s.leave(o, out)
	}
}
