package engine

import (
	"cmp"
	"math"
	"strings"
	"time"

	"offcourse/internal/judge/model"
	"offcourse/internal/judge/rule"
	"offcourse/window"
)

const (
	defaultMaxObjects = 2_000_000

	// maxAhead is how far in the future a fix may be dated. It is above any
	// zone's offset, because local time sent as UTC still gives good trips.
	maxAhead = int64(24 * time.Hour)
	// evictionTries bounds the search for an idle object to make room with.
	evictionTries = 64

	never = math.MaxInt64

	dropTooManyObjects = "too_many_objects"
	dropWrongTime      = "wrong_time"
)

// A Shard holds the objects of one partition. It is not safe for concurrent use.
type Shard struct {
	config Config
	rules  rule.Config
	model  *model.Model
	// settled is nil unless the model is young. It then holds the groups whose trips need not wait.
	settled map[string]bool

	byName  map[string]*object
	objects []*object
	due     []int64 // for each of objects, the arrival time after which a tick has work
	soonest int64   // at most the least of due
	hand    int     // where the search for an idle object goes on
	serial  uint64

	// Limits, which a Fleet shares out among its lanes.
	maxObjects, maxHeldFixes int

	totals
	remapCredit int
	offers      offers
	visit       visit
	gathered    gathered
	work        budget // what is left for the current call

	// storage is nil in a Fleet, which has no transactions.
	storage *storage
}

// totals is the part of a shard that Undo restores by copying.
type totals struct {
	open  int // trips
	held  heldTrips
	clock clock
	pulse pulse
	feed  feedLog
}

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

// NewShard returns an empty shard. The config must be valid.
func NewShard(config Config) *Shard {
	s := newShard(config)
	s.storage = newStorage()
	return s
}

func newShard(config Config) *Shard {
	return &Shard{
		config: config, byName: map[string]*object{}, soonest: never, remapCredit: remapBurst,
		maxObjects: cmp.Or(config.MaxObjects, defaultMaxObjects), maxHeldFixes: maxHeldFixes,
	}
}

// SetModel switches to another model. Open trips move over to it a few at a time,
// and until then carry on under the old one.
func (s *Shard) SetModel(m *model.Model) {
	if m != s.model && s.config.ColdStart {
		s.settled = settledGroups(m)
	}
	s.model = m
}

// Open returns the number of open trips.
func (s *Shard) Open() int { return s.open }

// Objects returns the number of objects that are remembered, with an open trip or without.
func (s *Shard) Objects() int { return len(s.objects) }

// Add takes the next point, which it does not keep. The arrival is the time, in
// Unix nanoseconds, at which the point reached the log, or 0 if that is unknown.
func (s *Shard) Add(p *window.Point, arrival int64, out *Output) {
	arrival = coarse(arrival)
	s.pulse.beat(arrival, s.config.Silence)
	s.feed.beat(arrival, s.config.Ruleset.ShortestSilence(), len(s.objects) > 1)
	o := s.checked(p.Object, out)
	if o != nil && arrival > s.due[o.slot] {
		// No tick came in time, perhaps because this is a backlog. The trips must be as if one had.
		s.idle(o, time.Duration(arrival-o.arrived), out)
		o = s.byName[p.Object] // it may have been forgotten
	}
	if arrival > 0 && s.tooFarAhead(p, o, arrival) {
		out.Fixes++
		count(&out.Drops, dropWrongTime, 1)
		return
	}
	if o = s.take(p, o, arrival, out); o != nil {
		s.clock.observe(o.serial, p.UnixNano)
	}
	if s.clock.sweepDue(s.open, len(s.objects)) {
		if !s.sweep(s.clock.read(len(s.objects)), oneTransaction, out) {
			s.clock.sweepSoon()
		}
	}
}

// coarse rounds to the millisecond, which is what Kafka stamps and what is stored.
func coarse(instant int64) int64 { return instant - instant%int64(time.Millisecond) }

// tooFarAhead lets a simulation run ahead of the wall clock, as long as it gets there by steps.
func (s *Shard) tooFarAhead(p *window.Point, o *object, arrival int64) bool {
	if p.UnixNano <= arrival+maxAhead {
		return false
	}
	if o != nil {
		if last, ok := o.track.Last(); ok && p.UnixNano <= last.UnixNano+maxAhead {
			return false
		}
	}
	now, ok := s.clock.now()
	return !ok || p.UnixNano-maxAhead > now
}

// take gives a point to its object, which is nil if new. It returns the object if the point was news.
func (s *Shard) take(p *window.Point, o *object, arrival int64, out *Output) *object {
	out.Fixes++
	s.work = oneTrip
	s.judgeHeld(out)
	s.remapCredit = min(s.remapCredit+1, remapBurst)
	if o == nil {
		if o = s.admit(p.Object, out); o == nil {
			count(&out.Drops, dropTooManyObjects, 1)
			return nil
		}
	}
	s.enter(o, out)
	s.hearRules(o, p, arrival, out)
	s.hear(o, p, arrival, out)
	news := o.track.Add(p, &s.config.Rules, &s.visit)
	if news {
		o.arrived, o.stamp = o.heard, stamp{at: p.UnixNano}
	}
	if s.leave(o, out); !news {
		return nil
	}
	return o
}

// A visit is the time during which one object's track is at work.
type visit struct {
	shard   *Shard
	object  *object
	out     *Output
	wasOpen bool
}

func (s *Shard) enter(o *object, out *Output) {
	s.work.visits--
	s.touch(o)
	s.visit = visit{s, o, out, o.isOpen()}
}

func (s *Shard) leave(o *object, out *Output) {
	if s.visit.wasOpen {
		s.open--
	}
	if o.isOpen() {
		s.open++
		s.advanceSoon(o, out)
	}
	if !s.schedule(o) {
		s.remove(o)
	}
}

// Ended implements window.Observer.
func (v *visit) Ended(trip window.Trip, cause string) {
	count(&v.out.Endings, cause, 1)
	v.shard.config.Probe.ended(&trip, cause)
	v.shard.finish(v.object, trip, v.out)
}

// Dropped implements window.Observer.
func (v *visit) Dropped(reason string) {
	count(&v.out.Drops, reason, 1)
	v.shard.config.Probe.dropped(v.object.name, reason)
	if reason == "shared_id" {
		v.out.SharedID = v.object.name
	}
}

func (o *object) isOpen() bool { return len(o.track.Trip().Fixes) > 0 }

// admit returns a new object, or nil if there is no room.
func (s *Shard) admit(name string, out *Output) *object {
	if len(s.objects) >= s.maxObjects && !s.evict(out) {
		return nil
	}
	o := s.newObject(strings.Clone(name))
	s.touch(o)
	s.insert(o)
	return o
}

func (s *Shard) newObject(name string) *object {
	s.serial++
	return &object{name: name, serial: s.serial, slot: -1}
}

// evict forgets an object that has no trip and no alert open, if it soon finds one.
func (s *Shard) evict(out *Output) bool {
	for range min(evictionTries, len(s.objects)) {
		s.hand = (s.hand + 1) % len(s.objects)
		o := s.objects[s.hand]
		if _, seen := o.track.Last(); seen && !o.isOpen() && !o.breaksRules() && !o.absence.raised && o.vigil.Alert == nil {
			s.enter(o, out)
			o.track.Close(&s.config.Rules, &s.visit)
			s.dropRules(o, out)
			o.track, o.absence, o.vigil = window.Track{}, absence{}, model.Vigil{}
			s.leave(o, out)
			return true
		}
	}
	return false
}

func (s *Shard) insert(o *object) {
	o.slot = len(s.objects)
	s.byName[o.name] = o
	s.objects, s.due = append(s.objects, o), append(s.due, never)
}

// remove moves the last object into the gap, so loops that may remove run backwards.
func (s *Shard) remove(o *object) {
	last := len(s.objects) - 1
	moved := s.objects[last]
	s.objects[o.slot], s.due[o.slot], moved.slot = moved, s.due[last], o.slot
	s.objects[last] = nil
	s.objects, s.due = s.objects[:last], s.due[:last]
	delete(s.byName, o.name)
	o.slot = -1
}
