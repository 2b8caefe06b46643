package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/judge/sample"
	"offcourse/internal/program/cli"
	"offcourse/internal/program/listing"
)

// switchPatience is how long a pin waits to see the scorers obey it.
const switchPatience = 10 * time.Second

type modelsCommand struct {
	Pin     string           `xor:"pin" placeholder:"ID" help:"Have all scorers use this model, and stop refitting."`
	Release bool             `xor:"pin" help:"Take the pin away, so that refits go on."`
	Exclude []sample.Period  `placeholder:"FROM/TO" help:"Leave a period out of learning: a date, two dates or two times."`
	Include []sample.Period  `placeholder:"FROM/TO" help:"Undo an --exclude."`
	Output  string           `default:"table" enum:"table,jsonl" help:"table or jsonl."`
	Kafka   kafka.Connection `embed:""`
}

func (modelsCommand) Help() string {
	return `Orders are kept in Kafka, so they reach every scorer and outlast restarts.

To undo what was learnt in a storm:

  scorer models
  scorer models --pin 3f2a9c1d
  scorer models --exclude 2026-03-01/2026-03-02 --release`
}

func (c *modelsCommand) Run(ctx context.Context, env *cli.Env) error {
	cluster, err := c.Kafka.Connect(ctx)
	if err != nil {
		return err
	}
	name := cluster.Topics.Models
	stored, err := modelstore.Read(ctx, cluster.Options(), name)
	if err != nil {
		return fmt.Errorf("reading %s, which the first \"scorer run\" creates: %w", name, err)
	}
	orders, err := c.orders(name, stored)
	if err == nil && len(orders) > 0 {
		stored, err = c.give(ctx, env, cluster, orders)
	}
	if err != nil {
		return err
	}
	if len(stored.Kept) == 0 {
		env.Log.Info().Msgf("no model yet; the sample has %d trips", stored.Progress.Have)
	}
	if c.Output == "jsonl" {
		return listing.JSONLines(env.Stdout, modelRecords(stored)...)
	}
	return listing.Table(env.Stdout, modelRows(stored))
}

// orders puts the pin last, so that the refit after a release knows what to leave out.
func (c *modelsCommand) orders(topic string, stored modelstore.Contents) (records []*kgo.Record, err error) {
	for _, period := range c.Include {
		if !slices.Contains(stored.Excluded, period) {
			return nil, cli.Usagef("--include: %s is not left out; \"scorer models\" lists what is", period)
		}
		records = append(records, modelstore.Include(topic, period))
	}
	for _, period := range c.Exclude {
		records = append(records, modelstore.Exclude(topic, period))
	}
	if _, kept := stored.Find(c.Pin); c.Pin != "" && !kept {
		return nil, cli.Usagef("--pin: model %.40q is not kept; \"scorer models\" lists those that are", c.Pin)
	}
	if c.Pin != "" || c.Release {
		records = append(records, modelstore.Pin(topic, c.Pin))
	}
	return records, nil
}

// give returns the topic's contents with the orders in it.
func (c *modelsCommand) give(
	ctx context.Context, env *cli.Env, cluster *kafka.Cluster, orders []*kgo.Record,
) (stored modelstore.Contents, err error) {
	client, err := cluster.Client()
	if err != nil {
		return stored, err
	}
	defer client.Close()
	if err := client.ProduceSync(ctx, orders...).FirstErr(); err != nil {
		return stored, fmt.Errorf("writing to %s: %w", cluster.Topics.Models, err)
	}
	last := orders[len(orders)-1].Offset
	waiting, stop := context.WithTimeout(ctx, switchPatience)
	defer stop()
	stored, err = modelstore.Await(waiting, cluster.Options(), cluster.Topics.Models, func(now modelstore.Contents) bool {
		return now.Offset > last && (c.Pin == "" || now.Manifest.Model == c.Pin)
	})
	if waiting.Err() != nil && ctx.Err() == nil {
		env.Log.Warn().Msg("the order is stored, but no scorer has acted on it yet")
		err = nil
	}
	return stored, err
}

type modelRecord struct {
	listing.Header
	Model     string          `json:"model"`
	Published time.Time       `json:"published"`
	Trips     int             `json:"trips"`
	Current   bool            `json:"current"`
	Pinned    bool            `json:"pinned"`
	Excluded  []sample.Period `json:"excluded,omitempty"`
}

type exclusionRecord struct {
	listing.Header
	Period sample.Period `json:"period"`
}

type changeRecord struct {
	listing.Header
	modelstore.Change
}

func modelRecords(stored modelstore.Contents) (records []any) {
	for _, m := range stored.Kept {
		current, pinned := m.Model == stored.Manifest.Model, m.Model == stored.Pin
		records = append(records, modelRecord{listing.Of("model"), m.Model, m.Published, m.Trips, current, pinned, m.Excluded})
	}
	for _, period := range stored.Excluded {
		records = append(records, exclusionRecord{listing.Of("exclusion"), period})
	}
	for _, change := range stored.Manifest.Changes {
		records = append(records, changeRecord{listing.Of("change"), change})
	}
	return records
}

func modelRows(stored modelstore.Contents) [][]string {
	rows := [][]string{{"MODEL", "PUBLISHED (UTC)", "TRIPS", "STATE"}}
	for _, m := range stored.Kept {
		var state []string
		if m.Model == stored.Manifest.Model {
			state = append(state, "in use")
		}
		if m.Model == stored.Pin {
			state = append(state, "pinned")
		}
		trips := "" // the first format does not say
		if m.Trips > 0 {
			trips = strconv.Itoa(m.Trips)
		}
		rows = append(rows, []string{m.Model, m.Published.UTC().Format(time.DateTime), trips, strings.Join(state, ", ")})
	}
	for _, period := range stored.Excluded {
		rows = append(rows, []string{"", "", "", "left out of learning: " + period.String()})
	}
	for _, change := range stored.Manifest.Changes {
		rows = append(rows, []string{"", change.Learnt.UTC().Format(time.DateTime), "", change.String()})
	}
	return rows
}
