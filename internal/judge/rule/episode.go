package rule

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"offcourse/internal/base/stats"
	"offcourse/internal/judge/alert"
	"offcourse/sink"
	"offcourse/window"
)

const (
	// Model stands where a learnt alert names the model that judged.
	Model = "rules"

	// maxTrail bounds the positions that an episode keeps for its alert's line.
	maxTrail = 16
	// An episode of motion ends once its condition has failed at missesToEnd fixes in a row, and for leastCalm.
	// One bad fix spoils two speeds, and a vehicle that stays near a limit crosses it every few seconds.
	missesToEnd = 3
	leastCalm   = time.Minute

	unheard = "; nothing more was heard"
)

// An episode is a run of fixes at which a rule's condition is met.
type episode struct {
	// rule is found again from ruleID when the watcher is restored. It may be gone by then, so what the episode needs of it is copied.
	rule       *Rule
	ruleID     uint64
	kind, when string
	limit      time.Duration // of a silence

	first, last window.Fix
	fixes       int
	misses      int
	// peak is the highest speed or distance so far, or the most seconds between two fixes of a stay.
	peak float64
	// zone is the name of the one in which it began, if the rule names any.
	zone string
	// trail is replaced, never changed, since checkpoints share it.
	trail [][2]float64
	// quiet says that it is to raise no alert, or no more.
	quiet bool
	alert alert.State
	// opening is set while the alert is open.
	opening *opening
}

// An opening holds what an alert's closing event must repeat. It never changes.
type opening struct {
	id, rule, severity string
	trip, group        string
	reason             string
	raised             int64
}

// needsMotion reports whether the episode ends when the fixes stop, as nothing is known of the motion then.
func (e episode) needsMotion() bool {
	return e.kind == sink.Speed || e.kind == sink.Hour || e.kind == sink.OffRoute
}

func (e *episode) duration() time.Duration { return between(e.first, e.last) }

// size returns the figure that is held against the rule's limit.
func (e *episode) size() float64 {
	switch e.kind {
	case sink.Speed, sink.OffRoute:
		return stats.Significant(e.peak, 4)
	case sink.Silence:
		return e.limit.Seconds()
	}
	return e.duration().Seconds()
}

// extend takes in a fix at which the condition is met.
func (e *episode) extend(fix window.Fix) {
	if fix.UnixNano > e.last.UnixNano {
		e.last, e.misses = fix, 0
		e.fixes++
	}
}

// trace adds a place to the line. Each time that is full, every other place is dropped, and new ones are taken half as often.
func (e *episode) trace(place [2]float64) {
	stride := 1
	for stride*maxTrail < e.fixes {
		stride *= 2
	}
	if (e.fixes-1)%stride != 0 {
		return
	}
	trail := make([][2]float64, 0, len(e.trail)+1)
	for i, kept := range e.trail {
		if len(e.trail) < maxTrail || i%2 == 0 {
			trail = append(trail, kept)
		}
	}
	trail = append(trail, place)
	e.trail = trail
}

// find returns the episode of a rule, or nil. It is valid until one begins or ends.
func (w *Watcher) find(r *Rule) *episode {
	for i := range w.episodes {
		if w.episodes[i].rule == r {
			return &w.episodes[i]
		}
	}
	return nil
}

func (w *Watcher) start(r *Rule, first window.Fix) *episode {
	w.episodes = append(w.episodes, episode{rule: r, ruleID: r.id, kind: r.Kind, when: r.When, first: first, last: first, fixes: 1})
	return &w.episodes[len(w.episodes)-1]
}

// endWhere ends the episodes that a test picks, and adds a remark to the reasons of their alerts.
func (s *step) endWhere(remark string, over func(*episode) bool) {
	kept := 0
	for i := range s.episodes {
		if e := &s.episodes[i]; over(e) {
			s.close(e, remark)
			continue
		}
		if kept != i {
			s.episodes[kept] = s.episodes[i]
		}
		kept++
	}
	clear(s.episodes[kept:])
	s.episodes = s.episodes[:kept]
}

// endMissed counts a fix against the episodes of a kind that it did not extend, and ends those that have had enough.
func (s *step) endMissed(kind string, fix window.Fix) {
	s.endWhere("", func(e *episode) bool {
		if e.kind != kind || e.last.UnixNano >= fix.UnixNano {
			return false
		}
		e.misses = min(e.misses+1, missesToEnd)
		return !e.alert.IsOpen() && kind != sink.Hour || e.misses == missesToEnd && between(e.last, fix) >= leastCalm
	})
}

// open raises an episode's alert, unless it has done so or is not to.
func (s *step) open(e *episode) {
	if e.quiet {
		return
	}
	s.events = e.alert.Open(s.events, func() sink.Event {
		e.opening = s.openingOf(e)
		return s.event(e)
	})
}

func (s *step) openingOf(e *episode) *opening {
	severity := e.rule.Severity
	if grade := s.scope.Grade(e.kind, s.planar, e.last); outranks(grade.Severity, severity) {
		severity = grade.Severity
	}
	id := sha256.Sum256(fmt.Appendf(nil, "rule %d %q %d %d", e.ruleID, s.object, e.first.UnixNano, e.fixes))
	return &opening{
		id: hex.EncodeToString(id[:8]), rule: e.rule.Name, severity: cmp.Or(severity, sink.Warning),
		trip: cmp.Or(s.trip, e.first.Time().Format(time.RFC3339Nano)), group: s.group,
		reason: e.reason(false, s.planar), raised: s.path.latest().UnixNano,
	}
}

// close ends an episode's alert, if it has one.
func (s *step) close(e *episode, remark string) {
	s.events = e.alert.Close(s.events, func() sink.Event {
		event := s.event(e)
		if e.rule != nil {
			event.Reason = e.reason(true, s.planar)
		}
		event.Reason += remark
		return event
	})
	e.opening = nil
}

func (s *step) event(e *episode) sink.Event {
	event := sink.Event{
		Schema: sink.Schema, ID: e.opening.id, Type: sink.Segment, Object: s.object, Name: s.name, Trip: e.opening.trip, Group: e.opening.group,
		Start: e.first.Time(), End: time.Unix(0, max(e.last.UnixNano, e.opening.raised)).UTC(), Points: e.fixes,
		PValue: 1, Anomalous: true, Model: Model, Reason: e.opening.reason, Kind: e.kind, Severity: e.opening.severity, Rule: e.opening.rule,
		Measured: e.size(), Unit: sink.Seconds, Planar: s.planar, Geometry: e.line(),
	}
	switch e.kind {
	case sink.Speed:
		event.Unit = sink.MetresPerSecond
	case sink.OffRoute:
		event.Unit, event.Distance = sink.Metres, event.Measured
	case sink.Silence:
		event.Type, event.Kind, event.Model, event.PValue, event.Points = sink.Silence, "", "", 0, 1
	}
	if e.rule != nil {
		event.Usual = stats.Significant(e.rule.AlwaysOver.Value, 7)
	}
	return event
}

func (e *episode) line() sink.Line {
	line := slices.Clone(e.trail)
	if len(line) == 0 {
		line = append(line, placeOf(e.first))
	}
	if last := placeOf(e.last); len(line) == 1 || line[len(line)-1] != last {
		line = append(line, last)
	}
	return sink.Line{Type: "LineString", Coordinates: line}
}
