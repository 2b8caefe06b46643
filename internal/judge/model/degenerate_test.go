package model

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"offcourse/internal/judge/history"
	"offcourse/window"
)

// degenerate hops among a few places, so that it repeats them and returns to them exactly.
func degenerate(random *rand.Rand, number int, planar bool, unit float64) window.Trip {
	trip := window.Trip{Object: fmt.Sprint(number % 7), ID: fmt.Sprint(number), Planar: planar}
	places, at := 1+random.IntN(4), int64(number)*int64(time.Hour)
	for range []int{2, MinFixes, 8, 40}[random.IntN(4)] {
		at += int64([]time.Duration{1, time.Second, 5 * time.Minute}[random.IntN(3)])
		place := random.IntN(places)
		trip.Fixes = append(trip.Fixes, window.Fix{UnixNano: at, X: unit * float64(place/2), Y: unit * float64(place%2)})
	}
	return trip
}

func TestNoDegenerateTrackGivesAScoreThatIsNotFinite(t *testing.T) {
	judged := 0
	for seed := range 48 {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		planar, unit := seed%2 == 0, []float64{1e-12, 1e-4, 0.01, 90}[seed/2%4]
		trips := make([]window.Trip, 40)
		for i := range trips {
			trips[i] = degenerate(random, i, planar, unit)
		}
		settings := Settings{AlertRate: 0.2, TimeOfDay: true, Detector: []string{"auto", "auto", "auto", "auto", "idk", "lof"}[seed/8]}
		_, outcomes, err := Detect(t.Context(), history.Of(trips), settings)
		if errors.Is(err, ErrTooLittle) {
			continue
		} else if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if m, err := Fit(t.Context(), trips[:30], settings); err == nil {
			for _, trip := range trips[30:] {
				outcomes = append(outcomes, m.Judge(&trip))
			}
		}
		// JSON has no form for a number that is not finite.
		if _, err := json.Marshal(outcomes); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
		judged++
	}
	if judged < 36 {
		t.Errorf("only %d of the fleets could be judged", judged)
	}
}
