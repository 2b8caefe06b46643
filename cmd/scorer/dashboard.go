package main

import (
	"context"
	"fmt"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/desk/dashboard"
	"offcourse/internal/input/cutting"
	"offcourse/internal/input/feed"
	"offcourse/internal/judge/engine"
	"offcourse/internal/program/cli"
	"offcourse/internal/program/serve"
)

type dashboardCommand struct {
	Kafka   kafka.Connection `embed:""`
	Serving serve.Flags      `embed:""`
	Page    dashboard.Flags  `embed:""`
	Input   feed.Options     `embed:""`
	Trips   cutting.Flags    `embed:""`
	rulesFlag
	engineFlags
}

func (dashboardCommand) Help() string {
	return `Shows the usual routes, the objects now moving and the incidents, and takes people's answers.
Give it the same topic and input flags as "scorer run". To explain an object as the scorers
saw it, it also needs their flags for trips and rules.

Example:

  scorer dashboard --brokers localhost:9092`
}

func (c *dashboardCommand) engineConfig(env *cli.Env) (config engine.Config, err error) {
	trips, err := c.Trips.Rules()
	if err != nil {
		return config, err
	}
	if config, err = c.config(trips, false); err == nil {
		config.Ruleset, err = c.ruleset(c.Page.Flag, env.Log)
	}
	return config, err
}

func (c *dashboardCommand) Run(ctx context.Context, env *cli.Env) error {
	cluster, err := c.Kafka.Cluster()
	if err != nil {
		return err
	}
	if c.Page.Engine, err = c.engineConfig(env); err != nil {
		return err
	}
	server, err := c.Serving.Open(env.Log)
	if err != nil {
		return err
	}
	defer server.Close()
	page, err := c.Page.Mount(server, cluster, c.Input, env.Log)
	if err != nil {
		return err
	}
	if err := cluster.Ping(ctx); err != nil {
		return err
	}
	server.Ready = page.Ready
	fmt.Fprintln(env.Stderr, "Dashboard:", server.URL())
	return server.While(ctx, page.Run)
}
