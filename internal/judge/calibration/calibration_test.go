package calibration

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"offcourse/internal/base/wire"
)

// ordinary returns the evidence at the worst of a normal trip: two views are always a little stirred, and a third now and then.
func ordinary(random *rand.Rand) *Evidence {
	e := &Evidence{float32(random.ExpFloat64() / 2), float32(random.ExpFloat64())}
	if random.IntN(10) == 0 {
		e[2] = float32(random.ExpFloat64())
	}
	return e
}

func fitted(random *rand.Rand, oddShare float64) *Calibration {
	showings := make([]Showing, 1000)
	for i := range showings {
		if showings[i].Note(ordinary(random)); random.Float64() < oddShare {
			showings[i].Note(&Evidence{2: float32(12 + 8*random.Float64())})
		}
	}
	return Fit(showings, nil)
}

func TestAShareOfNormalTripsReachesItsThresholdWhateverHistoryHeld(t *testing.T) {
	for _, oddShare := range []float64{0, 0.02, 0.15} {
		random := rand.New(rand.NewPCG(1, 2))
		c := fitted(random, oddShare)
		for _, rate := range []float64{0.01, 0.05, 0.2} {
			var reached float64
			for range 20_000 {
				if c.Score(ordinary(random)) >= Threshold(rate) {
					reached += 1.0 / 20_000
				}
			}
			if reached < rate/2 || reached > rate*3/2 {
				t.Errorf("with %v of the history odd, %.4f of normal trips reach the threshold of %v", oddShare, reached, rate)
			}
		}
		if score := c.Score(&Evidence{2: 12}); score < Threshold(0.001) {
			t.Errorf("with %v of the history odd, one more like those scores only %.1f", oddShare, score)
		}
	}
}

func TestEvidenceAddsUpAndTheScoreAgreesWithItsShare(t *testing.T) {
	c := fitted(rand.New(rand.NewPCG(3, 4)), 0)
	if one, both := c.Score(&Evidence{2}), c.Score(&Evidence{2, 4}); both <= one || both <= c.Score(&Evidence{1: 4}) {
		t.Errorf("two views score %v together, and one of them %v", both, one)
	}
	last := 0.0
	for evidence := float32(0); evidence < 60; evidence += 0.01 {
		score := c.Score(&Evidence{evidence})
		if score < last || score < knee && math.Abs(Threshold(Share(score))-score) > 1e-9 {
			t.Fatalf("evidence of %v scores %v, after %v", evidence, score, last)
		}
		last = score
	}
}

func TestAShowingKeepsOnlyEachViewsPeakAndIsStoredWhole(t *testing.T) {
	s := Showing{Edition: 9}
	for _, e := range []Evidence{{1, 0}, {4, 1}, {0.25, 9}, {1, 1}, {0, 0, 0}} {
		s.Note(&e)
	}
	if len(s.moments) != 2 || s.moments[0].evidence() != (Evidence{4, 1}) || s.moments[1].evidence() != (Evidence{0.25, 9}) {
		t.Errorf("it keeps %v", s.moments)
	}
	r := wire.NewReader(s.Append(nil))
	if got := ReadShowing(r); r.End() != nil || !reflect.DeepEqual(*got, s) {
		t.Errorf("got %+v, %v", got, r.End())
	}
}
