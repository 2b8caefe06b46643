package lookback

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/demo/sim"
	"offcourse/internal/input/feed"
	"offcourse/internal/judge/explain"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/testkit/brokertest"
	"offcourse/window"
)

var town = sim.Config{Seed: 5, Vehicles: 12, Routes: 2, Interval: 30 * time.Second}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func send(t *testing.T, cluster *kafka.Cluster, records []*kgo.Record, options ...kgo.Opt) {
	t.Helper()
	must(t, brokertest.Client(t, cluster, options...).ProduceSync(t.Context(), records...).FirstErr())
}

func storeModel(t *testing.T, cluster *kafka.Cluster) *model.Model {
	t.Helper()
	yesterday := town
	yesterday.Start = time.Date(2026, 3, 1, 6, 0, 0, 0, time.UTC)
	trips, _ := sim.New(yesterday).Trips(60)
	m, err := model.Refit(t.Context(), nil, history.Of(trips), nil, model.Settings{})
	must(t, err)
	var empty modelstore.Contents
	manifest := modelstore.Manifest{Model: m.ID(), Published: time.Now()}.Describe(m.Pieces())
	send(t, cluster, slices.Concat(empty.Upload(cluster.Topics.Models, m.Pieces()), empty.Switch(cluster.Topics.Models, manifest)))
	return m
}

func TestAnObjectIsFoundHoweverItsRecordsAreKeyed(t *testing.T) {
	brokertest.Each(t, func(t *testing.T, connection kafka.Connection) {
		cluster := brokertest.Connect(t, connection)
		explainer := &Explainer{Cluster: cluster}
		if _, err := explainer.Explain(t.Context(), sim.Object(0), time.Time{}); !errors.Is(err, ErrNoModel) {
			t.Errorf("with no topics: %v", err)
		}
		must(t, cluster.Ensure(t.Context(), cluster.Topics.Points, cluster.Topics.Models))
		if _, err := explainer.Explain(t.Context(), sim.Object(0), time.Time{}); !errors.Is(err, ErrNoModel) {
			t.Errorf("with no model: %v", err)
		}
		stored := storeModel(t, cluster)

		keyed, foreign := sim.Object(0), sim.Object(1)
		points := sim.New(town).Points(1000)
		records := brokertest.PointRecords(cluster, points)
		for i := range points {
			if points[i].Object == foreign {
				records[i].Key = []byte("some gateway")
			}
		}
		send(t, cluster, records)

		for _, object := range []string{keyed, foreign} {
			own := slices.DeleteFunc(slices.Clone(points), func(p window.Point) bool { return p.Object != object })
			for asked, want := range map[time.Time]time.Time{{}: own[len(own)-1].Time(), own[15].Time().Add(time.Second): own[15].Time()} {
				e, err := explainer.Explain(t.Context(), object, asked)
				must(t, err)
				if !e.Time.Equal(want) || e.Model != stored.ID() || e.All.State == explain.Unknown || len(e.Usual) == 0 {
					t.Errorf("%s at %v: got the fix of %v by model %s, with %+v and %d usual ways", object, asked, e.Time, e.Model, e.All, len(e.Usual))
				}
			}
		}
		if _, err := explainer.Explain(t.Context(), "nobody", time.Time{}); !errors.Is(err, explain.ErrUnheard) || !strings.Contains(err.Error(), "records") {
			t.Errorf("for an unknown object: %v", err)
		}
	})
}

func TestOnlySoManyRecordsAreReadRoundTheTime(t *testing.T) {
	t.Parallel()
	connection, _ := brokertest.Embedded(t)
	cluster := brokertest.Connect(t, connection)
	must(t, cluster.Ensure(t.Context(), cluster.Topics.Points))
	points := sim.New(sim.Config{Vehicles: 1, Routes: 1}).Points(500)
	records := brokertest.PointRecords(cluster, points)
	for i := range records {
		records[i].Timestamp = points[i].Time()
	}
	send(t, cluster, records, kgo.ProducerBatchMaxBytes(1024))
	decoder, err := feed.NewDecoder(feed.Options{})
	must(t, err)
	for _, c := range []struct {
		at    time.Time
		first int
	}{{time.Time{}, 400}, {points[300].Time(), 210}, {points[5].Time(), 0}} {
		s := &search{Question: explain.Question{Object: points[0].Object, At: c.at}, cluster: cluster, decoder: decoder, limit: 100}
		var times []time.Time
		must(t, s.each(t.Context(), func(p *window.Point) error { times = append(times, p.Time()); return nil }))
		if len(times) != 100 || times[0].Sub(points[c.first].Time()).Abs() > time.Millisecond {
			t.Errorf("at %v: %d fixes from %v, want 100 from %v", c.at, len(times), times[0], points[c.first].Time())
		}
	}
}
