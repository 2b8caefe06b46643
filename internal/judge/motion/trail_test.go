package motion

import (
	"math"
	"slices"
	"testing"
	"time"

	"offcourse/window"
)

// way returns ten minutes of fixes of an object whose place, in metres east and north, is given for each second.
func way(every int, at func(second float64) (east, north float64)) (fixes []window.Fix) {
	for second := 0; second <= 600; second += every {
		east, north := at(float64(second))
		fixes = append(fixes, window.Fix{UnixNano: int64(second) * int64(time.Second), X: 9 + east/111_195, Y: north / 111_195})
	}
	return fixes
}

func straight(second float64) (east, north float64) { return 10 * second, 0 }

func follow(t *testing.T, fixes []window.Fix) *Trail {
	t.Helper()
	scale, moves := Measure([]*window.Trip{{Fixes: way(5, straight)}})
	if !moves || math.Abs(scale.Speed-10) > 0.1 || math.Abs(scale.Step-250) > 15 || scale.Interval != 5*time.Second {
		t.Fatalf("got the scale %+v", scale)
	}
	trail := NewTrail(&scale)
	for i := range fixes {
		trail.Extend(fixes[i], i)
	}
	return &trail
}

func TestMeasuresDependNeitherOnTheRateOfFixesNorOnAStrayOne(t *testing.T) {
	stray := way(5, straight)
	stray[100].Y += 250.0 / 111_195
	for name, fixes := range map[string][]window.Fix{"1 s": way(1, straight), "30 s": way(30, straight), "stray": stray} {
		trail := follow(t, fixes)
		distance, seconds := trail.Progress(8)
		if speed := distance / seconds; math.Abs(speed-10) > 0.1 || math.Abs(trail.Bend(2)) > 0.01 || trail.Turn().Way > 0 {
			t.Errorf("%s: a speed of %.2f, a bend of %.2f and a turn of %.0f m", name, speed, trail.Bend(2), trail.Turn().Way)
		}
	}
}

func TestATrailBeginsAnewAfterAHoleOrAJump(t *testing.T) {
	whole := way(5, straight)
	jump := way(5, func(second float64) (east, north float64) { return 10 * second, 5000 * math.Floor(second/500) })
	for name, fixes := range map[string][]window.Fix{"hole": slices.Concat(whole[:60], whole[100:]), "jump": jump} {
		trail := follow(t, fixes)
		if oldest := fixes[trail.Fix(trail.Len()-1)]; oldest.UnixNano < int64(500*time.Second) {
			t.Errorf("%s: the trail reaches back to %v", name, time.Duration(oldest.UnixNano))
		}
	}
}

func TestTurnsAndLapsAreMeasured(t *testing.T) {
	back := follow(t, way(5, func(second float64) (east, north float64) { return 4500 - 10*math.Abs(second-450), 0 }))
	if turn := back.Turn(); math.Abs(turn.Way-1500) > 300 {
		t.Errorf("1,500 m back measure %+v", turn)
	}
	round := follow(t, way(5, func(second float64) (east, north float64) {
		return 318 * math.Sin(second/31.8), 318 * math.Cos(second/31.8)
	}))
	if laps, _ := round.Laps(); laps < 2.5 || laps > 3 {
		t.Errorf("3 laps measure %.2f", laps)
	}
}
