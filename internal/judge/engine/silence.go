package engine

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"offcourse/internal/base/text"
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

// FeedMoved says that some partition of the feed, this or another, got a point at the given time.
func (s *Shard) FeedMoved(at int64) {
	if at > s.pulse.last {
		s.pulse.beat(coarse(at), s.config.Silence)
		s.feed.beat(coarse(at), s.config.Ruleset.ShortestSilence(), false)
	}
}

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
	where  *window.Trip // the trip's names and its last fix; never changed
	raised bool
	// over says that nothing more is to be said of it: it was in character, or its alert has closed.
	over bool
}

func (a absence) noted() bool { return a.where != nil }

// noteAbsence keeps where an object was last heard, if its silence would be worth an alert.
func (s *Shard) noteAbsence(o *object) {
	if s.config.Silence == 0 || o.absence.noted() || o.absence.over {
		return
	}
	last, awaited := o.track.Awaited()
	where := *o.track.Trip()
	if groups := s.config.SilenceGroups; !awaited || len(groups) > 0 && !slices.Contains(groups, where.Group) {
		return
	}
	where.Fixes, where.Extra = []window.Fix{last}, nil
	where.ID = cmp.Or(where.ID, last.Time().Format(time.RFC3339Nano))
	o.absence.where = &where
}

// idleTrack tells a track of a silence step by step, so as to note its true last fix before it is forgotten.
func (s *Shard) idleTrack(o *object, quiet time.Duration) {
	for {
		patience := o.track.Patience(&s.config.Rules)
		if patience == 0 || quiet <= patience {
			return
		}
		if o.track.Closed() {
			s.noteAbsence(o)
		}
		o.track.Idle(patience+1, &s.config.Rules, &s.visit)
	}
}

// silenceDue returns when checkSilence next has work with an object.
func (s *Shard) silenceDue(o *object) int64 {
	silence := int64(s.silenceLimit(o))
	if o.absence.raised || o.absence.noted() && silence == 0 {
		return o.heard + silence + int64(giveUpAfter)
	}
	_, known := o.track.Last()
	if silence == 0 || o.absence.over || !known && o.track.Closed() && !o.absence.noted() {
		return never
	}
	// After an outage of the feed, every object gets its full time to come back.
	return max(o.heard, s.pulse.resumed) + silence
}

// checkSilence may be called long after it was due, as in a file with few fixes. It then both opens and closes the alert.
func (s *Shard) checkSilence(o *object, now int64, out *Output) {
	undecided := !o.absence.raised && s.config.Silence > 0
	if now <= s.silenceDue(o) || undecided && s.pulse.stopped(now, s.config.Silence) {
		return
	}
	s.enter(o, out)
	if undecided {
		s.judgeSilence(o, now, out)
	}
	if now > s.silenceDue(o) {
		s.giveUp(o, out)
	}
	s.leave(o, out)
}

func (s *Shard) judgeSilence(o *object, now int64, out *Output) {
	// In a file no tick has let in the last fixes, if they wait for others.
	s.idleTrack(o, s.config.Silence)
	s.noteAbsence(o)
	if !o.absence.noted() || s.ignoresSilence(o) {
		o.absence = absence{over: true}
		return
	}
	if now <= s.silenceDue(o) {
		return // a rule gives it longer
	}
	o.absence.raised = true
	if o.isOpen() {
		s.advance(o, out)
	}
	out.Events = append(out.Events, s.graded(o, o.measuredSilence("stopped reporting: nothing for ", s.silenceLimit(o))))
}

// hear takes any point for a sign of life, even a repeat or one with no position.
func (s *Shard) hear(o *object, p *window.Point, arrival int64, out *Output) {
	if o.absence.raised {
		event := s.graded(o, o.measuredSilence("reporting again after ", time.Duration(arrival-o.heard)))
		event.Final, event.Anomalous = true, false
		if back := p.Time(); back.After(event.End) && back.Sub(event.End) < s.silenceLimit(o)+2*giveUpAfter {
			event.End = back
		}
		out.Events = append(out.Events, event)
	}
	o.heard, o.absence = max(o.heard, arrival), absence{}
}

func (s *Shard) giveUp(o *object, out *Output) {
	if o.absence.raised {
		event := s.graded(o, o.silenceEvent("stopped reporting, and was not heard from again"))
		event.Final = true
		out.Events = append(out.Events, event)
	}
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
