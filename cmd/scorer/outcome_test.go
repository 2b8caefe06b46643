package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/internal/testkit/brokertest"
	"offcourse/internal/testkit/pagetest"
	"offcourse/sink"
	"offcourse/window"
)

func TestThePageSaysWhatEachVerdictDid(t *testing.T) {
	t.Parallel()
	cluster, browser, h := brokertest.Connect(t, brokertest.Apache(t)), pagetest.Start(t), newHabits(t)
	points := h.drive(8)
	// A replay tells beforehand which alerts will come, and when.
	events := parsed[sink.Event](t, succeeds(t, jsonLines(points), "replay", "-", "--refit-every=0", "--model", h.modelFile))
	rogue, diverted := firstStretch(t, events, h.outward[sim.Rogue][0]), firstStretch(t, events, h.outward[sim.Diverted][0])
	midTrip := slices.IndexFunc(points, func(p window.Point) bool { return p.Time().After(rogue.End.Add(time.Minute)) })

	if err := cluster.Ensure(t.Context(), cluster.Topics.All()...); err != nil {
		t.Fatal(err)
	}
	client := brokertest.Client(t, cluster)
	send := func(points []window.Point) {
		if err := client.ProduceSync(t.Context(), brokertest.PointRecords(cluster, points)...).FirstErr(); err != nil {
			t.Fatal(err)
		}
	}
	command := func(words string, more ...string) []string {
		return append(strings.Fields(fmt.Sprintf("%s --brokers=%s --prefix=%s", words, cluster.Brokers[0], cluster.Topics.Prefix)), more...)
	}
	_, stopScorer := runUntil(t, "", command("run --listen=127.0.0.1:0 --refit-every=24h", "--model", h.modelFile)...)
	url, _ := runUntil(t, "Dashboard: ", command("dashboard --listen=127.0.0.1:0")...)
	browser.Open(url)
	browser.Value(`localStorage.setItem("offcourse-name", "night shift")`)
	judge := func(stretch sink.Event, verdict, outcome string) {
		t.Helper()
		browser.Open(url + "#alert=" + stretch.ID)
		browser.Click("#answer [value=" + verdict + "]")
		browser.See("#learning", outcome)
	}

	send(points[:midTrip])
	judge(rogue, "normal", "waiting for the trip to end")
	send(points[midTrip:])
	browser.See("#learning", "Verdict: learnt in model")

	learnt := strings.TrimPrefix(browser.Value(`document.querySelector("#learning").textContent`), "Verdict: learnt in model ")
	succeeds(t, "", command("models", "--pin", learnt)...)
	browser.See("#figures", "pinned")
	judge(diverted, "real", "will not be learnt, because model "+learnt+" is pinned")
	succeeds(t, "", command("models --release")...)
	browser.See("#learning", "learnt in model")

	stopScorer()
	runUntil(t, "", command("run --listen=127.0.0.1:0 --refit-every=0")...)
	browser.See("#figures", "frozen")
	judge(diverted, "normal", "will not be learnt, because the model is frozen")
}
