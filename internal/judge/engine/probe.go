package engine

import (
	"slices"

	"offcourse/internal/judge/model"
	"offcourse/internal/judge/rule"
	"offcourse/window"
)

// maxRecent is how many of an object's fixes a probe keeps.
const maxRecent = 500

// A Probe notes how one object stood at one time, and which model judged it then. It changes
// no event. It is for a Fleet, as nothing is undone, and may be read once that has been drained.
type Probe struct {
	Object string
	// At is in Unix nanoseconds. The probe keeps the latest clean fix that is no later.
	At int64

	model.Situation
	// Model is nil if none ever judged the fix.
	Model *model.Model
	// Watcher is a copy of the one that follows the rules for the object, or nil if there are none.
	Watcher *rule.Watcher
	// Late says that the fix was judged only after it had waited for a model, or for its group's peers.
	Late bool
	// Drained says that the fix's trip ended only because the input did.
	Drained bool
	// Recent holds the clean fixes up to the one kept. It is empty if there was none so early.
	Recent []window.Fix
	// Next is the clean fix after it, if there is one, and Drops counts those that were dropped in between.
	Next  *window.Fix
	Drops window.Drops

	// followed says that a watch has judged the fix as part of a trip.
	followed bool
}

func (p *Probe) watches(object string) bool { return p != nil && p.Object == object }

// placed is told of each clean fix, once the object's vigil has taken it.
func (p *Probe) placed(s *Shard, o *object, fix window.Fix) {
	if !p.watches(o.name) {
		return
	}
	if fix.UnixNano > p.At {
		if p.Next == nil {
			p.Next = new(fix)
		}
		return
	}
	p.Situation = model.Situation{Fix: fix, Trip: *o.track.Trip(), Stay: o.vigil.Stay}
	p.Watcher = o.watcher.CopyInto(p.Watcher)
	p.Model, p.Late, p.Drained, p.Next, p.Drops, p.followed = s.judge.model, false, false, nil, nil, false
	if !s.judge.vigilant(o) {
		p.Model, p.Late = nil, true
	}
	p.Recent = append(p.Recent[max(len(p.Recent)-maxRecent+1, 0):], fix)
}

func (p *Probe) dropped(object, reason string) {
	if p.watches(object) && p.Next == nil && reason != "parked" {
		count(&p.Drops, reason, 1)
	}
}

// find returns the place of the probe's fix in a trip.
func (p *Probe) find(trip *window.Trip) (at int, found bool) {
	if !p.watches(trip.Object) {
		return 0, false
	}
	return slices.BinarySearchFunc(trip.Fixes, p.Fix.UnixNano, func(fix window.Fix, sought int64) int {
		return fix.Time().Compare(window.Fix{UnixNano: sought}.Time())
	})
}

// judged is told whenever a watch has taken a trip's fixes. The first to take the probe's fix has the say.
func (p *Probe) judged(by *model.Model, trip *window.Trip) {
	at, found := p.find(trip)
	if !found || p.followed {
		return
	}
	p.Model, p.Trip, p.followed = by, *trip, true
	p.Trip.Fixes = trip.Fixes[:at+1]
	p.Trip.Extra = trip.Extra[:len(trip.Extra)/len(trip.Fixes)*(at+1)]
}

// judgedRest is for a rest that has waited for a model.
func (p *Probe) judgedRest(by *model.Model, held *heldTrip) {
	if p.watches(held.Trip.Object) && p.Model == nil && held.Rest.First == p.Stay.First {
		p.Model = by
	}
}

func (p *Probe) ended(trip *window.Trip, cause string) {
	if at, found := p.find(trip); found {
		p.Drained = cause == "closed"
		if p.Ended = at == len(trip.Fixes)-1; p.Ended {
			p.Trip = *trip
		}
	}
}
