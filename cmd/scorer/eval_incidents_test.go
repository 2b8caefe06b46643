package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/internal/testkit/brokertest"
	"offcourse/internal/testkit/needs"
	"offcourse/sink"
)

// brokenDown writes a quiet morning, and the next one, on which the first bus breaks down.
func brokenDown(t *testing.T) (history, today, bus string) {
	town := sim.Config{Seed: 5, Vehicles: 12, Routes: 2, Interval: 30 * time.Second, Duration: 2 * time.Hour}
	history = fileOf(t, jsonLines(sim.New(town).Points(1e6)))
	town.Start, town.Duration = time.Date(2026, 3, 3, 6, 0, 0, 0, time.UTC), 45*time.Minute
	fleet := sim.New(town)
	fleet.Plant(0, sim.Breakdown)
	return history, fileOf(t, jsonLines(fleet.Points(1e6))), sim.Object(0)
}

func firstStandingAlert(t *testing.T, bus string, replayed []byte) sink.Event {
	t.Helper()
	events := brokertest.ParseEvents(t, replayed)
	i := slices.IndexFunc(events, func(e sink.Event) bool { return e.Object == bus && e.Type == sink.Segment && e.Kind == sink.Standing })
	if i < 0 {
		t.Fatalf("the breakdown raised no alert: %s", replayed)
	}
	return events[i]
}

func TestEvalAgainstIncidentsSaysWhatReplaySays(t *testing.T) {
	t.Parallel()
	history, today, bus := brokenDown(t)
	stored := filepath.Join(t.TempDir(), "fleet.model")
	analysis(t, "fit", history, "-o", stored)
	alert := firstStandingAlert(t, bus, analysis(t, "replay", today, "--model", stored))
	incidents := fileOf(t, fmt.Sprintf("object,from,to\n%s,%s,\n", bus, alert.End.Add(-time.Second).Format(time.RFC3339Nano)))

	for _, start := range [][]string{{"--model", stored}, {"--learn-from", history, "--refit-every", "0"}} {
		output := analysis(t, slices.Concat([]string{"eval", today, "--labels", incidents}, start)...)
		if got := listedOfType(t, "incident", output)[0]; got.Delay != 1 || got.Alert.ID != alert.ID {
			t.Errorf("%v: %+v, where replay has alert %s", start, got, alert.ID)
		}
	}
	compared := analysis(t, "eval", today, "--labels", incidents, "--model", stored, "--views", "standing,hour,ending", "--compare")
	if views := listedOfType(t, "view", compared); len(views) != 4 || views[3].View != "ending" || views[3].Alone.Recall > views[0].Alone.Recall {
		t.Errorf("the views are %+v", views)
	}
	for args, want := range map[string]string{
		"--grid":                         "--grid ranks finished trips",
		"--grace=-1s":                    "--grace must not",
		"--model one --learn-from other": "not from both",
		"--learn-from missing.csv":       "--learn-from: ",
	} {
		status, stdout, stderr := tryCommand(t, slices.Concat([]string{"eval", today, "--labels", incidents}, strings.Fields(args))...)
		if status == 0 || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%s: exit status %d, saying %s", args, status, stderr)
		}
	}
}

func TestTheWoodcockDeathsAreLabelsAsTheyStand(t *testing.T) {
	fixes, deaths := needs.Data(t, "data/woodcock.csv.gz"), needs.Data(t, "data/woodcock.deaths.csv")
	output := analysis(t, "eval", fixes, "--labels", deaths, "--refit-every", "0")
	if got := listedOfType(t, "incident", output); len(got) != 40 {
		t.Errorf("%d of the 40 deaths are reported on", len(got))
	}
}
