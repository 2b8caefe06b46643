package engine

import (
	"encoding/binary"
	"math"
	"time"

	"offcourse/internal/base/wire"
	"offcourse/internal/judge/rule"
	"offcourse/sink"
	"offcourse/window"
)

// A ruleDriver drives each object's rule.Watcher. An object has none while there are no rules.
// Package model applies the rules to what it learns, and the silenceWatch to learnt silences.
type ruleDriver struct {
	config rule.Config
	judge  *judge
	feed   feedLog
	// hasArrivals is false for a file, whose fixes have only their own times.
	hasArrivals bool
}

// tell puts out the events of an object's rules, after those of its fixes that wait to be judged.
func (d *ruleDriver) tell(o *object, events []sink.Event, out *Output) {
	if len(events) == 0 {
		return
	}
	if o.isOpen() {
		d.judge.advance(o, out)
	}
	out.Events = append(out.Events, events...)
}

func (d *ruleDriver) follow(o *object, fix window.Fix, out *Output) {
	if o.watcher == nil && d.config.Rules.Digest() != "" {
		o.watcher = new(rule.Watcher)
	}
	if o.watcher == nil {
		return
	}
	d.tell(o, o.watcher.Follow(&d.config, &o.track, fix, nil), out)
	if d.config.Rules.Digest() == "" {
		o.watcher = nil // it is from when there were rules
	}
}

func (d *ruleDriver) idle(o *object, quiet time.Duration, out *Output) {
	if o.watcher != nil {
		d.tell(o, o.watcher.Idle(&d.config, quiet, nil), out)
	}
}

func (d *ruleDriver) close(o *object, out *Output) {
	if o.watcher != nil {
		d.tell(o, o.watcher.Close(&d.config, nil), out)
	}
}

// drop is for an object that is about to be forgotten.
func (d *ruleDriver) drop(o *object, out *Output) {
	d.close(o, out)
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

// restore meets a stored object with the rules of this process, which may be others.
func (d *ruleDriver) restore(o *object) {
	d.feed.last = max(d.feed.last, o.heard)
	last, known := o.track.Last()
	if known && d.config.Rules.Digest() != "" {
		if o.watcher == nil {
			o.watcher = new(rule.Watcher)
		}
		o.watcher.Resume(o.track.Abridged(), last)
	}
	if o.watcher != nil {
		o.watcher.Bind(&d.config)
	}
}

// due returns when checkRules next has work with an object.
func (d *ruleDriver) due(o *object) int64 {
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
	return max(o.heard, d.feed.resumed(limit)) + int64(limit)
}

// raiseSilence says that the shortest of an object's limits has passed.
func (d *ruleDriver) raiseSilence(v *visit) {
	o, out := v.object, v.out
	// In a file no tick has let in the last fixes, if they wait for others.
	limit := o.watcher.SilenceLimit()
	v.idleTrack(limit)
	d.idle(o, limit, out)
	d.tell(o, o.watcher.Silent(&d.config, limit, nil), out)
}

// silentInBacklog reports whether a silence that only the fixes' own times show is over a limit. History that is
// loaded arrives all at once, and would otherwise have none of the silences that a replay of it has.
func (d *ruleDriver) silentInBacklog(o *object, dated time.Duration) bool {
	if o.watcher == nil || !d.hasArrivals {
		return false
	}
	limit := o.watcher.SilenceLimit()
	return limit > 0 && dated > limit && time.Duration(d.feed.last-o.heard) < dated/2
}

// silenceAtEnd raises the silence of an object that a backlog has left behind, if that backlog ends before the next sweep.
func (d *ruleDriver) silenceAtEnd(v *visit, fleet *clock) {
	o := v.object
	now, known := fleet.now()
	for known && o.watcher != nil && d.silentInBacklog(o, o.watcher.SinceLastPoint(time.Unix(0, now))) {
		d.raiseSilence(v)
	}
}

// hear takes any point for a sign of life. It must be called while o.heard is still that of the point before.
func (d *ruleDriver) hear(v *visit, p *window.Point, arrival int64) {
	o, out := v.object, v.out
	if o.watcher == nil {
		return
	}
	quiet := time.Duration(arrival - o.heard)
	// A point that is dated after its arrival shows a wrong clock, and no silence.
	if dated := o.watcher.SinceLastPoint(p.Time()); d.hasArrivals && p.UnixNano <= arrival && quiet < dated/2 {
		for d.silentInBacklog(o, dated) {
			d.raiseSilence(v)
		}
		quiet = dated
	}
	d.tell(o, o.watcher.Back(&d.config, p.Time(), quiet, nil), out)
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
