package model

import (
	"offcourse/internal/judge/alert"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/rule"
	"offcourse/internal/judge/stay"
	"offcourse/internal/judge/view"
	"offcourse/sink"
	"offcourse/window"
)

// A Ledger is what has been said about a trip under way. With the trip's fixes
// it is all that a Watch needs to carry on, under this model or another.
type Ledger struct {
	// Seen counts the fixes already judged.
	Seen int
	// Trip and Stretch are the alerts of the whole trip and of its latest stretch.
	Trip, Stretch alert.State
	// StretchFrom is the first fix of the open stretch, or else the first that may begin one.
	StretchFrom int
	// Stood is the strangest stay of the trip so far, as the object's Vigil saw it.
	Stood Stood
}

// Stood is what a trip takes in of a stay.
type Stood struct {
	Score float64
	// Alert is nil unless the stay raised one, which few do. It is never changed.
	Alert *StoodAlert
}

// A StoodAlert has the reason and figures of a stay's alert.
type StoodAlert struct {
	Reason, View    string
	Measured, Usual float64
	Grade           rule.Grade
}

// A Verdict is the outcome of a finished trip.
type Verdict uint8

// The verdicts. Anomalous stands for any trip that raised an alert.
const (
	Unjudged Verdict = iota
	Normal
	Anomalous
)

// A Watch judges one trip while it grows. It is not safe for concurrent use.
//
// The trip's alert opens with the first evidence of any kind, and stays open
// until the trip ends, so that it cannot flap. A stretch's alert closes when the
// stretch does.
type Watch struct {
	model    *Model
	method   method
	ledger   Ledger
	follower follower
	followed int // fixes given to the follower
	// standing says that the object's Vigil has an alert open, which says all that there is to say.
	standing bool
	// bare leaves out of events what only helps to judge them by eye.
	bare bool

	course  float64 // the score at the latest look
	peak    float64 // the highest score of the motion
	stretch stretch // the latest
	scores  scoreLog
	// worst is the strangest stretch or stay that reached the threshold.
	worst *judgement
	// worstSpan is when the strangest stretch was, if there was one.
	worstSpan *history.Span
}

// Watch starts or resumes watching a trip. Fixes that the ledger has seen raise no alert again.
func (m *Model) Watch(ledger Ledger) *Watch { return &Watch{model: m, ledger: ledger} }

// BareWatch is a new watch for those who only count alerts. Its events lack the score's history and the similar trips, which are costly.
func (m *Model) BareWatch() *Watch { return &Watch{model: m, bare: true} }

// Model returns the model that the watch judges by.
func (w *Watch) Model() *Model { return w.model }

// Ledger returns what has been said so far.
func (w *Watch) Ledger() Ledger { return w.ledger }

// start is false for a short trip, for planar trips under a model of the Earth, and the reverse.
func (w *Watch) start(open view.OpenTrip) bool {
	if w.follower == nil && open.Len() >= MinFixes {
		trip := open.Abridged()
		if w.method = w.model.methodAt(trip.Fixes[0], trip.Planar); w.method != nil {
			w.follower = w.method.follow(trip, w.model.threshold)
		}
	}
	return w.follower != nil
}

// Advance judges the fixes that trip has gained, and appends any alerts to events.
func (w *Watch) Advance(trip view.OpenTrip, events []sink.Event) []sink.Event {
	if !w.start(trip) {
		return events
	}
	for ; w.followed < trip.Len(); w.followed++ {
		i := w.followed
		looked := w.follow(trip, i)
		if i >= w.ledger.Seen && i+1 >= MinFixes {
			events = w.announce(trip, i, looked, events)
			w.ledger.Seen = i + 1
		}
	}
	return events
}

// follow updates what the watch knows. It says nothing, so it also serves to
// catch up after a restart or a refit.
func (w *Watch) follow(trip view.OpenTrip, i int) (looked bool) {
	r := w.follower.step(trip, i)
	if looked = r.course > 0; looked {
		w.course = r.course
	}
	ended := w.stretch.active && !r.stretch.active
	if w.peak, w.stretch = max(w.peak, r.motion), r.stretch; ended {
		w.endStretch(trip.Trip())
	}
	w.scores.note(i, max(w.course, w.peak))
	return looked
}

func (w *Watch) endStretch(trip *window.Trip) {
	if w.worst == nil || w.stretch.score > w.worst.score {
		w.worst = new(w.judgeStretch(trip))
		w.worstSpan = &history.Span{From: trip.Fixes[w.stretch.first].UnixNano, To: trip.Fixes[w.stretch.last].UnixNano}
	}
}

func (w *Watch) judgeStretch(trip *window.Trip) judgement {
	j := judgement{w.follower.explainStretch(trip), w.stretch.score, true}
	return w.model.graded(j, trip, trip.Fixes[min(w.stretch.first, w.stretch.last):w.stretch.last+1]...)
}

// announce opens and closes the alerts that fix i calls for.
func (w *Watch) announce(open view.OpenTrip, i int, looked bool, events []sink.Event) []sink.Event {
	l := &w.ledger
	if !looked && !w.stretch.active && !l.Stretch.IsOpen() {
		return events // there is nothing to say, so the trip can stay packed
	}
	trip := open.Trip()
	if !w.stretch.active {
		events = w.closeStretch(trip, i, events)
	}
	switch {
	case w.standing:
	case w.stretch.active:
		events = l.Trip.Open(events, func() sink.Event { return w.tripEvent(trip, i, w.judgeStretch(trip), false) })
		// A stretch that reached the threshold during an alert that has closed is the end of that, and no news.
		if w.stretch.reached >= l.StretchFrom {
			events = l.Stretch.Open(events, func() sink.Event {
				l.StretchFrom = max(l.StretchFrom, w.stretch.first)
				return w.event(sink.Segment, trip, l.StretchFrom, i, w.judgeStretch(trip), false)
			})
		}
	case looked && w.course >= w.model.threshold && !l.Trip.IsOpen():
		if found := w.follower.explainCourse(trip, i, false); w.model.matters(found, trip, i) {
			j := w.model.graded(judgement{found, w.course, true}, trip, trip.Fixes[i])
			events = l.Trip.Open(events, func() sink.Event { return w.tripEvent(trip, i, j, false) })
		}
	}
	return events
}

func (w *Watch) closeStretch(trip *window.Trip, i int, events []sink.Event) []sink.Event {
	return w.ledger.Stretch.Close(events, func() sink.Event {
		first, last, j := w.ledger.StretchFrom, i, judgement{finding: finding{reason: "usual by the newer model"}}
		if w.stretch.score > 0 && w.stretch.last >= first {
			last, j = w.stretch.last, w.judgeStretch(trip)
		}
		w.ledger.StretchFrom = last + 1
		return w.event(sink.Segment, trip, first, last, j, true)
	})
}

// An Oversight says how much of a trip's standing a Vigil has the say on.
type Oversight uint8

// The kinds of oversight.
const (
	NoStay   Oversight = iota
	LastStay           // the one that ended the trip, and goes on
	AllStays
)

// Finish appends the last word on each open alert, and a verdict on the trip if
// that is anomalous or all is set. Afterwards, only Record may be called.
func (w *Watch) Finish(trip *window.Trip, vigil Oversight, all bool, events []sink.Event) ([]sink.Event, Verdict) {
	var stays []stay.Stay
	if vigil != AllStays && w.start(view.Whole(trip)) && w.method.scaleOf(trip) != nil {
		for _, stop := range history.Stops([]history.Record{{Trip: *trip}}, w.method.scaleOf(trip).Radius()) {
			if !stop.Open || vigil != LastStay {
				stays = append(stays, stop.Stay)
			}
		}
	}
	return w.finish(trip, stays, all, events)
}

// finish also judges stays that no Vigil has seen.
func (w *Watch) finish(trip *window.Trip, stays []stay.Stay, all bool, events []sink.Event) ([]sink.Event, Verdict) {
	if !w.start(view.Whole(trip)) {
		return w.abandon(trip, events), Unjudged
	}
	events = w.Advance(view.Whole(trip), events)
	last := len(trip.Fixes) - 1
	if w.stretch.active {
		w.endStretch(trip)
	}
	events = w.closeStretch(trip, last, events)
	w.consider(w.ledger.Stood.judgement())
	for i := range stays {
		j := w.model.gradedStay(w.method.judgeStay(trip, &stays[i], w.model.threshold), trip, &stays[i])
		if w.consider(j); j.anomalous {
			events = append(events, w.model.stamp(stayEvent(sink.Segment, stoodSalt, trip, &stays[i]), j, true))
		}
	}
	j, alerted := w.judgeTrip(trip), w.ledger.Trip.IsOpen()
	events = w.paperStretches(trip, j, events)
	verdict := func() sink.Event { return w.tripEvent(trip, last, j, true) }
	if w.ledger.Trip.IsOpen() {
		events = w.ledger.Trip.Close(events, verdict)
	} else if all || j.anomalous {
		events = append(events, verdict())
	}
	if j.anomalous || alerted {
		return events, Anomalous
	}
	return events, Normal
}

// Record returns the finished trip as the sample takes it.
func (w *Watch) Record(trip window.Trip, verdict Verdict) history.Record {
	record := history.Record{Trip: trip, Anomalous: verdict == Anomalous}
	if w.follower != nil {
		record.Shown = w.follower.shown()
	}
	if w.worstSpan != nil {
		record.Alert = *w.worstSpan
	}
	return record
}

func (w *Watch) consider(j judgement) {
	if w.peak = max(w.peak, j.score); j.anomalous && (w.worst == nil || j.score > w.worst.score) {
		w.worst = &j
	}
}

// judgeTrip weighs the whole course and every stretch. Earlier looks at the
// course no longer count, which is what makes an all-clear possible.
func (w *Watch) judgeTrip(trip *window.Trip) judgement {
	course := w.follower.finish(trip)
	j := judgement{finding: finding{reason: "nothing unusual"}, score: max(course, w.peak)}
	switch {
	case w.worst != nil:
		j.finding, j.anomalous = w.worst.finding, true
	case course >= w.model.threshold:
		last := len(trip.Fixes) - 1
		j.finding = w.follower.explainCourse(trip, last, true)
		// Only the paper's detectors score what is too small to matter.
		if j.anomalous = w.model.matters(j.finding, trip, last); !j.anomalous {
			j.finding = finding{reason: "unusual, but within the minimum distance or duration, or switched off by a rule"}
		}
		j = w.model.graded(j, trip, trip.Fixes[last])
	case w.ledger.Trip.IsOpen():
		j.finding = w.allClear(trip)
	}
	return j
}

// abandon closes alerts that a model of the other kind of coordinates opened.
func (w *Watch) abandon(trip *window.Trip, events []sink.Event) []sink.Event {
	j, last := judgement{finding: finding{reason: "cannot be judged by the newer model"}}, len(trip.Fixes)-1
	events = w.ledger.Stretch.Close(events, func() sink.Event { return w.event(sink.Segment, trip, w.ledger.StretchFrom, last, j, true) })
	return w.ledger.Trip.Close(events, func() sink.Event { return w.event(sink.Trajectory, trip, 0, last, j, true) })
}
