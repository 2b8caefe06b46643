package pipeline

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/service"
	"offcourse/window"
)

// ServiceConfig says what a Service reads, how it judges, and where it writes.
// Only Kafka is required.
type ServiceConfig struct {
	// Kafka holds the options that connect a client: brokers, TLS and SASL.
	Kafka []kgo.Opt
	// Prefix names the consumer group and the topics, unless PointsTopic or
	// AnomaliesTopic is set. The default is "offcourse".
	Prefix, PointsTopic, AnomaliesTopic string
	// Partitions is how many the points topic gets, if it has to be created.
	Partitions int32
	// NewDecoder is called for each partition. No Decoder is used concurrently.
	// The default reads the formats that "scorer run" recognises.
	NewDecoder func() (Decoder, error)

	Rules window.Rules
	// Model replaces the model in Kafka, unless that one descends from it.
	// Later fits then take their options from it, not from Fit.
	Model *Model
	Fit   Options
	// RefitEvery is the time between refits. With 0, the given or else the first model stays.
	RefitEvery time.Duration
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
type Service struct{ inner *service.Service }

// NewService checks the configuration and registers the metrics. It does not use the network.
func NewService(config ServiceConfig) (*Service, error) {
	inner, err := service.New(service.Config{
		Kafka: config.Kafka, Prefix: config.Prefix, PointsTopic: config.PointsTopic, AnomaliesTopic: config.AnomaliesTopic,
		Partitions: config.Partitions, NewDecoder: serviceDecoders(config.NewDecoder),
		Rules: config.Rules, Model: config.Model.orNil(), Fit: config.Fit.settings(), RefitEvery: config.RefitEvery,
		EmitAll: config.EmitAll, Silence: config.Silence, SilenceGroups: config.SilenceGroups, MaxObjects: config.MaxObjects,
		Drain: config.Drain, Log: config.Log, Metrics: config.Metrics,
	})
	if err != nil {
		return nil, err
	}
	return &Service{inner}, nil
}

// Run scores until ctx ends or a drain is complete. It then commits what is
// under way, leaves the group, logs a summary and returns nil. It returns an error
// if Kafka cannot be reached at first, or for a fault that only an operator can
// mend; from any other it recovers by itself. Call it once.
func (s *Service) Run(ctx context.Context) error { return s.inner.Run(ctx) }

// Ready reports whether the scorer is in the group, has restored all its partitions, and gets its work committed.
func (s *Service) Ready() bool { return s.inner.Ready() }
