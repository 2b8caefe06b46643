package main

import (
	"path/filepath"
	"slices"
	"testing"

	"offcourse/internal/judge/model"
)

func TestEachPaperFlagReachesTheModel(t *testing.T) {
	p := program()
	err := p.Parse([]string{
		"detect", "fleet.csv", "--kernel=gaussian", "--detector=gdk", "--clock=order", "--trip-length",
		"--sigma=30", "--sigma2=0.5", "--segment-psi=128", "--tau=0.01",
	})
	if err != nil {
		t.Fatal(err)
	}
	want := model.Settings{
		AlertRate: 0.01, Seed: 1, Kernel: "gaussian", Detector: "gdk", Views: "all", Clock: "order", TripLength: true,
		Sigma: 30, Sigma2: 0.5, SegmentPsi: 128, Tau: 0.01,
	}
	if got, err := p.Commands.(*commands).Detect.settings(); err != nil || got != want {
		t.Errorf("got %+v (%v)", got, err)
	}
}

func TestEachNamedMethodIsFittedAndReplayed(t *testing.T) {
	fixes, _, trips := labelledFleet(t)
	stored := filepath.Join(t.TempDir(), "model")
	for _, kernel := range []string{"isolation", "gaussian"} {
		for _, detector := range []string{"idk", "gdk", "lof", "ocsvm"} {
			analysis(t, "fit", fixes, "-o", stored, "--kernel", kernel, "--detector", detector, "--clock", "elapsed", "--alert-rate", "0.1")
			events := listedOfType(t, "trajectory", analysis(t, "replay", fixes, "--model", stored, "--refit-every", "0", "--emit", "all"))
			verdicts := slices.DeleteFunc(slices.Clone(events), func(e listed) bool { return !e.Final })
			if len(verdicts) != len(trips) || len(events) == len(verdicts) {
				t.Errorf("%s on %s: %d verdicts on %d trips, and %d alerts under way", detector, kernel, len(verdicts), len(trips), len(events)-len(verdicts))
			}
		}
	}
}
