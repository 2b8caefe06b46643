package model

import (
	"fmt"
	"math"
	"slices"
	"time"

	"offcourse/internal/base/text"
	"offcourse/internal/judge/calibration"
	"offcourse/internal/judge/view"
	"offcourse/internal/paper/embedding"
	"offcourse/internal/paper/outlier"
	"offcourse/internal/paper/polyline"
	"offcourse/sink"
	"offcourse/window"
)

const (
	similarTrips = 3
	// strayMarks is how many places of a trip are measured to the similar trips.
	strayMarks = 48
)

// A paperFollower maps fixes only when it looks, and each only once.
type paperFollower struct {
	paper *paper
	self  int // the trip's place among the references, or outlier.None
	track *embedding.Track
	looks int
	next  int // the number of fixes at the next look
	// The trip, the number of its fixes, and the stage at the latest look.
	trip  *window.Trip
	fixes int
	stage *stage
	peers []*window.Trip
}

func (p *paper) follow(trip *window.Trip, _ float64) follower {
	self, known := p.places[keyOf(trip)]
	if !known {
		self = outlier.None
	}
	return &paperFollower{paper: p, self: self, next: firstLook, stage: p.whole}
}

func (f *paperFollower) step(trip view.OpenTrip, i int) reading {
	f.trip = trip.Trip()
	if f.paper.ranked != nil || i+1 < f.next {
		return reading{}
	}
	at := f.paper.whole
	if f.looks < len(f.paper.stages) {
		at = f.paper.stages[f.looks]
	}
	f.looks, f.next = f.looks+1, nextLook(f.next)
	f.stage, f.fixes, f.peers = at, i+1, nil
	return reading{course: f.paper.score(f.level())}
}

func (f *paperFollower) finish(trip *window.Trip) float64 {
	f.trip, f.stage, f.fixes, f.peers = trip, f.paper.whole, len(trip.Fixes), nil
	if f.paper.ranked != nil && f.self != outlier.None {
		return f.paper.score(f.paper.ranked[f.self])
	}
	return f.paper.score(f.level())
}

func (f *paperFollower) level() float64 {
	distances, self := f.measure()
	return f.stage.level(f.stage.detector.Strangeness(distances, self))
}

// measure returns the distances to the stage's references, and the trip's own place among them.
func (f *paperFollower) measure() (distances []float32, self int) {
	if f.track == nil {
		f.track = f.paper.features.NewTrack()
	}
	self, found := slices.BinarySearch(f.stage.references, f.self)
	if !found {
		self = outlier.None
	}
	return f.stage.index.Measure(f.track.Phi(f.trip, f.fixes), nil), self
}

// similar goes by the latest look, which for a finished trip is the whole.
func (f *paperFollower) similar(*window.Trip, bool) []*window.Trip {
	if f.peers == nil {
		distances, self := f.measure()
		for _, row := range outlier.Nearest(distances, similarTrips, func(row int) bool { return row == self }) {
			f.peers = append(f.peers, &f.paper.trips[f.stage.references[row]])
		}
	}
	return f.peers
}

// stray returns the farthest that a line gets from the most similar trips.
func (f *paperFollower) stray(line *polyline.Line) (farthest float64) {
	var peers []*polyline.Line
	for _, peer := range f.similar(f.trip, true) {
		peers = append(peers, polyline.New(peer.Fixes, peer.Planar))
	}
	for _, mark := range slices.Compact(line.Marks(strayMarks)) {
		least := math.Inf(1)
		for _, peer := range peers {
			least = min(least, peer.Distance(mark))
		}
		farthest = max(farthest, least)
	}
	return farthest
}

func lasting(fixes []window.Fix) time.Duration {
	return time.Duration(fixes[len(fixes)-1].UnixNano - fixes[0].UnixNano)
}

func (f *paperFollower) explainCourse(trip *window.Trip, last int, whole bool) finding {
	fixes, usual := trip.Fixes[:last+1], f.similar(trip, whole)[0].Fixes
	if !whole {
		usual = usual[:min(len(usual), len(fixes))]
	}
	line, usualLength := polyline.New(fixes, trip.Planar), polyline.New(usual, trip.Planar).Length()
	stray := f.stray(line)
	return finding{
		kind: sink.Course, distance: max(stray, math.Abs(line.Length()-usualLength)), duration: lasting(fixes),
		reason: fmt.Sprintf("covered %s in %s where the most similar trip covers %s in %s, and strayed up to %s",
			text.Distance(line.Length(), trip.Planar), text.Duration(lasting(fixes)),
			text.Distance(usualLength, trip.Planar), text.Duration(lasting(usual)), text.Distance(stray, trip.Planar)),
	}
}

func (*paperFollower) shown() *calibration.Showing { return nil }

// explainStretch has nothing to explain, since step reports no stretch.
func (*paperFollower) explainStretch(*window.Trip) finding { return finding{} }

// paperStretches appends what Algorithm 2 finds in a finished trip. As in the
// paper it runs only on anomalous trips, so it adds no alerts of its own.
func (w *Watch) paperStretches(trip *window.Trip, verdict judgement, events []sink.Event) []sink.Event {
	f, ok := w.follower.(*paperFollower)
	if !ok || !verdict.anomalous {
		return events
	}
	finder, err := f.paper.algorithm()
	if err != nil {
		return events // a batch was interrupted, which Detect reports
	}
	for _, run := range finder.Find(trip) {
		fixes := trip.Fixes[run.First : run.Last+1]
		found := finding{kind: sink.OffRoute, distance: f.stray(polyline.New(fixes, trip.Planar)), duration: lasting(fixes)}
		found.reason = fmt.Sprintf("%s unlike those of normal trips, up to %s from the most similar trips, for %s",
			fixCount(len(fixes)), text.Distance(found.distance, trip.Planar), text.Duration(found.duration))
		if w.model.matters(found, trip, run.Last) {
			j := w.model.graded(judgement{found, verdict.score, true}, trip, fixes...)
			events = append(events, w.event(sink.Segment, trip, run.First, run.Last, j, true))
		}
	}
	return events
}

func fixCount(n int) string {
	if n == 1 {
		return "1 fix"
	}
	return fmt.Sprintf("%d fixes", n)
}
