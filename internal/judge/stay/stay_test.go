package stay

import (
	"math/rand/v2"
	"testing"
	"time"

	"offcourse/window"
)

// at returns a fix so many metres north of the equator.
func at(minute int, north float64) window.Fix {
	return window.Fix{UnixNano: int64(minute) * int64(time.Minute), Y: north / 111_195}
}

// standing comes from afar, and stands from minute 1 to the given one.
func standing(until int) []window.Fix {
	fixes := []window.Fix{at(0, -500)}
	for minute := 1; minute <= until; minute++ {
		fixes = append(fixes, at(minute, float64(minute%3*10)))
	}
	return fixes
}

func TestWhatEndsAStay(t *testing.T) {
	for name, c := range map[string]struct {
		then    []window.Fix
		heard   time.Duration
		arrived bool
	}{
		"two stray fixes do not":              {[]window.Fix{at(31, 400), at(32, -300), at(33, 0)}, 32 * time.Minute, true},
		"three do":                            {[]window.Fix{at(31, 400), at(32, 800), at(33, 1200)}, 0, true},
		"a short silence counts for little":   {[]window.Fix{at(90, 0)}, 33 * time.Minute, true},
		"nor does a long one":                 {[]window.Fix{at(300, 0)}, 33 * time.Minute, true},
		"after one, an arrival was not heard": {[]window.Fix{at(300, 900)}, 0, false},
	} {
		var stay Stay
		for _, fix := range append(standing(30), c.then...) {
			stay.Take(fix, false, Radius, nil)
		}
		if stay.Heard != c.heard || stay.Arrived != c.arrived {
			t.Errorf("%s: got %+v", name, stay)
		}
	}
}

func TestAStayGoesOnThroughTheSilencesOfASparseTag(t *testing.T) {
	const day = 24 * 60
	var s Stay
	for _, fix := range []window.Fix{at(0, -9000), at(2*day, -4000), at(4*day, 0), at(6*day, 10), at(8*day, 20), at(100*day, 5)} {
		s.Take(fix, false, Radius, nil)
	}
	if !s.Arrived || s.Duration() != 96*24*time.Hour || s.Heard != 12*24*time.Hour {
		t.Errorf("got %+v; want 96 days, of which the silence counts as four intervals", s)
	}
}

func TestADriftingReceiverStandsAndACreepingObjectDoesNot(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var drifting, creeping Stay
	var east, north float64
	var stays [2]int
	for i := range 360 {
		east, north = 0.8*east+21*random.NormFloat64(), 0.8*north+21*random.NormFloat64()
		now := int64(i) * int64(10*time.Second)
		if drifting.Take(window.Fix{UnixNano: now, X: east / 111_195, Y: north / 111_195}, false, Radius, nil) {
			stays[0]++
		}
		if creeping.Take(window.Fix{UnixNano: now, Y: 10 * float64(i) / 111_195}, false, Radius, nil) {
			stays[1]++
		}
	}
	if stays[0] > 5 || stays[1] < 25 {
		t.Errorf("35 m of drift makes %d stays in an hour, and creeping at 1 m/s makes %d", stays[0], stays[1])
	}
}

func TestAnApproachIsKnownOnlyFromFixesCloseInTime(t *testing.T) {
	for minutes, want := range map[int]bool{1: true, 3: false} {
		var stay Stay
		for i := range 10 {
			stay.Take(at(i*minutes, float64(300*i*minutes)), false, Radius, nil)
		}
		if known := stay.Approach > 4; known != want {
			t.Errorf("at 5 m/s with a fix every %d min, the approach is %v m/s", minutes, stay.Approach)
		}
	}
}
