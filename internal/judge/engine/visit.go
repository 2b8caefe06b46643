package engine

import (
	"time"

	"offcourse/window"
)

// A visit is the time during which one object's track is at work.
type visit struct {
	shard   *Shard
	object  *object
	out     *Output
	wasOpen bool
}

func (s *Shard) enter(o *object, out *Output) {
	s.work.visits--
	// Before its first visit in a transaction an object has no checkpoint. Its fixes are stored and judged, and seldom needed again.
	if !o.touched && !s.config.Probe.watches(o.name) {
		o.track.Pack(fixesToRetrace(&o.vigil.Stay))
	}
	s.storage.touch(o)
	s.visit = visit{s, o, out, o.isOpen()}
}

func (s *Shard) leave(o *object, out *Output) {
	if s.visit.wasOpen {
		s.open--
	}
	if o.isOpen() {
		s.open++
		s.judge.advanceSoon(o, out)
	}
	if !s.schedule(o) {
		s.roster.remove(o)
	}
}

// Ended implements window.Observer.
func (v *visit) Ended(trip window.Trip, cause string) {
	count(&v.out.Endings, cause, 1)
	v.shard.config.Probe.ended(&trip, cause)
	v.shard.judge.finish(v.object, trip, v.out)
}

// Dropped implements window.Observer.
func (v *visit) Dropped(reason string) {
	count(&v.out.Drops, reason, 1)
	v.shard.config.Probe.dropped(v.object.name, reason)
	if reason == "shared_id" {
		v.out.SharedID = v.object.name
	}
}

// Placed is called by package window for each clean fix, in a trip or not.
func (v *visit) Placed(fix window.Fix) {
	s, o := v.shard, v.object
	s.rules.follow(o, fix, v.out)
	s.stays.follow(o, fix, v.out)
	s.config.Probe.placed(s, o, fix)
}

// idleTrack tells the track of a silence step by step, so as to note its true last fix before it is forgotten.
func (v *visit) idleTrack(quiet time.Duration) {
	track, rules := &v.object.track, &v.shard.config.Rules
	for {
		patience := track.Patience(rules)
		if patience == 0 || quiet <= patience {
			return
		}
		if track.Closed() {
			v.shard.silences.noteAbsence(v.object)
		}
		track.Idle(patience+1, rules, v)
	}
}
