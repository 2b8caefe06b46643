package model

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/stay"
	"offcourse/window"
)

const frozenFolder = "../../../testdata/models"

var freeze = flag.String("freeze", "", "write this version's model under this name; see testdata/models/README.md")

// frozenSettings has a value in as many fields as go together.
var frozenSettings = map[string]Settings{
	"auto": {AlertRate: 0.02, MinDistance: 40, MinDuration: time.Second, TimeOfDay: true, Seed: 7, Kernel: "isolation", Detector: "auto", Psi: 32},
	"idk": {
		AlertRate: 0.02, Seed: 7, Kernel: "gaussian", Detector: "idk", Sigma: 1500, Psi2: 4,
		Clock: "elapsed", TripLength: true, SegmentPsi: 64, Tau: 0.01,
	},
}

const frozenTrips = 40

// frozenRests is the first version that stores rests and taught trips as such. Its auto model has one of each.
const frozenRests = 3

func freezeModel(t *testing.T, name string, settings Settings) {
	trips, _ := sim.New(sim.Config{Seed: 1, Routes: 2, Groups: true, Interval: 30 * time.Second}).Trips(frozenTrips)
	records, last := history.Of(trips), &trips[frozenTrips-1]
	records[0].Taught = true
	arrival := last.Fixes[len(last.Fixes)-1]
	departure := arrival
	departure.UnixNano += int64(time.Hour)
	rest := stay.Stay{First: arrival, Last: departure, Centre: arrival, Heard: time.Hour, Fixes: 120, Arrived: true}
	m, err := Refit(t.Context(), nil, append(records, history.RestOf(last, rest)), nil, settings)
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(frozenFolder, name), encoded(m), 0o644); err != nil {
		t.Fatal(err)
	}
}

func TestTheModelsOfEveryReleaseOpenAndJudge(t *testing.T) {
	if *freeze != "" {
		for kind, settings := range frozenSettings {
			freezeModel(t, *freeze+"."+kind, settings)
		}
	}
	for kind, settings := range frozenSettings {
		paths, _ := filepath.Glob(filepath.Join(frozenFolder, "*."+kind))
		if len(paths) == 0 {
			t.Errorf("no %s model is frozen", kind)
		}
		for _, path := range paths {
			t.Run(filepath.Base(path), func(t *testing.T) { checkFrozen(t, path, settings) })
		}
	}
}

func checkFrozen(t *testing.T, path string, settings Settings) {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	m, err := Decode(t.Context(), data)
	if err != nil {
		t.Fatal(err)
	}
	if m.Settings() != settings || len(m.Trips()) != frozenTrips {
		t.Fatalf("it opens with %d trips and %+v", len(m.Trips()), m.Settings())
	}
	if failures := m.Failures(); len(failures) > 0 {
		t.Errorf("parts of it do not open: %v", failures)
	}
	if id := idOf(data[len(data)-sha256.Size:]); m.ID() != id || !bytes.Equal(encoded(m), data) {
		t.Errorf("model %s opens as %s, or is stored again with other bytes", id, m.ID())
	}
	taught := slices.ContainsFunc(m.History(), func(r history.Record) bool { return r.Taught })
	rests := len(m.History()) - frozenTrips
	if m.version >= frozenRests && settings.Detector == "auto" && (rests != 1 || !taught) {
		t.Errorf("it has %d rests, and a taught trip: %v", rests, taught)
	}
	nextDay := moved(m.Trips(), func(f *window.Fix) { f.UnixNano += int64(24 * time.Hour) })
	elsewhere := moved(nextDay, func(f *window.Fix) { f.Y += 0.1 })
	if usual, odd := alertShare(m, nextDay), alertShare(m, elsewhere); usual > 0.1 || odd < 0.9 {
		t.Errorf("%.2f of its own trips alert a day later, and %.2f when 11 km away", usual, odd)
	}
}
