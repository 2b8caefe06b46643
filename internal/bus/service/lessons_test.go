package service

import (
	"slices"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"offcourse/internal/bus/answer"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/judge/sample"
	"offcourse/window"
)

func TestAVerdictAndItsUndoingBringARefitAtOnce(t *testing.T) {
	r, _ := embeddedRig(t)
	config := Config{Model: townModel(), RefitEvery: time.Hour}
	trip := townModel().Trips()[0]
	store := answer.NewStore(r.Options(), r.Topics, zerolog.Nop())
	r.must(nil, store.Load(t.Context()))
	give := func(kind string) string {
		about := []answer.Alert{{ID: "a1", Object: trip.Object, From: trip.Fixes[1].Time(), To: trip.Fixes[5].Time()}}
		given, err := store.Give(t.Context(), answer.Answer{Kind: kind, Signature: answer.Signature{By: "desk"}, Alerts: about})
		r.must(nil, err)
		r.must(nil, store.Load(t.Context()))
		return given.ID
	}
	s := r.start(config)
	learnsFrom := func(trips float64) {
		t.Helper()
		r.await("the model changes", func() bool { return s.metric("model_trips") == trips })
	}
	learnsFrom(60)

	first := give(answer.Real)
	learnsFrom(59)
	r.must(store.Undo(t.Context(), first, "desk"))
	learnsFrom(60)

	second := give(answer.Real)
	learnsFrom(59)
	s.stop()
	r.must(store.Undo(t.Context(), second, "desk"))
	s = r.start(config)
	learnsFrom(60)
}

func TestTheTrainerTellsWhatEachVerdictDid(t *testing.T) {
	r, _ := embeddedRig(t)
	store := answer.NewStore(r.Options(), r.Topics, zerolog.Nop())
	r.must(nil, store.Load(t.Context()))
	trip := townModel().Trips()[0]
	give := func(kind string, shift time.Duration) string {
		from := trip.Fixes[1].Time().Add(shift)
		about := []answer.Alert{{ID: kind + shift.String(), Object: trip.Object, From: from, To: from.Add(time.Second)}}
		given, err := store.Give(t.Context(), answer.Answer{Kind: kind, Signature: answer.Signature{By: "desk"}, Alerts: about})
		r.must(nil, err)
		return given.ID
	}
	stored := func(what string, wanted func(modelstore.Contents) bool) (contents modelstore.Contents) {
		t.Helper()
		r.await(what, func() bool {
			contents, _ = modelstore.Read(t.Context(), r.Options(), r.Topics.Models)
			return wanted(contents)
		})
		return contents
	}
	r.start(Config{Model: townModel(), RefitEvery: time.Hour})
	first := stored("there is a model", func(c modelstore.Contents) bool { return c.Pieces != nil }).Manifest.Model

	const year = 365 * 24 * time.Hour
	lost, awaited, overruled, learnt := give(answer.Real, -year), give(answer.Real, year), give(answer.Normal, 0), give(answer.Real, 0)
	now := stored("the last is learnt", func(c modelstore.Contents) bool { return c.Teaching.Outcomes[learnt].Learnt == 1 })
	got := now.Teaching.Outcomes
	if got[lost].Lost != 1 || got[awaited].Awaited != 1 || got[overruled].Overruled != 1 || got[learnt].Model != now.Manifest.Model {
		t.Fatalf("with model %s: %+v", now.Manifest.Model, got)
	}

	t.Log("going back to an older model does not lose the verdict")
	r.produce(modelstore.Pin(r.Topics.Models, first))
	stored("the first model is back", func(c modelstore.Contents) bool { return c.Manifest.Model == first })
	r.produce(modelstore.Pin(r.Topics.Models, ""))
	stored("it is learnt again", func(c modelstore.Contents) bool {
		return c.Manifest.Trips == 59 && c.Teaching.Outcomes[learnt].Since.After(got[learnt].Since)
	})
}

func TestAVerdictTeachesAfterItsTripHasLeftTheSample(t *testing.T) {
	t.Parallel()
	teacher := &trainer{session: &session{Service: &Service{}}, sample: sample.New(0), evicted: map[string]bool{}}
	teacher.register = newRegister()
	var first window.Trip
	for day := 0; len(teacher.evicted) == 0; day++ {
		trip := townModel().Trips()[0]
		trip.Fixes, trip.Extra = slices.Clone(trip.Fixes), nil
		for i := range trip.Fixes {
			trip.Fixes[i].UnixNano += int64(day) * int64(24*time.Hour)
		}
		if day == 0 {
			first = trip
		}
		teacher.register.add((&sample.Entry{Trip: trip}).Key(), sample.Entry{Trip: trip, Anomalous: day == 0}, time.Now())
		teacher.offer(sample.Entry{Trip: trip, Anomalous: day == 0})
	}
	learntFrom := func() bool {
		return slices.ContainsFunc(teacher.sample.History(), func(e sample.Entry) bool { return e.First() == first.Fixes[0] })
	}
	if learntFrom() || teacher.evicted[(&sample.Entry{Trip: first}).Key()] {
		t.Fatal("the trip that alerted should have left the sample, but not the topic")
	}
	teacher.lessons = []sample.Lesson{{Object: first.Object, From: first.Fixes[1].Time(), To: first.Fixes[5].Time(), Normal: true}}
	teacher.sample.Teach(teacher.lessons)
	if !teacher.recallTrips() || !learntFrom() {
		t.Error("the verdict did not bring it back")
	}
}
