package model

import (
	"offcourse/internal/judge/calibration"
	"offcourse/internal/judge/view"
	"offcourse/window"
)

// An autoFollower scores each waypoint of a trip, and finds the stretches that reach the threshold.
type autoFollower struct {
	auto      *auto // which keeps its part open
	kind      *kind
	views     *view.Follower
	threshold float64
	showing   calibration.Showing

	stretch stretch
	// teller is the view that tells of the latest stretch, and told its sign. That had the evidence peak when the score was highest.
	teller int
	told   view.Sign
	peak   float32
	end    *view.Look
}

func (a *auto) follow(trip *window.Trip, threshold float64) follower {
	k := a.kindOf(trip)
	return &autoFollower{auto: a, kind: k, views: k.Follow(trip), threshold: threshold, showing: calibration.Showing{Edition: k.edition}}
}

func (f *autoFollower) step(trip view.OpenTrip, i int) (r reading) {
	if evidence, moved := f.views.Step(trip, i); moved {
		f.showing.Note(&evidence)
		r.motion = f.kind.Score(&evidence)
		f.extendStretch(i, r.motion, &evidence)
	}
	r.stretch = f.stretch
	return r
}

// extendStretch opens a stretch at the threshold. It then lasts until the evidence of its view has halved, so that it cannot flap.
func (f *autoFollower) extendStretch(fix int, score float64, evidence *calibration.Evidence) {
	s, alarming := &f.stretch, score >= f.threshold
	if alarming && (!s.active || score > s.score) {
		f.teller = f.kind.leader(evidence)
		if f.told = *f.views.Sign(f.teller); !s.active {
			*s = stretch{active: true, first: int(f.told.First), reached: fix}
		}
		s.score, f.peak = score, f.told.Evidence
	}
	if !s.active {
		return
	}
	sign := f.views.Sign(f.teller)
	goesOn := sign.Evidence > f.peak/2 && sign.First == f.told.First
	if goesOn {
		f.told = *sign
	}
	if s.active, s.last = goesOn || alarming, max(s.last, int(f.told.Last)); alarming {
		s.last = max(s.last, int(f.views.Sign(f.kind.leader(evidence)).Last))
	}
}

func (f *autoFollower) explainStretch(trip *window.Trip) finding {
	return findingOf(f.views.Finding(trip, f.teller, &f.told))
}

func (f *autoFollower) finish(trip *window.Trip) float64 {
	f.end = f.views.End(trip)
	if f.kind.noteEnd(&f.showing, f.end); f.kind.batch && f.kind.Strangeness(&f.end.Evidence) > 0 {
		return f.kind.Tail.Score(f.kind.Worst(&f.showing))
	}
	return f.kind.Score(&f.end.Evidence)
}

// explainCourse is only for a finished trip, as step gives no score for the course.
func (f *autoFollower) explainCourse(*window.Trip, int, bool) finding {
	return findingOf(f.end.Finding(f.kind.leader(&f.end.Evidence)))
}

func (f *autoFollower) similar(trip *window.Trip, whole bool) []*window.Trip {
	return f.kind.Similar(trip, whole)
}

func (f *autoFollower) shown() *calibration.Showing { return new(f.showing.Clone()) }
