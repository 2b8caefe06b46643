package rule

import (
	"time"

	"offcourse/internal/base/text"
	"offcourse/sink"
	"offcourse/window"
)

// A rule about silence has an episode from each fix at which it holds until the next. So
// a new rule says nothing of the objects that had fallen silent before it came.
//
// Only the caller can tell an object's silence from that of the whole feed, so it keeps the time.

func (s *step) awaitNext(fix window.Fix) {
	if !s.scope.raises(sink.Silence) {
		return
	}
	s.dated = max(s.dated, fix.UnixNano)
	// An open alert stays: this fix was sent before the silence, and has been held up in cleaning.
	s.endWhere("", func(e *episode) bool { return e.kind == sink.Silence && !e.alert.IsOpen() })
	s.scope.each(&s.scope.raising, sink.Silence, fix, s.planar, func(r *Rule) {
		if limit := r.AlwaysOver.duration(); s.find(r) == nil && r.holdsAt(fix.UnixNano+int64(limit)) {
			s.start(r, fix).limit = limit
		}
	})
}

// SilenceLimit returns the shortest silence that would raise another alert, or 0 if none would.
func (w *Watcher) SilenceLimit() (limit time.Duration) {
	for i := range w.episodes {
		if e := &w.episodes[i]; e.kind == sink.Silence && !e.alert.IsOpen() && (limit == 0 || e.limit < limit) {
			limit = e.limit
		}
	}
	return limit
}

// SinceLastPoint returns how much later than all the object's points a time is, or 0 if no rule asks.
func (w *Watcher) SinceLastPoint(dated time.Time) time.Duration {
	if w.dated == 0 {
		return 0
	}
	return dated.Sub(time.Unix(0, w.dated))
}

// Silent says that nothing at all has come from the object for so long, although the feed is alive.
func (w *Watcher) Silent(config *Config, quiet time.Duration, events []sink.Event) []sink.Event {
	if !w.Heard() {
		return events
	}
	s := w.begin(config, events)
	for i := range s.episodes {
		if e := &s.episodes[i]; e.kind == sink.Silence && quiet >= e.limit {
			s.open(e)
		}
	}
	return s.events
}

// Back says that a point has come from the object, dated as given, after so long a silence. Even one with no position ends it.
func (w *Watcher) Back(config *Config, dated time.Time, quiet time.Duration, events []sink.Event) []sink.Event {
	if !w.Heard() {
		return events
	}
	s := w.begin(config, events)
	for i := range s.episodes {
		e := &s.episodes[i]
		if e.kind == sink.Silence {
			w.dated = max(w.dated, dated.UnixNano())
		}
		if e.kind != sink.Silence || !e.alert.IsOpen() {
			continue
		}
		s.close(e, "")
		event := &s.events[len(s.events)-1]
		event.Anomalous, event.Reason, event.Measured = false, "reporting again after "+text.Duration(quiet), quiet.Round(time.Second).Seconds()
		if dated.After(event.End) && dated.Sub(event.End) <= w.memory() {
			event.End = dated.UTC()
		}
		e.fixes++ // so that another silence after the same fix has another id
	}
	return s.events
}
