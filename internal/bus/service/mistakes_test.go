package service

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"offcourse/internal/judge/model"
	"offcourse/internal/testkit/brokertest"
	"offcourse/window"
)

// reconnect gives the rig a client that knows no topic which has been deleted.
func (r *rig) reconnect() {
	r.client = brokertest.Client(r.t, r.Cluster, kgo.MetadataMinAge(100*time.Millisecond))
}

func (s *scorer) awaitLog(words string) {
	s.rig.t.Helper()
	s.rig.await("the log says "+words, func() bool { return strings.Contains(s.logged(), words) })
}

func TestFridayAndMondaySentTwiceAreJudgedOnce(t *testing.T) {
	onEachBroker(t, func(t *testing.T, r *rig) {
		file := slices.Concat(town(lastYear.AddDate(0, 0, -3), 0.2).Points(1200), fixes(1200))
		r.send(slices.Concat(file, file))
		got, want := brokertest.Verdicts(t, r.drain(frozenModel())), brokertest.Verdicts(t, replayed(t, file))
		if !slices.Equal(got, want) {
			t.Errorf("verdicts on %d trips, want %d", len(got), len(want))
		}
	})
}

func TestAllOfAPointsTopicThatIsMadeAgainIsScored(t *testing.T) {
	onEachBroker(t, func(t *testing.T, r *rig) {
		points := fixes(3000)
		r.send(points[:1000])
		s := r.start(frozenModel())
		s.reach("fixes_total", 1000)
		r.await("no fix waits any more", func() bool { return s.metric("open_trips") > 10 })
		admin := kadm.NewClient(r.client)
		old, err := admin.FetchOffsets(t.Context(), r.Topics.Prefix)
		r.must(nil, err)

		brokertest.Remake(t, r.Cluster, r.Topics.Points)
		r.reconnect()
		r.send(points[1000:2500])
		s.reach("fixes_total", 2500)
		s.stop()

		// This time the old offsets are sure to be committed for the new topic, as a timer may do it.
		brokertest.Remake(t, r.Cluster, r.Topics.Points)
		r.reconnect()
		r.send(points[2500:])
		stale := kadm.Offsets{}
		old.Each(func(o kadm.OffsetResponse) {
			if o.Topic == r.Topics.Points {
				stale.Add(kadm.Offset{Topic: o.Topic, Partition: o.Partition, At: o.At, LeaderEpoch: -1, Metadata: o.Metadata})
			}
		})
		r.must(nil, kadm.NewClient(r.client).CommitAllOffsets(t.Context(), r.Topics.Prefix, stale))
		brokertest.CheckSame(t, r.drain(frozenModel()), replayed(t, points))
		s.awaitLog(r.Topics.Points + " was deleted and has been made again")
	})
}

func TestADeletedTopicIsMadeAgain(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"models", "samples", "anomalies", "state"} {
		t.Run(kind, func(t *testing.T) {
			onEachBroker(t, func(t *testing.T, r *rig) {
				points, name := fixes(3000), r.Topics.Prefix+"."+kind
				r.send(points[:1000])
				s := r.start(Config{Model: townModel(), RefitEvery: time.Hour, EmitAll: true})
				s.reach("fixes_total", 1000)
				s.reach("sample_trips", 60)

				brokertest.Delete(t, r.Cluster, name)
				r.send(points[1000:])
				r.await("the topic is there again", func() bool {
					topics, err := kadm.NewClient(r.client).ListTopics(t.Context())
					return err == nil && topics.Has(name)
				})
				s.awaitLog(name + " was deleted and has been made again")
				s.reach("fixes_total", 3000)
				r.await("it is ready, with a model in Kafka and a sample to fit the next to", func() bool {
					return s.Ready() && s.metric("model_timestamp_seconds") > 0 && len(compacted(r.read(r.Topics.Samples))) >= 60
				})
				s.stop()
				if events := r.drain(Config{EmitAll: true}); len(events) == 0 {
					t.Error("no events")
				}
			})
		})
	}
}

func TestStrayRecordsAreSkippedAndCounted(t *testing.T) {
	onEachBroker(t, func(t *testing.T, r *rig) {
		strays := map[string][]string{
			r.Topics.Samples: {"greeting", sampleKey},
			r.Topics.State:   {"greeting", "hey", checkpointKey},
			r.Topics.Models:  {"greeting", "progress", "current"},
		}
		for name, keys := range strays {
			for _, key := range keys {
				r.store(name, key, "hello")
			}
		}
		points := fixes(500)
		r.send(points)
		s := r.start(frozenModel())
		for name, keys := range strays {
			s.reach(`stray_records_total{topic="`+name+`"}`, len(keys))
		}
		s.stop()
		brokertest.CheckSame(t, r.drain(frozenModel()), replayed(t, points))
	})
}

func TestAScorerWithAnotherModelUsesTheTrainers(t *testing.T) {
	onEachBroker(t, func(t *testing.T, r *rig) {
		another, err := model.Fit(t.Context(), townModel().Trips()[:40], model.Settings{})
		r.must(nil, err)
		first := r.start(Config{Model: townModel(), RefitEvery: time.Millisecond})
		first.reach("model_timestamp_seconds", 1)
		second := r.start(Config{Model: another, RefitEvery: time.Millisecond})
		second.reach(`partitions{state="scoring"}`, 2)
		r.send(fixes(4000))
		r.await("both score with one refit", func() bool {
			id := first.health().Model
			return id == second.health().Model && id != townModel().ID() && id != another.ID()
		})
		if second.metric("trainer") == 0 {
			second.awaitLog("give all scorers the same --model")
		}
	})
}

func TestPointsThatExpireWithTheGroupsOffsetsAreToldOf(t *testing.T) {
	t.Parallel()
	for name, before := range map[string][]window.Point{"after work": fixes(500), "after none": nil} {
		t.Run(name, func(t *testing.T) {
			onEachBroker(t, func(t *testing.T, r *rig) {
				r.send(before)
				r.must(nil, r.start(draining(frozenModel())).wait())
				r.send(fixes(1000)[500:])
				admin := kadm.NewClient(r.client)
				ends, err := admin.ListEndOffsets(t.Context(), r.Topics.Points)
				r.must(nil, err)
				r.must(admin.DeleteRecords(t.Context(), ends.Offsets()))
				r.must(admin.DeleteGroup(t.Context(), r.Topics.Prefix))

				s := r.start(draining(frozenModel()))
				r.must(nil, s.wait())
				if lost := s.metric("records_expired_total"); lost != 500 || !strings.Contains(s.logged(), "before they were scored") {
					t.Errorf("it tells of %v lost records, want 500", lost)
				}
			})
		})
	}
}

func TestAScorerSaysWhatItWaitsFor(t *testing.T) {
	r, embedded := embeddedRig(t)
	embedded.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.InitProducerID}, Err: kerr.CoordinatorNotAvailable, Count: -1})
	s := r.start(Config{})
	s.awaitLog("for Kafka's transaction coordinator; check that enough brokers are up")
}

func TestSessionAndPaceAreThoseAskedFor(t *testing.T) {
	r, embedded := embeddedRig(t)
	joins, commits := make(chan int32, 1), make(chan time.Time, 3)
	embedded.ControlKey(kmsg.JoinGroup.Int16(), func(request kmsg.Request) (kmsg.Response, error, bool) {
		embedded.DropControl()
		joins <- request.(*kmsg.JoinGroupRequest).SessionTimeoutMillis
		return nil, nil, false
	})
	embedded.ControlKey(kmsg.TxnOffsetCommit.Int16(), func(kmsg.Request) (kmsg.Response, error, bool) {
		if commits <- time.Now(); len(commits) == cap(commits) {
			embedded.DropControl()
		}
		return nil, nil, false
	})
	const pace = 400 * time.Millisecond
	began, config := time.Now(), frozenModel()
	config.SessionTimeout, config.CommitInterval = 30*time.Second, pace
	s := r.start(config)
	for i, point := range fixes(3) {
		r.send([]window.Point{point})
		s.reach("fixes_total", i+1)
	}
	<-commits
	<-commits
	if session, third := <-joins, <-commits; session != 30_000 || third.Sub(began) < 2*pace {
		t.Errorf("the session is %d ms, and three commits took %v", session, third.Sub(began))
	}
}
