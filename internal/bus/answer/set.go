package answer

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"offcourse/internal/base/area"
	"offcourse/internal/judge/sample"
)

// A Set is all answers at one moment. It never changes, and nil is an empty one.
type Set struct {
	all     []Answer // oldest first
	mutes   []*Answer
	byAlert map[string][]*Answer
}

func newSet(byID map[string]Answer) *Set {
	s := &Set{byAlert: map[string][]*Answer{}}
	s.all = slices.SortedFunc(maps.Values(byID), Compare)
	for i := range s.all {
		a := &s.all[i]
		if a.Kind == Mute {
			s.mutes = append(s.mutes, a)
		}
		for _, alert := range a.Alerts {
			s.byAlert[alert.ID] = append(s.byAlert[alert.ID], a)
		}
	}
	return s
}

// Compare puts the older answer first.
func Compare(a, b Answer) int { return cmp.Or(a.At.Compare(b.At), cmp.Compare(a.ID, b.ID)) }

// All returns every answer, undone or not, oldest first. The caller must not change them.
func (s *Set) All() []Answer {
	if s == nil {
		return nil
	}
	return s.all
}

// About returns the answers that name an alert, undone or not, oldest first.
func (s *Set) About(alert string) []*Answer {
	if s == nil {
		return nil
	}
	return s.byAlert[alert]
}

// A Subject is as much of an alert as a mute looks at.
type Subject struct {
	Object, Group, Kind string
	Place               *[2]float64
	Planar              bool
}

// Muting returns a mute that holds an alert at a time, or nil.
func (s *Set) Muting(alert Subject, at time.Time) *Answer {
	if s == nil {
		return nil
	}
	for _, mute := range s.mutes {
		if mute.Muting(at) && mute.holds(alert) {
			return mute
		}
	}
	return nil
}

func (s Scope) holds(alert Subject) bool {
	admits := func(wanted, has string) bool { return wanted == "" || wanted == has }
	if !admits(s.Object, alert.Object) || !admits(s.Group, alert.Group) || !admits(s.OfKind, alert.Kind) {
		return false
	}
	areas := s.areas()
	contains := func(a area.Area) bool { return a.Contains(*alert.Place, alert.Planar) }
	return len(areas) == 0 || alert.Place != nil && slices.ContainsFunc(areas, contains)
}

// Find returns the answer with an id.
func (s *Set) Find(id string) (_ Answer, found bool) {
	all := s.All()
	if i := slices.IndexFunc(all, func(a Answer) bool { return a.ID == id }); i >= 0 {
		return all[i], true
	}
	return Answer{}, false
}

// Verdicts returns those that stand, oldest first, each with only the alerts on which it is the latest.
func (s *Set) Verdicts() (verdicts []Answer) {
	judged := map[string]bool{}
	for _, a := range slices.Backward(s.All()) {
		if !a.IsVerdict() || a.Undone != nil {
			continue
		}
		a.Alerts = slices.DeleteFunc(slices.Clone(a.Alerts), func(alert Alert) bool { return judged[alert.ID] })
		for _, alert := range a.Alerts {
			judged[alert.ID] = true
		}
		if len(a.Alerts) > 0 {
			verdicts = append(verdicts, a)
		}
	}
	slices.Reverse(verdicts)
	return verdicts
}

// Lessons returns the latest verdict on each alert that has not been undone, in a fixed order.
func (s *Set) Lessons() []sample.Lesson {
	return s.lessons(func(a Answer) bool { return a.Undone == nil })
}

// UndoneLessons is like Lessons, for the verdicts that have been undone.
func (s *Set) UndoneLessons() []sample.Lesson {
	return s.lessons(func(a Answer) bool { return a.Undone != nil })
}

func (s *Set) lessons(counts func(Answer) bool) (lessons []sample.Lesson) {
	place := map[string]int{}
	for _, a := range s.All() {
		if !a.IsVerdict() || !counts(a) {
			continue
		}
		for _, alert := range a.Alerts {
			lesson := sample.Lesson{Object: alert.Object, From: alert.From, To: alert.To, Normal: a.Kind == Normal}
			if at, judged := place[alert.ID]; judged {
				lessons[at] = lesson
			} else {
				place[alert.ID], lessons = len(lessons), append(lessons, lesson)
			}
		}
	}
	return lessons
}
