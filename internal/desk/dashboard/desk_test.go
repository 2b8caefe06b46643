// As in browser_test.go.

//go:build !race

package dashboard

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"time"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/testkit/brokertest"
	"offcourse/internal/testkit/pagetest"
	"offcourse/internal/testkit/scene"
	"offcourse/sink"
)

func TestTwoDesksAgreeInABrowser(t *testing.T) {
	t.Parallel()
	brokertest.Each(t, func(t *testing.T, connection kafka.Connection) {
		desk, wall := pagetest.Start(t), pagetest.Start(t)
		first, second := newSite(t, connection), newSite(t, connection)
		var flags Flags
		flags.Map.Basemap = "../../../testdata/desk/vector.pmtiles"
		flags.Zones = depot(t, pagetest.Markup)
		van := scene.Breakdown("van", 0, -2000, 0)
		first.startOn(flags, slices.Concat(van.Opening(), scene.Detour("bus-1", time.Minute, 0), scene.Detour("bus-2", 2*time.Minute, 0)))
		second.start(Flags{ReadOnly: true})
		desk.Open("http://" + first.address)
		wall.Open("http://" + second.address + "/#alert=" + van.ID())
		desk.Lists("van", "bus-1 and 1 more")
		desk.See("#attribution", "The map maker")
		desk.Draws("land")

		t.Log("one acknowledges, by the keyboard alone, and the other sees it")
		desk.Focus("#alerts a")
		desk.Type(pagetest.Enter)
		desk.See("#detail .reason", ", in "+pagetest.Markup)
		desk.Focus("#note")
		desk.Type(pagetest.Markup + pagetest.Enter)
		desk.Until(`document.activeElement.id === "name"`)
		desk.Type("night shift" + pagetest.Enter)
		acknowledged := func(browser pagetest.Browser) {
			t.Helper()
			browser.See("#detail .status", "Open, acknowledged")
			browser.See("#said", "night shift acknowledged it"+pagetest.Markup)
			browser.Until("document.images.length === 0")
		}
		acknowledged(wall)
		wall.Until(`document.querySelector("#answer").hidden && !document.querySelector("#said button")`)

		t.Log("it outlasts a restart")
		first.stop()
		second.stop()
		first.start(flags)
		second.start(Flags{ReadOnly: true})
		for _, browser := range []pagetest.Browser{desk, wall} {
			browser.Reload()
			acknowledged(browser)
		}

		t.Log("a verdict is found in the history, and undone")
		desk.Alt("r")
		wall.Click("#tab-past")
		wall.Pick("#filter-verdict", "real")
		wall.Lists("van")
		wall.See("#days", "100% real")
		desk.See("#said", "called it real")
		desk.Click("#said button")
		wall.See("#said", "undone by night shift")
		wall.Lists()

		t.Log("a mute of one kind, which is undone from the incident")
		desk.See("#said", "undone by")
		desk.Focus("#map")
		desk.Alt("m")
		desk.See("#mute-dialog", "Send no notices")
		desk.Pick("#mute-kind", sink.Standing)
		desk.Click("#mute-dialog [value=yes]")
		wall.See("#mutes-title", "1 mute in force")
		wall.See("#detail .status", "muted")
		desk.See("#said", "muted van, standing until")
		desk.Click("#said button")
		wall.Until(`document.querySelector("#mutes").hidden && !document.querySelector("#detail .status").textContent.includes("muted")`)
	})
}

// BenchmarkHistory measures what a person waits for in Chromium, with 100,000 alerts of the last month in the topic.
func BenchmarkHistory(b *testing.B) {
	const alerts, month, region = 100_000, 30 * 24 * time.Hour, 100_000
	browser, s := pagetest.Start(b), embeddedSite(b)
	s.createTopics()
	random := rand.New(rand.NewPCG(1, 1))
	var events []sink.Event
	for i := range alerts / 2 { // each trip has an alert, and so has its stretch
		object, after := "bus-"+strconv.Itoa(random.IntN(2000)), month/(alerts/2)*time.Duration(i)
		if east, north := region*random.Float64(), region*random.Float64(); i%2 == 0 {
			events = append(events, scene.Detour(object, after, north)...)
		} else {
			events = append(events, scene.Breakdown(object, after, east, north)...)
		}
		if len(events) == 2000 {
			s.raise(events...)
			events = events[:0]
		}
	}
	heap := func() float64 {
		var memory runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&memory)
		return float64(memory.HeapAlloc)
	}
	before, began := heap(), time.Now()
	s.startOn(Flags{}, nil)
	reading, held := time.Since(began), heap()-before

	b.Run("open", func(b *testing.B) {
		for b.Loop() {
			browser.Open("http://" + s.address + "/#view=history")
			browser.See("#count", "100 of ")
		}
		b.ReportMetric(reading.Seconds(), "s/start")
		b.ReportMetric(held/1e6, "MB")
	})
	b.Run("search", func(b *testing.B) {
		browser.Open("http://" + s.address + "/#view=history")
		for b.Loop() {
			object := fmt.Sprint("bus-", 1000+random.IntN(1000))
			browser.Pick("#filter-object", object)
			browser.See("#alerts", object)
			browser.Until(`document.querySelectorAll("#alerts a").length < 100`)
		}
	})
}
