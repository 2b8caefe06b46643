package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/user"
	"slices"
	"time"

	"offcourse/internal/base/zone"
	"offcourse/internal/bus/answer"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/desk/history"
	"offcourse/internal/desk/incident"
	"offcourse/internal/program/cli"
)

type incidentsCommand struct {
	File string `arg:"" optional:"" help:"Events, one a line, as replay and detect write them; - is standard input. Or give --brokers."`
	List string `default:"incidents" enum:"incidents,days,answers" help:"What to list: incidents, their counts by days, or answers."`

	Output string `default:"auto" enum:"auto,table,jsonl,csv" help:"table, jsonl or csv. By default a table on a terminal, else jsonl."`
	zone.Flag
	answersFlag

	From     string `placeholder:"TIME" group:"Search" help:"Since a time, a date, or a span ago such as 90m or 7d."`
	To       string `placeholder:"TIME" group:"Search" help:"Until then."`
	Object   string `placeholder:"ID" group:"Search" help:"Of just the object with this id or name."`
	Group    string `placeholder:"GROUP" group:"Search" help:"Of this group."`
	Zone     string `placeholder:"NAME" group:"Search" help:"In this one of the --zones."`
	Kind     string `placeholder:"KIND" group:"Search" help:"Of this kind, such as off_route or standing."`
	Severity string `placeholder:"LEVEL" group:"Search" help:"info, warning or critical."`
	Status   string `placeholder:"STATUS" group:"Search" help:"open, ended or cleared."`
	Verdict  string `placeholder:"VERDICT" group:"Search" help:"real, normal or none."`
	Search   string `placeholder:"TEXT" group:"Search" help:"With this in any text that is shown of it, or in a note."`
	Sort     string `placeholder:"ORDER" group:"Search" help:"time for the latest first, score for the strangest. Default: as they happened."`
	Tz       string `placeholder:"ZONE" group:"Search" help:"The time zone in which dates begin, such as Europe/Oslo. Default: UTC."`

	Acknowledge string `xor:"answer" placeholder:"ID" group:"Answer" help:"Say that this incident is being dealt with."`
	Normal      string `xor:"answer" placeholder:"ID" group:"Answer" help:"Say that it was normal, so that the like stops alerting there."`
	Real        string `xor:"answer" placeholder:"ID" group:"Answer" help:"Say that it was real, so that the like is never learnt as usual."`
	Undo        string `xor:"answer" placeholder:"ID" group:"Answer" help:"Undo the answer with this id."`

	Mute string `xor:"answer" placeholder:"UNTIL" group:"Answer" help:"Mute --object, --group, --kind, --zone or --place, as for 4h."`

	Place  []float64 `placeholder:"LON,LAT" group:"Answer" help:"The middle of a circle to mute."`
	Radius float64   `placeholder:"METRES" group:"Answer" help:"Its radius. Default: 500."`
	Note   string    `placeholder:"TEXT" group:"Answer" help:"What others should know."`
	By     string    `placeholder:"NAME" group:"Answer" help:"Who answers. Default: your user name."`

	Kafka kafka.Connection `embed:""`
}

func (incidentsCommand) Help() string {
	return `An incident is one thing that happened, however many alerts it raised.

Examples:

  scorer replay fleet.csv | scorer incidents -
  scorer incidents --brokers localhost:9092 --from 7d --group route-7 --output csv
  scorer incidents --brokers localhost:9092 --acknowledge c07be35a689f2c41 --note "Rang the driver"
  scorer incidents --brokers localhost:9092 --mute 4h --object bus-17 --kind speed`
}

// answersFlag is on the commands that work without the answers topic.
type answersFlag struct {
	Answers string `placeholder:"FILE" help:"People's answers, as \"scorer incidents --list answers --output jsonl\" writes them."`
}

// readAnswers returns nil if the flag is not given.
func (f answersFlag) readAnswers() (*answer.Set, error) {
	if f.Answers == "" {
		return nil, nil
	}
	file, err := os.Open(f.Answers)
	if err != nil {
		return nil, fmt.Errorf("--answers: %w", err)
	}
	defer file.Close()
	set, err := answer.Read(file)
	if err != nil {
		return nil, fmt.Errorf("--answers: %s, %w", f.Answers, err)
	}
	return set, nil
}

func (c *incidentsCommand) answering() bool {
	return cmp.Or(c.Acknowledge, c.Normal, c.Real, c.Mute, c.Undo) != ""
}

func (c *incidentsCommand) check() error {
	switch {
	case c.File == "" && len(c.Kafka.Brokers) == 0:
		return cli.Usagef("name a file of events, or - for standard input, or give --brokers")
	case c.File != "" && c.answering():
		return cli.Usagef("answers are kept in Kafka: give --brokers and no file")
	case c.File == "" && c.Answers != "":
		return cli.Usagef("--answers goes with a file of events; with --brokers they are read from Kafka")
	case c.Output == "csv" && (c.List != "incidents" || c.answering()):
		return cli.Usagef("only incidents can be written as csv")
	case c.answering() && cmp.Or(c.From, c.To, c.Severity, c.Status, c.Verdict, c.Search, c.Sort) != "":
		return cli.Usagef("--from, --to, --severity, --status, --verdict, --search and --sort are for searching; an answer takes none of them")
	case !c.answering() && (c.Note != "" || c.Place != nil || c.Radius != 0):
		return cli.Usagef("--note, --place and --radius go with --acknowledge, --normal, --real or --mute")
	}
	return nil
}

func (c *incidentsCommand) Run(ctx context.Context, env *cli.Env) (err error) {
	if err := c.check(); err != nil {
		return err
	}
	given := map[string]string{
		"from": c.From, "to": c.To, "object": c.Object, "group": c.Group, "zone": c.Zone,
		"kind": c.Kind, "status": c.Status, "verdict": c.Verdict, "search": c.Search,
		"severity": c.Severity, "sort": c.Sort, "tz": c.Tz,
	}
	run := incidentsRun{env: env, format: outputFlags{Output: c.Output}.format(env), Context: incident.Context{Now: time.Now()}}
	if run.Zones, err = c.Load(); err != nil {
		return err
	}
	if run.query, err = run.ParseQuery(func(name string) string { return given[name] }); err != nil {
		return cli.Usagef("--%w", err)
	}
	if c.File != "" {
		return c.ofFile(ctx, run)
	}
	cluster, err := c.Kafka.Connect(ctx)
	if err != nil {
		return err
	}
	store := answer.NewStore(cluster.Options(), cluster.Topics, env.Log)
	if err := store.Load(ctx); err != nil {
		return err
	}
	run.Answers, run.scan = store.Set(), history.OfTopic(cluster, store)
	if c.answering() {
		return c.answer(ctx, run, store)
	}
	// Without the models topic, or the right to read it, nothing is said of what verdicts did.
	if len(run.Answers.Verdicts()) > 0 && c.List == "incidents" && run.format == "jsonl" {
		if stored, err := modelstore.Read(ctx, cluster.Options(), cluster.Topics.Models); err == nil {
			run.Training = incident.TrainingOf(stored)
		}
	}
	return run.list(ctx, c.List)
}

func (c *incidentsCommand) ofFile(ctx context.Context, run incidentsRun) (err error) {
	if run.Answers, err = c.readAnswers(); err != nil {
		return err
	}
	events, name := run.env.Stdin, "standard input"
	if c.File != "-" {
		file, err := os.Open(c.File)
		if err != nil {
			return err
		}
		defer file.Close()
		events, name = file, c.File
	}
	run.scan = history.OfFile(events)
	if err := run.list(ctx, c.List); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (c *incidentsCommand) answer(ctx context.Context, run incidentsRun, store *answer.Store) (err error) {
	request := incident.Request{
		Incident: cmp.Or(c.Acknowledge, c.Normal, c.Real), By: c.By, Note: c.Note,
		Object: c.Object, Group: c.Group, OfKind: c.Kind, Zone: c.Zone, Place: c.Place, Radius: c.Radius, Until: c.Mute,
	}
	flags := map[string]string{answer.Acknowledge: c.Acknowledge, answer.Normal: c.Normal, answer.Real: c.Real, answer.Mute: c.Mute}
	for kind, flag := range flags {
		if flag != "" {
			request.Kind = kind
		}
	}
	if me, err := user.Current(); err == nil {
		request.By = cmp.Or(request.By, me.Username)
	}
	var named *incident.Incident
	if request.Incident != "" {
		err = run.each(ctx, func(in *incident.Incident) {
			if slices.Contains(in.AlertIDs, request.Incident) {
				named = in
			}
		})
	}
	var a answer.Answer
	switch {
	case err != nil:
	case c.Undo != "":
		a, err = store.Undo(ctx, c.Undo, request.By)
	default:
		if a, err = run.Answer(request, func(string) *incident.Incident { return named }); err == nil {
			a, err = store.Give(ctx, a)
		}
	}
	if errors.Is(err, answer.ErrInvalid) {
		return cli.Usagef("%w", err)
	} else if err != nil {
		return err
	}
	return run.listAnswers([]answer.Answer{a})
}
