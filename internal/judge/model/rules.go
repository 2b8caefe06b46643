package model

import (
	"cmp"
	"context"

	"offcourse/internal/judge/rule"
	"offcourse/internal/judge/stay"
	"offcourse/internal/judge/view"
	"offcourse/sink"
	"offcourse/window"
)

// This file applies people's rules to learnt alerts.
//
// What a rule switches off gives no evidence, both when a trip is judged and when the model is calibrated.
// The threshold is then reached by the same share of normal trips as before, for other reasons.

// Under returns the same model for other rules, which may be nil. If they switch off other alerts, each part
// is calibrated again when it is opened, so keep this off the hot path.
func (m *Model) Under(ctx context.Context, rules *rule.Set) (*Model, error) {
	switch own := m.settings.Rules; {
	case rules == own:
		return m, nil
	case rules.LoweringDigest() != own.LoweringDigest():
		return FromPiecesUnder(ctx, nil, m.Pieces(), rules)
	}
	other := *m
	other.settings.Rules = rules
	return &other, nil
}

// counts reports whether a view's sign may give evidence.
func (s Settings) counts(f *view.Finding) bool {
	c := rule.Case{Kind: f.Kind, Fix: f.Fix, Planar: f.Trip.Planar, Measured: float64(f.Measured), Unit: f.Unit}
	return sizeOf(f).matters(s) && s.Rules.SwitchedOff(f.Trip.Group, f.Trip.Object, c) == nil
}

// matters is counts for the paper's detectors, which score all and can only keep silent. The finding is about a trip up to fix last.
func (m *Model) matters(f finding, trip *window.Trip, last int) bool {
	c := rule.Case{Kind: f.kind, Fix: trip.Fixes[last], Planar: trip.Planar, Measured: f.measured, Unit: f.unit}
	if c.Unit == "" {
		c.Measured, c.Unit = f.distance, sink.Metres
	}
	return f.matters(m.settings) && m.settings.Rules.SwitchedOff(trip.Group, trip.Object, c) == nil
}

// graded gives a judgement the highest severity that rules give it at any of its fixes.
// So an alert that has grown by the time that it closes is no less severe than when it opened.
func (m *Model) graded(j judgement, trip *window.Trip, fixes ...window.Fix) judgement {
	if j.anomalous {
		j.grade = m.settings.Rules.For(trip.Group, trip.Object).Grade(j.kind, trip.Planar, fixes...)
	}
	return j
}

func (m *Model) gradedStay(j judgement, trip *window.Trip, s *stay.Stay) judgement {
	first, last := s.Centre, s.Centre
	first.UnixNano, last.UnixNano = s.First.UnixNano, s.Last.UnixNano
	return m.graded(j, trip, first, last)
}

// severity is empty for an all-clear, and for the verdict on a normal trip.
func (j judgement) severity() string {
	if !j.anomalous {
		return ""
	}
	return cmp.Or(j.grade.Severity, sink.Warning)
}
