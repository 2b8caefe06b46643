package report

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"offcourse/internal/base/zone"
	"offcourse/internal/demo/sim"
	"offcourse/internal/desk/basemap"
	"offcourse/internal/judge/model"
	"offcourse/internal/testkit/pagetest"
	"offcourse/sink"
	"offcourse/window"
)

func alertsOf(t *testing.T, places Places, trips []window.Trip, names ...string) []byte {
	t.Helper()
	var out bytes.Buffer
	report := Alerts(&out, func() []window.Trip { return trips }, places)
	for i, name := range names {
		trip := trips[i]
		trip.Object, trip.ID, trip.Group = name, name, name
		for _, e := range []sink.Event{model.NewEvent(sink.Trajectory, &trip, 0, 60), model.NewEvent(sink.Segment, &trip, 20, 40)} {
			e.Anomalous, e.Final, e.Score, e.PValue, e.Reason = true, true, float64(3+i), 0.001, "unlike "+name
			e.History = []sink.Look{{Time: e.Start}, {Time: e.End, Score: e.Score}}
			e.Similar = []sink.Peer{{Geometry: model.Outline(trips[9].Fixes, 50)}}
			if err := report.Write(e); err != nil {
				t.Fatal(err)
			}
		}
	}
	if err := report.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestReportNeedsNothingElse(t *testing.T) {
	trips, _ := sim.New(sim.Config{}).Trips(10)
	html := alertsOf(t, Places{}, trips, pagetest.Markup)
	if found := regexp.MustCompile(`<img|connect-src|(src|href)="[^d]|@import [^{]|url\(`).Find(html); found != nil {
		t.Errorf("the report holds %q", found)
	}
	if !bytes.Equal(html, alertsOf(t, Places{}, trips, pagetest.Markup)) {
		t.Error("the same events gave two reports")
	}
}

func TestReportsInABrowser(t *testing.T) {
	browser := pagetest.Start(t)
	show := func(html []byte, err error) {
		path := filepath.Join(t.TempDir(), "report.html")
		if err = errors.Join(err, os.WriteFile(path, html, 0o600)); err != nil {
			t.Fatal(err)
		}
		browser.Open("file://" + filepath.ToSlash(path))
	}
	trips, _ := sim.New(sim.Config{}).Trips(10)

	show(alertsOf(t, Places{}, trips, pagetest.Formula, pagetest.Markup), nil)
	browser.Lists(pagetest.Markup, pagetest.Formula)
	browser.Draws("usual")
	browser.Draws("hot")
	browser.Click("#alerts a")
	browser.See("#detail .reason", "unlike "+pagetest.Markup)
	browser.See("#detail dl", "1 in 1,000")
	browser.Draws("similar")
	browser.Pick("#filter-group", pagetest.Formula)
	browser.Lists(pagetest.Formula)
	browser.Until("document.images.length === 0")

	t.Log("zones and a coast go along")
	island := filepath.Join(t.TempDir(), "island.geojson")
	at := trips[0].Fixes[30]
	ring := fmt.Sprintf("[[%[1]v,%[2]v],[%[3]v,%[2]v],[%[3]v,%[4]v],[%[1]v,%[4]v],[%[1]v,%[2]v]]", at.X-0.01, at.Y-0.01, at.X+0.01, at.Y+0.01)
	feature := `{"type":"Feature","properties":{"name":"The Island"},"geometry":{"type":"Polygon","coordinates":[` + ring + `]}}`
	writeErr := os.WriteFile(island, []byte(feature), 0o600)
	zones, zonesErr := zone.Flag{Zones: island}.Load()
	coast, coastErr := basemap.Open(island)
	places := Places{Zones: zones, Basemap: coast, Warn: func(warning string) { t.Error(warning) }}
	show(alertsOf(t, places, trips, "ferry"), errors.Join(writeErr, zonesErr, coastErr))
	browser.See("#alerts .reason", "in The Island")
	browser.Draws("water")
	browser.Draws("zone")

	show(alertsOf(t, Places{}, nil), nil)
	browser.See("#list-empty", "No trip raised an alert")

	var out bytes.Buffer
	planar := []window.Trip{{Planar: true, Fixes: []window.Fix{{X: 0, Y: 0}, {X: 400, Y: 300}}}}
	err := Patterns(&out, planar, []Pattern{{Name: "Pattern 1", Summary: "long", Line: [][2]float64{{40, 30}, {200, 150}}}})
	show(out.Bytes(), err)
	browser.Lists("Pattern 1")
	browser.See("#scale", "units")
	browser.Draws("similar")
}
