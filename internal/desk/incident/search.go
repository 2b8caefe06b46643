package incident

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"offcourse/internal/bus/answer"
)

// MaxSorted is how many incidents can be put in order, or exported, at once.
const MaxSorted = 500_000

// ErrTooMany says that more than MaxSorted incidents match.
var ErrTooMany = fmt.Errorf("over %d incidents match, which is more than can be sorted or exported: ask for a shorter time", MaxSorted)

// fold makes texts equal that a person reads as the same: in case, in spaces, and in how accents are encoded.
func fold(text string) string {
	return strings.Join(strings.Fields(strings.ToLower(norm.NFC.String(text))), " ")
}

// Matches reports whether an incident is one that a query asks for.
func (c Context) Matches(q Query, in *Incident) bool {
	admits := func(wanted, has string) bool { return wanted == "" || wanted == has }
	switch {
	case !in.Open && in.End.Before(q.From), !q.To.IsZero() && in.Start.After(q.To):
		return false
	case !admits(q.Kind, in.Kind), !admits(q.Severity, in.Severity), !admits(q.Status, in.Status()):
		return false
	case q.Group != "" && !slices.Contains(in.Groups, q.Group):
		return false
	case q.Object != "" && !c.anyObject(in, func(called string) bool { return called == q.Object }):
		return false
	case q.Verdict != "" && q.Verdict != cmp.Or(c.replyTo(in, c.about(in)).kind(), NoVerdict):
		return false
	}
	if q.Zone != "" {
		if zones, _ := c.Zones.At(in.Place, in.Planar); !slices.Contains(zones, q.Zone) {
			return false
		}
	}
	if q.Whole {
		return c.anyObject(in, func(called string) bool { return fold(called) == q.Text })
	}
	return q.Text == "" || strings.Contains(fold(c.View(in).words()), q.Text)
}

// anyObject reports whether a test holds for the id or the name of any of an incident's objects.
func (c Context) anyObject(in *Incident, test func(string) bool) bool {
	return slices.ContainsFunc(in.Alerts, func(a *Alert) bool { return test(a.Object) || test(c.nameOf(a)) })
}

// words returns all that a row or the detail shows of an incident, but for its times.
func (v View) words() string {
	words := []string{v.Title(), v.Who(), v.Reason, v.ClearedBecause, v.StatusText, Coordinates(v.Place, v.Planar)}
	if v.Rule != "" {
		words = append(words, "rule "+v.Rule)
	}
	words = append(words, fmt.Sprintf("score %.1f", v.Score), strings.Join(v.Groups, ", "))
	words = slices.AppendSeq(slices.Concat(words, v.Objects, v.Zones), maps.Values(v.Names))
	for _, a := range v.Answers {
		words = append(words, a.By, a.Note)
	}
	return strings.Join(words, "\x00")
}

// LatestFirst orders incidents by when they began.
func LatestFirst(a, b *Incident) int {
	return cmp.Or(b.Start.Compare(a.Start), cmp.Compare(a.ID, b.ID))
}

// Compare puts incidents in the order that a query asks for: the strangest first, or else the latest.
func (q Query) Compare(a, b *Incident) int {
	if q.Sort == ByScore {
		return cmp.Or(cmp.Compare(b.Score, a.Score), LatestFirst(a, b))
	}
	return LatestFirst(a, b)
}

// A Day counts the incidents that began on one date.
type Day struct {
	Date      string `json:"date"`
	Incidents int    `json:"incidents"`
	// Alerts leaves out a trip's alert where a stretch's says the same.
	Alerts int `json:"alerts"`
	Real   int `json:"real"`
	Normal int `json:"normal"`
}

// A Tally counts incidents by day.
type Tally map[string]Day

// Count adds an incident to a tally, by the date in a time zone.
func (c Context) Count(t Tally, in *Incident, zone *time.Location) {
	date := in.Start.In(zone).Format(time.DateOnly)
	day := t[date]
	day.Date, day.Incidents, day.Alerts = date, day.Incidents+1, day.Alerts+len(in.Telling())
	switch c.replyTo(in, c.about(in)).kind() {
	case answer.Real:
		day.Real++
	case answer.Normal:
		day.Normal++
	}
	t[date] = day
}

// Days returns the days that had incidents, in order.
func (t Tally) Days() []Day {
	return append([]Day{}, slices.SortedFunc(maps.Values(t), func(a, b Day) int { return cmp.Compare(a.Date, b.Date) })...)
}
