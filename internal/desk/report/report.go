// Package report writes the dashboard's view of a finished job as one HTML file
// that needs nothing else.
package report

import (
	"cmp"
	"io"
	"maps"
	"slices"
	"strconv"
	"time"

	"offcourse/internal/base/zone"
	"offcourse/internal/desk/basemap"
	"offcourse/internal/desk/board"
	"offcourse/internal/desk/incident"
	"offcourse/internal/desk/page"
	"offcourse/sink"
	"offcourse/window"
)

// maxListed is how many incidents or patterns a report lists.
const maxListed = 1000

// Places are what a report draws under the routes. Either may be missing.
type Places struct {
	Zones   zone.Zones
	Basemap *basemap.Map
	// Warn is told if they miss the fleet.
	Warn func(string)
}

// contents is FileReport in the page's types.d.ts.
type contents struct {
	Kind      string                   `json:"kind"`
	Incidents []incident.View          `json:"incidents"`
	Drawings  map[string]board.Drawing `json:"drawings"`
	Dropped   int                      `json:"dropped"`
	Routes    board.Routes             `json:"routes"`
	Usual     int                      `json:"usual"`
}

func (c contents) write(w io.Writer, usual []window.Trip, places Places) error {
	c.Routes, c.Usual = board.NewRoutes(usual), len(usual)
	fleet := c.Routes.Places()
	for _, v := range c.Incidents {
		if v.Place != nil {
			fleet, c.Routes.Planar = append(fleet, *v.Place), v.Planar
		}
	}
	for _, warning := range slices.Concat(places.Zones.Misses(fleet, c.Routes.Planar), places.Basemap.Misses(fleet, c.Routes.Planar)) {
		places.Warn(warning)
	}
	setup := map[string]any{"report": c, "zones": places.Zones}
	if places.Basemap != nil && !c.Routes.Planar {
		excerpt, err := places.Basemap.Excerpt(fleet)
		if err != nil {
			return err
		}
		setup["basemap"], setup["attribution"] = excerpt, places.Basemap.Credit
	}
	return page.Page{Title: "offcourse: " + c.Kind, Setup: setup}.Write(w)
}

// Alerts returns a sink that writes nothing until it is closed. It then calls usual
// for the reference trips, and reports the critical and the strangest incidents.
func Alerts(w io.Writer, usual func() []window.Trip, places Places) sink.Sink {
	r := &alertsReport{w: w, usual: usual, places: places, events: map[string]*sink.Event{}}
	r.book = incident.NewBook(incident.MaxAlerts, r.keep)
	return r
}

type alertsReport struct {
	w      io.Writer
	usual  func() []window.Trip
	places Places
	book   *incident.Book
	// events holds the latest event of the alerts that matter most.
	events map[string]*sink.Event
	// kept holds the incidents that the book has let go and that matter most, and all counts every one.
	kept []*incident.Incident
	all  int
}

func (r *alertsReport) Write(e sink.Event) error {
	if r.book.Add(&e, incident.Source{}) {
		r.events[e.ID] = &e
	}
	if len(r.events) > 2*board.MaxEvents {
		gravestFirst := func(a, b *sink.Event) int {
			return cmp.Or(incident.Urgency(b.Severity)-incident.Urgency(a.Severity), cmp.Compare(b.Score, a.Score), cmp.Compare(a.ID, b.ID))
		}
		for _, mild := range slices.SortedFunc(maps.Values(r.events), gravestFirst)[board.MaxEvents:] {
			delete(r.events, mild.ID)
		}
	}
	return nil
}

func (r *alertsReport) keep(in *incident.Incident) {
	r.kept, r.all = append(r.kept, in), r.all+1
	if len(r.kept) > 2*maxListed {
		r.trim()
	}
}

func (r *alertsReport) trim() {
	slices.SortFunc(r.kept, func(a, b *incident.Incident) int {
		return cmp.Or(incident.Urgency(b.Severity)-incident.Urgency(a.Severity), cmp.Compare(b.Score, a.Score), cmp.Compare(a.ID, b.ID))
	})
	r.kept = r.kept[:min(len(r.kept), maxListed)]
}

func (r *alertsReport) Close() error {
	for _, in := range r.book.All() {
		r.keep(in)
	}
	r.trim()
	c := contents{Kind: "alerts", Incidents: []incident.View{}, Drawings: map[string]board.Drawing{}, Dropped: r.all - len(r.kept)}
	for _, in := range r.kept {
		c.Incidents = append(c.Incidents, incident.Context{Zones: r.places.Zones}.View(in))
		c.Drawings[in.ID] = board.Draw(in, func(id string) *sink.Event { return r.events[id] })
	}
	return c.write(r.w, r.usual(), r.places)
}

// A Pattern is a stretch that many trips share.
type Pattern struct {
	Name, Group string
	// Summary is one sentence, on its length and how many trips pass.
	Summary    string
	Line       [][2]float64
	Start, End time.Time
}

// Patterns draws the first patterns over the trips that they were found in.
func Patterns(w io.Writer, usual []window.Trip, patterns []Pattern) error {
	shown := min(len(patterns), maxListed)
	c := contents{Kind: "patterns", Incidents: []incident.View{}, Drawings: map[string]board.Drawing{}, Dropped: len(patterns) - shown}
	for i, p := range patterns[:shown] {
		// The page lists a pattern as it would an incident of one trip.
		id := strconv.Itoa(i + 1)
		c.Drawings[id] = board.Drawing{Trips: []board.Trip{{ID: id, Object: p.Name, Start: p.Start, End: p.End, Line: board.NewLine(p.Line)}}}
		listed := incident.Incident{
			ID: id, Kind: "pattern", AlertIDs: []string{id}, Objects: []string{p.Name}, Groups: []string{p.Group},
			Reason: p.Summary, Start: p.Start, End: p.End, Planar: len(usual) > 0 && usual[0].Planar,
		}
		if len(p.Line) > 0 {
			listed.Place = &p.Line[len(p.Line)/2]
		}
		c.Incidents = append(c.Incidents, incident.View{Incident: listed})
	}
	return c.write(w, usual, Places{})
}
