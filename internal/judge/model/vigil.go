package model

import (
	"math"
	"time"

	"offcourse/internal/base/text"
	"offcourse/internal/judge/alert"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/rule"
	"offcourse/internal/judge/stay"
	"offcourse/internal/judge/view"
	"offcourse/sink"
	"offcourse/window"
)

// A Vigil watches one object for standing, across trips, midnights and refits.
//
// Its alert is a segment, and stays open until the object moves on or falls silent. So
// does a trajectory alert: that of the trip under way, or with none the stay's own.
// A copy of a Vigil is a checkpoint.
type Vigil struct {
	Stay stay.Stay
	// Parked says that some of the stay lies outside any trip.
	Parked bool
	// Score is the stay's highest so far.
	Score float32
	// Alert is nil unless one is open. It is replaced, never changed.
	Alert *StandingAlert
}

// A StandingAlert holds the events that are to be closed.
type StandingAlert struct {
	Segment sink.Event `json:"segment"`
	// Trajectory is nil while it is that of the trip under way.
	Trajectory *sink.Event `json:"trajectory,omitempty"`
}

// The ids of a stay's events are salted, so that they are never those of a trip or stretch that began at the same fix.
const (
	standingSalt = "standing" // for one that is watched
	stoodSalt    = "stood"    // for one that is judged when it is over
)

// Radius returns how far a standing object's fixes may scatter, or 0 if that is not known. The model may be nil.
func (m *Model) Radius(planar bool) float64 {
	if !planar {
		return stay.Radius
	}
	if m != nil {
		if method := m.methodAt(window.Fix{}, true); method != nil && method.scaleOf(new(window.Trip)) != nil {
			return method.scaleOf(new(window.Trip)).Radius()
		}
	}
	return 0
}

// Take takes the object's next fix. If that ends the stay, it copies that to ended.
// Once an alert is open the object must clearly leave, so that a drifting receiver cannot raise a second.
func (v *Vigil) Take(fix window.Fix, planar bool, radius float64, ended *stay.Stay) (moved, grown bool) {
	if v.Alert != nil {
		radius *= stay.Widest
	}
	before := v.Stay.Heard
	moved = v.Stay.Take(fix, planar, radius, ended)
	// A parked object reports for hours, and nothing can change until its stay is somewhat longer.
	stage := func(heard time.Duration) uint32 { return math.Float32bits(float32(heard)) >> 19 }
	return moved, v.Stay.Lasts() && (v.Stay.Settled() || planar) && stage(v.Stay.Heard) != stage(before)
}

func (m *Model) judgeStay(names *window.Trip, s *stay.Stay) judgement {
	if method := m.methodAt(s.Centre, names.Planar); s.Arrived && method != nil {
		return m.gradedStay(method.judgeStay(names, s, m.threshold), names, s)
	}
	return judgement{}
}

// Overstays scores the stay, and reports whether the vigil should raise an alert. The trip is the object's latest, and may have ended.
func (v *Vigil) Overstays(m *Model, trip *window.Trip) bool {
	j := m.judgeStay(trip, &v.Stay)
	raises := j.anomalous && v.Alert == nil
	if !raises {
		v.Score = max(v.Score, float32(j.score))
	}
	return raises
}

// Raise opens the alert. The watch is that of the trip under way, and has seen all its fixes; or it is nil.
func (v *Vigil) Raise(m *Model, trip *window.Trip, w *Watch, events []sink.Event) []sink.Event {
	var segment, own alert.State // the vigil keeps them as v.Alert
	j := m.judgeStay(trip, &v.Stay)
	v.Alert = &StandingAlert{Segment: m.stamp(stayEvent(sink.Segment, standingSalt, trip, &v.Stay), j, false)}
	if w == nil || !w.start(view.Whole(trip)) {
		v.Alert.Trajectory = new(m.stamp(stayEvent(sink.Trajectory, standingSalt, trip, &v.Stay), j, false))
		events = own.Open(events, func() sink.Event { return *v.Alert.Trajectory })
	} else {
		events = w.ledger.Trip.Open(events, func() sink.Event { return w.tripEvent(trip, len(trip.Fixes)-1, j, false) })
		// A stretch that reached the threshold at this very place was the stop's first sign.
		// The stay carries on its alert, so that there is only one.
		from := w.ledger.StretchFrom
		if w.ledger.Stretch.IsOpen() && v.Stay.MayHold(trip.Fixes[max(from, w.stretch.reached)], trip.Planar, m.Radius(trip.Planar)) {
			v.Alert.Segment.ID, v.Alert.Segment.Start = eventID(sink.Segment, trip, from), trip.Fixes[from].Time()
			w.ledger.Stretch.Pass(&segment)
			w.ledger.StretchFrom = len(trip.Fixes)
		}
	}
	return segment.Open(events, func() sink.Event { return v.Alert.Segment })
}

// Covers reports whether a trip lies wholly within the open alert, which then says all that there is to say.
func (v *Vigil) Covers(trip *window.Trip) bool {
	return v.Alert != nil && v.Alert.Trajectory != nil && trip.Fixes[0].UnixNano >= v.Stay.First.UnixNano
}

// Stood returns what the trip under way is to take in of the stay so far.
func (v *Vigil) Stood() Stood {
	switch {
	case v.Alert == nil:
		return Stood{Score: float64(v.Score)}
	case v.Alert.Trajectory == nil:
		return stoodOf(&v.Alert.Segment)
	}
	return Stood{} // the alert is an earlier trip's
}

func stoodOf(e *sink.Event) Stood {
	told := &StoodAlert{Reason: e.Reason, View: e.View, Measured: e.Measured, Usual: e.Usual}
	if e.Rule != "" {
		told.Grade = rule.Grade{Severity: e.Severity, Rule: e.Rule}
	}
	return Stood{e.Score, told}
}

func (s Stood) judgement() judgement {
	told := s.Alert
	if told == nil {
		return judgement{score: s.Score}
	}
	found := finding{kind: sink.Standing, view: told.View, reason: told.Reason, measured: told.Measured, usual: told.Usual, grade: told.Grade}
	if told.Measured > 0 {
		found.unit = sink.Seconds
	}
	return judgement{found, s.Score, true}
}

// Heed tells the watch of the object's vigil, before it takes further fixes.
func (w *Watch) Heed(v *Vigil) { w.standing = v.Alert != nil }

// TakeIn keeps the stranger of a stay and those of the trip before it. One that alerted is stranger than any that did not.
func (l *Ledger) TakeIn(s Stood) {
	alerted, alertedBefore := s.Alert != nil, l.Stood.Alert != nil
	if alerted && !alertedBefore || alerted == alertedBefore && s.Score >= l.Stood.Score {
		l.Stood = s
	}
}

// PassOver keeps the first so many fixes from beginning a stretch, as an alert that has closed told of them.
func (l *Ledger) PassOver(fixes int) {
	if !l.Stretch.IsOpen() {
		l.StretchFrom = fixes
	}
}

// TakeIn is for the ledger that the watch keeps.
func (w *Watch) TakeIn(s Stood) { w.ledger.TakeIn(s) }

// Defer takes the last of events, which closes the alert of the trip that has just ended, if that is to stay open.
// With no events, that alert is left to close by itself.
func (v *Vigil) Defer(events []sink.Event) []sink.Event {
	if v.Alert == nil || v.Alert.Trajectory != nil {
		return events
	}
	var closing sink.Event
	if n := len(events); n > 0 {
		closing, events = events[n-1], events[:n-1]
	}
	v.Alert = &StandingAlert{v.Alert.Segment, &closing}
	return events
}

// Close ends the given stay and its alert, if one is open. It returns what the trip under way is to take in.
// A refit never takes the alert back, as by then the model has seen the stay.
func (v *Vigil) Close(m *Model, ended *stay.Stay, events []sink.Event) ([]sink.Event, Stood) {
	open, stood, peak := v.Alert, v.Stood(), float64(v.Score)
	if v.Alert, v.Score = nil, 0; open == nil {
		return events, stood
	}
	segment, trajectory := alert.State(true), alert.State(open.Trajectory != nil && open.Trajectory.ID != "")
	last := lastWordOn(m, open.Segment, ended)
	if last.Anomalous && peak > last.Score {
		setScore(&last, peak)
	}
	events = segment.Close(events, func() sink.Event { return last })
	events = trajectory.Close(events, func() sink.Event { return joined(*open.Trajectory, &last) })
	if open.Trajectory != nil || !last.Anomalous {
		return events, Stood{}
	}
	return events, stoodOf(&last)
}

// lastWordOn brings the event that opened a stay's alert up to date. The model may be nil.
func lastWordOn(m *Model, e sink.Event, ended *stay.Stay) sink.Event {
	e.End, e.Points = ended.Last.Time(), int(ended.Fixes)
	e.Measured, e.Unit, e.Reason = ended.Duration().Seconds(), sink.Seconds, "stood "+text.Duration(ended.Duration())
	if e.Usual > 0 {
		e.Reason = view.OverstayReason(ended.Duration(), e.Usual)
	}
	if m == nil {
		return e
	}
	names := &window.Trip{Object: e.Object, Group: e.Group, Planar: e.Planar}
	if method := m.methodAt(ended.Centre, e.Planar); method != nil && method.scaleOf(names) != nil && method.scaleOf(names).Thawed(ended) {
		return m.stamp(e, judgement{finding: frozenFor(ended.Duration())}, true)
	}
	if j := m.judgeStay(names, ended); j.anomalous {
		return m.stamp(e, j, true)
	}
	return e
}

func frozenFor(d time.Duration) finding {
	reason := "its position was frozen for " + text.Duration(d) + " and then jumped: the tracker had lost its fix"
	return finding{kind: sink.Tracker, reason: reason}
}

// allClear says why the alert of a finished trip is withdrawn. It blames the tracker if a stay of the trip was a frozen position.
func (w *Watch) allClear(trip *window.Trip) finding {
	var longest time.Duration
	if scale := w.method.scaleOf(trip); scale != nil {
		for _, stop := range history.Stops([]history.Record{{Trip: *trip}}, scale.Radius()) {
			if stop.Settled() && scale.Thawed(&stop.Stay) {
				longest = max(longest, stop.Duration())
			}
		}
	}
	if longest == 0 {
		return finding{reason: "the trip as a whole turned out usual"}
	}
	return frozenFor(longest)
}

// joined returns the last word on a trajectory that ended in a stay.
func joined(trip sink.Event, stood *sink.Event) sink.Event {
	if trip.End.Before(stood.End) {
		trip.End, trip.Points = stood.End, max(trip.Points, stood.Points)
	}
	if trip.Kind != sink.Standing && trip.Score > stood.Score {
		return trip
	}
	trip.Kind, trip.View, trip.Reason, trip.Anomalous = stood.Kind, stood.View, stood.Reason, stood.Anomalous
	trip.Severity, trip.Rule = stood.Severity, stood.Rule
	trip.Measured, trip.Usual, trip.Unit, trip.Distance = stood.Measured, stood.Usual, stood.Unit, stood.Distance
	if trip.Score < stood.Score || !stood.Anomalous {
		trip.Score, trip.PValue = stood.Score, stood.PValue
	}
	trip.History = append(trip.History[:len(trip.History):len(trip.History)], sink.Look{Time: trip.End, Score: trip.Score})
	return trip
}

// JudgeRest appends the last and only word on a rest that nobody watched, if it was too long.
func (m *Model) JudgeRest(r *history.Record, events []sink.Event) []sink.Event {
	if j := m.judgeStay(&r.Trip, r.Rest); j.anomalous {
		for _, kind := range []string{sink.Segment, sink.Trajectory} {
			events = append(events, m.stamp(stayEvent(kind, stoodSalt, &r.Trip, r.Rest), j, true))
		}
	}
	return events
}

func stayEvent(kind, salt string, trip *window.Trip, s *stay.Stay) sink.Event {
	at := *trip
	at.Fixes, at.Extra = []window.Fix{s.First, s.Last}, nil
	if len(trip.Fixes) == 0 {
		at.ID = s.First.Time().Format(time.RFC3339Nano) // as package window names a trip that the input did not
	}
	e := NewEvent(kind, &at, 0, 1)
	e.ID, e.Points = eventID(salt+kind, &at, 0), int(s.Fixes)
	return e
}

// OthersFallSilent reports whether the trips of others often end in silence where this one was last heard, as at a depot.
func (m *Model) OthersFallSilent(trip *window.Trip, last window.Fix) bool {
	a, ok := m.methodAt(last, trip.Planar).(*auto)
	return ok && a.kindOf(trip).OthersFallSilent(trip, last)
}

// Stray returns how far a fix of a trip lies from the ways of its peers, and false if the model cannot tell.
func (m *Model) Stray(trip *window.Trip, fix window.Fix) (float64, bool) {
	if a, ok := m.methodAt(fix, trip.Planar).(*auto); ok {
		return a.kindOf(trip).Stray(trip, fix)
	}
	return 0, false
}
