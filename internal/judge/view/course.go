package view

import (
	"fmt"
	"math"

	"offcourse/internal/base/text"
	"offcourse/internal/judge/course"
	"offcourse/window"
)

// wholeCourse asks how far the Φ of a finished trip lies from those of the reference trips, as the paper's Algorithm 1 does.
type wholeCourse struct{ bank *course.Bank }

func newCourse(r *reference) View { return &wholeCourse{r.bank} }

func (*wholeCourse) learn(*Moment) {}

func (*wholeCourse) ready([]Moment) error { return nil }

func (v *wholeCourse) weigh(m *Moment, s *Sign) {
	look := v.bank.Look(m.trip, m.jury.Own)
	if look.Strangeness <= 0 {
		return
	}
	s.Evidence = float32(look.Strangeness)
	if look.Strangeness <= course.Common && !m.wantsFigures {
		return // comparing the trips place by place is costly
	}
	d := look.Depart()
	s.Measured, s.Usual = float32(d.Length), float32(d.UsualLength)
	s.Distance = float32(max(d.Stray, math.Abs(d.Length-d.UsualLength), min(m.Step, d.Length)))
	if !v.isKnown(m, &look, d) {
		s.Evidence = min(s.Evidence, course.Common)
	}
}

// isKnown is false if the fixes cannot show that the trip's course is more than commonly strange. A silence, a stop
// or the clock has cut it out. Or a part went unheard, as of every trip that is under way when the feed begins or fails.
// Or there is hardly any course, or it hangs on one fix.
func (*wholeCourse) isKnown(m *Moment, look *course.Look, d course.Departure) bool {
	least := course.LeastSteps * m.Step
	lacksItsStart := d.Follows && d.Before > least
	lacksItsEnd := m.trip.Interrupted && d.Stray < least && d.UsualLength > d.Length+least
	hasStrayFix := d.Stray < m.Step && d.Farthest > m.Step+d.Stray
	return !m.trip.Unnamed && look.Unheard <= least && d.Length >= least && !lacksItsStart && !lacksItsEnd && !hasStrayFix
}

func (v *wholeCourse) explain(m *Moment, s *Sign) string {
	const differs = 1.3 // a ratio of lengths that is worth a word
	look := v.bank.Look(m.trip, m.jury.Own)
	d := look.Depart()
	words := func(length float64) string { return m.length(float32(length)) }
	switch {
	case d.Follows && d.After > course.LeastSteps*m.Step:
		return fmt.Sprintf("ended %s and %s short of where similar trips end", words(d.After), text.Duration(d.Missed))
	case max(d.Length, d.UsualLength) > differs*min(d.Length, d.UsualLength)+m.Step:
		return fmt.Sprintf("covered %s in %s where similar trips cover %s", words(d.Length), m.during(s), words(d.UsualLength))
	case d.Stray > m.Step:
		return fmt.Sprintf("up to %s from the course of the most similar trips, for %s", words(d.Stray), text.Duration(d.Away))
	}
	return fmt.Sprintf("took a course that few trips take, %s in %s", words(d.Length), m.during(s))
}

// Similar returns the reference trips most like a trip, which need not be finished.
func (p *Panel) Similar(trip *window.Trip, whole bool) []*window.Trip {
	m := p.momentOf(trip)
	return p.bank.Similar(trip, m.jury.Own, whole)
}
