package motion

import (
	"math"

	"offcourse/internal/base/geo"
)

const (
	// tightness is the way back that each metre beside the way out takes off.
	tightness = 3
	// widestCircle is the radius, in steps, beyond which a bend winds nothing up.
	widestCircle = 48
	// coilPatience is how many steps a coil may go without winding further.
	coilPatience = 4
)

// A Turn is how far an object has come back, from the farthest place since it last passed where it is now.
// That takes in turning round, and loops too tight to count their laps.
type Turn struct {
	Way float64
	// Apex is the waypoint at which it turned, counted back from the latest. It may lie up to Blur from the true place.
	Apex int
	Blur float64
}

// Turn measures the latest turn. Its Way is 0 if there is none.
func (t *Trail) Turn() (turn Turn) {
	var farthest, second float64 // one far waypoint alone may be a stray fix
	var apex int
	here, to, way := t.at(0).vec(), t.at(1).vec(), float64(t.at(0).leg)
	for back := 1; back+1 < t.Len() && way < Memory*t.scale.Step; back++ {
		away, from, leg := here.Distance(to), t.at(back+1).vec(), float64(t.at(back).leg)
		if second = max(second, min(away, farthest)); away > farthest {
			farthest, apex = away, back
		}
		// Laps add to the size, but only so far: milling about is no journey.
		reach := max(second, min(way/2, 2*second))
		if reach-tightness*(away-leg) > turn.Way { // or no place on this leg could do better
			if size := reach - tightness*here.Distance(here.Foot(from, to)); size > turn.Way {
				turn = Turn{size, apex, float64(min(t.at(apex).leg, t.at(apex-1).leg))}
			}
		}
		way, to = way+leg, from
	}
	return turn
}

// A coil is a stretch that keeps bending to one side. It keeps no places, so it sees circles of any size.
type coil struct {
	laps, peak float32
	// slack is how many steps it has gone since its peak.
	slack float32
	first int32
}

// wind adds the bend before the latest one, which the waypoint after it has borne out, to the coils to the left and right.
func (t *Trail) wind() {
	if t.Len() < 4 {
		return
	}
	before, after := t.way(2), t.way(1)
	// Turning right round may be to either side, so beyond a right angle a bend counts for less again.
	left := math.Atan2(before.Cross(after).Dot(geo.Up(t.Place(2), t.scale.Planar)), math.Abs(before.Dot(after)))
	steps := float64(t.at(1).leg) / t.scale.Step
	for side, bend := range [...]float64{left, -left} {
		c := &t.coils[side]
		if c.laps <= 0 || c.slack > coilPatience {
			*c = coil{first: t.at(2).fix}
		}
		c.laps += float32((bend - steps/widestCircle) / (2 * math.Pi))
		if c.slack += float32(steps); c.laps > c.peak {
			c.peak, c.slack = c.laps, 0
		}
	}
}

// Laps returns how many times the object has gone round without leaving off, and the fix at which it began to.
func (t *Trail) Laps() (laps float64, first int) {
	c := t.coils[0]
	if t.coils[1].laps > c.laps {
		c = t.coils[1]
	}
	return max(float64(c.laps), 0), int(c.first)
}
