package incident

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"offcourse/internal/base/geo"
	"offcourse/internal/testkit/scene"
	"offcourse/sink"
)

func bookOf(events []sink.Event) *Book {
	book := NewBook(MaxAlerts, nil)
	for _, e := range events {
		book.Add(&e, Source{})
	}
	return book
}

// shape words who is in each incident, such as "a b | c".
func shape(book *Book) string {
	var incidents []string
	for _, in := range book.All() {
		incidents = append(incidents, strings.Join(in.Objects, " "))
	}
	return strings.Join(slices.Sorted(slices.Values(incidents)), " | ")
}

func TestAClosedRoadAndTwoBreakdownsAreThreeIncidents(t *testing.T) {
	kindless := scene.Trip(scene.ClosedRoad()).With(func(e *sink.Event) { e.Kind = "" })
	for name, events := range map[string][]sink.Event{"today's events": scene.ClosedRoad(), "the first release's": kindless} {
		book, ids := NewBook(MaxAlerts, nil), map[string]bool{}
		for _, e := range events {
			book.Add(&e, Source{})
			ids[book.Find(e.ID).ID] = true
		}
		road := book.Find(events[0].ID)
		if len(book.All()) != 3 || len(ids) != 3 || len(road.Objects) != 10 || len(road.AlertIDs) != 20 || road.Open {
			t.Errorf("%s: %s, under %d ids", name, shape(book), len(ids))
		}
		if want := "10 objects of route-7 left the usual route here, by up to 400 m"; road.Reason != want || road.Kind != sink.OffRoute {
			t.Errorf("%s: %s %q", name, road.Kind, road.Reason)
		}
		if want := scene.Morning.Add(5 * time.Minute); !road.Start.Equal(want) {
			t.Errorf("%s: it began at %v, not when the first bus left the route", name, road.Start)
		}
	}
}

type corner = [2]float64

func ungrouped(t scene.Trip) scene.Trip { return t.With(func(e *sink.Event) { e.Group = "" }) }

// twice is one trip with the stretches of two.
func twice(first, second scene.Trip) scene.Trip {
	later := second[1:3].With(func(e *sink.Event) { e.Trip = first[0].Trip })
	end := first[3]
	end.End = second[3].End
	return slices.Concat(first[:3], later, scene.Trip{end})
}

func TestWhatBelongsTogether(t *testing.T) {
	const minute = time.Minute
	a := scene.Detour("a", 0, 0)
	back := scene.Odd(sink.OffRoute, "b", 0, corner{800, 0}, corner{800, 400}, corner{0, 400}, corner{0, 0})
	as := func(kind string, t scene.Trip) scene.Trip { return t.With(func(e *sink.Event) { e.Kind = kind }) }
	silent := func(t scene.Trip) scene.Trip {
		return t[1:3].With(func(e *sink.Event) { e.Type, e.Kind = sink.Silence, "" })
	}
	moved := func(t scene.Trip, move func(corner) corner, planar bool) scene.Trip {
		return t.With(func(e *sink.Event) {
			e.Planar, e.Geometry.Coordinates = planar, slices.Clone(e.Geometry.Coordinates)
			for i, p := range e.Geometry.Coordinates {
				e.Geometry.Coordinates[i] = move(p)
			}
		})
	}
	onTheLine := func(by float64) func(corner) corner {
		return func(p corner) corner { return corner{math.Remainder(p[0]+174.4+by, 360), p[1]} }
	}
	inPixels := func(p corner) corner { return corner{(p[0] - 5.6) * 7000, (p[1] - 52.5) * 11000} }
	for name, test := range map[string]struct {
		trips []scene.Trip
		want  string
	}{
		"the same detour": {[]scene.Trip{a, scene.Detour("b", 50*minute, 0)}, "a b"},
		"hours later":     {[]scene.Trip{a, scene.Detour("b", 150*minute, 0)}, "a | b"},
		"the same bus the next day": {[]scene.Trip{
			a, scene.Detour("a", 24*time.Hour, 0).With(func(e *sink.Event) { e.Trip = a[0].Trip }),
		}, "a | a"},
		"on another road":     {[]scene.Trip{a, scene.Detour("b", 0, 1000)}, "a | b"},
		"from the other side": {[]scene.Trip{ungrouped(a), ungrouped(back)}, "a b"},
		"round the other way": {[]scene.Trip{
			a, scene.Odd(sink.OffRoute, "b", 0, corner{0, 0}, corner{0, -900}, corner{800, 0}),
		}, "a b"},
		"a detour that crosses": {[]scene.Trip{a, scene.Odd(sink.OffRoute, "b", 0, corner{400, 1500}, corner{400, -1500})}, "a | b"},
		"a stranger that begins on it": {[]scene.Trip{
			a, ungrouped(scene.Odd(sink.OffRoute, "b", 0, corner{400, 400}, corner{400, 3000})),
		}, "a | b"},
		"a breakdown on the detour":   {[]scene.Trip{a, scene.Breakdown("b", 0, 0, 0)}, "a | b"},
		"a jam":                       {[]scene.Trip{scene.Breakdown("a", 0, 0, 0), scene.Breakdown("b", minute, -60, 0)}, "a b"},
		"two breakdowns on one road":  {[]scene.Trip{scene.Breakdown("a", 0, 0, 0), scene.Breakdown("b", 0, 500, 0)}, "a | b"},
		"a dead spot":                 {[]scene.Trip{silent(a), silent(scene.Detour("b", minute, 0)), scene.Detour("c", 0, 0)}, "a b | c"},
		"odd trips have no one place": {[]scene.Trip{as(sink.Course, a), as(sink.Course, scene.Detour("b", 0, 0))}, "a | b"},
		"a kind from a later release": {[]scene.Trip{
			as("drift", a), as("drift", scene.Detour("b", 0, 0)), scene.Detour("c", 0, 0),
		}, "a b | c"},
		"a detour told in two parts": {[]scene.Trip{twice(a, scene.Detour("a", 6*minute, 600))}, "a"},
		"a second detour, far off":   {[]scene.Trip{twice(a, scene.Detour("a", 6*minute, 2000))}, "a | a"},
		"from there, but 3 km off":   {[]scene.Trip{a, scene.Odd(sink.OffRoute, "b", 0, corner{0, 0}, corner{0, -3000})}, "a | b"},
		"critical among warnings": {[]scene.Trip{
			a, scene.Detour("b", 0, 0).With(func(e *sink.Event) { e.Severity = sink.Critical }),
		}, "a | b"},
		"two in a forbidden zone":   {[]scene.Trip{as(sink.Zone, a), as(sink.Zone, scene.Detour("b", 0, 0))}, "a | b"},
		"one between two in time":   {[]scene.Trip{a, scene.Detour("b", 100*minute, 0), scene.Detour("c", 50*minute, 0)}, "a b c"},
		"a breakdown just after it": {[]scene.Trip{twice(a, scene.Breakdown("a", 6*minute, 900, 0))}, "a | a"},
		"one bus at two closed roads": {[]scene.Trip{
			twice(a, scene.Detour("a", 30*minute, 5000)), scene.Detour("b", 0, 0), scene.Detour("c", 0, 5000),
		}, "a b | a c"},
		"only last words, as of detect": {[]scene.Trip{{a[3], a[2]}, scene.Detour("b", 0, 0).Closing()}, "a b"},
		"either side of the date line": {[]scene.Trip{
			moved(a, onTheLine(-0.0003), false), moved(scene.Detour("b", 0, 0), onTheLine(0.0003), false),
		}, "a b"},
		"pixels are not a block apart": {[]scene.Trip{
			moved(a, inPixels, true), moved(scene.Detour("b", 0, 0), inPixels, true),
			moved(scene.Detour("c", 0, 900), inPixels, true),
		}, "a b | c"},
		"normal trips and unknown types": {[]scene.Trip{
			a.With(func(e *sink.Event) { e.Type = "news" }), back[3:].With(func(e *sink.Event) { e.Anomalous = false }),
		}, ""},
	} {
		if got := shape(bookOf(slices.Concat(test.trips...))); got != test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestAStandOutlivesItsTrip(t *testing.T) {
	trip := scene.Breakdown("a", 0, 0, 0)
	book := bookOf([]sink.Event{trip[0], trip[1], trip[3]})
	if in := book.Find(trip.ID()); !in.Open || len(book.All()) != 1 {
		t.Fatalf("after the trip's end: %+v", in)
	}
	trip[2].End = trip[2].End.Add(72 * time.Hour)
	book.Add(&trip[2], Source{})
	if in := book.Find(trip.ID()); in.Open || !in.End.Equal(trip[2].End) || len(book.All()) != 1 {
		t.Errorf("three days later: %+v", in)
	}
}

func TestAnAllClearKeepsWhatItWasAbout(t *testing.T) {
	trip := scene.Detour("a", 0, 0)
	withdrawn := scene.Trip(trip.Closing()).With(func(e *sink.Event) { e.Anomalous, e.Kind, e.Reason = false, "", "usual by the newer model" })
	in := bookOf(slices.Concat(trip.Opening(), withdrawn)).Find(trip.ID())
	if in.Status() != Cleared || in.Reason != trip[1].Reason || in.Kind != sink.OffRoute || in.ClearedBecause != withdrawn[0].Reason {
		t.Errorf("got %+v", in)
	}
}

func randomTrips(random *rand.Rand, n int, width float64, span time.Duration) (trips []scene.Trip) {
	for i := range n {
		object, after := strconv.Itoa(i), time.Duration(random.Int64N(int64(span/time.Second)))*time.Second
		from := corner{random.Float64() * width, random.Float64() * width}
		length := []float64{700, 700, 700, 30_000}[i%4]
		to := corner{from[0] + random.NormFloat64()*length, from[1] + random.NormFloat64()*length}
		trip := scene.Odd(sink.OffRoute, object, after, from, to)
		if i%3 == 0 {
			trip = scene.Breakdown(object, after, from[0], from[1])
		}
		trips = append(trips, trip.With(func(e *sink.Event) { e.Group = []string{"", "x", "y"}[i%5%3] }))
	}
	return trips
}

// checkGatherings wants each alert in one incident, near its place, and each incident open just while one of its alerts is.
func checkGatherings(t *testing.T, book *Book, latest map[string]sink.Event) {
	t.Helper()
	alerts := 0
	for _, in := range book.All() {
		alerts += len(in.Alerts)
		if in.Open != slices.ContainsFunc(in.Alerts, func(a *Alert) bool { return a.Open }) {
			t.Fatalf("open is %v for %+v", in.Open, in)
		}
		for _, id := range in.AlertIDs {
			nearest, line := math.Inf(1), latest[id].Geometry.Coordinates
			for i, to := range line {
				from, place := line[max(0, i-1)], geo.Embed(in.Place[0], in.Place[1], false)
				nearest = min(nearest, place.Foot(geo.Embed(from[0], from[1], false), geo.Embed(to[0], to[1], false)).Distance(place))
			}
			if nearest > 1000 {
				t.Fatalf("an alert of %s stays %.0f m from the place of %v", latest[id].Object, nearest, in.Objects)
			}
		}
	}
	if alerts != len(latest) {
		t.Fatalf("the incidents hold %d alerts of %d", alerts, len(latest))
	}
}

func TestEachAlertComesWithinAKilometreOfItsIncidentAtAllTimes(t *testing.T) {
	t.Parallel()
	for seed := range uint64(6) {
		random := rand.New(rand.NewPCG(seed, 0))
		trips := randomTrips(random, 200, 1500, 2*time.Hour)
		events := scene.InOrder(trips...)
		if seed%2 == 1 { // as a backlog may come
			events = slices.Concat(trips...)
		}
		book, latest := NewBook(MaxAlerts, nil), map[string]sink.Event{}
		for i, e := range events {
			book.Add(&e, Source{})
			if latest[e.ID] = e; i%40 == 39 {
				checkGatherings(t, book, latest)
			}
		}
		if len(book.All()) > 180 {
			t.Errorf("seed %d: %d incidents of 200 trips, so that few joined", seed, len(book.All()))
		}
		if shape(book) != shape(bookOf(slices.Repeat(events, 2))) {
			t.Errorf("seed %d: events that came twice changed the incidents", seed)
		}
	}
}

func TestAnIncidentDoesNotCreepThroughNeighbours(t *testing.T) {
	var trips []scene.Trip
	for i := range 60 {
		trips = append(trips, scene.Breakdown(fmt.Sprintf("%02d", i), time.Duration(i)*time.Minute, float64(i)*100, 0))
	}
	for _, in := range bookOf(scene.InOrder(trips...)).All() {
		if len(in.Objects) != 2 {
			t.Errorf("stands 100 m apart along a road: %v are one incident, want each with its next", in.Objects)
		}
	}
}

func TestTheHeadingTellsOfMostAlertsThatStand(t *testing.T) {
	of := func(group string, trip scene.Trip) scene.Trip {
		return trip.With(func(e *sink.Event) { e.Group = group })
	}
	withdrawn := scene.Detour("d", 0, 0)
	withdrawn[2].Anomalous, withdrawn[3].Anomalous = false, false
	events := slices.Concat(of("1", scene.Detour("a", 0, 0)), scene.Detour("b", 0, 0), scene.Detour("c", 0, 0), withdrawn)
	in := bookOf(events).Find(withdrawn.ID())
	want := "3 objects, mostly of route-7, left the usual route here, by up to 400 m"
	if in.Reason != want || fmt.Sprint(in.Objects, in.Groups) != "[a b c d] [route-7 1]" || in.Cleared {
		t.Errorf("got %+v", in)
	}
}

func TestAnIncidentCarriesItsSeverityAndFigures(t *testing.T) {
	trip := scene.Breakdown("a", 0, 0, 0)
	if in := bookOf(trip).Find(trip.ID()); in.Severity != sink.Warning {
		t.Errorf("with no severity in its events, it has %q", in.Severity)
	}
	trip = trip.With(func(e *sink.Event) {
		e.Severity, e.Rule, e.Measured, e.Usual, e.Unit = sink.Critical, "still", 180, 60, sink.Seconds
	})
	encoded, _ := json.Marshal(bookOf(trip).Find(trip.ID()))
	if want := `"severity":"critical","rule":"still","measured":180,"usual":60,"unit":"s"`; !strings.Contains(string(encoded), want) {
		t.Errorf("got %s", encoded)
	}
}

func TestReadersOfATopicAgreeOnTheID(t *testing.T) {
	a, b := scene.Detour("a", 0, 0), scene.Detour("b", time.Minute, 0)
	for _, events := range []scene.Trip{slices.Concat(a, b), slices.Concat(b, a)} {
		book := NewBook(MaxAlerts, nil)
		for _, e := range events {
			book.Add(&e, Source{Written: e.End})
		}
		if got := book.Find(b.ID()).ID; got != a.ID() {
			t.Errorf("got %s, want the alert that was written first", got)
		}
	}
}

func TestABookIsBoundedAndKeepsWhatIsOpen(t *testing.T) {
	dropped := 0
	book := NewBook(20, func(*Incident) { dropped++ })
	open := scene.Breakdown("a", 0, 0, 0)
	events := open.Opening()
	for i := range 100 {
		events = append(events, scene.Detour("b", time.Duration(i)*3*time.Hour, 0)...)
	}
	for _, e := range events {
		book.Add(&e, Source{})
	}
	if book.Find(open.ID()) == nil || dropped != 91 || len(book.alerts) != 20 || len(book.trips) != 10 || len(book.grounds) > 10 {
		t.Errorf("dropped %d; holds %d alerts, %d trips and %d shelves", dropped, len(book.alerts), len(book.trips), len(book.grounds))
	}
}

func TestTheTickerSaysEachThingOnce(t *testing.T) {
	var out strings.Builder
	ticker := Ticker(&out, Context{})
	for _, e := range scene.InOrder(scene.Detour("a\x1b[2J", 0, 0), scene.Detour("b", time.Minute, 0)) {
		if err := ticker.Write(e); err != nil {
			t.Fatal(err)
		}
	}
	var statuses []string
	for line := range strings.Lines(out.String()) {
		statuses = append(statuses, strings.Fields(line)[2])
	}
	if fmt.Sprint(statuses) != "[STATUS ALERT joined ended]" || strings.Contains(out.String(), "\x1b") {
		t.Errorf("got\n%s", out.String())
	}
}

// BenchmarkAdd takes the alerts of one city, over a month or all in one day.
func BenchmarkAdd(b *testing.B) {
	for _, days := range []int{30, 1} {
		for _, trips := range []int{5000, 50_000} {
			b.Run(fmt.Sprintf("days=%d/alerts=%d", days, 2*trips), func(b *testing.B) {
				events := scene.InOrder(randomTrips(rand.New(rand.NewPCG(1, 0)), trips, 50_000, time.Duration(days)*24*time.Hour)...)
				for b.Loop() {
					bookOf(events)
				}
				b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*len(events)), "µs/event")
			})
		}
	}
}

// BenchmarkOnePlace shows that an alert costs the same, however many its incident has.
func BenchmarkOnePlace(b *testing.B) {
	for _, alerts := range []int{3000, 30_000} {
		b.Run(fmt.Sprintf("alerts=%d", alerts), func(b *testing.B) {
			var trips []scene.Trip
			for i := range alerts / 2 {
				trips = append(trips, scene.Detour(strconv.Itoa(i), time.Duration(i)*time.Second, float64(i%50)))
			}
			events := scene.InOrder(trips...)
			for b.Loop() {
				if incidents := len(bookOf(events).All()); incidents != 1 {
					b.Fatalf("%d incidents", incidents)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*len(events)), "µs/event")
		})
	}
}
