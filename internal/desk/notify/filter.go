package notify

import (
	"cmp"
	"slices"

	"offcourse/internal/base/glob"
	"offcourse/internal/desk/incident"
	"offcourse/sink"
)

// A filter says which alerts a receiver has asked for.
type filter struct {
	types, kinds, inZones []string
	groups                glob.List
	minSeverity           string
	minScore              float64
}

func (f Flags) filter() filter {
	return filter{f.Types, f.Kinds, f.InZones, glob.NewList(f.Groups), cmp.Or(f.MinSeverity, sink.Info), f.MinScore}
}

// raisedByRule tells a rule's own alert, which has no score, from a learnt one whose severity a rule has set.
func raisedByRule(rule string, score float64) bool { return rule != "" && score == 0 }

// takesType lets a rule's stretch pass for a trip too, since no trip's alert tells of it.
func (f *filter) takesType(e *sink.Event) bool {
	standsIn := e.Type == sink.Segment && raisedByRule(e.Rule, e.Score)
	return slices.Contains(f.types, e.Type) || standsIn && slices.Contains(f.types, sink.Trajectory)
}

// takesPlace applies the filters on groups and zones. A feed that stops concerns them all.
func (f *filter) takesPlace(eventType string, groups, zones []string) bool {
	inZone := slices.ContainsFunc(zones, func(name string) bool { return slices.Contains(f.inZones, name) })
	inGroup := slices.ContainsFunc(groups, f.groups.Admits)
	return eventType == sink.FeedSilence || (inGroup || f.groups.Empty()) && (inZone || len(f.inZones) == 0)
}

// takesWeight applies the filters on kind, severity and score. A feed that stops hides every
// critical alert, so it passes them all; and what has no score is not judged by one.
func (f *filter) takesWeight(a *incident.Alert) bool {
	kind, scored := a.Kind, !raisedByRule(a.Rule, a.Score)
	switch a.Type {
	case sink.FeedSilence:
		return true
	case sink.Silence:
		kind, scored = sink.Silence, false
	}
	return (len(f.kinds) == 0 || slices.Contains(f.kinds, kind)) &&
		incident.Urgency(a.Severity) >= incident.Urgency(f.minSeverity) &&
		(!scored || a.Score >= f.minScore)
}

func (f *filter) takesWeightOf(e *sink.Event) bool {
	return f.takesWeight(&incident.Alert{Type: e.Type, Kind: e.Kind, Severity: e.Severity, Rule: e.Rule, Score: e.Score})
}

// takesIncident wants one if it wants any of its alerts that stand. Trips and stretches count as one type, since an incident holds both.
func (f *filter) takesIncident(v *incident.View) bool {
	wanted := func(a *incident.Alert) bool {
		types := []string{a.Type}
		if a.Type == sink.Trajectory || a.Type == sink.Segment {
			types = []string{sink.Trajectory, sink.Segment}
		}
		return !a.Cleared && f.takesWeight(a) && slices.ContainsFunc(types, func(t string) bool { return slices.Contains(f.types, t) })
	}
	return slices.ContainsFunc(v.Alerts, wanted) && f.takesPlace(v.Alerts[0].Type, v.Groups, v.Zones)
}
