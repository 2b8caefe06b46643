package main

import (
	"context"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/zone"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/service"
	"offcourse/internal/input/cutting"
	"offcourse/internal/input/feed"
	"offcourse/internal/program/cli"
	"offcourse/internal/program/serve"
	"offcourse/window"
)

type runCommand struct {
	Kafka kafka.Connection `embed:""`
	startFlags
	emitFlag
	Drain bool `help:"Stop once the input is used up, after closing every open trip."`
	zone.Flag
	serviceFlags
	Serving serve.Flags  `embed:""`
	Input   feed.Options `embed:""`
}

func (runCommand) Help() string {
	return `Start it several times to share the load. Missing topics are created.
With no model it learns from the first trips, and judges them once it has one.

Examples:

  scorer run --brokers localhost:9092
  scorer run --brokers localhost:9092 --points-topic positions --id device.imei --model city.model`
}

func (c *runCommand) Run(ctx context.Context, env *cli.Env) error {
	cluster, err := c.Kafka.Cluster()
	if err != nil {
		return err
	}
	config, err := c.serviceConfig(ctx, env, c.startFlags, c.Flag, c.Input)
	if err != nil {
		return err
	}
	config.EmitAll = c.all()
	if c.Drain {
		now := make(chan struct{})
		close(now)
		config.Drain = now
	}
	server, err := c.Serving.Open(env.Log)
	if err != nil {
		return err
	}
	defer server.Close()
	scorer, err := newService(config, cluster, server)
	if err != nil {
		return err
	}
	if err := cluster.Ping(ctx); err != nil {
		return err
	}
	if err := server.While(ctx, scorer.Run); err != nil {
		return err
	}
	if c.Drain {
		return ctx.Err() // a script must not take an interrupted drain for a whole one
	}
	return nil
}

// serviceFlags are those that run and demo share.
type serviceFlags struct {
	rulesFlag
	modelFlags
	engineFlags
	Trips cutting.Flags `embed:""`
}

func (f serviceFlags) serviceConfig(
	ctx context.Context, env *cli.Env, start startFlags, zones zone.Flag, input feed.Options,
) (config service.Config, err error) {
	if err := input.Validate(); err != nil {
		return config, cli.Usagef("%w", err)
	}
	if config.Rules, err = f.Trips.Rules(); err != nil {
		return config, err
	}
	if config.Ruleset, err = f.ruleset(zones, env.Log); err != nil {
		return config, err
	}
	if config.Model, config.Fit, err = start.start(ctx, env, f.modelFlags); err != nil {
		return config, err
	}
	config.Fit.Rules = config.Ruleset
	config.UsualAfter = start.usualAfter()
	config.RefitEvery, config.Silence, config.SilenceGroups, config.MaxObjects = start.RefitEvery, f.Silence, f.SilenceGroup, f.MaxObjects
	input.Log = env.Log
	config.Log, config.ModelMemory = env.Log, f.modelBytes()
	config.NewDecoder = func() (service.Decoder, error) {
		decoder, err := feed.NewDecoder(input)
		return func(record *kgo.Record, dst []window.Point) ([]window.Point, error) {
			return decoder.DecodeRecord(record, dst)
		}, err
	}
	return config, nil
}

func newService(config service.Config, cluster *kafka.Cluster, server *serve.Server) (*service.Service, error) {
	topics := cluster.Topics
	config.Kafka, config.Metrics = cluster.Options(), server.Metrics
	config.Prefix, config.PointsTopic, config.AnomaliesTopic = topics.Prefix, topics.Points, topics.Anomalies
	config.Partitions, config.Replicas = topics.Partitions, topics.Replicas
	config.SessionTimeout, config.CommitInterval = cluster.SessionTimeout, cluster.CommitInterval
	scorer, err := service.New(config)
	if err != nil {
		return nil, cli.Usagef("%w", err)
	}
	server.Ready = scorer.Ready
	return scorer, nil
}
