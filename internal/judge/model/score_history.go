package model

import (
	"math"

	"offcourse/internal/base/stats"
	"offcourse/internal/judge/stay"
	"offcourse/sink"
	"offcourse/window"
)

// A scoreLog holds the score of a trip's motion at the fixes where it changed visibly. Every open trip has one, so it is small.
type scoreLog []scoreChange

type scoreChange struct {
	fix   int32
	score float32
}

// visibleChange is about what a chart of the score can show.
const visibleChange = 0.125

func (l *scoreLog) note(fix int, score float64) {
	var latest float32
	if n := len(*l); n > 0 {
		latest = (*l)[n-1].score
	}
	if math.Abs(score-float64(latest)) >= visibleChange {
		*l = append(*l, scoreChange{int32(fix), float32(score)})
	}
}

// history returns the trip's score at even steps, up to but not including fix last.
// The watch has not followed the stays, so they are gone over here.
func (w *Watch) history(trip *window.Trip, last int) (looks []sink.Look) {
	var standing stay.Stay
	var moving, stood float64
	scale, every, changes := w.method.scaleOf(trip), last/maxLooks+1, w.scores
	for i, fix := range trip.Fixes[:last] {
		if len(changes) > 0 && int(changes[0].fix) == i {
			moving, changes = float64(changes[0].score), changes[1:]
		}
		if scale != nil {
			standing.Take(fix, trip.Planar, scale.Radius(), nil)
		}
		if i%every == 0 {
			stood = max(stood, w.method.judgeStay(trip, &standing, w.model.threshold).score)
			looks = append(looks, sink.Look{Time: fix.Time(), Score: stats.Significant(max(moving, stood), 3)})
		}
	}
	return looks
}
