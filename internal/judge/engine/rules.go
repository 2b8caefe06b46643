package engine

import (
	"cmp"
	"encoding/binary"
	"math"
	"time"

	"offcourse/internal/base/wire"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/rule"
	"offcourse/sink"
	"offcourse/window"
)

// This file drives each object's rule.Watcher. An object has none while there are no rules.
// Package model applies the rules to what it learns, and the end of this file to learnt silences.

func (s *Shard) ruleConfig() *rule.Config {
	if s.rules.OffRoute == nil {
		s.rules = rule.Config{Rules: s.config.Ruleset, StopRadius: s.config.Rules.StopRadius, OffRoute: s.offRoute}
	}
	return &s.rules
}

// offRoute cannot tell until a model has had the chance to learn the routes of the trip's group.
func (s *Shard) offRoute(trip *window.Trip, fix window.Fix) (float64, bool) {
	if s.model == nil || s.awaitsPeers(trip, model.Ledger{}) {
		return 0, false
	}
	return s.model.Stray(trip, fix)
}

// tell puts out the events of an object's rules, after those of its fixes that wait to be judged.
func (s *Shard) tell(o *object, events []sink.Event, out *Output) {
	if len(events) == 0 {
		return
	}
	if o.isOpen() {
		s.advance(o, out)
	}
	out.Events = append(out.Events, events...)
}

func (s *Shard) followRules(o *object, fix window.Fix, out *Output) {
	if o.watcher == nil && s.config.Ruleset.Digest() != "" {
		o.watcher = new(rule.Watcher)
	}
	if o.watcher == nil {
		return
	}
	s.tell(o, o.watcher.Follow(s.ruleConfig(), &o.track, fix, nil), out)
	if s.config.Ruleset.Digest() == "" {
		o.watcher = nil // it is from when there were rules
	}
}

func (s *Shard) idleRules(o *object, quiet time.Duration, out *Output) {
	if o.watcher != nil {
		s.tell(o, o.watcher.Idle(s.ruleConfig(), quiet, nil), out)
	}
}

func (s *Shard) closeRules(o *object, out *Output) {
	if o.watcher != nil {
		s.tell(o, o.watcher.Close(s.ruleConfig(), nil), out)
	}
}

// dropRules is for an object that is about to be forgotten.
func (s *Shard) dropRules(o *object, out *Output) {
	s.closeRules(o, out)
	o.watcher = nil
}

func (o *object) breaksRules() bool { return o.watcher != nil && o.watcher.Alerting() }

func (o *object) rulesBusy() bool {
	return o.breaksRules() || o.watcher != nil && o.watcher.Unsettled()
}

func (o *object) rulesClosed() bool { return o.watcher == nil || o.watcher.Closed() }

func (o *object) rulesPatience() time.Duration {
	if o.watcher == nil {
		return 0
	}
	return o.watcher.Patience()
}

// restoreRules meets a stored object with the rules of this process, which may be others.
func (s *Shard) restoreRules(o *object) {
	s.feed.last = max(s.feed.last, o.heard)
	last, known := o.track.Last()
	if known && s.config.Ruleset.Digest() != "" {
		if o.watcher == nil {
			o.watcher = new(rule.Watcher)
		}
		o.watcher.Resume(o.track.Trip(), last)
	}
	if o.watcher != nil {
		o.watcher.Bind(s.ruleConfig())
	}
}

// rulesDue returns when checkRules next has work with an object.
func (s *Shard) rulesDue(o *object) int64 {
	if o.watcher == nil {
		return never
	}
	if o.watcher.Outdated() {
		return math.MinInt64
	}
	limit := o.watcher.SilenceLimit()
	if limit == 0 {
		return never
	}
	return max(o.heard, s.feed.resumed(limit)) + int64(limit)
}

// checkRules takes up changed rules, and raises the silences that are over their limits. A silence
// is measured up to the feed's latest point, so none grows while the whole feed is down.
func (s *Shard) checkRules(o *object, out *Output) {
	for o.slot >= 0 && s.rulesDue(o) < s.feed.last {
		s.enter(o, out)
		if o.watcher.Outdated() {
			s.tell(o, o.watcher.Adopt(s.ruleConfig(), nil), out)
		} else {
			s.raiseSilence(o, out)
		}
		s.leave(o, out)
	}
}

// checked returns the object of a name, or nil, once the rules have said all that they had to before its next point.
func (s *Shard) checked(name string, out *Output) *object {
	o := s.byName[name]
	if o == nil || o.watcher == nil || s.feed.last <= s.due[o.slot] {
		return o
	}
	if s.checkRules(o, out); o.slot < 0 {
		return nil
	}
	return o
}

// raiseSilence says that the shortest of an object's limits has passed.
func (s *Shard) raiseSilence(o *object, out *Output) {
	// In a file no tick has let in the last fixes, if they wait for others.
	limit := o.watcher.SilenceLimit()
	s.idleTrack(o, limit)
	s.idleRules(o, limit, out)
	s.tell(o, o.watcher.Silent(s.ruleConfig(), limit, nil), out)
}

// silentInBacklog reports whether a silence that only the fixes' own times show is over a limit. History that is
// loaded arrives all at once, and would otherwise have none of the silences that a replay of it has.
func (s *Shard) silentInBacklog(o *object, dated time.Duration) bool {
	if o.watcher == nil || s.storage == nil {
		return false
	}
	limit := o.watcher.SilenceLimit()
	return limit > 0 && dated > limit && time.Duration(s.feed.last-o.heard) < dated/2
}

// sweepRules raises the silence of an object that a backlog has left behind.
func (s *Shard) sweepRules(o *object, dated time.Duration, out *Output) {
	for o.slot >= 0 && s.silentInBacklog(o, dated) {
		s.enter(o, out)
		s.raiseSilence(o, out)
		s.leave(o, out)
	}
}

// silenceAtEnd does the same for a backlog that ends before the next sweep.
func (s *Shard) silenceAtEnd(o *object, out *Output) {
	now, known := s.clock.now()
	for known && o.watcher != nil && s.silentInBacklog(o, o.watcher.SinceLastPoint(time.Unix(0, now))) {
		s.raiseSilence(o, out)
	}
}

// hearRules takes any point for a sign of life. It must be called while o.heard is still that of the point before.
func (s *Shard) hearRules(o *object, p *window.Point, arrival int64, out *Output) {
	if o.watcher == nil {
		return
	}
	quiet := time.Duration(arrival - o.heard)
	// A point that is dated after its arrival shows a wrong clock, and no silence.
	if dated := o.watcher.SinceLastPoint(p.Time()); s.storage != nil && p.UnixNano <= arrival && quiet < dated/2 {
		for s.silentInBacklog(o, dated) {
			s.raiseSilence(o, out)
		}
		quiet = dated
	}
	s.tell(o, o.watcher.Back(s.ruleConfig(), p.Time(), quiet, nil), out)
}

// silenceLimit returns how long a silence must be for a learnt alert. Rules have a say once it is known where the silence began.
func (s *Shard) silenceLimit(o *object) time.Duration {
	where := o.absence.where
	if where == nil || s.config.Silence == 0 {
		return s.config.Silence
	}
	least, _ := s.config.Ruleset.For(where.Group, o.name).LeastSilence(where.Fixes[0], where.Planar)
	return max(s.config.Silence, least)
}

func (s *Shard) ignoresSilence(o *object) bool {
	where := o.absence.where
	_, ignored := s.config.Ruleset.For(where.Group, o.name).LeastSilence(where.Fixes[0], where.Planar)
	return ignored
}

// graded gives an event about the object's learnt silence its severity.
func (s *Shard) graded(o *object, e sink.Event) sink.Event {
	where := o.absence.where
	grade := s.config.Ruleset.For(where.Group, o.name).Grade(sink.Silence, where.Planar, where.Fixes...)
	e.Severity, e.Rule = cmp.Or(grade.Severity, sink.Warning), grade.Rule
	return e
}

func appendWatcher(b []byte, w *rule.Watcher) []byte {
	var room [512]byte
	stored := w.Append(room[:0])
	return append(binary.AppendUvarint(b, uint64(len(stored))), stored...)
}

func readWatcher(r *wire.Reader, object string) *rule.Watcher {
	w := new(rule.Watcher)
	r.Fail(w.Restore(object, r.Bytes()))
	return w
}

// FeedPatience returns how long the whole feed may be silent before that is told of, or 0 if it never is.
func (c Config) FeedPatience() time.Duration { return shorter(c.Silence, c.Ruleset.ShortestSilence()) }

// shorter takes 0 for no limit.
func shorter(a, b time.Duration) time.Duration {
	if a == 0 || b == 0 {
		return max(a, b)
	}
	return min(a, b)
}
