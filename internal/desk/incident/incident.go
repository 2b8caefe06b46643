package incident

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"offcourse/internal/base/text"
	"offcourse/sink"
)

// Schema is the version of an incident's JSON. Fields may be added within it.
const Schema = 1

// An Incident is one thing that happened, however many alerts it raised.
type Incident struct {
	Schema int    `json:"schema"`
	ID     string `json:"id"`
	Kind   string `json:"kind"`
	// Severity is the highest of its alerts that stand. Rule and Figures are those of the alert that speaks for it.
	Severity string `json:"severity"`
	Rule     string `json:"rule,omitempty"`
	Figures
	Objects []string `json:"objects"`
	Groups  []string `json:"groups,omitempty"`
	// AlertIDs and Alerts are in the order that they were raised.
	AlertIDs []string `json:"alerts"`
	Alerts   []*Alert `json:"-"`

	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
	Open  bool      `json:"open"`
	// Cleared says that every alert was withdrawn.
	Cleared bool        `json:"cleared,omitempty"`
	Score   float64     `json:"score"`
	Reason  string      `json:"reason"`
	Place   *[2]float64 `json:"place,omitempty"`
	Planar  bool        `json:"planar,omitempty"`
	// Raised and Changed are when its first and its latest event were written to Kafka.
	Raised  time.Time `json:"raised_at,omitzero"`
	Changed time.Time `json:"changed_at,omitzero"`
}

// Figures are the numbers behind a reason. Without a Unit there are none.
type Figures struct {
	Measured float64 `json:"measured,omitempty"`
	Usual    float64 `json:"usual,omitempty"`
	Unit     string  `json:"unit,omitempty"`
}

// Urgency ranks a severity: the more pressing, the higher. One that is not known ranks as a warning.
func Urgency(severity string) int {
	switch severity {
	case sink.Info:
		return 0
	case sink.Critical:
		return 2
	default:
		return 1
	}
}

// byRaising goes by the record's time where there is one, on which all readers of a topic agree.
func byRaising(a, b *alert) int {
	if a.Raised.IsZero() || b.Raised.IsZero() || a.Raised.Equal(b.Raised) && a.Object == b.Object {
		return cmp.Compare(a.arrival, b.arrival)
	}
	return cmp.Or(a.Raised.Compare(b.Raised), cmp.Compare(a.Object, b.Object))
}

func (g *gathering) incident() *Incident {
	if g.told != nil {
		return g.told
	}
	slices.SortFunc(g.alerts, byRaising)
	first := g.alerts[0]
	in := &Incident{Schema: Schema, ID: first.ID, Open: g.open > 0, Cleared: true, Planar: first.Planar, Raised: first.Raised, Objects: []string{}}
	for _, a := range g.alerts {
		in.Alerts, in.AlertIDs = append(in.Alerts, a.Alert), append(in.AlertIDs, a.ID)
		in.Objects, in.Groups = append(in.Objects, a.Object), append(in.Groups, a.Group)
		in.Cleared, in.Score = in.Cleared && a.Cleared, max(in.Score, a.Score)
		if a.Last.Written.After(in.Changed) {
			in.Changed = a.Last.Written
		}
	}
	in.Objects, in.Groups = distinct(in.Objects), distinct(in.Groups)
	in.describe()
	g.told = in
	return in
}

func distinct(names []string) []string {
	slices.Sort(names)
	return slices.Clone(slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == "" }))
}

// Telling returns the alerts that say what happened, leaving out those that only echo another.
func (in *Incident) Telling() []*Alert {
	return slices.DeleteFunc(slices.Clone(in.Alerts), func(a *Alert) bool { return a.Echo })
}

// Span returns the times that an alert is about. A trip's alert that was raised at one place is not about the way there.
func (a *Alert) Span() (from, to time.Time) {
	if a.Type == sink.Trajectory && isLocal(a.Kind) && !a.RaisedBy.IsZero() {
		return a.RaisedBy, a.End
	}
	return a.Start, a.End
}

func (in *Incident) describe() {
	telling := in.Telling()
	lead, farthest := telling[0], 0.0
	in.Start, in.End = lead.Span()
	for _, a := range telling {
		from, to := a.Span()
		if from.Before(in.Start) {
			in.Start = from
		}
		if to.After(in.End) {
			in.End = to
		}
		if cmp.Or(byGravity(a, lead), cmp.Compare(a.weight(), lead.weight()), cmp.Compare(a.Score, lead.Score), cmp.Compare(lead.ID, a.ID)) > 0 {
			lead = a
		}
		if a.Kind == sink.OffRoute {
			farthest = max(farthest, a.Distance)
		}
	}
	in.Kind, in.Place, in.Reason = lead.Kind, lead.Place, lead.Reason
	gravest := slices.MaxFunc(append([]*Alert{lead}, in.Alerts...), byGravity)
	in.Severity, in.Rule, in.Figures = gravest.Severity, cmp.Or(gravest.Rule, lead.Rule), lead.Figures
	if len(in.Objects) < 2 {
		return
	}
	who := text.Count(len(in.Objects), "object")
	if len(in.Groups) == 1 {
		who += " of " + in.Groups[0]
	}
	if deed, known := deeds[in.Kind]; known {
		in.Reason = who + " " + deed
	} else {
		in.Reason = fmt.Sprintf("%s did the like here; one: %s", who, lead.Reason)
	}
	if in.Kind == sink.OffRoute && farthest > 0 {
		in.Reason += ", by up to " + text.Distance(farthest, in.Planar)
	}
}

// byGravity puts alerts that stand above those withdrawn, and then goes by severity.
func byGravity(a, b *Alert) int {
	return cmp.Or(cmp.Compare(min(a.weight(), 1), min(b.weight(), 1)), cmp.Compare(Urgency(a.Severity), Urgency(b.Severity)))
}

// weight ranks the alerts that might speak for an incident.
func (a *Alert) weight() int {
	switch {
	case a.Cleared:
		return 0
	case a.Type == sink.Trajectory:
		return 1
	default:
		return 2
	}
}

var deeds = map[string]string{
	sink.OffRoute: "left the usual route here",
	sink.Standing: "stood here for longer than usual",
	sink.Turn:     "turned back or circled here",
	sink.Speed:    "went at an unusual speed here",
	sink.Silence:  "fell silent here",
}

// Joinable reports whether other objects' alerts might yet join the incident.
func (in *Incident) Joinable() bool { return isLocal(in.Kind) && !in.Cleared }
