package engine

import (
	"slices"

	"offcourse/sink"
)

// purgeRewrite is how many bytes a commit may spend on freeing pages that Forget wants gone.
const purgeRewrite = 1 << 20

// Forget drops all that the shard holds of some objects. Their trips end as in a drain, so their alerts close, but
// nothing of them is offered for learning. The stored pages that name them go over the next commits: see Purged.
func (s *Shard) Forget(forgotten func(object string) bool, out *Output) {
	s.work = unlimited
	offered := len(out.Samples)
	for i := len(s.roster.objects) - 1; i >= 0; i-- {
		if o := s.roster.objects[i]; forgotten(o.name) {
			s.dismiss(o, out)
		} else if o.cites(forgotten) {
			s.storage.touch(o)
		}
	}
	s.judge.forgetHeld(forgotten, out)
	out.Samples = out.Samples[:offered]
	s.Uncite(forgotten)
	// The next page says that the objects are gone, and so names them too.
	s.storage.journal.purgeBelow = s.storage.journal.next + 1
}

// Purged reports whether the last commit has left no page from before the last Forget.
func (s *Shard) Purged() bool { return !s.storage.journal.purging() }

func (j *journal) purging() bool { return len(j.pages) > 0 && j.pages[0].number < j.purgeBelow }

func (s *Shard) dismiss(o *object, out *Output) {
	s.enter(o, out)
	o.track.Close(&s.config.Rules, &s.visit)
	s.stays.abandon(o, out)
	s.silences.giveUp(o, out)
	s.rules.drop(o, out)
	s.leave(o, out)
	if o.slot >= 0 {
		s.roster.remove(o)
	}
}

func (j *judge) forgetHeld(forgotten func(string) bool, out *Output) {
	if !slices.ContainsFunc(j.held.trips, func(held heldTrip) bool { return forgotten(held.Trip.Object) }) {
		return
	}
	for range len(j.held.trips) {
		switch held := j.held.pop(); {
		case !forgotten(held.Trip.Object):
			j.held.push(held)
		case j.model != nil && held.ledger.Seen > 0: // it may have an alert to close
			j.concludeHeld(&held, out)
		}
	}
	j.held.triedBy = nil
}

// Uncite takes some objects out of the similar trips of the alerts that this transaction is about to store.
// A model that still knows the objects may cite them for a while after Forget.
func (s *Shard) Uncite(forgotten func(object string) bool) {
	for i := range s.storage.checkpoints {
		if o := s.storage.checkpoints[i].object; o.cites(forgotten) {
			alert, event := *o.vigil.Alert, *o.vigil.Alert.Trajectory
			event.Similar = slices.DeleteFunc(slices.Clone(event.Similar), func(p sink.Peer) bool { return forgotten(p.Object) })
			alert.Trajectory, o.vigil.Alert = &event, &alert
		}
	}
}

func (o *object) cites(forgotten func(string) bool) bool {
	alert := o.vigil.Alert
	return alert != nil && alert.Trajectory != nil &&
		slices.ContainsFunc(alert.Trajectory.Similar, func(p sink.Peer) bool { return forgotten(p.Object) })
}
