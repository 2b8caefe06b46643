package dashboard

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"offcourse/internal/desk/history"
	"offcourse/internal/desk/incident"
)

const (
	usualPage = 100
	maxPage   = 1000
	// scanTimeout is how long a search of the whole topic may take.
	scanTimeout = 10 * time.Minute
)

var errBusy = errors.New("another search of the whole topic is under way; try again when it has ended")

// coverage says what a search could not see.
type coverage struct {
	// Reading says that the dashboard has only just started, and has not read all yet.
	Reading bool `json:"reading"`
	// Horizon is the time before which incidents may have been missed, unless older=true is asked.
	Horizon time.Time `json:"horizon,omitzero"`
}

// scan shows each incident to visit: those in memory, or if whole is set and some have made way, all in the topic.
func (d *Dashboard) scan(ctx context.Context, whole bool, visit func(*incident.Incident)) (c coverage, err error) {
	var held []*incident.Incident
	d.change(func() { held, c = d.cases.book.All(), coverage{d.reading, d.cases.horizon} })
	if !whole || c.Horizon.IsZero() {
		for _, in := range held {
			visit(in)
		}
		return c, nil
	}
	if !d.scanning.TryLock() {
		return c, errBusy
	}
	defer d.scanning.Unlock()
	return coverage{}, history.OfTopic(d.cluster, d.answers)(ctx, visit, func(error) {})
}

// takeTime lets a request last for as long as a search of the whole topic may.
func takeTime(w http.ResponseWriter) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(scanTimeout)) // else the usual one holds
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(scanTimeout))
}

// A search is what a request asks for.
type search struct {
	incident.Context
	incident.Query
	// older asks for the whole topic.
	older bool
}

// queryOf refuses what it cannot read or does not know, which would otherwise change the question unnoticed.
func queryOf(r *http.Request, known ...string) (url.Values, error) {
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, badRequest("the query cannot be read: %w", err)
	}
	for name, given := range values {
		if !slices.Contains(known, name) {
			return nil, badRequest("%.40q is not one of %s", name, strings.Join(known, ", "))
		} else if len(given) > 1 {
			return nil, badRequest("%s is given more than once", name)
		}
	}
	return values, nil
}

func (d *Dashboard) searchOf(r *http.Request, others ...string) (s search, err error) {
	values, err := queryOf(r, slices.Concat(incident.QueryNames, []string{"older"}, others)...)
	if err != nil {
		return s, err
	}
	if s.older, err = strconv.ParseBool(cmp.Or(values.Get("older"), "false")); err != nil {
		return s, badRequest("older must be true or false")
	}
	s.Context = d.Context()
	if s.Query, err = s.ParseQuery(values.Get); err != nil {
		return s, badRequest("%w", err)
	}
	return s, nil
}

// matching shows visit the incidents that a search asks for, in no set order.
func (d *Dashboard) matching(w http.ResponseWriter, r *http.Request, s search, visit func(*incident.Incident)) (coverage, error) {
	if s.older {
		takeTime(w)
	}
	c, err := d.scan(r.Context(), s.older, func(in *incident.Incident) {
		if s.Matches(s.Query, in) {
			visit(in)
		}
	})
	if s.From.After(c.Horizon) {
		c.Horizon = time.Time{} // nothing that was asked for is missing
	}
	return c, err
}

type incidentPage struct {
	Incidents []incident.View `json:"incidents"`
	Total     int             `json:"total"`
	Next      string          `json:"next,omitempty"`
	coverage
}

// cursorOf names the place of an incident in a search's order.
func (s search) cursorOf(in *incident.Incident) string {
	cursor := in.Start.UTC().Format(time.RFC3339Nano) + "_" + in.ID
	if s.Sort == incident.ByScore {
		return strconv.FormatFloat(in.Score, 'f', -1, 64) + "_" + cursor
	}
	return cursor
}

// parseCursor returns as much of an incident as its place depends on, or nil for no cursor.
func (s search) parseCursor(cursor string) (*incident.Incident, error) {
	if cursor == "" {
		return nil, nil
	}
	var last incident.Incident
	var scoreErr, startErr error
	if s.Sort == incident.ByScore {
		score, rest, _ := strings.Cut(cursor, "_")
		last.Score, scoreErr = strconv.ParseFloat(score, 64)
		cursor = rest
	}
	start, id, _ := strings.Cut(cursor, "_")
	last.ID = id
	if last.Start, startErr = time.Parse(time.RFC3339, start); scoreErr != nil || startErr != nil {
		return nil, badRequest(`after takes the "next" of the page before`)
	}
	return &last, nil
}

func (d *Dashboard) getIncidents(w http.ResponseWriter, r *http.Request) (any, error) {
	s, err := d.searchOf(r, "limit", "after")
	if err != nil {
		return nil, err
	}
	limit, err := strconv.Atoi(cmp.Or(r.FormValue("limit"), strconv.Itoa(usualPage)))
	if err != nil || limit < 1 || limit > maxPage {
		return nil, badRequest("limit must be from 1 to %d", maxPage)
	}
	after, err := s.parseCursor(r.FormValue("after"))
	if err != nil {
		return nil, err
	}
	page := incidentPage{Incidents: []incident.View{}}
	var found []*incident.Incident
	// One more than the limit shows that there is another page.
	trim := func() {
		slices.SortFunc(found, s.Compare)
		found = found[:min(len(found), limit+1)]
	}
	page.coverage, err = d.matching(w, r, s, func(in *incident.Incident) {
		page.Total++
		if after == nil || s.Compare(after, in) < 0 {
			found = append(found, in)
		}
		if len(found) > 3*maxPage {
			trim()
		}
	})
	if err != nil {
		return nil, err
	}
	if trim(); len(found) > limit {
		found, page.Next = found[:limit], s.cursorOf(found[limit-1])
	}
	if s.older {
		d.recall(found)
	}
	for _, in := range found {
		page.Incidents = append(page.Incidents, s.View(in))
	}
	return page, nil
}

// export reads the whole topic if it must, since a file cannot say that it is incomplete.
func (d *Dashboard) export(w http.ResponseWriter, r *http.Request) error {
	s, err := d.searchOf(r)
	if err != nil {
		return err
	}
	d.change(func() { s.older = !s.From.After(d.cases.horizon) })
	var found []*incident.Incident
	covered, err := d.matching(w, r, s, func(in *incident.Incident) {
		if len(found) <= incident.MaxSorted {
			found = append(found, in)
		}
	})
	switch {
	case err != nil:
		return err
	case covered.Reading:
		return errors.New("the dashboard is still reading the history; try again shortly")
	case len(found) > incident.MaxSorted:
		return badRequest("%w", incident.ErrTooMany)
	}
	slices.SortFunc(found, s.Compare)
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", `attachment; filename="incidents.csv"`)
	_ = s.WriteCSV(w, found) // the client has gone
	return nil
}

func (d *Dashboard) getCSV(w http.ResponseWriter, r *http.Request) {
	if err := d.export(w, r); err != nil {
		refuse(w, err)
	}
}

type stats struct {
	Days []incident.Day `json:"days"`
	// AlertRate is the share of normal trips that the model was asked to let alert.
	AlertRate float64 `json:"alert_rate,omitempty"`
	// These count since the scorers started.
	TripsJudged  int64 `json:"trips_judged"`
	TripsAlerted int64 `json:"trips_alerted"`
	coverage
}

func (d *Dashboard) getStats(w http.ResponseWriter, r *http.Request) (any, error) {
	s, err := d.searchOf(r, "utc_offset")
	if err != nil {
		return nil, err
	}
	if offset := r.FormValue("utc_offset"); offset != "" {
		minutes, err := strconv.Atoi(offset)
		if err != nil || max(minutes, -minutes) > 14*60 || r.FormValue("tz") != "" {
			return nil, badRequest("utc_offset must be minutes east of Greenwich, from -840 to 840, and does not go with tz")
		}
		s.Days = time.FixedZone("", 60*minutes)
	}
	var counts stats
	tally := incident.Tally{}
	counts.coverage, err = d.matching(w, r, s, func(in *incident.Incident) { s.Count(tally, in, s.Days) })
	d.change(func() {
		counts.AlertRate, counts.TripsJudged, counts.TripsAlerted = d.alertRate, d.health.Judged, d.health.Alerted
	})
	counts.Days = tally.Days()
	return counts, err
}
