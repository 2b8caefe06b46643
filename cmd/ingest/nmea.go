package main

import (
	"cmp"
	"context"
	"net"
	"net/url"

	"offcourse/internal/program/cli"
	"offcourse/internal/source/live"
)

type nmeaCommand struct {
	URL  string    `arg:"" name:"url" help:"${nmea_url}"`
	Live liveFlags `embed:""`
}

func (nmeaCommand) Help() string {
	return `Reads the raw sentences of an AIS or GPS receiver. An AIS report without a time is stamped on arrival.

Examples:

  ingest nmea tcp://receiver.example.org:10110 --brokers localhost:9092
  ingest nmea udp://:10110 --brokers localhost:9092`
}

func (c *nmeaCommand) Run(ctx context.Context, env *cli.Env) error {
	address, err := url.Parse(c.URL)
	if err != nil || address.Port() == "" || address.Scheme != "tcp" && address.Scheme != "udp" {
		return cli.Usagef(`the receiver must be like tcp://HOST:PORT or udp://:PORT; for a saved log, use "ingest file"`)
	}
	antenna := &live.Antenna{
		Network: address.Scheme, Address: net.JoinHostPort(cmp.Or(address.Hostname(), "127.0.0.1"), address.Port()), Silence: c.Live.Silence,
	}
	return c.Live.run(ctx, env, nil, func(ctx context.Context, job *liveJob) error {
		defer job.copyRejects(ctx, "nmea")()
		job.server.Ready = func() bool { return antenna.Open() && !job.Failing() }
		return job.server.While(ctx, func(ctx context.Context) error { return antenna.Run(ctx, job.intake) })
	})
}
