package eval

import (
	"cmp"
	"fmt"
	"strconv"
	"time"

	"offcourse/internal/base/text"
	"offcourse/internal/program/listing"
)

// maxStrayRows bounds the table of other alerts. JSON Lines has them all.
const maxStrayRows = 20

// Review writes each incident and each other alert, and last the sums, where a terminal leaves them in sight.
func (r *Report) Review(review *Review) error {
	parts := []part{outcomesPart(review.Outcomes)}
	if len(review.Strays) > 0 {
		parts = append(parts, straysPart(review.Strays))
	}
	return r.write(append(parts, talliesPart(review.Tallies()), othersPart(review.Others))...)
}

func outcomesPart(outcomes []Outcome) part {
	p := part{heading: "Each incident, and the first alert during it:", rows: [][]string{{"OBJECT", "KIND", "FROM", "DELAY", "ALERT"}}}
	for _, o := range outcomes {
		said := "missed"
		if o.Caught {
			said = o.Alert.words()
		}
		p.add(struct {
			listing.Header
			Outcome
		}{listing.Of("incident"), o}, o.Object, cmp.Or(o.Kind, "-"), o.From.Format(time.RFC3339), orDash(o.Delay, duration), said)
	}
	return p
}

func (a *Alert) words() string {
	if a.Withdrawn {
		return a.Reason + " (withdrawn later)"
	}
	return a.Reason
}

func straysPart(strays []Alert) part {
	p := part{heading: "Alerts that belong to no incident:", rows: [][]string{{"OBJECT", "RAISED", "ALERT"}}}
	for _, a := range strays {
		p.add(struct {
			listing.Header
			Alert
		}{listing.Of("other_alert"), a}, a.Object, a.Raised.Format(time.RFC3339), a.words())
	}
	if len(strays) > maxStrayRows {
		p.heading = fmt.Sprintf("The first %d of %d alerts that belong to no incident; JSON Lines has all:", maxStrayRows, len(strays))
		p.rows = p.rows[:1+maxStrayRows]
	}
	return p
}

func talliesPart(tallies []Tally) part {
	p := part{
		heading: "Against " + text.Count(tallies[0].Incidents, "real incident") + ":",
		rows:    [][]string{{"KIND", "INCIDENTS", "CAUGHT", "SHARE", "MEDIAN DELAY", "LONGEST DELAY"}},
	}
	for _, t := range tallies {
		p.add(struct {
			listing.Header
			Tally
		}{listing.Of("incidents"), t}, cmp.Or(t.Kind, "all"), strconv.Itoa(t.Incidents), strconv.Itoa(t.Caught), percent(t.Recall),
			orDash(t.MedianDelay, duration), orDash(t.LongestDelay, duration))
	}
	return p
}

func othersPart(o Others) part {
	row := func(name string, all, alerted int) []string {
		return []string{name, strconv.Itoa(all), strconv.Itoa(alerted), percent(share(alerted, all))}
	}
	return part{
		heading: fmt.Sprintf("Where no incident is known: %s. Some may be of incidents that nobody wrote down.", text.Count(o.Alerts, "alert")),
		rows: [][]string{
			{"WITH NO INCIDENT", "NUMBER", "ALERTED", "SHARE"}, row("trips", o.Trips, o.TripsAlerted), row("objects", o.Objects, o.ObjectsAlerted),
		},
		records: []any{struct {
			listing.Header
			Others
		}{listing.Of("others"), o}},
	}
}
