package board

import (
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/internal/desk/incident"
	"offcourse/internal/testkit/scene"
	"offcourse/sink"
	"offcourse/window"
)

var noon = time.Date(2026, time.March, 2, 12, 0, 0, 0, time.UTC)

func minute(n int) time.Time { return noon.Add(time.Duration(n) * time.Minute) }

// drawingOf draws the incident of the first event.
func drawingOf(events ...sink.Event) Drawing {
	book, kept := incident.NewBook(incident.MaxAlerts, nil), Events{}
	for _, e := range events {
		if book.Add(&e, incident.Source{}) {
			kept.Keep(&e)
		}
	}
	return Draw(book.Find(events[0].ID), kept.Find)
}

func TestEachTripIsDrawnOnceWithItsStretches(t *testing.T) {
	a, b := scene.Detour("a", 0, 0), scene.Detour("b", time.Minute, 0)
	b[2].Anomalous = false
	for name, test := range map[string]struct {
		events []sink.Event
		want   string
	}{
		"under way":        {a.Opening(), "a open, stretch open"},
		"stretch first":    {[]sink.Event{a[1], a[0]}, "a open, stretch open"},
		"only last words":  {[]sink.Event{a[3], a[2]}, "a, stretch"},
		"only a stretch":   {a[2:3], "a, stretch"},
		"read twice":       {slices.Concat(a, a), "a, stretch"},
		"one is withdrawn": {slices.Concat(a, b), "a, stretch, b, stretch withdrawn"},
	} {
		var got []string
		say := func(name string, open, withdrawn bool) {
			got = append(got, name+map[bool]string{true: " open"}[open]+map[bool]string{true: " withdrawn"}[withdrawn])
		}
		for _, trip := range drawingOf(test.events...).Trips {
			say(trip.Object, trip.Open, false)
			for _, stretch := range trip.Stretches {
				say("stretch", stretch.Open, stretch.Withdrawn)
			}
		}
		if strings.Join(got, ", ") != test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestAnOpenTripSpeaksOfItsStrangestStretch(t *testing.T) {
	trip := scene.Detour("a", 0, 0)
	trip[0].History, trip[2].Score = []sink.Look{{Time: trip[0].End, Score: 4}}, 9
	if d := drawingOf(trip[:3]...); d.Trips[0].Score != 9 || len(d.History) != 2 || d.History[1].Score != 9 {
		t.Errorf("got %+v", d)
	}
}

func TestAnOpenAlertOutlastsAFloodOfEndedOnes(t *testing.T) {
	var kept Events
	kept.Keep(&sink.Event{ID: "first"})
	for i := range MaxEvents + 10 {
		kept.Keep(&sink.Event{ID: strconv.Itoa(i), Final: true})
	}
	if len(kept.byID) != MaxEvents || kept.Find("first") == nil || kept.Find("10") != nil || kept.Find("11") == nil {
		t.Errorf("kept %d events", len(kept.byID))
	}
}

func TestAFeedHasStoppedByItsOwnRhythm(t *testing.T) {
	for every, limit := range map[time.Duration]time.Duration{time.Second: time.Minute, time.Hour: 4 * time.Hour} {
		var pulse Pulse
		if !pulse.StoppedAt(noon).IsZero() {
			t.Error("a feed that never began has stopped")
		}
		for i := range 100 {
			pulse.Add(noon.Add(-time.Duration(i) * every))
		}
		pulse.Add(noon.AddDate(0, -1, 0)) // one long pause
		if !pulse.StoppedAt(noon.Add(limit)).IsZero() || !pulse.StoppedAt(noon.Add(limit+time.Second)).Equal(noon) {
			t.Errorf("with fixes every %v, it should stop after %v", every, limit)
		}
	}
}

func TestAFeedOfSlowBatchesHasNotStoppedBetweenThem(t *testing.T) {
	var pulse Pulse
	for hour := range 5 {
		for second := range 120 {
			pulse.Add(noon.Add(-time.Duration(hour)*time.Hour - time.Duration(second)*time.Second))
		}
	}
	if !pulse.StoppedAt(noon.Add(time.Hour)).IsZero() || pulse.StoppedAt(noon.Add(5*time.Hour)).IsZero() {
		t.Error("hourly batches should stop after some hours, and no sooner")
	}
}

func fix(object string, at time.Time, lon, lat float64) *window.Point {
	return &window.Point{Object: object, Fix: window.Fix{UnixNano: at.UnixNano(), X: lon, Y: lat}}
}

func TestObjectsStayWhereTheyLastWere(t *testing.T) {
	objects := NewObjects()
	for _, p := range []*window.Point{
		fix("ship", noon.AddDate(20, 0, 0), 170, 5), // a wrong clock
		fix("ship", minute(-2), 179.999, 10),
		fix("ship", minute(0), -179.999, 10),
		fix("ship", minute(-1), 179.9995, 10), // late
		fix("ship", minute(1), 0, 0),          // no fix
	} {
		objects.Add(p, noon)
	}
	if got := objects.Positions(noon, nil); !slices.Equal(got.Places, Line{-179.999, 10}) || got.Headings[0] != 90 {
		t.Errorf("got %+v, want it heading east across the antimeridian", got)
	}
}

func TestQuietObjectsGoAtTheirOwnPace(t *testing.T) {
	objects := NewObjects()
	objects.Add(fix("bus", noon, 5, 52), noon)
	objects.Add(fix("gnu", minute(-60), 35, -1), minute(-60))
	objects.Add(fix("gnu", noon, 35, -1), noon)
	for minutes, want := range map[int]int{5: 2, 30: 1, 200: 0} {
		if got := objects.Positions(minute(minutes), nil).IDs; len(got) != want {
			t.Errorf("after %d minutes: %q", minutes, got)
		}
	}
}

func TestObjectsAndTrailsAreBounded(t *testing.T) {
	objects := NewObjects()
	for i := range MaxObjects + 1 {
		objects.Add(fix(strconv.Itoa(i), minute(-1), 5, 52), noon)
	}
	open := []string{"7"}
	if got := objects.Positions(noon, open); len(got.IDs) != MaxObjects || !got.More {
		t.Errorf("%d objects, more: %v", len(got.IDs), got.More)
	}
	for i := range 1000 {
		objects.Add(fix("7", minute(i), 5, 52), minute(i))
	}
	got := objects.Positions(minute(1000), open)
	times := got.Trails["7"].Times
	if len(objects.byID) != 1 || got.More || len(times) > trailFixes ||
		times[0] != minute(-1).UnixMilli() || times[len(times)-1] != minute(999).UnixMilli() {
		t.Errorf("%d objects are left, and a trail of %v", len(objects.byID), times)
	}
}

func TestRoutesAreBounded(t *testing.T) {
	trips, _ := sim.New(sim.Config{}).Trips(50)
	positions := 0
	for _, route := range NewRoutes(slices.Repeat(trips, 100)).Trips {
		positions += len(route.Line) / 2
	}
	if positions < maxRoutePositions/2 || positions > maxRoutePositions*11/10 {
		t.Errorf("%d positions, want up to about %d", positions, maxRoutePositions)
	}
}
