package engine

import (
	"math/bits"
	"time"

	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/stay"
	"offcourse/window"
)

// A stayWatch drives each object's model.Vigil, which raises an alert when the object stands too long.
type stayWatch struct{ judge *judge }

// follow takes each clean fix of an object, in a trip or not.
func (w *stayWatch) follow(o *object, fix window.Fix, out *Output) {
	trip := o.track.Abridged()
	radius := w.judge.model.Radius(trip.Planar)
	if radius == 0 {
		return
	}
	var ended stay.Stay
	before := o.vigil.Stay.Heard
	moved, grown := o.vigil.Take(fix, trip.Planar, max(radius, o.track.Scatter()), &ended)
	if moved && (o.vigil.Parked || o.vigil.Alert != nil || o.vigil.Score > 0) {
		w.leave(o, ended, fix, out)
	}
	o.vigil.Parked = o.vigil.Parked || !o.isOpen() && !trip.Planar
	if grown && w.judge.vigilant(o) && o.vigil.Overstays(w.judge.model, trip) {
		w.raise(o, out)
	}
	// An object may stand for good, so its rest is offered anew whenever it has doubled.
	if bits.Len(uint(o.vigil.Stay.Heard/stay.LeastRest)) > bits.Len(uint(before/stay.LeastRest)) {
		w.offerRest(o, &o.vigil.Stay, out)
	}
}

// leave takes a copy, so that only a stay that matters is moved to the heap.
func (w *stayWatch) leave(o *object, ended stay.Stay, next window.Fix, out *Output) {
	if time.Duration(next.UnixNano-ended.Last.UnixNano) <= ended.Patience() {
		w.offerRest(o, &ended, out)
	}
	w.end(o, &ended, out)
}

func (w *stayWatch) raise(o *object, out *Output) {
	trip := o.track.Trip()
	if !o.isOpen() {
		out.Events = o.vigil.Raise(w.judge.model, trip, nil, out.Events)
		return
	}
	watch := w.judge.watchOf(o, len(trip.Fixes))
	out.Events = o.vigil.Raise(w.judge.model, trip, watch, watch.Advance(&o.track, out.Events))
	o.watch, o.ledger = watch, watch.Ledger()
}

func (o *object) rest(of *stay.Stay) (record history.Record, ok bool) {
	if !o.vigil.Parked || !of.IsRest() {
		return record, false
	}
	record = history.RestOf(o.track.Abridged(), *of)
	record.Anomalous = o.vigil.Alert != nil
	return record, true
}

func (w *stayWatch) offerRest(o *object, of *stay.Stay, out *Output) {
	if rest, ok := o.rest(of); ok {
		w.judge.offer(rest, out)
	}
}

// end closes the alert of a stay that is over. If no model could judge it, it waits for one as trips do.
func (w *stayWatch) end(o *object, ended *stay.Stay, out *Output) {
	alerted := o.vigil.Alert != nil
	if alerted {
		w.judge.advance(o, out) // so that the order of events does not depend on how fixes are batched
	} else if rest, ok := o.rest(ended); ok && ended.Arrived && !w.judge.vigilant(o) && w.judge.canHold() {
		w.judge.held.push(heldTrip{Record: rest})
	}
	var stood model.Stood
	out.Events, stood = o.vigil.Close(w.judge.model, ended, out.Events)
	if o.vigil.Parked = false; !o.isOpen() {
		return
	}
	if o.ledger.TakeIn(stood); alerted {
		o.ledger.PassOver(o.track.Len())
		o.watch = nil
	} else if o.watch != nil {
		o.watch.TakeIn(stood)
	}
}

// isOpen reports whether ending the object's stay would have any effect.
func (w *stayWatch) isOpen(o *object) bool {
	return o.vigil.Alert != nil || o.vigil.Parked && o.vigil.Stay.Arrived && o.vigil.Stay.IsRest() && !w.judge.vigilant(o)
}

// abandon gives the last word on the stay of an object that is no longer heard. Should it be heard there again, that is no news.
func (w *stayWatch) abandon(o *object, out *Output) {
	if w.isOpen(o) {
		w.end(o, &o.vigil.Stay, out)
		o.vigil.Stay.Arrived = false
	}
}

// idle closes the alert of an object that has fallen silent, and in the end forgets its stay.
func (w *stayWatch) idle(o *object, quiet time.Duration, out *Output) {
	_, known := o.track.Last()
	if !known && o.vigil.Alert == nil || quiet > o.vigil.Stay.Patience() && o.vigil.Alert != nil {
		w.abandon(o, out)
	}
	if !known && quiet > o.vigil.Stay.Memory() {
		w.abandon(o, out)
		o.vigil = model.Vigil{}
	}
}

// recallStay gives an object from state of version 1 the stay that its trip shows.
func (o *object) recallStay() {
	if trip := o.track.Trip(); o.vigil == (model.Vigil{}) && !trip.Planar {
		for _, fix := range trip.Fixes {
			o.vigil.Stay.Take(fix, false, stay.Radius, nil)
		}
	}
}
