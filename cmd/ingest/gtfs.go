package main

import (
	"context"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"offcourse/internal/program/cli"
	"offcourse/internal/program/secret"
	"offcourse/internal/source/live"
)

type gtfsCommand struct {
	URL        string        `arg:"" name:"url" help:"The address of a VehiclePositions feed."`
	Every      time.Duration `default:"15s" help:"How often to poll."`
	HeaderFile string        `placeholder:"FILE" help:"${gtfs_header_file}"`
	Live       liveFlags     `embed:""`
}

func (gtfsCommand) Help() string {
	return `Polls the feed, and sends each vehicle's position when it is new.

Example:

  ingest gtfs-rt https://transit.example.org/vehicle-positions.pb --brokers localhost:9092`
}

func (c *gtfsCommand) Run(ctx context.Context, env *cli.Env) error {
	address, err := url.Parse(c.URL)
	if err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https" {
		return cli.Usagef(`the feed must be an http or https URL; for a saved snapshot, use "ingest file"`)
	}
	if c.Every < time.Second {
		return cli.Usagef("--every must be at least 1s")
	}
	poller := &live.Poller{URL: address, Every: c.Every}
	if poller.Header, err = c.header(); err != nil {
		return err
	}
	return c.Live.run(ctx, env, nil, func(ctx context.Context, job *liveJob) error {
		job.server.Ready = func() bool { return !poller.Failing() && !job.Failing() }
		return job.server.While(ctx, func(ctx context.Context) error { return poller.Run(ctx, job.intake) })
	})
}

func (c *gtfsCommand) header() (http.Header, error) {
	lines, err := secret.Read("--header-file", c.HeaderFile, "OFFCOURSE_HEADER")
	header := http.Header{}
	for line := range strings.Lines(lines) {
		name, value, ok := strings.Cut(strings.TrimSpace(line), ":")
		if value = strings.TrimSpace(value); ok && httpguts.ValidHeaderFieldName(name) && httpguts.ValidHeaderFieldValue(value) {
			header.Add(name, value)
		} else if name != "" {
			return nil, cli.Usagef("each header must be like 'Name: value'") // it is a secret, so it is not shown
		}
	}
	return header, err
}
