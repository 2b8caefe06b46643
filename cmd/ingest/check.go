package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/input/cutting"
	"offcourse/internal/input/feed"
	"offcourse/internal/program/cli"
	"offcourse/internal/source/checkup"
	"offcourse/window"
)

type checkCommand struct {
	Files []string         `arg:"" optional:"" name:"file" help:"${check_files}"`
	Limit int              `default:"1000000" help:"Describe at most this many fixes: the first of files, the latest of a topic."`
	Print bool             `help:"Instead of a description, print the fixes as JSON Lines. Files are then read whole."`
	Kafka kafka.Connection `embed:""`
	Input feed.Options     `embed:""`
	Trips cutting.Flags    `embed:""`
}

func (checkCommand) Help() string {
	return `Shows the format, the fields, the objects and their trips, and what would be dropped and why.
Nothing is sent or changed.

Examples:

  ingest check export.csv
  ingest check export.csv --id fleet+unit --time-zone Europe/Oslo
  ingest check --brokers localhost:9092 --points-topic telemetry`
}

var errEnough = errors.New("the limit is reached")

func (c *checkCommand) Run(ctx context.Context, env *cli.Env) error {
	rules, err := c.Trips.Rules()
	switch {
	case err != nil:
		return err
	case c.Limit < 1:
		return cli.Usagef("--limit must be at least 1")
	case len(c.Files) == 0 && len(c.Kafka.Brokers) == 0:
		return cli.Usagef("name a file, or a broker with --brokers")
	}
	c.Input.Log = env.Log
	s := &checkup.Survey{Rules: rules, Tally: &feed.Tally{}, Topic: len(c.Files) == 0}
	if c.Print {
		s.Tally.Log = env.Log
		return c.print(ctx, env, s)
	}
	err = c.read(ctx, env.Stdin, s, func(p *window.Point) error {
		if len(s.Points) == c.Limit {
			return errEnough
		}
		s.Points = append(s.Points, *p)
		return nil
	})
	if errors.Is(err, errEnough) {
		s.Notes = append(s.Notes, fmt.Sprintf("only %d fixes were read; see --limit", c.Limit))
	} else if err != nil {
		return err
	}
	return s.Write(env.Stdout)
}

func (c *checkCommand) print(ctx context.Context, env *cli.Env, s *checkup.Survey) error {
	out := bufio.NewWriter(env.Stdout)
	err := c.read(ctx, env.Stdin, s, func(p *window.Point) error {
		_, err := out.Write(append(feed.AppendJSON(out.AvailableBuffer(), p), '\n'))
		return err
	})
	if skipped := s.Tally.Summary(); err == nil && skipped != "" {
		fmt.Fprintf(env.Stderr, "Skipped %s.\n", skipped)
	}
	return cmp.Or(err, out.Flush())
}

func (c *checkCommand) read(ctx context.Context, stdin io.Reader, s *checkup.Survey, use func(*window.Point) error) error {
	if len(c.Files) == 0 {
		return c.readTopic(ctx, s, use)
	}
	reader, err := feed.Open(c.Files, stdin, c.Input)
	if err != nil {
		return err
	}
	defer reader.Close()
	err = reader.Each(ctx, s.Tally, use)
	s.Layouts = reader.Layouts()
	return err
}

func (c *checkCommand) readTopic(ctx context.Context, s *checkup.Survey, use func(*window.Point) error) error {
	decoder, err := feed.NewDecoder(c.Input)
	if err != nil {
		return err
	}
	cluster, err := c.Kafka.Connect(ctx)
	if err != nil {
		return err
	}
	homes, scattered := map[string]int32{}, "" // the partition of each object
	err = checkup.SampleTopic(ctx, cluster, cluster.Topics.Points, c.Limit, func(record *kgo.Record) error {
		points, err := decoder.DecodeRecord(record, nil)
		for _, bad := range feed.AllUnusable(err) {
			bad.Place, err = feed.RecordPlace(record.Topic, record.Partition, record.Offset), nil
			s.Tally.Add(bad)
		}
		for i := 0; i < len(points) && err == nil; i++ {
			if home, known := homes[points[i].Object]; known && home != record.Partition {
				scattered = points[i].Object
			}
			homes[points[i].Object], err = record.Partition, use(&points[i])
		}
		return err
	})
	if s.Layouts = decoder.Layouts(); scattered != "" {
		s.Notes = append(s.Notes,
			fmt.Sprintf(`%q is on several partitions, so the topic is not keyed by object: copy it with "ingest repartition"`, scattered))
	}
	if err == nil && len(homes) == 0 {
		return s.Tally.NothingUsable()
	}
	return err
}
