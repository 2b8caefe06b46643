package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"time"

	"offcourse/internal/base/text"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/lookback"
	"offcourse/internal/input/cutting"
	"offcourse/internal/input/feed"
	"offcourse/internal/input/stamp"
	"offcourse/internal/judge/explain"
	"offcourse/internal/program/cli"
	"offcourse/internal/program/listing"
)

type explainCommand struct {
	Files  []string `arg:"" optional:"" name:"file" help:"Files, folders or archives of fixes; - is standard input. Or give --brokers."`
	Object string   `placeholder:"ID" help:"The object to explain."`
	At     string   `placeholder:"TIME" help:"Explain its latest fix up to this time, such as 2026-03-01T08:11:00Z. Default: its last."`
	Output string   `default:"auto" enum:"auto,table,jsonl" help:"table or jsonl. By default a table on a terminal, else jsonl."`

	Replay replayFlags `embed:"" group:"Replay"`
	modelFlags
	Input feed.Options     `embed:""`
	Trips cutting.Flags    `embed:""`
	Kafka kafka.Connection `embed:""`
}

func (explainCommand) Help() string {
	return `Says what each view and each rule made of one object at one fix, whether it alerted or not.
With files, that is what "replay" makes of it with the same flags.
With --brokers, the stored model judges the object's fixes in the points topic again.

Examples:

    scorer explain fleet.csv --object bus-17 --at 2026-03-01T08:11:00Z
    scorer explain --brokers localhost:9092 --object bus-17`
}

func (c *explainCommand) Run(ctx context.Context, env *cli.Env) error {
	at, err := c.instant()
	switch {
	case err != nil:
		return cli.Usagef("--at: %w", err)
	case c.Object == "":
		return cli.Usagef("name the object to explain, with --object")
	case len(c.Files) == 0 && len(c.Kafka.Brokers) == 0:
		return cli.Usagef("name files of fixes, or - for standard input, or give --brokers")
	}
	ask := c.fromFiles
	if len(c.Files) == 0 {
		ask = c.fromKafka
	}
	explanation, err := ask(ctx, env, at)
	if err != nil {
		return err
	}
	if (outputFlags{Output: c.Output}).format(env) == "table" {
		return writeExplanationTable(env.Stdout, explanation)
	}
	return writeExplanationLines(env.Stdout, explanation)
}

// instant reads --at as a time in the input would be read. It is zero if the flag is not given.
func (c *explainCommand) instant() (time.Time, error) {
	if c.At == "" {
		return time.Time{}, nil
	}
	return stamp.Instant(c.At, stamp.Zone(c.Input.TimeZone))
}

func (c *explainCommand) asReplay() *replayCommand {
	return c.Replay.replayOf(historyFlags{c.Files, c.Input, c.Trips}, c.modelFlags)
}

func (c *explainCommand) fromFiles(ctx context.Context, env *cli.Env, at time.Time) (*explain.Explanation, error) {
	same := c.asReplay()
	config, err := same.replayConfig(ctx, env)
	if err != nil {
		return nil, err
	}
	return explain.Replay(ctx, same.source(env), config, explain.Question{Object: c.Object, At: at})
}

func (c *explainCommand) fromKafka(ctx context.Context, env *cli.Env, at time.Time) (*explain.Explanation, error) {
	if f := &c.Replay; f.Model != "" || f.Answers != "" || f.Exclude != nil {
		env.Log.Warn().Msg("--model, --answers and --exclude have no effect with --brokers, as the stored model is used")
		f.Model, f.Answers = "", ""
	}
	config, err := c.asReplay().replayConfig(ctx, env)
	if err != nil {
		return nil, err
	}
	cluster, err := c.Kafka.Connect(ctx)
	if err != nil {
		return nil, err
	}
	explainer := &lookback.Explainer{Cluster: cluster, Input: c.Input, Engine: config.Engine}
	return explainer.Explain(ctx, c.Object, at)
}

// An explanationLine says in each line what it is about, so that those of several runs can be put together.
type explanationLine struct {
	listing.Header
	Object string    `json:"object"`
	Trip   string    `json:"trip,omitempty"`
	Time   time.Time `json:"time"`
	Model  string    `json:"model,omitempty"`
	explain.Line
	Alerts []explain.Alert `json:"alerts,omitzero"`
}

func writeExplanationLines(w io.Writer, e *explain.Explanation) error {
	var lines []explanationLine
	for _, line := range e.Lines() {
		lines = append(lines, explanationLine{listing.Of("explanation"), e.Object, e.Trip, e.Time, e.Model, line, nil})
	}
	lines[len(lines)-1].Alerts = e.Alerts
	return listing.JSONLines(w, lines...)
}

func writeExplanationTable(w io.Writer, e *explain.Explanation) error {
	heading := fmt.Sprintf("%s at %s, trip %s, model %s",
		e.Object, e.Time.Format(time.RFC3339), cmp.Or(e.Trip, "none"), cmp.Or(e.Model, "none"))
	if _, err := fmt.Fprintf(w, "%s\n\n", text.Line(heading)); err != nil {
		return err
	}
	rows := [][]string{{"VIEW", "STATE", "SCORE", "THRESHOLD", "REASON"}}
	for _, line := range e.Lines() {
		score, threshold := fmt.Sprintf("%.2f", line.Score), fmt.Sprintf("%.2f", line.Threshold)
		rows = append(rows, []string{line.View, string(line.State), score, threshold, line.Reason})
	}
	return listing.Table(w, rows)
}
