package main

import (
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/internal/bus/answer"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/demo/sim"
	"offcourse/internal/desk/incident"
	"offcourse/internal/input/feed"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/testkit/brokertest"
	"offcourse/internal/testkit/pagetest"
	"offcourse/sink"
	"offcourse/window"
)

// habits is a town with two detours that repeat. Left to itself, the scorer learns the
// one that a whole route takes, and never the one that a single vehicle does.
type habits struct {
	*sim.Fleet
	modelFile string
	// outward holds the trips that have set off on each detour, in one direction.
	outward map[sim.Kind][]string
}

func newHabits(t *testing.T) *habits {
	town := sim.Config{Seed: 1, Vehicles: 12, Routes: 3, Interval: 30 * time.Second, Groups: true}
	yesterday := sim.New(town)
	h := &habits{modelFile: filepath.Join(t.TempDir(), "model"), outward: map[sim.Kind][]string{}}
	succeeds(t, jsonLines(yesterday.Points(6000)), "fit", "-", "-o", h.modelFile)

	town.Start = yesterday.Now().Add(18 * time.Hour)
	legs := map[string]int{}
	for vehicle := range town.Vehicles {
		legs[sim.Object(vehicle)] = vehicle / town.Routes
	}
	town.OnTrip = func(object, trip string, kind sim.Kind) {
		if legs[object]++; legs[object]%2 == 1 {
			h.outward[kind] = append(h.outward[kind], trip)
		}
	}
	h.Fleet = sim.New(town)
	h.Divert(0)
	h.GoRogue(1)
	return h
}

func jsonLines(points []window.Point) string {
	var lines []byte
	for _, p := range points {
		lines = append(feed.AppendJSON(lines, &p), '\n')
	}
	return string(lines)
}

// drive returns the fixes until so many more trips have set off on the diversion.
func (h *habits) drive(trips int) (points []window.Point) {
	for wanted := len(h.outward[sim.Diverted]) + trips; len(h.outward[sim.Diverted]) < wanted; {
		points = append(points, h.Points(1)...)
	}
	return points
}

// outcomes has an X for each trip that alerted and a dot for each that passed, up to the first that has not ended.
func outcomes(events []sink.Event, trips []string) (row string) {
	for _, trip := range trips {
		switch {
		case !slices.ContainsFunc(events, func(e sink.Event) bool { return e.Trip == trip && e.Type == sink.Trajectory && e.Final }):
			return row
		case slices.ContainsFunc(events, func(e sink.Event) bool { return e.Trip == trip && e.Anomalous }):
			row += "X"
		default:
			row += "."
		}
	}
	return row
}

func firstStretch(t *testing.T, events []sink.Event, trip string) sink.Event {
	t.Helper()
	i := slices.IndexFunc(events, func(e sink.Event) bool { return e.Trip == trip && e.Type == sink.Segment && e.Final })
	if i < 0 {
		t.Fatalf("no stretch of trip %s was flagged", trip)
	}
	return events[i]
}

func TestVerdictsTeachReplay(t *testing.T) {
	h := newHabits(t)
	day := jsonLines(h.drive(24))
	replay := func(args ...string) (events []sink.Event, rogue, diverted string) {
		events = parsed[sink.Event](t, succeeds(t, day, append([]string{"replay", "-", "--emit=all", "--usual-after=0", "--model", h.modelFile}, args...)...))
		return events, outcomes(events, h.outward[sim.Rogue][:4]), outcomes(events, h.outward[sim.Diverted][:21])
	}
	events, rogue, diverted := replay()
	if rogue != "XXXX" || !strings.HasSuffix(diverted, "....") {
		t.Fatalf("with no verdicts, one vehicle's detour gives %s, and the route's %s", rogue, diverted)
	}

	var answers strings.Builder
	for verdict, kind := range map[string]sim.Kind{answer.Normal: sim.Rogue, answer.Real: sim.Diverted} {
		stretch, book := firstStretch(t, events, h.outward[kind][0]), incident.NewBook(incident.MaxAlerts, nil)
		book.Add(&stretch, incident.Source{})
		given := answer.Answer{Version: answer.Version, ID: verdict, Kind: verdict, Alerts: book.Find(stretch.ID).Covered()}
		given.By = "desk"
		if err := json.NewEncoder(&answers).Encode(given); err != nil {
			t.Fatal(err)
		}
	}
	if _, rogue, diverted = replay("--answers", fileOf(t, answers.String())); rogue != "X..." || diverted != strings.Repeat("X", 21) {
		t.Errorf("the detour called normal gives %s, and the one called real %s", rogue, diverted)
	}
}

// awaitModel returns once a model is published that is as wanted.
func awaitModel(t *testing.T, cluster *kafka.Cluster, wanted func([]model.Piece) bool) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	_, err := modelstore.Await(ctx, cluster.Options(), cluster.Topics.Models, func(stored modelstore.Contents) bool { return wanted(stored.Pieces) })
	if err != nil {
		t.Fatalf("the model that was awaited never came: %v", err)
	}
}

func TestVerdictsTeachTheScorerFromABrowser(t *testing.T) {
	cluster, browser, h := brokertest.Connect(t, brokertest.Apache(t)), pagetest.Start(t), newHabits(t)
	if err := cluster.Ensure(t.Context(), cluster.Topics.All()...); err != nil {
		t.Fatal(err)
	}
	flags := fmt.Sprintf(" --listen=127.0.0.1:0 --brokers=%s --prefix=%s", cluster.Brokers[0], cluster.Topics.Prefix)
	runUntil(t, "", append(strings.Fields("run --emit=all --refit-every=1ms --usual-after=0"+flags), "--model", h.modelFile)...)
	url, _ := runUntil(t, "Dashboard: ", strings.Fields("dashboard"+flags)...)
	client := brokertest.Client(t, cluster)
	// drive waits for a refit that has seen at least the first third of what it sends.
	drive := func(trips int) {
		t.Helper()
		points := h.drive(trips)
		if err := client.ProduceSync(t.Context(), brokertest.PointRecords(cluster, points)...).FirstErr(); err != nil {
			t.Fatal(err)
		}
		awaitModel(t, cluster, func(pieces []model.Piece) bool {
			_, trips, _ := model.Glimpse(pieces)
			return len(trips) > 0 && trips[len(trips)-1].Fixes[0].UnixNano > points[len(points)/3].UnixNano
		})
	}
	seen := func(kind sim.Kind, from, to int) (row string) {
		t.Helper()
		brokertest.Await(t, "the trips have ended", func() bool {
			row = outcomes(brokertest.Events(t, cluster), h.outward[kind][from:to])
			return len(row) == to-from
		})
		return row
	}

	t.Log("nobody answers for some hours, in which the route's detour is learnt")
	drive(24)
	drive(12)
	if rogue, diverted := seen(sim.Rogue, 0, 4), seen(sim.Diverted, 24, 28); rogue != "XXXX" || diverted != "...." {
		t.Fatalf("with no verdicts, one vehicle's detour gives %s, and the route's %s", rogue, diverted)
	}

	t.Log("that is called real, and the one vehicle's normal")
	choose := func(kind sim.Kind) {
		stretch := firstStretch(t, brokertest.Events(t, cluster), h.outward[kind][0])
		browser.Open(url + "#alert=" + stretch.ID)
		browser.See("#answer", "This was")
	}
	choose(sim.Diverted)
	browser.Click("#answer [value=real]") // an answer by key would move on to the next incident
	browser.Until(`document.activeElement.id === "name"`)
	browser.Type("night shift" + pagetest.Enter)
	browser.See("#said", "called it real")
	choose(sim.Rogue)
	browser.Click("#answer [value=normal]")
	browser.See("#said", "called it normal")
	awaitModel(t, cluster, func(pieces []model.Piece) bool {
		m, err := model.FromPieces(t.Context(), nil, pieces)
		return err == nil && slices.ContainsFunc(m.History(), func(r history.Record) bool { return r.Taught && r.Trip.Object == sim.Object(1) })
	})

	nextRogue, next := len(h.outward[sim.Rogue]), len(h.outward[sim.Diverted])
	drive(12)
	drive(12)
	if rogue, diverted := seen(sim.Rogue, nextRogue, nextRogue+3), seen(sim.Diverted, next, next+20); rogue != "..." || diverted != strings.Repeat("X", 20) {
		t.Fatalf("the detour called normal gives %s, and the one called real %s", rogue, diverted)
	}
	twentieth := firstStretch(t, brokertest.Events(t, cluster), h.outward[sim.Diverted][next+19])
	browser.Open(url + "#alert=" + twentieth.ID)
	browser.See("#detail .parts", twentieth.Object)
}
