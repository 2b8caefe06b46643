package dashboard

import (
	"cmp"
	"maps"
	"slices"

	"offcourse/internal/bus/answer"
	"offcourse/internal/desk/incident"
	"offcourse/sink"
)

const (
	// The list holds so many open incidents, and so many of those that ended last.
	listedOpen  = 1000
	listedEnded = 30
	// A critical incident that nobody has answered stays listed until so many others have ended after it.
	criticalEnded = 1000
)

// desk is Desk in the page's types.d.ts.
type desk struct {
	Incidents []incident.View `json:"incidents"`
	// Open counts the open incidents, listed or not.
	Open  int             `json:"open"`
	Mutes []answer.Answer `json:"mutes"`
	// Answered rises with each answer and undoing, so that the page knows when to search again.
	Answered int `json:"answered"`
	// Groups are those of all incidents. MoreGroups says that some are left out.
	Groups     []string `json:"groups"`
	MoreGroups bool     `json:"more_groups"`
}

func (d *Dashboard) desk() desk {
	c, now := d.Context(), desk{Mutes: []answer.Answer{}}
	var open, ended []*incident.Incident
	d.change(func() {
		open, ended = d.cases.book.Open(), d.cases.book.Latest(0, criticalEnded)
		now.Groups, now.MoreGroups = slices.AppendSeq([]string{}, maps.Keys(d.cases.groups)), d.cases.moreGroups
	})
	slices.Sort(now.Groups)
	now.Incidents, now.Open = listed(c, open, ended), len(open)
	for _, a := range c.Answers.All() {
		now.Answered++
		if a.Undone != nil {
			now.Answered++
		}
		if a.Muting(c.Now) {
			now.Mutes = append(now.Mutes, incident.Brief(a))
		}
	}
	return now
}

// listed takes incidents with the one that changed last first, and returns what the page lists.
func listed(c incident.Context, open, ended []*incident.Incident) []incident.View {
	slices.SortStableFunc(open, func(a, b *incident.Incident) int { return incident.Urgency(b.Severity) - incident.Urgency(a.Severity) })
	views := []incident.View{}
	for _, in := range open[:min(len(open), listedOpen)] {
		views = append(views, c.View(in))
	}
	for i, in := range ended {
		if i >= listedEnded && in.Severity != sink.Critical {
			continue
		}
		if v := c.View(in); i < listedEnded || needsPerson(&v) {
			views = append(views, v)
		}
	}
	slices.SortFunc(views, func(a, b incident.View) int {
		return cmp.Or(
			rank(&a)-rank(&b), incident.Urgency(b.Severity)-incident.Urgency(a.Severity),
			b.Raised.Compare(a.Raised), incident.LatestFirst(&a.Incident, &b.Incident))
	})
	return views
}

// needsPerson is also in the page's words.js. A critical incident may be over in seconds, and must still be seen.
func needsPerson(v *incident.View) bool {
	return !v.Muted && !v.Acknowledged && (v.Open || v.Severity == sink.Critical && !v.Cleared)
}

// rank puts critical incidents first, and then what still needs a person.
func rank(v *incident.View) int {
	switch critical := v.Severity == sink.Critical; {
	case critical && needsPerson(v):
		return 0
	case critical && v.Open && !v.Muted:
		return 1
	case needsPerson(v):
		return 2
	case v.Open && !v.Muted:
		return 3
	case v.Open:
		return 4
	default:
		return 5
	}
}
