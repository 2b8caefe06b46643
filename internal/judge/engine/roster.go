package engine

import (
	"slices"

	"offcourse/internal/judge/model"
	"offcourse/internal/judge/rule"
	"offcourse/window"
)

// evictionTries bounds the search for an idle object to make room with.
const evictionTries = 64

// An object is a vehicle, a ship or an animal.
type object struct {
	name   string
	serial uint64
	slot   int // in Shard.objects, or -1 once removed
	facts

	watch     *model.Watch // follows from the trip and the ledger, so it is not stored
	gathered  bool         // its latest fixes wait to be judged
	touched   bool         // in this transaction
	rewritten bool         // whole, in this transaction
	filed
}

// facts is the part of an object that Undo restores by copying.
type facts struct {
	track   window.Track
	ledger  model.Ledger
	vigil   model.Vigil
	arrived int64 // when the last fix that was news arrived
	heard   int64 // when anything last did
	absence absence
	watcher *rule.Watcher
	stamp   stamp
}

func (o *object) isOpen() bool { return o.track.Len() > 0 }

// isIdle reports whether an object has been seen, and has neither a trip nor an alert open.
func (o *object) isIdle() bool {
	_, seen := o.track.Last()
	return seen && !o.isOpen() && !o.breaksRules() && !o.absence.alert.IsOpen() && o.vigil.Alert == nil
}

// A roster lists the objects of a shard, and when a tick next has work with each.
type roster struct {
	byName  map[string]*object
	objects []*object
	due     []int64 // for each of objects, the arrival time after which a tick has work
	soonest int64   // at most the least of due
	hand    int     // where the search for an idle object goes on
	serial  uint64
	// maxObjects is a limit that a Fleet shares out among its lanes.
	maxObjects int
}

func (r *roster) newObject(name string) *object {
	r.serial++
	return &object{name: name, serial: r.serial, slot: -1}
}

func (r *roster) insert(o *object) {
	o.slot = len(r.objects)
	r.byName[o.name] = o
	r.objects, r.due = append(r.objects, o), append(r.due, never)
}

// remove moves the last object into the gap, so loops that may remove run backwards.
func (r *roster) remove(o *object) {
	last := len(r.objects) - 1
	moved := r.objects[last]
	r.objects[o.slot], r.due[o.slot], moved.slot = moved, r.due[last], o.slot
	r.objects[last] = nil
	r.objects, r.due = r.objects[:last], r.due[:last]
	delete(r.byName, o.name)
	o.slot = -1
}

func (r *roster) isFull() bool { return len(r.objects) >= r.maxObjects }

// findIdle returns an idle object, or nil if it does not soon find one.
func (r *roster) findIdle() *object {
	for range min(evictionTries, len(r.objects)) {
		r.hand = (r.hand + 1) % len(r.objects)
		if o := r.objects[r.hand]; o.isIdle() {
			return o
		}
	}
	return nil
}

func (r *roster) setDue(o *object, due int64) {
	r.due[o.slot] = due
	r.soonest = min(r.soonest, due)
}

// findSoonest makes soonest exact again.
func (r *roster) findSoonest() {
	r.soonest = never
	if len(r.due) > 0 {
		r.soonest = slices.Min(r.due)
	}
}
