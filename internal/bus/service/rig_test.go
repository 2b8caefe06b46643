package service

import (
	"context"
	"flag"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/common/expfmt"
	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kgo"
	"go.uber.org/goleak"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/demo/broker"
	"offcourse/internal/demo/sim"
	"offcourse/internal/judge/engine"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/replay"
	"offcourse/internal/testkit/brokertest"
	"offcourse/sink"
	"offcourse/window"
)

func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", "6") // these tests mostly wait; the command line can still say otherwise
	goleak.VerifyTestMain(m)
}

// town has trips of some 60 fixes.
func town(start time.Time, anomalyShare float64) *sim.Fleet {
	return sim.New(sim.Config{Seed: 7, Vehicles: 24, Routes: 2, Interval: 15 * time.Second, Start: start, AnomalyShare: anomalyShare})
}

var lastYear = time.Date(2025, time.May, 5, 6, 0, 0, 0, time.UTC)

func fixes(n int) []window.Point { return town(lastYear, 0.2).Points(n) }

var townModel = sync.OnceValue(func() *model.Model {
	trips, _ := town(lastYear.AddDate(0, 0, -1), 0).Trips(60)
	fitted, err := model.Fit(context.Background(), trips, model.Settings{})
	if err != nil {
		panic(err)
	}
	return fitted
})

func frozenModel() Config { return Config{Model: townModel(), EmitAll: true} }

type eventList []sink.Event

func (l *eventList) Write(e sink.Event) error { *l = append(*l, e); return nil }
func (l *eventList) Close() error             { return nil }

// replayed returns what a service with frozenModel must write.
func replayed(t testing.TB, points []window.Point) []sink.Event {
	t.Helper()
	var events eventList
	source := func(_ context.Context, use func(*window.Point) error) (err error) {
		for i := 0; i < len(points) && err == nil; i++ {
			err = use(new(points[i]))
		}
		return err
	}
	if _, err := replay.Run(t.Context(), source, &events, replay.Config{Engine: engine.Config{EmitAll: true}, Model: townModel()}); err != nil {
		t.Fatal(err)
	}
	return events
}

// A rig is a broker with a points topic.
type rig struct {
	t testing.TB
	*kafka.Cluster
	client *kgo.Client
}

func newRig(t testing.TB, connection kafka.Connection) *rig {
	t.Helper()
	cluster := brokertest.Connect(t, connection)
	if err := cluster.Ensure(t.Context(), cluster.Topics.Points); err != nil {
		t.Fatal(err)
	}
	return &rig{t, cluster, brokertest.Client(t, cluster, kgo.MetadataMinAge(100*time.Millisecond))}
}

func embeddedRig(t *testing.T) (*rig, *broker.Broker) {
	t.Parallel()
	connection, embedded := brokertest.Embedded(t)
	return newRig(t, connection), embedded
}

// onEachBroker runs a test on the embedded broker, and again on Apache Kafka.
func onEachBroker(t *testing.T, test func(*testing.T, *rig)) {
	t.Parallel()
	brokertest.Each(t, func(t *testing.T, connection kafka.Connection) { test(t, newRig(t, connection)) })
}

func (r *rig) must(_ any, err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) produce(records ...*kgo.Record) {
	r.t.Helper()
	r.must(nil, r.client.ProduceSync(r.t.Context(), records...).FirstErr())
}

func (r *rig) send(points []window.Point) { r.produce(brokertest.PointRecords(r.Cluster, points)...) }

// sendStamped sends fixes as if they had arrived at other times.
func (r *rig) sendStamped(points []window.Point, arrival func(window.Point) time.Time) {
	records := brokertest.PointRecords(r.Cluster, points)
	for i, record := range records {
		record.Timestamp = arrival(points[i])
	}
	r.produce(records...)
}

func (r *rig) read(topic string) []*kgo.Record { return brokertest.Read(r.t, r.Cluster, topic) }

func (r *rig) events() []sink.Event { return brokertest.Events(r.t, r.Cluster) }

func (r *rig) await(what string, condition func() bool) {
	r.t.Helper()
	brokertest.Await(r.t, what, condition)
}

// A scorer is a running Service.
type scorer struct {
	*Service
	rig      *rig
	registry *prometheus.Registry
	cancel   func()
	ended    chan struct{}
	err      error

	mu     sync.Mutex
	output strings.Builder
}

func (r *rig) start(config Config) *scorer {
	r.t.Helper()
	ctx, cancel := context.WithCancel(r.t.Context())
	s := &scorer{rig: r, registry: prometheus.NewRegistry(), cancel: cancel, ended: make(chan struct{})}
	config.Kafka, config.Prefix, config.Metrics, config.Log = r.Options(), r.Topics.Prefix, s.registry, zerolog.New(s)
	var err error
	s.Service, err = New(config)
	r.must(nil, err)
	go func() {
		s.err = s.Run(ctx)
		close(s.ended)
	}()
	r.t.Cleanup(func() {
		if <-s.ended; r.t.Failed() {
			r.t.Logf("a scorer ended with %v, and logged:\n%s", s.err, s.logged())
		}
	})
	return s
}

// pair starts two scorers, and returns once they have shared out the partitions.
func (r *rig) pair(config Config) (trainer, other *scorer) {
	trainer, other = r.start(config), r.start(config)
	r.await("both have partitions and one trains", func() bool {
		const scoring = `partitions{state="scoring"}`
		return trainer.metric(scoring) == 2 && other.metric(scoring) == 2 && trainer.metric("trainer")+other.metric("trainer") == 1
	})
	if other.metric("trainer") == 1 {
		return other, trainer
	}
	return trainer, other
}

func draining(config Config) Config {
	now := make(chan struct{})
	close(now)
	config.Drain = now
	return config
}

// drain scores all input, and returns all events that were ever committed.
func (r *rig) drain(config Config) []sink.Event {
	r.t.Helper()
	r.must(nil, r.start(draining(config)).wait())
	return r.events()
}

func (s *scorer) wait() error {
	s.rig.t.Helper()
	s.rig.await("a scorer ends", func() bool { return closed(s.ended) })
	return s.err
}

func (s *scorer) stop() {
	s.rig.t.Helper()
	s.cancel()
	s.rig.must(nil, s.wait())
}

func (s *scorer) Write(line []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.output.Write(line)
}

func (s *scorer) logged() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.output.String()
}

// metric returns a series, such as `alerts_total{type="segment"}`.
func (s *scorer) metric(series string) float64 {
	families, err := s.registry.Gather()
	s.rig.must(nil, err)
	var page strings.Builder
	for _, family := range families {
		s.rig.must(expfmt.MetricFamilyToText(&page, family))
	}
	_, rest, _ := strings.Cut(page.String(), "\noffcourse_"+series+" ")
	number, _, _ := strings.Cut(rest, "\n")
	value, _ := strconv.ParseFloat(number, 64)
	return value
}

// reach waits until a series is at least so high, for as long as it keeps rising.
func (s *scorer) reach(series string, least int) {
	s.rig.t.Helper()
	for now := s.metric(series); now < float64(least); now = s.metric(series) {
		s.rig.await(series+" reaches "+strconv.Itoa(least), func() bool {
			if closed(s.ended) {
				s.rig.t.Fatalf("the scorer ended: %v", s.err)
			}
			value := s.metric(series)
			return value > now || value >= float64(least)
		})
	}
}
