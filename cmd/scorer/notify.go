package main

import (
	"context"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/desk/notify"
	"offcourse/internal/program/cli"
	"offcourse/internal/program/serve"
)

type notifyCommand struct {
	Kafka     kafka.Connection `embed:""`
	Receivers notify.Flags     `embed:""`
	Serving   serve.Flags      `embed:""`
}

func (notifyCommand) Help() string {
	return `Reads the anomalies topic, so a receiver that is down stalls no scorer, and later gets all that it missed.

Example:

  scorer notify --brokers localhost:9092 --incidents --max-age 6h --alertmanager http://localhost:9093`
}

func (c *notifyCommand) Run(ctx context.Context, env *cli.Env) error {
	cluster, err := c.Kafka.Cluster()
	if err != nil {
		return err
	}
	server, err := c.Serving.Open(env.Log)
	if err != nil {
		return err
	}
	defer server.Close()
	notifier, err := c.Receivers.New(cluster, server.Metrics, env.Log)
	if err != nil {
		return err
	}
	if err := cluster.Ping(ctx); err != nil {
		return err
	}
	return server.While(ctx, notifier.Run)
}
