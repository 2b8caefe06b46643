package engine

import (
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/window"
)

// maxHeldFixes bounds the trips that wait. Further ones are judged at once, or with no model not at all.
const maxHeldFixes = 2_000_000

// awaitsPeers is false once anything has been said of a trip, because its alerts must close.
func (j *judge) awaitsPeers(trip *window.Trip, said model.Ledger) bool {
	return j.settled != nil && said == model.Ledger{} && !j.settled[trip.Group]
}

// judging is false while held trips are being worked off, so that an object's
// events stay in order. A young model cannot keep that order anyway.
func (j *judge) judging() bool {
	return j.model != nil && (len(j.held.trips) == 0 || j.settled != nil)
}

// A heldTrip is a trip or rest that ended before there was a model that could judge it.
type heldTrip struct {
	history.Record
	ledger model.Ledger
}

// heldTrips is a queue. It never overwrites an element, so a copy of it is a checkpoint.
type heldTrips struct {
	trips []heldTrip
	first uint64 // numbers trips[0] among all that were ever held
	fixes int
	rests int // among trips
	// untried counts the trips at the front that triedBy has yet to be shown.
	untried int
	triedBy *model.Model
}

func (h *heldTrips) push(held heldTrip) {
	h.trips = append(h.trips, held)
	h.count(&held, 1)
}

func (h *heldTrips) pop() heldTrip {
	held := h.trips[0]
	if h.trips = h.trips[1:]; len(h.trips) == 0 {
		h.trips = nil
	}
	h.first++
	h.count(&held, -1)
	h.untried = max(h.untried-1, 0)
	return held
}

func (h *heldTrips) count(held *heldTrip, sign int) {
	if h.fixes += sign * len(held.Fixes()); held.Rest != nil {
		h.rests += sign
	}
}

func (j *judge) canHold() bool { return j.held.fixes < j.maxHeldFixes }

// Held returns the number of finished trips that wait to be judged.
func (s *Shard) Held() int { return len(s.judge.held.trips) - s.judge.held.rests }

// judgeHeld judges the held trips that need wait no longer, and reports whether it got through.
func (j *judge) judgeHeld(out *Output) bool {
	if j.settled == nil {
		return j.judgeAllHeld(out)
	}
	if j.held.triedBy != j.model {
		j.held.triedBy, j.held.untried = j.model, len(j.held.trips)
	}
	for j.held.untried > 0 && !j.work.spent() {
		held := j.held.pop()
		if j.work.spend(&held.Trip); j.awaitsPeers(&held.Trip, held.ledger) {
			j.held.push(held)
		} else {
			j.concludeHeld(&held, out)
		}
	}
	return j.held.untried == 0
}

// judgeAllHeld is judgeHeld with no more waiting for peers.
func (j *judge) judgeAllHeld(out *Output) bool {
	for j.model != nil && len(j.held.trips) > 0 {
		if j.work.spent() {
			return false
		}
		held := j.held.pop()
		j.work.spend(&held.Trip)
		j.concludeHeld(&held, out)
	}
	return true
}

func (j *judge) concludeHeld(held *heldTrip, out *Output) {
	if held.Rest != nil {
		out.Events = j.model.JudgeRest(&held.Record, out.Events)
		j.config.Probe.judgedRest(j.model, held)
	} else {
		j.conclude(j.model.Watch(held.ledger), &held.Trip, model.LastStay, out)
	}
}
