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

func TestALastingChangeIsToldOnce(t *testing.T) {
	t.Parallel()
	browser := pagetest.Start(t)
	connection, _ := brokertest.Embedded(t)
	cluster, h, brokers := brokertest.Connect(t, connection), newHabits(t), "--brokers="+connection.Brokers[0]
	if err := cluster.Ensure(t.Context(), cluster.Topics.All()...); err != nil {
		t.Fatal(err)
	}
	runUntil(t, "", "run", brokers, "--listen=127.0.0.1:0", "--refit-every=1ms", "--usual-after=30s", "--model", h.modelFile)
	url, _ := runUntil(t, "Dashboard: ", "dashboard", brokers, "--listen=127.0.0.1:0")
	drive := func() {
		t.Helper()
		records := brokertest.PointRecords(cluster, h.drive(12))
		if err := brokertest.Client(t, cluster).ProduceSync(t.Context(), records...).FirstErr(); err != nil {
			t.Fatal(err)
		}
	}
	drive()
	browser.Open(url)
	browser.See("#notices", "is now usual")
	told := strings.TrimPrefix(browser.Value(`document.querySelector("#notices span").textContent.slice(0, -1)`), "A lasting change: ")
	browser.Value(`[...document.querySelectorAll("#notices li")].find((li) => li.textContent.includes("` + told + `")).lastChild.click()`)

	inUse := func() string { return strings.Split(succeeds(t, "", "models", brokers), "\n")[1] }
	before := inUse()
	drive()
	brokertest.Await(t, "another refit", func() bool { return inUse() != before })
	if listed := succeeds(t, "", "models", brokers); strings.Count(listed, told) != 1 {
		t.Errorf("the change is not listed once:\n%s", listed)
	}
	browser.Reload()
	browser.See("#state", "Scoring")
	if strings.Contains(browser.Value(`document.querySelector("#notices").textContent`), told) {
		t.Error("the notice has come back")
	}
}
