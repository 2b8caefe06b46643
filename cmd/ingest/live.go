package main

import (
	"context"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/input/feed"
	"offcourse/internal/program/cli"
	"offcourse/internal/program/serve"
	"offcourse/internal/source/live"
)

// liveFlags are those of every source that never ends.
type liveFlags struct {
	Output  outputFlags   `embed:""`
	Input   feed.Options  `embed:""`
	Silence time.Duration `default:"10m" group:"Input" help:"Warn once when no fix has come for this long; 0 never does."`
}

// A liveJob is a source's view of the running program.
type liveJob struct {
	*output
	intake *live.Intake
	server *serve.Server
}

// run connects to Kafka, and calls work, which runs the server.
func (f *liveFlags) run(
	ctx context.Context, env *cli.Env, admit func(*serve.Server) error, work func(context.Context, *liveJob) error,
) error {
	if f.Silence != 0 && f.Silence < time.Second {
		return cli.Usagef("--silence must be 0 or at least 1s")
	}
	f.Input.Log = env.Log
	decoder, err := feed.NewDecoder(f.Input)
	if err != nil {
		return err
	}
	return f.Output.serveUntilStopped(ctx, env, admit, func(ctx context.Context, out *output, server *serve.Server) error {
		intake := &live.Intake{Decoder: decoder, Tally: out.tally, Sender: out, Log: env.Log}
		server.Metrics.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{
			Name: "offcourse_ingest_last_fix_timestamp_seconds", Help: "When the latest usable fix arrived, or 0.",
		}, func() float64 { return float64(intake.LastFix()) / 1e9 }))
		ctx, stop := context.WithCancel(ctx)
		var watching sync.WaitGroup
		if f.Silence > 0 {
			watching.Go(func() { intake.WatchSilence(ctx, f.Silence) })
		}
		defer watching.Wait()
		defer stop()
		return work(ctx, &liveJob{out, intake, server})
	})
}

// copyRejects has unusable messages copied to the rejects topic, if that can be
// made. They are counted and logged in any case.
func (j *liveJob) copyRejects(ctx context.Context, source string) (stop func()) {
	rejects := j.cluster.Topics.Rejects
	err := j.cluster.Ensure(ctx, rejects)
	var client *kgo.Client
	if err == nil {
		client, err = j.cluster.Client(kgo.MaxBufferedRecords(1000))
	}
	if err != nil {
		j.env.Log.Warn().Err(err).Msg("unusable messages will not be copied to " + rejects)
		return func() {}
	}
	j.intake.Bin = &live.Bin{Client: client, Topic: rejects, Source: source, Log: j.env.Log}
	return client.Close
}
