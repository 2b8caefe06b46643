package rule

import (
	"slices"
	"time"

	"offcourse/sink"
	"offcourse/window"
)

// This file says what rules make of the alerts that are learnt from the fleet's habits.

// A Case is an alert, or the evidence for one, as rules see it.
type Case struct {
	// Kind is one of those of package sink, or sink.Silence.
	Kind string
	// Fix is where and when it happened.
	Fix    window.Fix
	Planar bool
	// Measured is its size in Unit, which is one of those of package sink, or empty if it has no size.
	Measured float64
	Unit     string
}

// SwitchedOff returns a rule by which an object's learnt alert is not to be raised, or nil.
func (s *Set) SwitchedOff(group, object string, c Case) *Rule {
	// This is asked about every slight sign of every trip, and most kinds have no such rule.
	if s == nil || !slices.Contains(s.loweredKinds, c.Kind) {
		return nil
	}
	return s.For(group, object).SwitchedOff(c)
}

// SwitchedOff returns a rule by which a learnt alert is not to be raised, or nil.
func (s *Scope) SwitchedOff(c Case) (by *Rule) {
	if s == nil {
		return nil
	}
	s.each(&s.lowering, c.Kind, c.Fix, c.Planar, func(r *Rule) {
		if by == nil && r.switchesOff(&c) {
			by = r
		}
	})
	return by
}

// LeastSilence returns how long a silence that began at a fix must be to raise a learnt alert, and whether it never does.
func (s *Scope) LeastSilence(last window.Fix, planar bool) (least time.Duration, ignored bool) {
	if s != nil {
		s.each(&s.lowering, sink.Silence, last, planar, func(r *Rule) {
			least, ignored = max(least, r.NeverUnder.duration()), ignored || r.Ignore
		})
	}
	return least, ignored
}

// A Grade is a severity, and the name of the rule that set it. Both are empty if none did.
type Grade struct{ Severity, Rule string }

// Grade returns the highest severity that rules give to an alert of a kind at any of its fixes.
func (s *Scope) Grade(kind string, planar bool, fixes ...window.Fix) (g Grade) {
	if s == nil || !s.grading.any {
		return g
	}
	for _, fix := range fixes {
		s.each(&s.grading, kind, fix, planar, func(r *Rule) {
			if outranks(r.Severity, g.Severity) {
				g = Grade{r.Severity, r.Name}
			}
		})
	}
	return g
}
