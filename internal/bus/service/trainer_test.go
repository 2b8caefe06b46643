package service

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/modelstore"
	"offcourse/internal/judge/model"
	"offcourse/internal/testkit/brokertest"
)

// compacted returns what Kafka keeps of a topic in the end.
func compacted(records []*kgo.Record) []*kgo.Record {
	type place struct {
		partition int32
		key       string
	}
	last := map[place]*kgo.Record{}
	for _, record := range records {
		last[place{record.Partition, string(record.Key)}] = record
	}
	return slices.DeleteFunc(records, func(record *kgo.Record) bool {
		return record.Value == nil || last[place{record.Partition, string(record.Key)}] != record
	})
}

func TestColdStartJudgesTheWholeBacklog(t *testing.T) {
	onEachBroker(t, func(t *testing.T, r *rig) {
		points := fixes(7000)
		r.send(points)
		s := r.start(draining(Config{EmitAll: true, RefitEvery: time.Hour}))
		r.must(nil, s.wait())
		if got, want := brokertest.Verdicts(t, r.events()), brokertest.Verdicts(t, replayed(t, points)); !slices.Equal(got, want) {
			t.Errorf("verdicts on %d trips, want %d", len(got), len(want))
		}
		if fits := s.metric(`refits_total{outcome="published"}`); fits < 2 {
			t.Errorf("%v fits: the backlog ran ahead of the trainer", fits)
		}
		var keys []string
		for _, record := range compacted(r.read(r.Topics.Models)) {
			keys = append(keys, string(record.Key[:6]))
		}
		if slices.Sort(keys); !slices.Equal(slices.Compact(keys), []string{"chunk/", "curren", "model/", "progre"}) {
			t.Errorf("the models topic keeps %v, want chunks, manifests and the progress", keys)
		}
	})
}

func TestTooFewTripsWaitInKafkaForAModel(t *testing.T) {
	r, _ := embeddedRig(t)
	points := fixes(40)
	r.send(points)
	first := r.start(draining(Config{EmitAll: true}))
	r.must(nil, first.wait())
	if events := r.events(); len(events) > 0 || !strings.Contains(first.logged(), "for want of a model") {
		t.Fatalf("%d events with no model", len(events))
	}
	if got, want := brokertest.Verdicts(t, r.drain(frozenModel())), brokertest.Verdicts(t, replayed(t, points)); len(got) == 0 || !slices.Equal(got, want) {
		t.Errorf("verdicts on trips %v, want %v", got, want)
	}
}

func TestAnotherScorerTakesOverTrainingWithTheSample(t *testing.T) {
	onEachBroker(t, func(t *testing.T, r *rig) {
		points := fixes(4500)
		trainer, other := r.pair(Config{EmitAll: true})
		r.send(points[:2500])
		r.await("all is read", func() bool { return trainer.metric("fixes_total")+other.metric("fixes_total") == 2500 })
		other.reach("sample_trips", 10)
		trainer.stop()

		early := r.read(r.Topics.Samples)
		r.send(points[2500:])
		other.reach(`refits_total{outcome="published"}`, 1)
		if trips := int(other.metric("model_trips")); trips <= len(r.read(r.Topics.Samples))-len(early) {
			t.Errorf("the model has %d trips, so the first %d samples were forgotten", trips, len(early))
		}
	})
}

func TestRestartKeepsTheStoredModelUnlessTheSettingsChange(t *testing.T) {
	r, _ := embeddedRig(t)
	first := r.start(Config{Model: townModel(), RefitEvery: time.Hour})
	first.reach("model_timestamp_seconds", 1)
	first.stop()

	same := r.start(Config{})
	if same.reach("model_trips", 60); same.health().Model != townModel().ID() {
		t.Errorf("scoring with model %s, not the stored one", same.health().Model)
	}
	same.stop()

	stricter := r.start(Config{Fit: model.Settings{AlertRate: 0.002}, RefitEvery: time.Hour})
	r.await("the new alert rate is in force", func() bool { return stricter.metric("alert_rate_target_ratio") == 0.002 })
}

func TestDamagedSampleIsDeleted(t *testing.T) {
	r, _ := embeddedRig(t)
	r.must(nil, r.Ensure(t.Context(), r.Topics.Samples))
	r.produce(&kgo.Record{Topic: r.Topics.Samples, Key: []byte(sampleKey), Value: []byte{1}})
	r.start(Config{})
	r.await("the sample is deleted", func() bool { return len(compacted(r.read(r.Topics.Samples))) == 0 })
}

func TestOnlyABacklogWaitsForAYoungModel(t *testing.T) {
	now, young := time.Now(), models{model: townModel()}
	young.Progress = modelstore.Progress{Have: 60, Seen: 60}
	p := pacer{partitions: 4}
	p.wrote(3, 62, now)
	if credit := p.credit(young, lastYear, now); credit > 0 {
		t.Errorf("a backlog may finish %d more trips before the trainer has seen the last", credit)
	}
	if p.credit(young, now.Add(-time.Minute), now) != unlimited {
		t.Error("live fixes wait for the trainer")
	}
	if p.credit(young, lastYear, now.Add(2*trainerDeadline)) <= 0 {
		t.Error("a stuck trainer stops the scoring for good")
	}
}
