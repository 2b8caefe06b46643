package service

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/window"
)

// copiesOf returns trips as other objects make them, with each fix changed.
func copiesOf(trips []window.Trip, name string, change func(first window.Fix, fix *window.Fix)) (copies []window.Trip) {
	for _, trip := range trips {
		first := trip.Fixes[0]
		trip.Object, trip.Fixes = fmt.Sprint(name, trip.Object), slices.Clone(trip.Fixes)
		for i := range trip.Fixes {
			change(first, &trip.Fixes[i])
		}
		copies = append(copies, trip)
	}
	return copies
}

func TestAPartThatCannotBeOpenedIsToldOfOnce(t *testing.T) {
	r, _ := embeddedRig(t)
	here, _ := town(lastYear.AddDate(0, 0, -1), 0).Trips(200)
	far := copiesOf(here, "far-", func(_ window.Fix, fix *window.Fix) { fix.X += 20 })
	jobs, err := model.Plan(nil, history.Of(slices.Concat(here, far)), nil, model.Settings{})
	r.must(nil, err)
	cutShort, err := model.Complete(nil, jobs, townModel().Settings(), func(job *model.Job) (*model.Part, error) {
		whole := job.Piece().Data
		return model.ReadPart(model.NewPiece(whole[:len(whole)-10]))
	})
	if r.must(nil, err); len(cutShort.Parts()) != 2 {
		t.Fatalf("the model has %d parts", len(cutShort.Parts()))
	}

	r.send(fixes(2000))
	s := r.start(draining(Config{Model: cutShort}))
	r.must(nil, s.wait())
	counted, logged := s.metric("parts_failed_total"), strings.Count(s.logged(), "cannot be opened")
	if counted == 0 || counted > 2 || logged != int(counted) || s.metric(`trips_total{verdict="unjudged"}`) < 20 {
		t.Errorf("%v failed parts are counted, and %d logged", counted, logged)
	}
}

func TestTheTrainerSaysWhenObjectsNeedGroups(t *testing.T) {
	r, _ := embeddedRig(t)
	buses := townModel().Trips()
	walkers := copiesOf(buses, "walker-", func(first window.Fix, fix *window.Fix) {
		fix.X, fix.Y = first.X+(fix.X-first.X)/6, first.Y+(fix.Y-first.Y)/6
	})
	mixed, err := model.Fit(t.Context(), slices.Concat(buses, walkers), model.Settings{})
	r.must(nil, err)
	r.send(fixes(6000))
	s := r.start(Config{Model: mixed, RefitEvery: time.Millisecond})
	s.reach(`refits_total{outcome="published"}`, 1)
	if s.stop(); strings.Count(s.logged(), "give each kind a group of its own") != 1 {
		t.Error("the advice is not given exactly once")
	}
}
