package model

import (
	"offcourse/internal/judge/motion"
	"offcourse/sink"
	"offcourse/window"
)

// A Vigil watches one object for standing, across trips, midnights and refits.
//
// Its alert is a segment, and stays open until the object moves on or falls silent. So
// does a trajectory alert: that of the trip under way, or with none the stay's own.
// A copy of a Vigil is a checkpoint.
type Vigil struct {
	Stay motion.Stay
	// Parked says that some of the stay lies outside any trip.
	Parked bool
	// Alert is nil unless one is open. It is replaced, never changed.
	Alert *StandingAlert
}

// A StandingAlert holds the events that are to be closed.
type StandingAlert struct {
	Segment sink.Event `json:"segment"`
	// Trajectory is nil while it is that of the trip under way.
	Trajectory *sink.Event `json:"trajectory,omitempty"`
}

// Radius returns how far a standing object's fixes may scatter, or 0 if that is not known. The model may be nil.
func (m *Model) Radius(planar bool) float64 {
	if !planar {
		return motion.StayRadius
	}
	if m != nil {
		if method := m.methodAt(window.Fix{}, true); method != nil && method.scale() != nil {
			return method.scale().Radius()
		}
	}
	return 0
}

func (m *Model) judgeStay(names *window.Trip, stay *motion.Stay) (j judgement) {
	if stay.Arrived && (stay.Heard > motion.LeastStay || names.Planar) {
		if method := m.methodAt(stay.Centre, names.Planar); method != nil {
			j = method.judgeStay(names, stay, m.threshold)
		}
	}
	j.anomalous = j.anomalous && j.matters(m.settings)
	return j
}

// Overstays reports whether the vigil should raise an alert. The trip is the object's latest, and may have ended.
func (v *Vigil) Overstays(m *Model, trip *window.Trip) bool {
	return v.Alert == nil && m.judgeStay(trip, &v.Stay).anomalous
}

// Raise opens the alert. The watch is that of the trip under way, and has seen all its fixes; or it is nil.
func (v *Vigil) Raise(m *Model, trip *window.Trip, w *Watch, events []sink.Event) []sink.Event {
	j := m.judgeStay(trip, &v.Stay)
	v.Alert = &StandingAlert{Segment: m.stamp(stayEvent(sink.Segment, "standing", trip, &v.Stay), j, false)}
	if w == nil || !w.start(trip) {
		own := m.stamp(stayEvent(sink.Trajectory, "standing", trip, &v.Stay), j, false)
		v.Alert.Trajectory = &own
		return append(events, own, v.Alert.Segment)
	}
	if !w.ledger.TripAlert {
		events = append(events, w.tripEvent(trip, len(trip.Fixes)-1, j, false))
	}
	w.ledger.TripAlert, w.ledger.Stood, w.ledger.StoodScore = true, j.reason, j.score
	return append(events, v.Alert.Segment)
}

// Covers reports whether a trip lies wholly within the open alert, which then says all that there is to say.
func (v *Vigil) Covers(trip *window.Trip) bool {
	return v.Alert != nil && v.Alert.Trajectory != nil && trip.Fixes[0].UnixNano >= v.Stay.First.UnixNano
}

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

// Close ends the alert, if one is open, of the given stay. It returns the final reason and score if
// the trip under way is to take them in. A refit never takes the alert back, as by then the model has seen the stay.
func (v *Vigil) Close(m *Model, stay *motion.Stay, events []sink.Event) (_ []sink.Event, reason string, score float64) {
	if v.Alert == nil {
		return events, "", 0
	}
	alert := *v.Alert
	v.Alert = nil
	segment := alert.Segment
	segment.Final, segment.End, segment.Points, segment.Reason = true, stay.Last.Time(), int(stay.Fixes), restate(segment.Reason, stay)
	if m != nil {
		if j := m.judgeStay(&window.Trip{Object: segment.Object, Planar: segment.Planar}, stay); j.anomalous {
			segment = m.stamp(segment, j, true)
		}
	}
	if alert.Trajectory == nil {
		return append(events, segment), segment.Reason, segment.Score
	}
	trip := *alert.Trajectory
	if trip.ID == "" {
		return append(events, segment), "", 0
	}
	if trip.Final = true; trip.End.Before(segment.End) {
		trip.End, trip.Points = segment.End, max(trip.Points, segment.Points)
	}
	if trip.Kind == sink.Standing || trip.Score <= segment.Score {
		trip.Kind, trip.Reason, trip.Distance, trip.Anomalous = segment.Kind, segment.Reason, segment.Distance, true
		if trip.Score < segment.Score {
			trip.Score, trip.PValue = segment.Score, segment.PValue
		}
	}
	return append(events, segment, trip), "", 0
}

// JudgeRest appends the last and only word on a rest that nobody watched, if it was too long.
func (m *Model) JudgeRest(rest *window.Trip, events []sink.Event) []sink.Event {
	for _, stop := range motion.Stops([]window.Trip{*rest}, &motion.Scale{}) {
		if j := m.judgeStay(rest, &stop.Stay); j.anomalous {
			names := &window.Trip{Object: rest.Object, Group: rest.Group}
			for _, kind := range []string{sink.Segment, sink.Trajectory} {
				events = append(events, m.stamp(stayEvent(kind, "stood", names, &stop.Stay), j, true))
			}
		}
	}
	return events
}

// stayEvent describes a stay. Its id is salted, so that it is never that of a trip or stretch that began at the same fix.
func stayEvent(kind, salt string, trip *window.Trip, stay *motion.Stay) sink.Event {
	at := *trip
	at.Fixes, at.Extra = []window.Fix{stay.First, stay.Last}, nil
	if len(trip.Fixes) == 0 {
		at.ID = motion.UnnamedID(stay.First)
	}
	e := NewEvent(kind, &at, 0, 1)
	e.ID, e.Points = eventID(salt+kind, &at, 0), int(stay.Fixes)
	return e
}
