package engine

import (
	"math/bits"
	"time"

	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/stay"
	"offcourse/window"
)

// Placed keeps the object's vigil. Package window calls it for each clean fix, in a trip or not.
func (v *visit) Placed(fix window.Fix) {
	s, o, trip := v.shard, v.object, v.object.track.Trip()
	defer s.config.Probe.placed(s, o, fix)
	s.followRules(o, fix, v.out)
	radius := s.model.Radius(trip.Planar)
	if radius == 0 {
		return
	}
	var ended stay.Stay
	before := o.vigil.Stay.Heard
	moved, grown := o.vigil.Take(fix, trip.Planar, max(radius, o.track.Scatter()), &ended)
	if moved && (o.vigil.Parked || o.vigil.Alert != nil || o.vigil.Score > 0) {
		s.leaveStay(o, ended, fix, v.out)
	}
	o.vigil.Parked = o.vigil.Parked || !o.isOpen() && !trip.Planar
	if grown && s.vigilant(o) && o.vigil.Overstays(s.model, trip) {
		s.raise(o, v.out)
	}
	// An object may stand for good, so its rest is offered anew whenever it has doubled.
	if bits.Len(uint(o.vigil.Stay.Heard/stay.LeastRest)) > bits.Len(uint(before/stay.LeastRest)) {
		s.offerRest(o, &o.vigil.Stay, v.out)
	}
}

// leaveStay takes a copy, so that only a stay that matters is moved to the heap.
func (s *Shard) leaveStay(o *object, ended stay.Stay, next window.Fix, out *Output) {
	if time.Duration(next.UnixNano-ended.Last.UnixNano) <= ended.Patience() {
		s.offerRest(o, &ended, out)
	}
	s.endStay(o, &ended, out)
}

func (s *Shard) vigilant(o *object) bool {
	return s.judging() && !s.awaitsPeers(o.track.Trip(), o.ledger)
}

func (s *Shard) raise(o *object, out *Output) {
	trip := o.track.Trip()
	if !o.isOpen() {
		out.Events = o.vigil.Raise(s.model, trip, nil, out.Events)
		return
	}
	watch := s.watchOf(o, trip)
	out.Events = o.vigil.Raise(s.model, trip, watch, watch.Advance(trip, out.Events))
	o.watch, o.ledger = watch, watch.Ledger()
}

func (o *object) rest(of *stay.Stay) (record history.Record, ok bool) {
	if !o.vigil.Parked || !of.IsRest() {
		return record, false
	}
	record = history.RestOf(o.track.Trip(), *of)
	record.Anomalous = o.vigil.Alert != nil
	return record, true
}

func (s *Shard) offerRest(o *object, of *stay.Stay, out *Output) {
	if rest, ok := o.rest(of); ok {
		s.offer(rest, out)
	}
}

// endStay closes the alert of a stay that is over. If no model could judge it, it waits for one as trips do.
func (s *Shard) endStay(o *object, ended *stay.Stay, out *Output) {
	alerted := o.vigil.Alert != nil
	if alerted {
		s.advance(o, out) // so that the order of events does not depend on how fixes are batched
	} else if rest, ok := o.rest(ended); ok && ended.Arrived && !s.vigilant(o) && s.canHold() {
		s.held.push(heldTrip{Record: rest})
	}
	var stood model.Stood
	out.Events, stood = o.vigil.Close(s.model, ended, out.Events)
	if o.vigil.Parked = false; !o.isOpen() {
		return
	}
	if o.ledger.TakeIn(stood); alerted {
		o.ledger.PassOver(len(o.track.Trip().Fixes))
		o.watch = nil
	} else if o.watch != nil {
		o.watch.TakeIn(stood)
	}
}

// standsOpen reports whether ending the object's stay would have any effect.
func (s *Shard) standsOpen(o *object) bool {
	return o.vigil.Alert != nil || o.vigil.Parked && o.vigil.Stay.Arrived && o.vigil.Stay.IsRest() && !s.vigilant(o)
}

// abandonStay gives the last word on the stay of an object that is no longer heard. Should it be heard there again, that is no news.
func (s *Shard) abandonStay(o *object, out *Output) {
	if s.standsOpen(o) {
		s.endStay(o, &o.vigil.Stay, out)
		o.vigil.Stay.Arrived = false
	}
}

// idleVigil closes the alert of an object that has fallen silent, and in the end forgets its stay.
func (s *Shard) idleVigil(o *object, quiet time.Duration, out *Output) {
	_, known := o.track.Last()
	if !known && o.vigil.Alert == nil || quiet > o.vigil.Stay.Patience() && o.vigil.Alert != nil {
		s.abandonStay(o, out)
	}
	if !known && quiet > o.vigil.Stay.Memory() {
		s.abandonStay(o, out)
		o.vigil = model.Vigil{}
	}
}

// patience returns how long a silence must be to matter to an object, or 0 if it holds nothing.
func (s *Shard) patience(o *object) time.Duration {
	return shorter(s.vigilPatience(o), o.rulesPatience())
}

// vigilPatience is patience for the object's track and its vigil.
func (s *Shard) vigilPatience(o *object) time.Duration {
	patience, standing := o.track.Patience(&s.config.Rules), &o.vigil.Stay
	switch {
	case o.vigil.Alert != nil && (patience == 0 || standing.Patience() < patience):
		return standing.Patience()
	case patience == 0 && standing.Fixes > 0:
		return standing.Memory()
	}
	return patience
}

// recallStay gives an object from state of version 1 the stay that its trip shows.
func (o *object) recallStay() {
	if trip := o.track.Trip(); o.vigil == (model.Vigil{}) && !trip.Planar {
		for _, fix := range trip.Fixes {
			o.vigil.Stay.Take(fix, false, stay.Radius, nil)
		}
	}
}
