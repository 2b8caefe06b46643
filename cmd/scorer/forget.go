package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"
	"unicode/utf8"

	"offcourse/internal/base/text"
	"offcourse/internal/bus/forget"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/program/cli"
	"offcourse/internal/program/listing"
)

type forgetCommand struct {
	Object string           `arg:"" help:"The object's id, as events give it."`
	Wait   time.Duration    `default:"10m" help:"How long to wait for the scorers."`
	Kafka  kafka.Connection `embed:""`
}

func (forgetCommand) Help() string {
	return `It erases the object from open trips, the sample, every kept model, answers and notices, and has
the desk hide its events. The fleet keeps its model. The scorers must be running, and it cannot be undone.
Stop the object's tracker first: what it sends later is new. It ends by listing what Kafka still has, and until when.

Example:

  scorer forget van-17 --brokers localhost:9092`
}

func (c *forgetCommand) Run(ctx context.Context, env *cli.Env) error {
	if c.Object == "" || !utf8.ValidString(c.Object) {
		return cli.Usagef("name the object to forget by its id, in UTF-8")
	}
	if c.Wait <= 0 {
		return cli.Usagef("--wait must be more than 0")
	}
	cluster, err := c.Kafka.Connect(ctx)
	if err != nil {
		return err
	}
	report, err := forget.Object(ctx, cluster, c.Object, c.Wait)
	if errors.Is(err, forget.ErrUnfinished) {
		env.Log.Info().Msg("the object is erased from answers and notices, and the desk hides it")
	}
	if err != nil {
		return err
	}
	if report.Samples+report.Models+report.Answers+report.Notices == 0 {
		env.Log.Warn().Msg("no sample, model, answer or notice held this id; if that is a surprise, check its spelling")
	}
	return writeForgotten(env.Stdout, report)
}

func writeForgotten(w io.Writer, report forget.Report) error {
	_, err := fmt.Fprintf(w, "Erased from open trips, %s, %s, %s and %s. The desk hides its events.\n\n",
		text.Count(report.Samples, "sample"), text.Count(report.Models, "model"),
		text.Count(report.Answers, "answer"), text.Count(report.Notices, "notice"))
	if err != nil {
		return err
	}
	rows := [][]string{{"TOPIC", "WHAT REMAINS", "UNTIL"}}
	for _, remnant := range report.Remains {
		what := "its records, for retention to delete"
		if remnant.Compacted {
			what = "superseded records, for compaction to delete"
		}
		rows = append(rows, []string{remnant.Topic, what, until(remnant)})
	}
	if err := listing.Table(w, rows); err != nil {
		return err
	}
	_, err = fmt.Fprint(w, "\nModel files, exports, logs and what receivers were sent are not touched.\n")
	return err
}

func until(remnant forget.Remnant) string {
	const layout = "2006-01-02 15:04 UTC"
	switch {
	case remnant.Until.IsZero():
		return "unknown: its settings give no limit"
	case !remnant.AwaitsWrite.IsZero():
		return fmt.Sprintf("%s, if it is written to after %s; running this again then does so",
			remnant.Until.UTC().Format(layout), remnant.AwaitsWrite.UTC().Format(layout))
	}
	return remnant.Until.UTC().Format(layout)
}
