package labels

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/text/unicode/norm"

	"offcourse/internal/input/stamp"
	"offcourse/window"
)

// Anyone stands in the place of an object, for a period in which nothing is known to be normal.
const Anyone = "*"

// An Incident is something that really happened to an object.
type Incident struct {
	Object string
	// Kind is the user's own word for it, if any.
	Kind string
	// To is zero if the incident never ended.
	From, To time.Time
	Line     int
}

var incidentColumns = [][]string{{"from", "start"}, {"to", "end"}, {"kind"}}

// HasIncidents reports whether the file lists incidents, and not trips.
func (f *File) HasIncidents() bool {
	_, notTrips := f.table([]string{"anomalous"})
	_, notIncidents := f.table(incidentColumns...)
	return notTrips != nil && notIncidents == nil
}

// Incidents reads the columns object (or id), from, to and kind. Times that state no zone are in the given one, or else in UTC.
func (f *File) Incidents(zone *time.Location) (incidents []Incident, err error) {
	t, err := f.table(incidentColumns...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.path, err)
	}
	err = t.eachRow(func(r row) error {
		incident, err := incidentOf(r, cmp.Or(zone, time.UTC))
		incidents = append(incidents, incident)
		return err
	})
	if err == nil && !slices.ContainsFunc(incidents, func(i Incident) bool { return i.Object != Anyone }) {
		err = errors.New("it lists no incident")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.path, err)
	}
	return incidents, nil
}

func incidentOf(r row, zone *time.Location) (i Incident, err error) {
	from, to := r.cells[0], r.cells[1]
	i = Incident{Object: r.object, Kind: norm.NFC.String(r.cells[2]), Line: r.line}
	if i.Object == "" {
		return i, errors.New("the incident names no object")
	}
	if i.From, _, err = periodOf(from, zone); err != nil {
		return i, fmt.Errorf("from: %w", err)
	}
	if to == "" {
		return i, nil
	}
	if _, i.To, err = periodOf(to, zone); err != nil {
		return i, fmt.Errorf("to: %w", err)
	}
	if i.To.Before(i.From) {
		return i, errors.New("the incident ends before it begins")
	}
	return i, nil
}

// periodOf returns the first and last instant of a date, or twice the same for a time.
func periodOf(cell string, zone *time.Location) (first, last time.Time, err error) {
	if day, err := time.ParseInLocation(time.DateOnly, cell, zone); err == nil {
		return day.UTC(), day.AddDate(0, 0, 1).Add(-time.Second).UTC(), nil
	}
	first, err = stamp.Instant(cell, zone)
	return first, first, err
}

// Respell gives the incidents' objects the ids that the feed has for them, where an editor or a spreadsheet has changed those.
func Respell(incidents []Incident, objects []string) {
	known := map[key]*label[[]int]{}
	for i, incident := range incidents {
		k := key{object: incident.Object}
		if known[k] == nil {
			known[k] = &label[[]int]{line: incident.Line}
		}
		known[k].value = append(known[k].value, i)
	}
	trips := make([]window.Trip, len(objects))
	for i, object := range objects {
		trips[i].Object = object
	}
	restoreIDs(known, trips)
	for _, object := range objects {
		if rows := known[keyOf(object, "")]; rows != nil {
			for _, i := range rows.value {
				incidents[i].Object = object
			}
		}
	}
}
