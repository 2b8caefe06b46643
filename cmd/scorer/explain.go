package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strconv"
	"time"

	"offcourse/internal/base/text"
	"offcourse/internal/base/zone"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/lookback"
	"offcourse/internal/input/cutting"
	"offcourse/internal/input/feed"
	"offcourse/internal/judge/explain"
	"offcourse/internal/program/cli"
	"offcourse/internal/program/listing"
)

type explainCommand struct {
	Files  []string `arg:"" optional:"" name:"file" help:"Files, folders or archives of fixes; - is standard input. Or give --brokers."`
	Object string   `placeholder:"ID" help:"The object to explain."`
	At     string   `placeholder:"TIME" help:"Explain its latest fix up to this time, such as 2026-03-01T08:11:00Z. Default: its last."`
	Output string   `default:"auto" enum:"auto,table,jsonl" help:"table or jsonl. By default a table on a terminal, else jsonl."`
	Sort   bool     `help:"Read everything into memory first, and replay it in order of time."`
	startFlags
	answersFlag
	excludeFlag
	rulesFlag
	zone.Flag
	modelFlags
	engineFlags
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
	at, err := parseInstant(c.At)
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

// parseInstant takes a time without a zone for UTC, which is how tables show times. It returns the zero time for no text.
func parseInstant(given string) (time.Time, error) {
	if given == "" {
		return time.Time{}, nil
	}
	for _, layout := range []string{"2006-01-02T15:04:05", "2006-01-02 15:04:05", "2006-01-02T15:04", "2006-01-02 15:04"} {
		for _, zone := range []string{"Z07:00", ""} {
			if at, err := time.Parse(layout+zone, given); err == nil {
				return at, nil
			}
		}
	}
	const longestSeconds = 1 << 33
	if seconds, err := strconv.ParseFloat(given, 64); err == nil && seconds >= 0 && seconds < longestSeconds {
		return time.UnixMicro(int64(seconds*1e6 + 0.5)), nil
	}
	return time.Time{}, fmt.Errorf("%.80q is neither a time such as 2026-03-01T08:11:00Z nor seconds since 1970", given)
}

// asReplay returns the replay that has the same flags.
func (c *explainCommand) asReplay() *replayCommand {
	return &replayCommand{
		startFlags: c.startFlags, answersFlag: c.answersFlag, excludeFlag: c.excludeFlag, Sort: c.Sort, rulesFlag: c.rulesFlag, Flag: c.Flag,
		modelFlags: c.modelFlags, engineFlags: c.engineFlags, historyFlags: historyFlags{c.Files, c.Input, c.Trips},
	}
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
	if c.Model != "" || c.Answers != "" || c.Exclude != nil {
		return nil, cli.Usagef("--model, --answers and --exclude go with files; with --brokers the stored model is used")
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
	heading := fmt.Sprintf("%s at %s, trip %s, model %s", e.Object, e.Time.Format(time.RFC3339), cmp.Or(e.Trip, "none"), cmp.Or(e.Model, "none"))
	if _, err := fmt.Fprintf(w, "%s\n\n", text.Line(heading)); err != nil {
		return err
	}
	rows := [][]string{{"VIEW", "STATE", "SCORE", "THRESHOLD", "REASON"}}
	for _, line := range e.Lines() {
		rows = append(rows, []string{line.View, string(line.State), fmt.Sprintf("%.2f", line.Score), fmt.Sprintf("%.2f", line.Threshold), line.Reason})
	}
	return listing.Table(w, rows)
}
