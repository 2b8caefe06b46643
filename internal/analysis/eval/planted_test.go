package eval

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/internal/analysis/plant"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/testkit/figures"
	"offcourse/window"
)

func oneRoad(count int) []window.Trip {
	fleet := figures.Fleet{Noise: 3}
	for i := range count {
		lane := 10 * math.Sin(float64(i))
		fleet.Add(1, 60, figures.Line(0, lane, 2000, lane))
	}
	return fleet.Trips
}

func newTrial(t *testing.T, trips []window.Trip, rules window.Rules) *Trial {
	t.Helper()
	trial, err := NewTrial(history.Of(trips), rules, 0, 1)
	if err != nil {
		t.Fatal(err)
	}
	return trial
}

func TestATrialTellsWhatAMethodSeesAndHowSoon(t *testing.T) {
	trial := newTrial(t, oneRoad(100), window.Rules{})
	if len(trial.History) != 60 || trial.Later[0].ID != "60" {
		t.Fatalf("it learns from %d trips, and holds out from trip %s", len(trial.History), trial.Later[0].ID)
	}
	m, err := model.Fit(t.Context(), trial.History, model.Settings{Detector: "lof"})
	if err != nil {
		t.Fatal(err)
	}
	dial, err := trial.Run(t.Context(), m)
	if err != nil {
		t.Fatal(err)
	}
	if dial.Untouched != 40 || dial.Planted != 21*40 || dial.FalseAlarms > 0.1 {
		t.Errorf("got %+v", dial)
	}
	of := func(kind plant.Kind, size float64) Catch {
		return dial.Each[slices.Index(trial.Anomalies, plant.Anomaly{Kind: kind, Size: size})]
	}
	if c := of(plant.Detour, 400); c.AUC != 1 || c.BeforeEnd < 0.9 || *c.Delay <= 0 || *c.Delay > 20 {
		t.Errorf("wide detours: %+v, after %v s", c, *c.Delay)
	}
	// Nothing gives these away before they end.
	if c := of(plant.CutShort, 0.5); c.Recall != 1 || c.BeforeEnd != 0 || *c.Delay != 0 {
		t.Errorf("trips cut short: %+v, after %v s", c, *c.Delay)
	}
}

func TestPlantedTripsGoThroughTheRulesAndKeepTheirExcuse(t *testing.T) {
	for _, named := range []bool{true, false} {
		trips := oneRoad(20)
		for i := range trips {
			if trips[i].Interrupted = true; !named {
				trips[i].ID, trips[i].Unnamed = trips[i].Fixes[0].Time().Format(time.RFC3339Nano), true
			}
		}
		trial := newTrial(t, trips, window.Rules{Stop: 30 * time.Second, StopRadius: 20})
		planted, _ := trial.planted(slices.Index(trial.Anomalies, plant.Anomaly{Kind: plant.Stop, Size: 60}), 0)
		// A stop ends only a trip that the input does not name.
		want := map[bool]int{true: 1, false: 2}[named]
		if pieces := trial.recut(&planted); len(pieces) != want || !pieces[want-1].Interrupted {
			t.Errorf("named %v: %d pieces, want %d with the last interrupted", named, len(pieces), want)
		}
	}
}

func TestAnimalsDaysAreJoinedToDieOrFleeIn(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var points []window.Point
	for animal := range 8 {
		p := window.Point{Object: fmt.Sprint(animal), Fix: window.Fix{X: 35, Y: 2}}
		for hour := range 30 * 24 {
			p.UnixNano, p.X, p.Y = int64(1e18)+int64(hour)*int64(time.Hour), p.X+0.003*random.NormFloat64(), p.Y+0.003*random.NormFloat64()
			points = append(points, p)
		}
	}
	days, _ := window.Cut(points, window.Rules{})
	trial := newTrial(t, days, window.Rules{})
	m, err := model.Fit(t.Context(), trial.History, model.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	dial, err := trial.Run(t.Context(), m)
	if err != nil || !slices.Equal(trial.Anomalies, plant.Fates()) {
		t.Fatalf("planted %v, %v", trial.Anomalies, err)
	}
	if death, flight := dial.Each[2], dial.Each[5]; death.BeforeEnd < 0.9 || *death.Delay > 12*3600 || flight.Recall < 0.9 || dial.FalseAlarms > 0.05 {
		t.Errorf("deaths %+v, flights %+v, and %v false alarms", death, flight, dial.FalseAlarms)
	}
}

func TestATrialSaysWhatItLacks(t *testing.T) {
	var short figures.Fleet
	short.Add(30, plant.MinFixes-1, figures.Line(0, 0, 100, 0))
	for want, trips := range map[string][]window.Trip{"it takes 17": oneRoad(16), "has 12 fixes": short.Trips} {
		if _, err := NewTrial(history.Of(trips), window.Rules{}, 0, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want it to say %q", err, want)
		}
	}
	newTrial(t, oneRoad(17), window.Rules{})
}
