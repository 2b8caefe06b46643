package window

import (
	"math"
	"slices"
	"time"

	"offcourse/internal/base/geo"
)

// A level is a positive quantity in one byte, with eight steps to each doubling
// from 0.001 to 4 million. It is cut from a float's bits, so every processor agrees on it.
type level uint8

const (
	levelShift = 20       // leaves a float32's exponent and three bits
	levelZero  = 117 << 3 // 2^-10

	levelsToDouble = 8
)

func levelOf(v float64) level {
	return level(min(max(int(math.Float32bits(float32(v))>>levelShift)-levelZero, 1), math.MaxUint8))
}

func (l level) value() float64 {
	if l == 0 {
		return 0
	}
	return float64(math.Float32frombits((uint32(l) + levelZero) << levelShift))
}

func (l level) duration() time.Duration { return time.Duration(l.value() * float64(time.Second)) }

// habits are what a track has learnt of its object. They are stored with every
// commit, which is why they are bytes.
type habits struct {
	intervals [5]level // the latest seconds between fixes, 0 where none is known yet
	usual     level    // their median
	topSpeed  level    // the highest lately, in metres a second
	lateness  level    // the most seconds by which a fix has lately been overtaken
	steps     uint8    // counts fixes, to let the two above fade
}

const (
	// fadeEvery makes a top speed or a lateness halve in 64 fixes.
	fadeEvery = 8

	maxDenseInterval = 15 * time.Minute
)

// interval returns the usual time between fixes, or 0 if none is known.
func (h *habits) interval() time.Duration { return h.usual.duration() }

// sparse reports whether fixes are too far apart to show where a journey begins or ends.
func (h *habits) sparse() bool { return h.interval() > maxDenseInterval }

func (h *habits) learnInterval(d time.Duration) {
	copy(h.intervals[1:], h.intervals[:])
	h.intervals[0] = levelOf(d.Seconds())
	if h.intervals[0] != h.usual {
		h.findUsual()
	}
	if h.steps++; h.steps%fadeEvery == 0 && h.lateness > 0 {
		if h.lateness--; h.lateness.duration() < h.interval()/4 {
			h.lateness = 0
		}
	}
}

func (h *habits) findUsual() {
	sorted := h.intervals
	slices.Sort(sorted[:])
	known := sorted[:]
	for len(known) > 1 && known[0] == 0 {
		known = known[1:]
	}
	h.usual = known[(len(known)-1)/2]
}

// learnSpeed lets the top speed at most double, so that one bad step does not excuse the next.
func (h *habits) learnSpeed(speed float64) {
	if top := h.topSpeed.value(); speed > top {
		h.topSpeed = levelOf(min(speed, 2*max(top, leapSpeed)))
	} else if h.steps%fadeEvery == 0 && speed > movingSpeed {
		h.topSpeed--
	}
}

// speed never divides by less than the usual interval: stamps that are close
// together say more about the sender's queue than about the object.
func (h *habits) speed(metres float64, d time.Duration) float64 {
	return metres / max(d, h.interval()).Seconds()
}

func between(from, to Fix) time.Duration { return time.Duration(to.UnixNano - from.UnixNano) }

func samePlace(a, b Fix) bool { return a.X == b.X && a.Y == b.Y }

func distance(a, b Fix, planar bool) float64 { return geo.Apart(a.X, a.Y, b.X, b.Y, planar) }

func metres(a, b Fix) float64 { return distance(a, b, false) }
