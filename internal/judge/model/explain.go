package model

import (
	"errors"
	"fmt"
	"time"

	"offcourse/internal/judge/calibration"
	"offcourse/internal/judge/stay"
	"offcourse/internal/judge/view"
	"offcourse/window"
)

// A Situation is all that a model goes by when it judges one fix of an object.
type Situation struct {
	Fix window.Fix
	// Trip is the object's latest, up to that fix. It has only its names if the object is parked.
	Trip window.Trip
	Stay stay.Stay
	// Ended says that the fix was the trip's last.
	Ended bool
}

// An Opinion is what one view makes of a situation.
type Opinion struct {
	view.Account
	View, Family, Kind, Unit string
	// Score is what the fix would get from this view alone. It is 0 for all that is usual.
	Score float64
}

// ErrNoMethod says that a model has nothing to judge a place by.
var ErrNoMethod = errors.New("the model is for the other kind of coordinates, or its part for this region cannot be opened")

// Explain returns the opinion of each view that the model takes, and the score of them all together.
// One of the paper's detectors gives a single opinion, under its own name.
func (m *Model) Explain(s *Situation) (opinions []Opinion, score float64, err error) {
	switch method := m.methodFor(s).(type) {
	case nil:
		return nil, 0, ErrNoMethod
	case *auto:
		opinions, score = method.kindOf(&s.Trip).explain(s)
		return opinions, score, nil
	default:
		opinion := m.explainPaper(s)
		return []Opinion{opinion}, opinion.Score, nil
	}
}

func (m *Model) methodFor(s *Situation) method {
	if len(s.Trip.Fixes) == 0 {
		return m.methodAt(s.Fix, s.Trip.Planar)
	}
	return m.methodAt(s.Trip.Fixes[0], s.Trip.Planar)
}

// whyUnfollowed returns the reason why a situation's trip is not judged, or "" if it is.
func (s *Situation) whyUnfollowed() string {
	switch {
	case len(s.Trip.Fixes) == 0:
		return "the object is between trips"
	case len(s.Trip.Fixes) < MinFixes:
		return fmt.Sprintf("a trip is judged from its fix number %d on, and this is number %d", MinFixes, len(s.Trip.Fixes))
	}
	return ""
}

// A hearing is what the views of one occasion have to say.
type hearing struct {
	evidence calibration.Evidence
	account  func(view int) view.Account
}

func noHearing(why string) hearing {
	return hearing{account: func(int) view.Account { return view.Account{Blind: true, Reason: why} }}
}

func (k *kind) explain(s *Situation) (opinions []Opinion, score float64) {
	hearings := [...]hearing{view.Moving: k.hearMotion(s), view.Standing: k.hearStay(s), view.Ended: k.hearEnd(s)}
	for i := range hearings {
		score = max(score, k.Score(&hearings[i].evidence))
	}
	for v := range view.List {
		if !k.Takes(v) {
			continue
		}
		entry := &view.List[v]
		var alone calibration.Evidence
		alone[v] = hearings[entry.When].evidence[v]
		opinions = append(opinions, Opinion{hearings[entry.When].account(v), entry.Name, entry.Family, entry.Kind, entry.Unit, k.Score(&alone)})
	}
	return opinions, score
}

// follow takes a trip's fixes up to and including number last. It returns the latest at which the trip moved on, or -1, and its evidence.
func (k *kind) follow(trip *window.Trip, last int) (f *view.Follower, waypoint int, evidence calibration.Evidence) {
	f, waypoint = k.Follow(trip), -1
	for i := range last + 1 {
		if now, moved := f.Step(view.Whole(trip), i); moved {
			waypoint, evidence = i, now
		}
	}
	return f, waypoint, evidence
}

// hearMotion goes by the latest waypoint, as its evidence holds until the next.
func (k *kind) hearMotion(s *Situation) hearing {
	if why := s.whyUnfollowed(); why != "" {
		return noHearing(why)
	}
	trip, last := &s.Trip, len(s.Trip.Fixes)-1
	follower, waypoint, evidence := k.follow(trip, last)
	if waypoint < 0 {
		return noHearing("the trip has not yet moved far enough to be measured")
	}
	var when string
	if waypoint < last {
		follower, _, _ = k.follow(trip, waypoint) // the fixes since may have begun a new trail
	}
	if s.Stay.Settled() && waypoint < last {
		when = "as of " + trip.Fixes[waypoint].Time().Format(time.TimeOnly) + " UTC: "
	}
	return hearing{evidence, func(v int) view.Account {
		account := follower.Account(trip, v, evidence[v])
		account.Reason = when + account.Reason
		return account
	}}
}

func (k *kind) hearStay(s *Situation) hearing {
	h := hearing{account: func(v int) view.Account { return k.AccountOfStay(&s.Trip, &s.Stay, v) }}
	if look := k.Stay(&s.Trip, &s.Stay); look != nil && !k.Thawed(&s.Stay) {
		h.evidence = look.Evidence
	}
	return h
}

func (k *kind) hearEnd(s *Situation) hearing {
	if why := s.whyUnfollowed(); why != "" {
		return noHearing(why)
	}
	if !s.Ended {
		return noHearing("this view looks at a trip only at its last fix")
	}
	follower, _, _ := k.follow(&s.Trip, len(s.Trip.Fixes)-1)
	look := follower.End(&s.Trip)
	return hearing{look.Evidence, func(v int) view.Account { return follower.AccountOfEnd(look, v) }}
}

func (m *Model) explainPaper(s *Situation) Opinion {
	opinion := Opinion{View: m.settings.Detector}
	if why := s.whyUnfollowed(); why != "" {
		opinion.Blind, opinion.Reason = true, why
		return opinion
	}
	w, trip := m.Watch(Ledger{}), &s.Trip
	w.Advance(view.Whole(trip), nil)
	if s.Ended {
		w.course = w.follower.finish(trip)
	}
	switch opinion.Score = w.course; {
	case w.stretch.active:
		opinion.Score, opinion.Reason = max(w.course, w.stretch.score), w.follower.explainStretch(trip).reason
	case w.course >= m.threshold:
		opinion.Reason = w.follower.explainCourse(trip, len(trip.Fixes)-1, s.Ended).reason
	default:
		opinion.Reason = "the trip so far is like those of others"
	}
	return opinion
}

// Similar returns a few reference trips that are most like a trip so far.
func (m *Model) Similar(trip *window.Trip) []*window.Trip {
	w := m.Watch(Ledger{})
	if !w.start(view.Whole(trip)) {
		return nil
	}
	for i := range trip.Fixes {
		w.follow(view.Whole(trip), i)
	}
	return w.follower.similar(trip, false)
}

// Views returns those that the model takes, which under the paper's detectors are none.
func (m *Model) Views() (views []view.Entry) {
	a, isAuto := m.open(m.largest()).method.(*auto)
	for v, entry := range view.List {
		if isAuto && a.kinds[0].Takes(v) {
			views = append(views, entry)
		}
	}
	return views
}
