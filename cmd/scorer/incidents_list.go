package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"offcourse/internal/base/text"
	"offcourse/internal/bus/answer"
	"offcourse/internal/desk/history"
	"offcourse/internal/desk/incident"
	"offcourse/internal/program/cli"
	"offcourse/internal/program/listing"
)

// tableRows is how many rows share their columns' widths, which bounds a table's memory.
const tableRows = 10_000

// An incidentsRun is "scorer incidents" with its flags checked and its sources found.
type incidentsRun struct {
	incident.Context
	env    *cli.Env
	format string
	query  incident.Query
	scan   history.Scan
}

// each tells of the first few records that hold no event, and counts the rest.
func (r incidentsRun) each(ctx context.Context, visit func(*incident.Incident)) error {
	const told = 3
	skipped := 0
	err := r.scan(ctx, visit, func(fault error) {
		if skipped++; skipped <= told {
			r.env.Log.Warn().Msg("skipping " + fault.Error())
		}
	})
	if skipped > told {
		r.env.Log.Warn().Msgf("skipped %d in all", skipped)
	}
	return err
}

func (r incidentsRun) list(ctx context.Context, what string) error {
	switch what {
	case "answers":
		return r.listAnswers(r.Answers.All())
	case "days":
		return r.listDays(ctx)
	}
	write, finish := r.incidentWriter()
	var incidents, alerts int
	var failed error
	err := r.eachMatch(ctx, func(in *incident.Incident) {
		if failed == nil {
			incidents, alerts, failed = incidents+1, alerts+len(in.Alerts), write(in)
		}
	})
	if err = cmp.Or(err, failed); err != nil {
		return err
	}
	defer r.env.Log.Info().Msgf("%s, of %s", text.Count(incidents, "incident"), text.Count(alerts, "alert"))
	return finish()
}

// eachMatch visits the incidents that the query asks for, in its order.
func (r incidentsRun) eachMatch(ctx context.Context, visit func(*incident.Incident)) error {
	streams := r.query.Sort == "" && r.format != "csv"
	var found []*incident.Incident
	err := r.each(ctx, func(in *incident.Incident) {
		switch {
		case !r.Matches(r.query, in):
		case streams:
			visit(in)
		case len(found) <= incident.MaxSorted:
			found = append(found, in)
		}
	})
	if err != nil {
		return err
	}
	if len(found) > incident.MaxSorted {
		return incident.ErrTooMany
	}
	if r.query.Sort != "" {
		slices.SortFunc(found, r.query.Compare)
	}
	for _, in := range found {
		visit(in)
	}
	return nil
}

func (r incidentsRun) incidentWriter() (write func(*incident.Incident) error, finish func() error) {
	switch r.format {
	case "csv":
		var all []*incident.Incident
		write = func(in *incident.Incident) error {
			all = append(all, in)
			return nil
		}
		return write, func() error { return r.WriteCSV(r.env.Stdout, all) }
	case "jsonl":
		return func(in *incident.Incident) error { return listing.JSONLines(r.env.Stdout, r.View(in)) }, func() error { return nil }
	}
	rows := [][]string{{"ID", "START (UTC)", "LASTED", "STATUS", "WHO", "WHERE", "SCORE", "REASON"}}
	finish = func() error {
		defer func() { rows = rows[:1] }()
		if len(rows) == 1 {
			return nil
		}
		return listing.Table(r.env.Stdout, rows)
	}
	return func(in *incident.Incident) error {
		v := r.View(in)
		rows = append(rows, []string{
			v.ID, v.Start.UTC().Format(time.DateTime), text.Duration(v.End.Sub(v.Start)), v.StatusText, v.Who(),
			incident.Coordinates(v.Place, v.Planar), strconv.FormatFloat(v.Score, 'f', 1, 64), v.Reason,
		})
		if len(rows) > tableRows {
			return finish()
		}
		return nil
	}, finish
}

func (r incidentsRun) listDays(ctx context.Context) error {
	tally := incident.Tally{}
	err := r.each(ctx, func(in *incident.Incident) {
		if r.Matches(r.query, in) {
			r.Count(tally, in, r.query.Days)
		}
	})
	if err != nil {
		return err
	}
	if r.format == "jsonl" {
		return listing.JSONLines(r.env.Stdout, tally.Days()...)
	}
	rows := [][]string{{"DATE (" + r.query.Days.String() + ")", "INCIDENTS", "ALERTS", "REAL", "NORMAL"}}
	for _, d := range tally.Days() {
		rows = append(rows, []string{d.Date, strconv.Itoa(d.Incidents), strconv.Itoa(d.Alerts), strconv.Itoa(d.Real), strconv.Itoa(d.Normal)})
	}
	return listing.Table(r.env.Stdout, rows)
}

func (r incidentsRun) listAnswers(answers []answer.Answer) error {
	if r.format == "jsonl" {
		return listing.JSONLines(r.env.Stdout, answers...)
	}
	rows := [][]string{{"ID", "TIME (UTC)", "BY", "KIND", "ABOUT", "UNDONE", "NOTE"}}
	for _, a := range answers {
		undone := ""
		if a.Undone != nil {
			undone = a.Undone.At.Format(time.DateTime) + " by " + a.Undone.By
		}
		rows = append(rows, []string{a.ID, a.At.Format(time.DateTime), a.By, a.Kind, aboutOf(a), undone, a.Note})
	}
	return listing.Table(r.env.Stdout, rows)
}

func aboutOf(a answer.Answer) string {
	if a.Kind != answer.Mute {
		return a.Alerts[0].ID + ", " + text.Count(len(a.Alerts), "alert")
	}
	scope := []string{a.Object, a.Group, a.OfKind, a.Zone}
	if a.Zone == "" && a.Area != nil && a.Area.Centre != nil {
		scope = append(scope, fmt.Sprintf("%g m round %g,%g", a.Area.Radius, a.Area.Centre[0], a.Area.Centre[1]))
	}
	scope = slices.DeleteFunc(scope, func(part string) bool { return part == "" })
	return strings.Join(scope, ", ") + " until " + a.Until.UTC().Format(time.DateTime)
}
