package main

import (
	"context"
	"errors"
	"io"

	"github.com/rs/zerolog"

	"offcourse/internal/bus/produce"
	"offcourse/internal/input/feed"
	"offcourse/internal/program/cli"
	"offcourse/window"
)

type fileCommand struct {
	Files  []string     `arg:"" name:"file" help:"Files, folders or archives; - is standard input."`
	Speed  float64      `placeholder:"N" help:"Replay at N times real time. Default: as fast as possible."`
	Sort   bool         `help:"Read everything into memory and send it in order of time."`
	Output outputFlags  `embed:""`
	Input  feed.Options `embed:""`
}

func (fileCommand) Help() string {
	return `The format and the fields are recognised from the content; "ingest check" shows how.
A row that cannot be used is reported with its line, and the rest is sent.

Examples:

  ingest file fixes.csv.gz --brokers localhost:9092
  ingest file last-week/ --sort --speed 60 --brokers localhost:9092`
}

func (c *fileCommand) Run(ctx context.Context, env *cli.Env) error {
	if err := checkSpeed(c.Speed); err != nil {
		return err
	}
	c.Input.Log = env.Log
	reader, err := feed.Open(c.Files, env.Stdin, c.Input)
	if err != nil {
		return err
	}
	defer reader.Close()
	out, err := c.Output.connect(ctx, env)
	if err != nil {
		return err
	}
	defer out.Close()
	if c.Output.Serving.Listen == "" && !c.Output.Serving.Pprof {
		return c.send(ctx, reader, out) // a short job leaves the default port to the services
	}
	server, err := c.Output.Serving.Open(env.Log)
	if err != nil {
		return err
	}
	out.expose(server)
	return server.While(ctx, func(ctx context.Context) error { return c.send(ctx, reader, out) })
}

func (c *fileCommand) send(ctx context.Context, reader *feed.Reader, out *output) error {
	source, progress, err := c.source(ctx, reader, out)
	if err != nil {
		return err
	}
	stopBar := showProgress(out.env.Stderr, progress, out.Sent)
	err = produce.Pump(ctx, source, out, c.Speed, out.tally)
	stopBar()
	if out.Sent() > 0 {
		out.summarise()
	} else if err == nil {
		err = out.tally.NothingUsable()
	}
	return err
}

func (c *fileCommand) source(ctx context.Context, reader *feed.Reader, out *output) (produce.Source, progressFunc, error) {
	if !c.Sort {
		source := &orderCheck{reader: reader, log: out.env.Log}
		if _, total := reader.Progress(); total >= 0 { // reading ahead would hold up a pipe
			source.readAhead()
		}
		if source.order.Backwards() {
			return nil, nil, errBackwards
		}
		return source, reader.Progress, nil
	}
	sorted, err := reader.Sort(ctx, out.tally)
	if err != nil {
		return nil, nil, err
	}
	total := int64(sorted.Len())
	return sorted, func() (int64, int64) { return out.Sent(), total }, nil
}

var errBackwards = errors.New("the fixes are newest first or shuffled, so a scorer would drop many as late: add --sort")

// An orderCheck passes points on, and speaks up if they are not as they would come live.
type orderCheck struct {
	reader *feed.Reader
	log    zerolog.Logger
	order  feed.Order
	ahead  []readResult
	warned bool
}

type readResult struct {
	point window.Point
	err   error
}

// readAhead lets a file in the wrong order be refused before any of it is sent.
func (o *orderCheck) readAhead() {
	const enough = 20_000
	for len(o.ahead) < enough {
		var r readResult
		r.err = o.read(&r.point)
		if o.ahead = append(o.ahead, r); r.err != nil && feed.AllUnusable(r.err) == nil {
			return
		}
	}
}

func (o *orderCheck) read(p *window.Point) error {
	err := o.reader.Next(p)
	if err == nil {
		o.order.See(p)
	}
	return err
}

func (o *orderCheck) Next(p *window.Point) (err error) {
	if len(o.ahead) > 0 {
		*p, err, o.ahead = o.ahead[0].point, o.ahead[0].err, o.ahead[1:]
	} else {
		err = o.read(p)
	}
	switch {
	case o.warned, err != nil && !errors.Is(err, io.EOF):
	case o.order.Backwards():
		o.warned = true
		o.log.Warn().Msg(errBackwards.Error())
	case o.order.ByObject():
		o.warned = true
		o.log.Warn().Msg("the fixes come one object after another, so a scorer would learn from the first objects alone; " +
			"--sort sends them as they happened")
	}
	return err
}
