package main

import (
	"context"
	"fmt"

	"golang.org/x/sync/errgroup"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/service"
	"offcourse/internal/demo"
	"offcourse/internal/demo/broker"
	"offcourse/internal/desk/dashboard"
	"offcourse/internal/desk/incident"
	"offcourse/internal/desk/report"
	"offcourse/internal/input/feed"
	"offcourse/internal/judge/model"
	"offcourse/internal/program/cli"
	"offcourse/internal/program/serve"
	"offcourse/sink"
)

const demoPartitions = 4

type demoCommand struct {
	Files []string `arg:"" optional:"" name:"file" help:"Files, folders or archives to play in place of the fleet; - is standard input."`
	Speed float64  `placeholder:"N" help:"Play at N times real time. Default: 20 for the fleet; full speed for files, or with --drain."`
	Drain bool     `help:"Stop once the input is used up. The simulated fleet then drives for two hours."`
	outputFlags
	startFlags `group:"Learning"`
	serviceFlags
	Serving serve.Flags     `embed:""`
	Page    dashboard.Flags `embed:""`
	Input   feed.Options    `embed:""`
	Prefix  string          `default:"offcourse" group:"Topics" help:"Names the topics and the consumer group."`
}

func (demoCommand) Help() string {
	return `Starts a broker inside the process, feeds it, scores it, prints the incidents and serves the dashboard.
It needs nothing else, and stores nothing.

Examples:

  scorer demo
  scorer demo fixes.csv --drain --emit all`
}

func (c *demoCommand) Run(ctx context.Context, env *cli.Env) error {
	if !(c.Speed >= 0) {
		return cli.Usagef("--speed must not be negative")
	}
	// Whatever the files are like, the topic holds our own JSON.
	config, err := c.serviceConfig(ctx, env, c.startFlags, c.Page.Flag, feed.Options{})
	if err != nil {
		return err
	}
	config.EmitAll, config.Throwaway = c.all(), true
	input, err := c.openInput(ctx, env, &config)
	if err != nil {
		return err
	}
	defer input.Close()
	embedded, err := broker.Start()
	if err != nil {
		return err
	}
	defer embedded.Close()
	connection := kafka.Connection{Brokers: []string{embedded.Addr()}, Prefix: c.Prefix, Partitions: demoPartitions, Replicas: 1}
	cluster, err := connection.Connect(ctx)
	if err != nil {
		return err
	}
	fmt.Fprintf(env.Stderr, "Broker: %s (topics %s and %s). ", embedded.Addr(), cluster.Topics.Points, cluster.Topics.Anomalies)
	fmt.Fprintln(env.Stderr, "Any Kafka client can join in, but this is no durable broker: it forgets all when the demo ends.")
	return c.play(ctx, env, config, &demo.Stage{Broker: embedded, Cluster: cluster, Input: input})
}

// openInput also gives the simulated fleet a model of its day before, so that alerts come at once.
func (c *demoCommand) openInput(ctx context.Context, env *cli.Env, config *service.Config) (*demo.Input, error) {
	if len(c.Files) > 0 {
		if err := c.Input.Validate(); err != nil {
			return nil, cli.Usagef("%w", err)
		}
		c.Input.Log = env.Log
		return demo.Files(c.Files, env.Stdin, c.Input, c.Speed)
	}
	if config.Model == nil {
		history := demo.History()
		env.Log.Info().Msgf("learning from %d trips that a simulated fleet made the day before", len(history))
		var err error
		if config.Model, err = model.Fit(ctx, history, config.Fit); err != nil {
			return nil, err
		}
	}
	return demo.Fleet(c.Speed, c.Drain), nil
}

// caveat explains why the times of fixes are not those of the wall clock.
func (c *demoCommand) caveat() string {
	if len(c.Files) > 0 {
		return "Demo: the clock is simulated, from the files' own times"
	}
	return "Demo: the fleet and its clock are simulated, and sped up"
}

// printer shows people incidents, and gives programs events.
func (c *demoCommand) printer(env *cli.Env, stage *demo.Stage, page *dashboard.Dashboard, places report.Places) (sink.Sink, error) {
	if c.format(env) == "table" && !c.all() {
		return incident.Ticker(env.Stdout, page.Context()), nil
	}
	return c.open(env, places, stage.Model)
}

func (c *demoCommand) play(ctx context.Context, env *cli.Env, config service.Config, stage *demo.Stage) error {
	fed := make(chan struct{})
	if c.Drain {
		config.Drain = fed
	}
	server, err := c.Serving.Open(env.Log)
	if err != nil {
		return err
	}
	defer server.Close()
	scorer, err := newService(config, stage.Cluster, server)
	if err != nil {
		return err
	}
	c.Page.Caveat = c.caveat()
	if c.Page.Engine, err = c.config(config.Rules, false); err != nil {
		return err
	}
	c.Page.Engine.Ruleset = config.Ruleset
	page, err := c.Page.Mount(server, stage.Cluster, feed.Options{}, env.Log)
	if err != nil {
		return err
	}
	places, err := c.places(env, c.Page.Flag, c.Page.Map)
	if err != nil {
		return err
	}
	defer places.Basemap.Close()
	out, err := c.printer(env, stage, page, places)
	if err != nil {
		return err
	}
	if err := stage.Cluster.Ensure(ctx, stage.Cluster.Topics.All()...); err != nil {
		return err
	}
	env.Log.Info().Msg(c.Page.Caveat)
	fmt.Fprintln(env.Stderr, "Dashboard:", server.URL())

	group, running := errgroup.WithContext(ctx)
	// The rest stops when the scorer has, so that its last events are still printed.
	rest, stopRest := context.WithCancel(context.WithoutCancel(ctx))
	group.Go(func() error {
		defer stopRest()
		return server.While(running, scorer.Run)
	})
	group.Go(func() error { return page.Run(rest) })
	group.Go(func() error { return stage.Print(rest, out) })
	group.Go(func() error { return stage.Feed(rest, fed) })
	if err := group.Wait(); err != nil {
		return err
	}
	if c.Drain {
		return ctx.Err()
	}
	return nil
}
