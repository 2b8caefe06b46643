package model

import (
	"time"

	"offcourse/internal/judge/calibration"
	"offcourse/internal/judge/motion"
	"offcourse/internal/judge/rule"
	"offcourse/internal/judge/stay"
	"offcourse/internal/judge/view"
	"offcourse/sink"
	"offcourse/window"
)

// A method measures how strange trips are. It gives scores: a score of s says
// that one normal trip in 10^s looks as strange at its worst.
type method interface {
	// follow starts on a trip, which has at least one fix. A stretch begins at the threshold.
	follow(trip *window.Trip, threshold float64) follower
	// scaleOf returns the scale of a trip's kind of object, or nil if the method does not judge standing.
	scaleOf(trip *window.Trip) *motion.Scale
	// judgeStay scores a stay, and explains it if that reaches the threshold.
	judgeStay(trip *window.Trip, s *stay.Stay, threshold float64) judgement
	// bytes returns about how much memory the method takes.
	bytes() int
	// String says what was inferred from the trips.
	String() string
}

// A follower measures one trip as it grows.
type follower interface {
	// step takes fix i. It is called once for each fix, in order.
	step(trip view.OpenTrip, i int) reading
	// finish returns the score of the whole trip's course.
	finish(trip *window.Trip) float64
	// explainStretch describes the latest stretch, even if it has just ended.
	explainStretch(trip *window.Trip) finding
	// explainCourse describes the trip up to fix last, as under way or as whole.
	explainCourse(trip *window.Trip, last int, whole bool) finding
	// similar returns a few reference trips most like the trip so far.
	similar(trip *window.Trip, whole bool) []*window.Trip
	// shown returns what the finished trip showed, if the next fit can be calibrated on that.
	shown() *calibration.Showing
}

// A reading is what one fix shows.
type reading struct {
	// course is the score of the trip so far, or 0 if it was not looked at.
	course float64
	// motion is the score of what it is doing now.
	motion  float64
	stretch stretch
}

// A stretch is a run of fixes that has reached the threshold. While it is not active, it is the latest one.
type stretch struct {
	active bool
	// first and last are its fixes, and reached the one at which it reached the threshold.
	first, last, reached int
	score                float64
}

// A finding is what an alert would tell the person on duty.
type finding struct {
	kind, view, reason string
	// distance and duration are its size.
	distance float64
	duration time.Duration
	// measured and usual are the figures behind the reason, if it has a unit.
	measured, usual float64
	unit            string
	// grade is empty unless a rule sets its severity.
	grade rule.Grade
}

// A judgement is a finding with its score and verdict.
type judgement struct {
	finding
	score     float64
	anomalous bool
}

// matters spares a standstill the minimum distance, as it has none.
func (f finding) matters(s Settings) bool {
	return f.duration >= s.MinDuration && (f.kind == sink.Standing || f.distance >= s.MinDistance)
}
