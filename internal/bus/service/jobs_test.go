package service

import (
	"runtime"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/modelstore"
	"offcourse/internal/demo/sim"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/sample"
	"offcourse/window"
)

// townTrips returns enough trips for a part of its own, of the nth town of a country.
func townTrips(n, days int) []window.Trip {
	trips, _ := sim.New(sim.Config{
		Seed: 7, Vehicles: 24, Routes: 2, Interval: 30 * time.Second, Start: lastYear.AddDate(0, 0, days), Centre: [2]float64{5.25 + 3*float64(n), 52.25},
	}).Trips(110)
	for i := range trips {
		trips[i].Object += "-" + strconv.Itoa(n)
	}
	return trips
}

func (r *rig) sendSamples(trips []window.Trip) {
	r.must(nil, r.Ensure(r.t.Context(), r.Topics.Samples))
	var records []*kgo.Record
	for _, trip := range trips {
		records = append(records, (&Service{topics: r.Topics}).sampleRecord(sample.Entry{Trip: trip}))
	}
	r.produce(records...)
}

func (r *rig) models(what string, ready func(modelstore.Contents) bool) (stored modelstore.Contents) {
	r.t.Helper()
	r.await(what, func() bool {
		var err error
		stored, err = modelstore.Read(r.t.Context(), r.Options(), r.Topics.Models)
		return err == nil && ready(stored)
	})
	return stored
}

func (r *rig) modelOf(trips int) modelstore.Contents {
	r.t.Helper()
	return r.models("a model of "+strconv.Itoa(trips)+" trips", func(c modelstore.Contents) bool { return c.Manifest.Trips == trips })
}

func TestOnlyTheChangedPartIsFittedAgain(t *testing.T) {
	r, _ := embeddedRig(t)
	r.sendSamples(slices.Concat(townTrips(0, 0), townTrips(1, 0), townTrips(2, 0)))
	s := r.start(Config{RefitEvery: time.Hour, ModelMemory: 1})
	before := r.modelOf(330)
	s.reach("model_parts", 3)
	r.await("all parts but one are closed", func() bool { runtime.GC(); return s.metric("model_open_parts") == 1 })

	r.sendSamples(townTrips(1, 1))
	after := r.models("a second model", func(c modelstore.Contents) bool { return c.Manifest.Trips > 330 })
	for i, same := range []bool{true, false, true} {
		if (before.Pieces[i+1].Sum == after.Pieces[i+1].Sum) != same {
			t.Errorf("town %d kept its part: %v", i, !same)
		}
	}
}

func TestAScorerFitsThePartsDealtToItsPartitions(t *testing.T) {
	onEachBroker(t, func(t *testing.T, r *rig) {
		trainer, other := r.pair(Config{RefitEvery: time.Hour})
		trips := townTrips(0, 0)
		jobs, err := model.Plan(nil, history.Of(trips), nil, model.Settings{})
		r.must(nil, err)
		for partition := range other.current.Load().workers.Get() {
			r.produce(modelstore.NewJob(partition, model.Settings{}, jobs[0].Piece()).Ask(r.Topics.Models)...)
		}
		stored := r.models("the part comes back", func(c modelstore.Contents) bool { return len(c.Jobs) == 1 && c.Jobs[0].Fitted != nil })
		want, err := jobs[0].Fit(t.Context(), model.Settings{})
		r.must(nil, err)
		if stored.Jobs[0].Fitted.Sum != want.Piece().Sum || trainer.metric("parts_fitted_total") != 0 {
			t.Error("the other scorer did not fit the part as the trainer would have")
		}

		country := slices.Concat(trips, townTrips(1, 0), townTrips(2, 0), townTrips(3, 0))
		trainer.stop()
		other.stop()
		r.sendSamples(country)
		r.pair(Config{RefitEvery: time.Hour})
		alone, err := model.Refit(t.Context(), nil, sample.Select(history.Of(country)), nil, model.Settings{})
		r.must(nil, err)
		if stored = r.modelOf(440); stored.Manifest.Model != alone.ID() || len(stored.Jobs) > 0 {
			t.Errorf("two scorers made model %s and left %d jobs; one makes %s", stored.Manifest.Model, len(stored.Jobs), alone.ID())
		}
	})
}

func TestABadRefitIsUndone(t *testing.T) {
	r, _ := embeddedRig(t)
	config := Config{RefitEvery: time.Hour}
	r.sendSamples(townTrips(0, 0))
	s := r.start(config)
	good := r.modelOf(110).Manifest.Model
	r.sendSamples(townTrips(0, 1))
	r.models("the storm is learnt", func(c modelstore.Contents) bool { return c.Manifest.Trips > 110 })

	r.produce(modelstore.Pin(r.Topics.Models, good))
	r.await("the pinned model judges", func() bool { return s.health().Model == good && s.metric("model_pinned") == 1 })
	s.stop()
	r.sendSamples(townTrips(0, 2))
	s = r.start(config)
	if stored := r.models("all samples are seen", func(c modelstore.Contents) bool { return c.Progress.Have == 330 }); stored.Manifest.Model != good {
		t.Fatalf("model %s replaced the pinned one", stored.Manifest.Model)
	}

	var storm sample.Period
	r.must(nil, storm.UnmarshalText([]byte("2025-05-06")))
	r.produce(modelstore.Exclude(r.Topics.Models, storm), modelstore.Pin(r.Topics.Models, ""))
	r.models("a model without the storm", func(c modelstore.Contents) bool { return c.Manifest.Trips == 220 && len(c.Manifest.Excluded) == 1 })
	r.produce(modelstore.Include(r.Topics.Models, storm))
	r.modelOf(330)
	s.stop()
}
