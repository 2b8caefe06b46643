package engine

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"offcourse/internal/base/text"
	"offcourse/internal/judge/alert"
	"offcourse/internal/judge/model"
	"offcourse/sink"
	"offcourse/window"
)

// giveUpAfter is how long a silence alert stays open.
const giveUpAfter = 36 * time.Hour

// A pulse tells one object's silence from the whole feed's, for which the caller
// gives one notice. The feed has stopped if it is quiet for half as long as an object may be.
type pulse struct {
	last    int64 // when anything last arrived
	resumed int64 // when the feed last came back
}

func (p *pulse) beat(at int64, silence time.Duration) {
	if p.stopped(at, silence) {
		p.resumed = at
	}
	p.last = max(p.last, at)
}

func (p *pulse) stopped(now int64, silence time.Duration) bool { return now-p.last > int64(silence/2) }

// FeedSilence returns the notice that no object has reported since the given time, or the one that this is over.
func FeedSilence(since, now time.Time, over bool) sink.Event {
	id, length := sha256.Sum256(fmt.Append(nil, sink.FeedSilence, since.UnixNano())), text.Duration(now.Sub(since))
	reason := "no fix has arrived from any object for " + length + "; the feed may be down"
	if over {
		reason = "no fix arrived from any object for " + length
	}
	return sink.Event{
		Schema: sink.Schema, ID: hex.EncodeToString(id[:8]), Type: sink.FeedSilence, Anomalous: true, Final: over,
		Start: since.UTC(), End: now.UTC(), Reason: reason, Severity: sink.Warning,
		Geometry: sink.Line{Type: "LineString", Coordinates: make([][2]float64, 2)},
	}
}

// An absence is what is known of an object's present silence. It outlives the trip, and even the track.
type absence struct {
	where *window.Trip // the trip's names and its last fix; never changed
	alert alert.State
	// over says that nothing more is to be said of it: it was in character, or its alert has closed.
	over bool
}

func (a absence) noted() bool { return a.where != nil }

// A silenceWatch raises an alert when an object stops reporting while the rest of the feed goes on.
type silenceWatch struct {
	config *Config
	judge  *judge
	pulse  pulse
}

// noteAbsence keeps where an object was last heard, if its silence would be worth an alert.
func (w *silenceWatch) noteAbsence(o *object) {
	if w.config.Silence == 0 || o.absence.noted() || o.absence.over {
		return
	}
	last, awaited := o.track.Awaited()
	where := *o.track.Abridged()
	if groups := w.config.SilenceGroups; !awaited || len(groups) > 0 && !slices.Contains(groups, where.Group) {
		return
	}
	if m := w.judge.model; m != nil && !o.track.AlwaysOn() && m.OthersFallSilent(&where, last) {
		return // it was switched off where others are
	}
	where.Fixes, where.Extra = []window.Fix{last}, nil
	where.ID = cmp.Or(where.ID, last.Time().Format(time.RFC3339Nano))
	o.absence.where = &where
}

// due returns when checkSilence next has work with an object.
func (w *silenceWatch) due(o *object) int64 {
	silence := int64(w.limit(o))
	if o.absence.alert.IsOpen() || o.absence.noted() && silence == 0 {
		return o.heard + silence + int64(giveUpAfter)
	}
	_, known := o.track.Last()
	if silence == 0 || o.absence.over || !known && o.track.Closed() && !o.absence.noted() {
		return never
	}
	// After an outage of the feed, every object gets its full time to come back.
	return max(o.heard, w.pulse.resumed) + silence
}

// decide raises the alert of a silence that is due, unless that is in character.
func (w *silenceWatch) decide(v *visit, now int64) {
	o, out := v.object, v.out
	// In a file no tick has let in the last fixes, if they wait for others.
	v.idleTrack(w.config.Silence)
	w.noteAbsence(o)
	if !o.absence.noted() || w.ignores(o) {
		o.absence = absence{over: true}
		return
	}
	if now <= w.due(o) {
		return // a rule gives it longer
	}
	if o.isOpen() {
		w.judge.advance(o, out)
	}
	out.Events = o.absence.alert.Open(out.Events, func() sink.Event {
		return w.graded(o, o.measuredSilence("stopped reporting: nothing for ", w.limit(o)))
	})
}

// hear takes any point for a sign of life, even a repeat or one with no position.
func (w *silenceWatch) hear(o *object, p *window.Point, arrival int64, out *Output) {
	out.Events = o.absence.alert.Close(out.Events, func() sink.Event {
		event := w.graded(o, o.measuredSilence("reporting again after ", time.Duration(arrival-o.heard)))
		event.Anomalous = false
		if back := p.Time(); back.After(event.End) && back.Sub(event.End) < w.limit(o)+2*giveUpAfter {
			event.End = back
		}
		return event
	})
	o.heard, o.absence = max(o.heard, arrival), absence{}
}

func (w *silenceWatch) giveUp(o *object, out *Output) {
	out.Events = o.absence.alert.Close(out.Events, func() sink.Event {
		return w.graded(o, o.silenceEvent("stopped reporting, and was not heard from again"))
	})
	o.absence = absence{over: true}
}

func (o *object) silenceEvent(reason string) sink.Event {
	event := model.NewEvent(sink.Silence, o.absence.where, 0, 0)
	event.Anomalous, event.Reason = true, reason
	if o.heard != o.arrived {
		// Records with no position have come since that fix, so an earlier silence may have begun at it too.
		id := sha256.Sum256(fmt.Append(nil, event.ID, o.heard))
		event.ID = hex.EncodeToString(id[:8])
	}
	return event
}

// measuredSilence has a reason that ends in the length of the silence.
func (o *object) measuredSilence(reason string, length time.Duration) sink.Event {
	event := o.silenceEvent(reason + text.Duration(length))
	event.Measured, event.Unit = length.Round(time.Second).Seconds(), "s"
	return event
}

// limit returns how long a silence must be for a learnt alert. Rules have a say once it is known where the silence began.
func (w *silenceWatch) limit(o *object) time.Duration {
	where := o.absence.where
	if where == nil || w.config.Silence == 0 {
		return w.config.Silence
	}
	least, _ := w.config.Ruleset.For(where.Group, o.name).LeastSilence(where.Fixes[0], where.Planar)
	return max(w.config.Silence, least)
}

func (w *silenceWatch) ignores(o *object) bool {
	where := o.absence.where
	_, ignored := w.config.Ruleset.For(where.Group, o.name).LeastSilence(where.Fixes[0], where.Planar)
	return ignored
}

// graded gives an event about the object's learnt silence its severity.
func (w *silenceWatch) graded(o *object, e sink.Event) sink.Event {
	where := o.absence.where
	grade := w.config.Ruleset.For(where.Group, o.name).Grade(sink.Silence, where.Planar, where.Fixes...)
	e.Severity, e.Rule = cmp.Or(grade.Severity, sink.Warning), grade.Rule
	return e
}
