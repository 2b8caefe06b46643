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

	never = math.MaxInt64

	dropTooManyObjects = "too_many_objects"
	dropWrongTime      = "wrong_time"
)

// A Shard holds the objects of one partition. It is not safe for concurrent use.
//
// It takes points and ticks, finds the object that each concerns, and has its parts do their jobs on that object.
type Shard struct {
	config Config
	roster roster

	judge    judge
	rules    ruleDriver
	stays    stayWatch
	silences silenceWatch

	open  int // trips
	clock clock
	visit visit
	work  budget // what is left for the current call

	// storage is nil in a Fleet, which has no transactions.
	storage *storage
}

// NewShard returns an empty shard. The config must be valid.
func NewShard(config Config) *Shard { return newShard(config, newStorage()) }

func newShard(config Config, stored *storage) *Shard {
	s := &Shard{config: config, storage: stored}
	s.roster = roster{byName: map[string]*object{}, soonest: never, maxObjects: cmp.Or(config.MaxObjects, defaultMaxObjects)}
	s.judge = judge{config: &s.config, work: &s.work, remapCredit: remapPrice * remapBurst, maxHeldFixes: maxHeldFixes}
	s.judge.offers.undoable = stored != nil
	s.rules = ruleDriver{
		config:      rule.Config{Rules: config.Ruleset, StopRadius: config.Rules.StopRadius, OffRoute: s.judge.offRoute},
		judge:       &s.judge,
		hasArrivals: stored != nil,
	}
	s.stays = stayWatch{judge: &s.judge}
	s.silences = silenceWatch{config: &s.config, judge: &s.judge}
	return s
}

// SetModel switches to another model. Open trips move over to it a few at a time,
// and until then carry on under the old one.
func (s *Shard) SetModel(m *model.Model) { s.judge.setModel(m) }

// Open returns the number of open trips.
func (s *Shard) Open() int { return s.open }

// Objects returns the number of objects that are remembered, with an open trip or without.
func (s *Shard) Objects() int { return len(s.roster.objects) }

// Add takes the next point, which it does not keep. The arrival is the time, in
// Unix nanoseconds, at which the point reached the log, or 0 if that is unknown.
func (s *Shard) Add(p *window.Point, arrival int64, out *Output) {
	arrival = coarse(arrival)
	s.silences.pulse.beat(arrival, s.config.Silence)
	s.rules.feed.beat(arrival, s.config.Ruleset.ShortestSilence(), len(s.roster.objects) > 1)
	o := s.checked(p.Object, out)
	if o != nil && arrival > s.roster.due[o.slot] {
		// No tick came in time, perhaps because this is a backlog. The trips must be as if one had.
		s.idle(o, time.Duration(arrival-o.arrived), out)
		o = s.roster.byName[p.Object] // it may have been forgotten
	}
	if arrival > 0 && s.tooFarAhead(p, o, arrival) {
		out.Fixes++
		count(&out.Drops, dropWrongTime, 1)
		return
	}
	if o = s.take(p, o, arrival, out); o != nil {
		s.clock.observe(o.serial, p.UnixNano)
	}
	if s.clock.sweepDue(s.open, len(s.roster.objects)) {
		if !s.sweep(s.clock.read(len(s.roster.objects)), oneTransaction, out) {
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
	s.judge.judgeHeld(out)
	s.judge.earnRemap()
	if o == nil {
		if o = s.admit(p.Object, out); o == nil {
			count(&out.Drops, dropTooManyObjects, 1)
			return nil
		}
	}
	s.enter(o, out)
	s.rules.hear(&s.visit, p, arrival)
	s.silences.hear(o, p, arrival, out)
	news := o.track.Add(p, &s.config.Rules, &s.visit)
	if news {
		o.arrived, o.stamp = o.heard, stamp{at: p.UnixNano}
	}
	if s.leave(o, out); !news {
		return nil
	}
	return o
}

// admit returns a new object, or nil if there is no room.
func (s *Shard) admit(name string, out *Output) *object {
	if s.roster.isFull() && !s.evict(out) {
		return nil
	}
	o := s.roster.newObject(strings.Clone(name))
	s.storage.touch(o)
	s.roster.insert(o)
	return o
}

// evict forgets an idle object, if it soon finds one.
func (s *Shard) evict(out *Output) bool {
	o := s.roster.findIdle()
	if o == nil {
		return false
	}
	s.enter(o, out)
	o.track.Close(&s.config.Rules, &s.visit)
	s.rules.drop(o, out)
	o.track, o.absence, o.vigil = window.Track{}, absence{}, model.Vigil{}
	s.leave(o, out)
	return true
}
