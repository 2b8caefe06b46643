package service

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"hash/maphash"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/await"
	"offcourse/internal/bus/topic"
	"offcourse/internal/bus/txn"
	"offcourse/internal/judge/engine"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/rule"
	"offcourse/window"
)

// Config says what a Service reads, how it judges, and where it writes.
// Only Kafka is required.
type Config struct {
	// Kafka holds the options that connect a client: brokers, TLS and SASL.
	Kafka []kgo.Opt
	// Prefix names the consumer group and the topics, unless PointsTopic or
	// AnomaliesTopic is set. The default is "offcourse".
	Prefix, PointsTopic, AnomaliesTopic string
	// Partitions is how many the points topic gets, if it has to be created.
	Partitions int32
	// Replicas is how many each new topic gets. The default is 3, or all the brokers of a smaller cluster.
	Replicas  int16
	Throwaway bool
	// SessionTimeout is how long a dead scorer keeps its partitions, and CommitInterval
	// the least time between two transactions. With 0 they are 6 s and 40 ms.
	SessionTimeout, CommitInterval time.Duration
	// NewDecoder is called for each partition. No Decoder is used concurrently.
	// The default reads the formats that "scorer run" recognises.
	NewDecoder func() (Decoder, error)

	// Rules cut fixes into trips.
	Rules window.Rules
	// Ruleset is what people have said matters, or nil.
	Ruleset *rule.Set
	// Model replaces the model in Kafka, unless that one descends from it.
	// Later fits then take their options from it, not from Fit.
	Model *model.Model
	Fit   model.Settings
	// RefitEvery is the time between refits. With 0, the given or else the first model stays.
	RefitEvery time.Duration
	// UsualAfter is how long a change must last to be learnt, if sample.DefaultUsualAfter does not suit.
	UsualAfter time.Duration
	// ModelMemory is how many bytes the model's open parts may take, if model.DefaultMemory does not suit.
	ModelMemory int64
	// EmitAll adds a verdict on each normal trip.
	EmitAll bool
	// Silence, if set, is how long an object on duty, or the whole feed, may be quiet without an alert.
	Silence time.Duration
	// SilenceGroups, if set, are the only groups whose objects raise such alerts.
	SilenceGroups []string
	// MaxObjects bounds the objects of one partition, if the default of two million does not suit.
	MaxObjects int

	// Drain, once closed, has Run close every trip and return when the input is used up.
	Drain <-chan struct{}

	// Log is silent unless set.
	Log zerolog.Logger
	// Metrics, if set, gets the metrics of docs/metrics.md.
	Metrics prometheus.Registerer
}

// A Service is one scorer. Any number of them, in one process or many, share the
// points topic's partitions and write each event exactly once.
type Service struct {
	config Config
	topics topic.Layout
	// id is new at each start, and is also the transactional id.
	id  string
	log zerolog.Logger
	// These logs are for what can happen many times a second.
	rejectLog, retryLog, adviceLog, splitLog zerolog.Logger

	started time.Time
	metrics *metrics
	totals  totals
	homes   homes
	contact contact
	stalls  stalls
	timeout txn.Timeout
	// rulesDiffer says that some other scorer has other rules.
	rulesDiffer atomic.Bool
	// cores lets only as many partitions be scored or restored at once as can really run.
	// They then finish one after another, and one's commit overlaps the next one's scoring.
	cores, restores chan struct{}
	current         atomic.Pointer[session]
	// settingUp is what the making of the next session waits for.
	settingUp await.Latest[string]
	// These are as of the last session. Points that have been deleted are made again with as many partitions.
	knownTopics     topic.IDs
	knownPartitions int32
	// newest is the model that was last fitted or decoded here. It outlasts sessions.
	newest atomic.Pointer[model.Model]
	// failedParts holds the errors, as text, of the parts that have been told of.
	failedParts sync.Map
}

// New checks the configuration and registers the metrics. It does not use the network.
func New(config Config) (*Service, error) {
	topics, err := topic.NewLayout(config.Prefix, config.PointsTopic, config.AnomaliesTopic, config.Partitions)
	if err = errors.Join(err, config.validate()); err != nil {
		return nil, err
	}
	topics.Replicas, config.ModelMemory = config.Replicas, cmp.Or(config.ModelMemory, model.DefaultMemory)
	config.SessionTimeout = cmp.Or(config.SessionTimeout, usualSessionTimeout)
	if config.NewDecoder == nil {
		config.NewDecoder = newDefaultDecoder
	}
	if config.Model != nil {
		if config.Model, err = config.Model.Under(context.Background(), config.Ruleset); err != nil {
			return nil, err
		}
		config.Fit = config.Model.Settings()
	}
	config.Fit.Rules = config.Ruleset
	s := &Service{
		config: config, topics: topics, id: topics.Prefix + "." + rand.Text()[:12], log: config.Log, started: time.Now(),
		rejectLog: config.Log.Sample(&zerolog.BurstSampler{Burst: 5, Period: time.Minute}),
		adviceLog: config.Log.Sample(&zerolog.BurstSampler{Burst: 2, Period: 10 * time.Minute}),
		retryLog:  config.Log.Sample(&zerolog.BurstSampler{Burst: 5, Period: time.Minute}),
		splitLog:  config.Log.Sample(&zerolog.BurstSampler{Burst: 1, Period: 10 * time.Minute}),
		cores:     make(chan struct{}, runtime.GOMAXPROCS(0)),
		restores:  make(chan struct{}, 2*runtime.GOMAXPROCS(0)+4),
	}
	s.homes.seed = maphash.MakeSeed()
	s.metrics, err = newMetrics(config.Metrics, s.health)
	return s, err
}

func (c Config) validate() error {
	switch {
	case len(c.Kafka) == 0:
		return errors.New("no options are given to connect to Kafka")
	case c.RefitEvery < 0:
		return errors.New("the time between refits must not be negative")
	}
	return errors.Join(c.engine().Validate(), c.Fit.Validate())
}

func (c Config) engine() engine.Config {
	return engine.Config{
		Rules: c.Rules, EmitAll: c.EmitAll, Silence: c.Silence, SilenceGroups: c.SilenceGroups, MaxObjects: c.MaxObjects,
		Ruleset: c.Ruleset, ColdStart: c.Model == nil && c.RefitEvery > 0,
	}
}

// Run scores until ctx ends or a drain is complete. It then commits what is
// under way, leaves the group, logs a summary and returns nil. It returns an error
// if Kafka cannot be reached at first, or for a fault that only an operator can
// mend; from any other it recovers by itself. Call it once.
func (s *Service) Run(ctx context.Context) error {
	const shortestWait, longestWait = 250 * time.Millisecond, 8 * time.Second
	var telling sync.WaitGroup
	defer telling.Wait()
	running, stop := context.WithCancel(ctx)
	defer stop()
	telling.Go(func() { s.tellWaits(running) })
	telling.Go(func() { s.warnOfUnmatchedRules(running) })

	wait := shortestWait
	for connected := false; ; wait = min(2*wait, longestWait) {
		began := time.Now()
		session, err := s.connect(ctx)
		if err == nil {
			connected = true
			err = session.run()
		}
		switch {
		case ctx.Err() != nil, errors.Is(err, errDrained):
			s.totals.log(s.log)
			return nil //nolint:nilerr // being asked to stop is no failure
		case refusal(err) != nil:
			return refusal(err)
		case !connected:
			return err
		case time.Since(began) > time.Minute:
			wait = shortestWait
		}
		s.metrics.reconnects.Inc()
		s.log.Warn().Err(err).Msg("starting afresh from what Kafka has committed")
		await.Pause(ctx, wait)
	}
}

// Ready reports whether the scorer is in the group, has restored all its partitions, and gets its work committed.
func (s *Service) Ready() bool {
	h := s.health()
	return h.ready && h.uncommitted < stallLimit
}

// options returns the options for a new client.
func (s *Service) options(more ...kgo.Opt) []kgo.Opt {
	return slices.Concat(s.config.Kafka, []kgo.Opt{
		// The default of 5 s would be added to every change of leader.
		kgo.MetadataMinAge(250 * time.Millisecond),
		kgo.RecordPartitioner(partitioner{state: s.topics.State}),
		// Records are sent in bursts, and waited for at once.
		kgo.ProducerLinger(0),
	}, more)
}

// A partitioner puts state beside the input that it came from, and all else where its key belongs.
type partitioner struct{ state string }

func (p partitioner) ForTopic(name string) kgo.TopicPartitioner {
	if name == p.state {
		return kgo.ManualPartitioner().ForTopic(name)
	}
	return kgo.StickyKeyPartitioner(nil).ForTopic(name)
}
