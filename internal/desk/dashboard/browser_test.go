// The race detector has nothing to add to these tests, and would compile all of chromedp again.

//go:build !race

package dashboard

import (
	"image"
	"image/png"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"testing"
	"time"

	"offcourse/internal/base/await"
	"offcourse/internal/bus/status"
	"offcourse/internal/demo/sim"
	"offcourse/internal/testkit/brokertest"
	"offcourse/internal/testkit/pagetest"
	"offcourse/sink"
)

// report stands in for a scorer, until the test ends.
func (s *site) report(health status.Health) {
	var reporter sync.WaitGroup
	s.Cleanup(reporter.Wait)
	reporter.Go(func() {
		for ok := true; ok; ok = await.Pause(s.Context(), status.Interval) {
			s.client.Produce(s.Context(), health.Record(s.cluster.Topics.Status, "scorer"), nil)
		}
	})
}

func TestPageInABrowser(t *testing.T) {
	browser := pagetest.Start(t)
	var tiles sync.Map
	tileServer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		tiles.Store(r.URL.Path, true)
		_ = png.Encode(w, image.NewAlpha(image.Rect(0, 0, 256, 256)))
	}))
	defer tileServer.Close()
	const password = "on-the-wall-screen"
	t.Setenv(passwordVariable, password)
	flags := Flags{Tiles: tileServer.URL + "/{z}/{x}/{y}.png", TilesAttribution: "© " + pagetest.Markup}
	connection, broker := brokertest.Embedded(t)
	s := newSite(t, connection)
	s.createTopics()
	s.start(flags)
	page := "http://kiosk:" + password + "@" + s.address + "/"
	browser.Open(page)

	t.Log("it says why it is empty")
	browser.See("#banner", "No scorer")
	browser.See("#map-empty", "fills in")
	s.report(status.Health{State: status.Learning, Have: 12, Need: 50, Drops: map[string]int64{"no_fix": 3}})
	browser.See("#list-empty", "12 of 50 trips")
	browser.See("#figures", "3 no fix")

	t.Log("objects and alerts arrive, and names stay text")
	s.move(sim.New(sim.Config{Groups: true, Abreast: true}).Points(2000))
	browser.Draws("object")
	markup, formula := opening(sink.Trajectory, pagetest.Markup, pagetest.Markup), opening(sink.Silence, pagetest.Formula, "south")
	stretch := opening(sink.Segment, pagetest.Markup, pagetest.Markup)
	s.produce(s.record(markup), s.record(stretch))
	browser.Lists(pagetest.Markup)
	s.produce(s.record(formula))
	browser.Lists(pagetest.Formula, pagetest.Markup)
	formula.Final = true
	s.produce(s.record(formula))
	browser.Lists(pagetest.Markup, pagetest.Formula)
	browser.See("#attribution", pagetest.Markup)

	t.Log("filters")
	for _, filter := range [][3]string{{"group", "south", pagetest.Formula}, {"object", "IMG", pagetest.Markup}} {
		browser.Pick("#filter-"+filter[0], filter[1])
		browser.Lists(filter[2])
		browser.Pick("#filter-"+filter[0], "")
		browser.Lists(pagetest.Markup, pagetest.Formula)
	}

	t.Log("keys")
	browser.Focus("#alerts a")
	browser.Type(pagetest.Down)
	browser.See("#detail h2", pagetest.Formula)
	browser.Type(pagetest.Escape)
	browser.Until(`document.querySelector("#detail").hidden`)
	browser.Value(`dispatchEvent(new KeyboardEvent("keydown", {key: "/"}))`)
	browser.Until(`document.activeElement.id === "filter-object"`)
	browser.Focus("#map")
	browser.Type("++++++++++++++++++++")
	browser.See("#scale", "2 m")

	t.Log("a link to a stretch opens its trip")
	browser.Open(page + "#alert=" + stretch.ID)
	browser.See("#detail .reason", "unlike "+pagetest.Markup)
	browser.See("#detail .chart", "alert raised")
	browser.Draws("similar")
	browser.Until("document.images.length === 0")
	if !eventually(func() bool { return askedForTown(&tiles) }) {
		t.Error("the town's tiles were not asked for")
	}

	t.Log("a feed that has stopped is not passed off as calm")
	stopped := opening(sink.FeedSilence, "", "")
	s.produce(s.record(stopped))
	browser.See("#state", "No feed")
	stopped.Final = true
	s.produce(s.record(stopped))
	browser.See("#state", "Learning")

	t.Log("it outlasts a restart and an upgrade, and says when Kafka has gone")
	s.stop()
	browser.See("#state", "Disconnected")
	markup.Final, markup.Anomalous, stretch.Final, stretch.Anomalous = true, false, true, false
	s.produce(s.record(stretch), s.record(markup))
	s.start(flags)
	browser.See("#detail .status", "Withdrawn")
	browser.Lists("The whole feed", pagetest.Formula, pagetest.Markup)
	s.stop()
	flags.TilesAttribution = "another edition"
	s.start(flags)
	browser.See("#attribution", flags.TilesAttribution)
	browser.See("#detail .status", "Withdrawn")
	broker.Close()
	browser.See("#state", "No Kafka")
}

// askedForTown looks for the tile that holds 5.6° E 52.5° N, at any zoom that suits a town.
func askedForTown(tiles *sync.Map) bool {
	const x, y, z = 16893, 10749, 15
	for out := range 4 {
		if _, ok := tiles.Load("/" + strconv.Itoa(z-out) + "/" + strconv.Itoa(x>>out) + "/" + strconv.Itoa(y>>out) + ".png"); ok {
			return true
		}
	}
	return false
}

func eventually(condition func() bool) bool {
	for deadline := time.Now().Add(time.Minute); !condition() && time.Now().Before(deadline); {
		time.Sleep(20 * time.Millisecond)
	}
	return condition()
}

// showFleet opens the page on a fleet in which one object in a hundred has an open alert.
func showFleet(t testing.TB, browser pagetest.Browser, vehicles int) {
	s := embeddedSite(t)
	s.createTopics()
	s.start(Flags{})
	points := sim.New(sim.Config{Vehicles: vehicles, Routes: 40, Abreast: true, Interval: 4 * time.Minute}).Points(3 * vehicles)
	s.move(points)
	for i, p := range points[:vehicles/100] {
		trip, stretch := opening(sink.Trajectory, p.Object, ""), opening(sink.Segment, p.Object, "")
		for _, e := range []*sink.Event{&trip, &stretch} {
			e.Start, e.End = e.Start.AddDate(0, 0, -i), e.End.AddDate(0, 0, -i) // or all would be one incident
		}
		s.produce(s.record(trip), s.record(stretch))
	}
	browser.Open("http://" + s.address)
	browser.Until(`document.querySelectorAll("#alerts a").length > 0`)
	browser.See("#figures", "Objects"+strconv.Itoa(vehicles/1000)+",000")
}

func TestALargeFleetInABrowser(t *testing.T) {
	browser := pagetest.Start(t)
	showFleet(t, browser, 10_000)
	browser.Draws("object")
	browser.Draws("hot")
	browser.Click("#alerts a")
	browser.Draws("similar") // which comes after the picture of the fleet was first drawn
}

// BenchmarkFrame measures the processor time that the page takes for a frame,
// down to its pixels, while the map is panned and news keeps coming.
func BenchmarkFrame(b *testing.B) {
	browser := pagetest.Start(b)
	for _, vehicles := range []int{1000, 10_000} {
		b.Run("objects="+strconv.Itoa(vehicles), func(b *testing.B) {
			showFleet(b, browser, vehicles)
			const frames = 100
			busy := browser.Busy(`(async () => {
				const map = document.querySelector("#map");
				for (let i = 0; i < ` + strconv.Itoa(frames) + `; i++) {
					map.dispatchEvent(new KeyboardEvent("keydown", {key: i % 2 ? "ArrowLeft" : "ArrowRight"}));
					await new Promise(requestAnimationFrame);
					map.getContext("2d").getImageData(0, 0, 1, 1);
				}
			})()`)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(busy.Seconds()*1000/frames, "ms/frame")
		})
	}
}
