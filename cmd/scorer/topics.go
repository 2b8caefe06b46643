package main

import (
	"context"
	"slices"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/topic"
	"offcourse/internal/program/cli"
)

type topicsCommand struct {
	Principal  map[string]string `placeholder:"ROLE=PRINCIPAL" help:"The login of scorer, ingest, dashboard, notify or forget."`
	MSKCluster string            `name:"msk-cluster" placeholder:"ARN" help:"Print IAM policies for this Amazon MSK cluster, not ACLs."`
	Output     string            `default:"shell" enum:"shell,jsonl" help:"shell, a script for Kafka's own tools, or jsonl."`
	Kafka      kafka.Connection  `embed:""`
}

func (topicsCommand) Help() string {
	return `It does not connect. The script passes its arguments on to each of Kafka's tools.
A role with no --principal gets User:PREFIX-ROLE. With --msk-cluster, a principal is an IAM role's name.

Example:

  scorer topics --partitions 24 --replicas 3 --principal scorer=User:alice > setup.sh
  sh setup.sh --bootstrap-server kafka:9092 --command-config admin.properties`
}

func (c *topicsCommand) Run(_ context.Context, env *cli.Env) error {
	layout, err := c.Kafka.Layout()
	if err != nil {
		return err
	}
	principals := map[topic.Role]string{}
	for role, principal := range c.Principal {
		if !slices.Contains(topic.Roles(), topic.Role(role)) || principal == "" {
			return cli.Usagef("--principal takes ROLE=PRINCIPAL, with a role among %v", topic.Roles())
		}
		principals[topic.Role(role)] = principal
	}
	order, err := layout.Order(principals, c.MSKCluster)
	if err != nil {
		return cli.Usagef("--msk-cluster: %w", err)
	}
	if c.Output == "jsonl" {
		return order.WriteJSONLines(env.Stdout)
	}
	return order.WriteScript(env.Stdout)
}
