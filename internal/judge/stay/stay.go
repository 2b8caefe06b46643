// Package stay follows an object while it stands.
//
// A [Stay] belongs to the object and knows nothing of trips or models, so it
// outlasts midnight, refits and silences. How long a stay is too long is for
// package view to say.
package stay

import (
	"math"
	"time"

	"offcourse/internal/base/geo"
	"offcourse/window"
)

const (
	// Radius is how far, in metres, the fixes of a standing object scatter if its receiver is sound.
	Radius = 50
	// Widest is how many times that a drifting receiver's fixes may scatter.
	Widest = 3
	// Brief is a stop that is usual anywhere, as at a traffic light.
	Brief = 90 * time.Second
	// LeastRest is the shortest stay that ends a trip.
	LeastRest = 10 * time.Minute

	// proof is how many fixes show that an object stands, and how many in a row that it has left again.
	proof = 3
	// slowdown is how many usual intervals the time between two fixes can count for. The rest is silence, not standing.
	slowdown = 4
	// Between fixes that are further apart than closeInTime, an object may have done anything.
	closeInTime = 5 * time.Minute

	// In timeToSlowDown an object may have come to rest gently, unheard.
	timeToSlowDown = 150 * time.Second

	// An object is silent after silentIntervals without a fix, but not before leastSilence.
	silentIntervals = 8
	leastSilence    = 2 * time.Hour
	// It is remembered for memoryRatio times that, within these limits.
	memoryRatio   = 18
	firstMemory   = 10 * 24 * time.Hour // when its interval is not known yet
	longestMemory = 365 * 24 * time.Hour
)

// A Stay is where an object now is, and since when. The zero value has had no fix yet.
type Stay struct {
	// First is the fix at which it came, and Last the latest there. Centre has no time.
	First, Last, Centre window.Fix
	// Heard is the time for which it is known to have stood, and Interval the usual time between its fixes.
	Heard, Interval time.Duration
	Fixes           int32
	// Approach is the speed at which it came, or 0 if that is not known.
	Approach float32
	// Leap is the speed from Last to the first fix elsewhere, and Outside counts such fixes.
	Leap    float32
	Outside uint8
	// Drift is how many metres its fixes lately stepped back towards the centre. An object that creeps away takes no such steps.
	Drift uint8
	// Pinned says that Last repeats the position before it exactly.
	Pinned bool
	// Arrived says that it was heard coming. Of one that was first heard here, nothing is known.
	Arrived bool
}

// Patience returns the time without a fix after which the object counts as silent.
func (s *Stay) Patience() time.Duration {
	return max(silentIntervals*min(s.Interval, longestMemory), leastSilence)
}

// Memory returns the longest silence across which the stay goes on, if the object is heard there again.
func (s *Stay) Memory() time.Duration {
	if s.Interval == 0 {
		return firstMemory
	}
	return min(memoryRatio*s.Patience(), longestMemory)
}

// Take takes the object's next fix, and reports whether that begins another stay.
// Before it does, the stay that ends is copied to ended, unless that is nil.
func (s *Stay) Take(fix window.Fix, planar bool, radius float64, ended *Stay) (moved bool) {
	elapsed := time.Duration(fix.UnixNano - s.Last.UnixNano)
	next := Stay{First: fix, Last: fix, Centre: window.Fix{X: fix.X, Y: fix.Y}, Fixes: 1}
	if s.Fixes > 0 && elapsed > 0 && elapsed <= s.Memory() {
		if away := apart(fix, s.Centre, planar); away <= s.reach(radius) {
			s.gather(fix, planar, away)
			return false
		}
		next.Arrived = elapsed <= s.Patience() || s.Interval == 0
		if s.Outside++; s.Outside == 1 {
			s.Leap = speed(apart(fix, s.Last, planar), elapsed)
		}
		if next.Arrived && int32(s.Outside) < min(proof, s.Fixes/proof+1) {
			return false
		}
		next.Interval, next.Approach = s.intervalAfter(elapsed/time.Duration(s.Outside)), s.approachTo(fix, planar)
	}
	if ended != nil {
		*ended = *s
	}
	*s = next
	return true
}

// MayHold reports whether a fix lies no further from the centre than a drifting receiver could put it.
func (s *Stay) MayHold(fix window.Fix, planar bool, radius float64) bool {
	return apart(fix, s.Centre, planar) <= Widest*radius
}

// reach returns how far from the centre a fix still belongs to the stay.
func (s *Stay) reach(radius float64) float64 {
	const stepsAcross = 4
	return max(radius, min(stepsAcross*float64(s.Drift), Widest*Radius))
}

func (s *Stay) gather(fix window.Fix, planar bool, away float64) {
	elapsed := time.Duration(fix.UnixNano - s.Last.UnixNano)
	if !planar && elapsed <= closeInTime && away < apart(s.Last, s.Centre, planar) {
		step := min(apart(fix, s.Last, planar), math.MaxUint8)
		s.Drift = uint8(max((float64(s.Drift)+step)/2, float64(s.Drift)-1))
		if s.Drift < Radius/8 { // as with any sound receiver
			s.Drift = 0
		}
	}
	s.Interval = s.intervalAfter(elapsed)
	s.Heard += min(elapsed, s.Interval)
	s.Pinned = fix.X == s.Last.X && fix.Y == s.Last.Y
	s.Last, s.Outside, s.Leap = fix, 0, 0
	s.Fixes++
	s.Centre.X += geo.Eastward(s.Centre.X, fix.X, planar) / float64(s.Fixes)
	s.Centre.Y += (fix.Y - s.Centre.Y) / float64(s.Fixes)
}

// intervalAfter rises quickly and falls slowly, so that a burst of fixes does not pass for the tracker's rhythm.
func (s *Stay) intervalAfter(elapsed time.Duration) time.Duration {
	if s.Interval == 0 {
		return elapsed
	}
	interval := min(max(elapsed, s.Interval-s.Interval/slowdown), slowdown*s.Interval)
	if interval > time.Second {
		return interval.Round(time.Millisecond) // which is shorter to store
	}
	return interval
}

// approachTo blends the way on to a fix with the approach so far, by their times. So the rate of fixes hardly matters.
func (s *Stay) approachTo(fix window.Fix, planar bool) float32 {
	elapsed := time.Duration(fix.UnixNano - s.First.UnixNano)
	if elapsed > timeToSlowDown {
		return 0
	}
	return Rough(speed(apart(fix, s.First, planar)+float64(float64(s.Approach)*Brief.Seconds()), elapsed+Brief))
}

// Rough keeps the upper half of a speed's bits. An approach needs no more, and it is stored with every fix.
func Rough(speed float32) float32 {
	return math.Float32frombits(math.Float32bits(speed) &^ math.MaxUint16)
}

// Lasts reports whether the object stands at all.
func (s *Stay) Lasts() bool { return s.Fixes >= proof }

// Settled reports whether it has stood for more than a brief stop.
func (s *Stay) Settled() bool { return s.Lasts() && s.Heard > Brief }

// IsRest reports whether it has stood for long enough to end a trip.
func (s *Stay) IsRest() bool { return s.Lasts() && s.Heard >= LeastRest }

// Duration returns the time from the first fix to the last.
func (s *Stay) Duration() time.Duration { return time.Duration(s.Last.UnixNano - s.First.UnixNano) }

// CentreOf returns the centre of a stay of these fixes.
func CentreOf(fixes []window.Fix, planar bool) window.Fix {
	centre := window.Fix{X: fixes[0].X, Y: fixes[0].Y}
	for i, fix := range fixes[1:] {
		centre.X += geo.Eastward(centre.X, fix.X, planar) / float64(i+2)
		centre.Y += (fix.Y - centre.Y) / float64(i+2)
	}
	return centre
}

func apart(a, b window.Fix, planar bool) float64 { return geo.Apart(a.X, a.Y, b.X, b.Y, planar) }

func speed(way float64, elapsed time.Duration) float32 {
	return float32(min(way/elapsed.Seconds(), math.MaxFloat32))
}
