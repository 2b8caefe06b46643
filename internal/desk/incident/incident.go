package incident

import (
	"cmp"
	"fmt"
	"maps"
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
	// Groups has the one with the most alerts first.
	Groups []string `json:"groups,omitempty"`
	// AlertIDs and Alerts are in the order that they were raised.
	AlertIDs []string `json:"alerts"`
	Alerts   []*Alert `json:"-"`

	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
	Open  bool      `json:"open"`
	// Cleared says that every alert was withdrawn, and ClearedBecause why.
	Cleared        bool   `json:"cleared,omitempty"`
	ClearedBecause string `json:"cleared_because,omitempty"`

	Score  float64     `json:"score"`
	Reason string      `json:"reason"`
	Place  *[2]float64 `json:"place,omitempty"`
	Planar bool        `json:"planar,omitempty"`
	// Raised and Changed are when its first and its latest event were written to Kafka.
	Raised  time.Time `json:"raised_at,omitzero"`
	Changed time.Time `json:"changed_at,omitzero"`
	// Revision is its book's when it last changed.
	Revision uint64 `json:"-"`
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
	alerts := slices.SortedFunc(g.alerts(), byRaising)
	first := alerts[0]
	in := &Incident{Schema: Schema, ID: first.ID, Open: g.open > 0, Cleared: true, Planar: first.Planar}
	in.Raised, in.Revision = first.Raised, g.revision
	for _, a := range alerts {
		in.Alerts, in.AlertIDs = append(in.Alerts, a.Alert), append(in.AlertIDs, a.ID)
		in.Cleared, in.Score = in.Cleared && a.Cleared, max(in.Score, a.Score)
		if a.Last.Written.After(in.Changed) {
			in.Changed = a.Last.Written
		}
	}
	in.Objects = append([]string{}, slices.Sorted(maps.Keys(countBy(in.Alerts, objectOf)))...)
	in.Groups = commonestFirst(countBy(in.Alerts, groupOf))
	in.describe()
	if g.ground != nil {
		in.Place = new(g.centre.position)
	}
	g.told = in
	return in
}

func objectOf(a *Alert) string { return a.Object }

func groupOf(a *Alert) string { return a.Group }

// countBy counts the alerts with each value of a field, but for the empty one.
func countBy(alerts []*Alert, field func(*Alert) string) map[string]int {
	counts := map[string]int{}
	for _, a := range alerts {
		counts[field(a)]++
	}
	delete(counts, "")
	return counts
}

func commonestFirst(counts map[string]int) []string {
	return slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) })
}

func without(alerts []*Alert, unwanted func(*Alert) bool) []*Alert {
	return slices.DeleteFunc(slices.Clone(alerts), unwanted)
}

// Telling returns the alerts that say what happened, leaving out those that only echo another.
func (in *Incident) Telling() []*Alert {
	return without(in.Alerts, func(a *Alert) bool { return a.Echo })
}

// standing returns the telling alerts that have not been withdrawn, or all if all have.
func (in *Incident) standing() []*Alert {
	if standing := without(in.Alerts, func(a *Alert) bool { return a.Echo || a.Cleared }); len(standing) > 0 {
		return standing
	}
	return in.Telling()
}

// describe says what most of the alerts are about.
func (in *Incident) describe() {
	telling := in.Telling()
	in.Start, in.End = telling[0].Span()
	for _, a := range telling {
		from, to := a.Span()
		if from.Before(in.Start) {
			in.Start = from
		}
		if to.After(in.End) {
			in.End = to
		}
	}
	standing := in.standing()
	kinds := countBy(standing, func(a *Alert) string { return a.Kind })
	lead := slices.MaxFunc(standing, func(a, b *Alert) int {
		return cmp.Or(kinds[a.Kind]-kinds[b.Kind], cmp.Compare(a.Score, b.Score), cmp.Compare(b.ID, a.ID))
	})
	gravest := slices.MaxFunc(append([]*Alert{lead}, standing...), func(a, b *Alert) int { return Urgency(a.Severity) - Urgency(b.Severity) })
	in.Kind, in.Place, in.Figures = lead.Kind, lead.Place, lead.Figures
	in.Severity, in.Rule = gravest.Severity, gravest.Rule
	in.Reason = reasonOf(lead, without(standing, func(a *Alert) bool { return a.Kind != lead.Kind }))
	if lead.Cleared && !in.Open {
		// A trip's own alert that stands is then about something else on the trip.
		in.Cleared, in.ClearedBecause = true, lead.ClearedBecause
	}
}

var deeds = map[string]string{
	sink.OffRoute: "left the usual route here",
	sink.Standing: "stood here for longer than usual",
	sink.Turn:     "turned back or circled here",
	sink.Speed:    "went at an unusual speed here",
	sink.Silence:  "fell silent here",
	sink.Tracker:  "had a tracker's fault here",
}

// reasonOf sums up alerts of one kind, of which lead is the strangest.
func reasonOf(lead *Alert, alerts []*Alert) string {
	objects := len(countBy(alerts, objectOf))
	if objects < 2 {
		return lead.Reason
	}
	who := text.Count(objects, "object")
	if group, members := largestGroup(alerts); members == objects {
		who += " of " + group
	} else if 2*members > objects {
		who += ", mostly of " + group + ","
	}
	deed, known := deeds[lead.Kind]
	if !known || lead.ByRule { // a rule's limit has nothing to do with what is usual
		return fmt.Sprintf("%s did the like here; one: %s", who, lead.Reason)
	}
	farthest := slices.MaxFunc(alerts, func(a, b *Alert) int { return cmp.Compare(a.Distance, b.Distance) }).Distance
	if lead.Kind == sink.OffRoute && farthest > 0 {
		deed += ", by up to " + text.Distance(farthest, lead.Planar)
	}
	return who + " " + deed
}

// largestGroup returns the group with the most objects among some alerts, and how many those are.
func largestGroup(alerts []*Alert) (group string, objects int) {
	oneEach := map[string]*Alert{}
	for _, a := range alerts {
		oneEach[a.Object] = a
	}
	counts := countBy(slices.Collect(maps.Values(oneEach)), groupOf)
	if len(counts) == 0 {
		return "", 0
	}
	group = commonestFirst(counts)[0]
	return group, counts[group]
}

// Joinable reports whether other objects' alerts might yet join the incident.
func (in *Incident) Joinable() bool { return isLocal(in.Kind) && !in.Cleared }
