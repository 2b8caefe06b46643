package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/produce"
	"offcourse/internal/bus/produce/kafkago"
	"offcourse/internal/input/feed"
	"offcourse/internal/program/cli"
	"offcourse/internal/program/serve"
)

// outputFlags are those of every command that writes to the points topic.
type outputFlags struct {
	Kafka   kafka.Connection `embed:""`
	Serving serve.Flags      `embed:""`
}

// An output is the points topic, and the count of what did not get there.
type output struct {
	*produce.Producer
	cluster *kafka.Cluster
	tally   *feed.Tally
	env     *cli.Env
}

// connect fails within seconds if Kafka cannot be reached. The caller closes the output.
func (f outputFlags) connect(ctx context.Context, env *cli.Env) (*output, error) {
	cluster, err := f.Kafka.Connect(ctx)
	if err != nil {
		return nil, err
	}
	producer, err := kafkago.NewProducer(ctx, cluster)
	if err != nil {
		return nil, err
	}
	return &output{Producer: producer, cluster: cluster, tally: &feed.Tally{Log: env.Log}, env: env}, nil
}

// serveUntilStopped runs a live source beside the server. Ctrl-C is how such a
// source is meant to end, so it is no failure. If set, admit may refuse the
// address before anything else is done.
func (f outputFlags) serveUntilStopped(
	ctx context.Context, env *cli.Env, admit func(*serve.Server) error, work func(context.Context, *output, *serve.Server) error,
) error {
	server, err := f.Serving.Open(env.Log)
	if err != nil {
		return err
	}
	defer server.Close()
	if admit != nil {
		if err := admit(server); err != nil {
			return err
		}
	}
	out, err := f.connect(ctx, env)
	if err != nil {
		return err
	}
	defer out.Close()
	out.expose(server)
	if err = work(ctx, out, server); ctx.Err() != nil && errors.Is(err, context.Canceled) {
		err = nil
	}
	if err == nil || out.Sent() > 0 {
		out.summarise()
	}
	return err
}

// expose puts the output's health and counts on a server.
func (o *output) expose(server *serve.Server) {
	server.Ready = func() bool { return !o.Failing() }
	metrics := promauto.With(server.Metrics)
	metrics.NewCounterFunc(prometheus.CounterOpts{
		Name: "offcourse_ingest_fixes_total", Help: "Fixes that Kafka has acknowledged.",
	}, func() float64 { return float64(o.Sent()) })
	metrics.NewCounterFunc(prometheus.CounterOpts{
		Name: "offcourse_ingest_write_failures_total", Help: "Writes to Kafka that failed, retried or not.",
	}, func() float64 { return float64(o.Failures()) })
	unusable := metrics.NewCounterVec(prometheus.CounterOpts{
		Name: "offcourse_ingest_unusable_total", Help: "Records that gave no fix.",
	}, []string{"reason"})
	o.tally.Counted = func(reason string) { unusable.WithLabelValues(reason).Inc() }
}

func (o *output) summarise() {
	summary := fmt.Sprintf("Sent %s to %s", count(int(o.Sent()), "fix", "fixes"), o.cluster.Topics.Points)
	if skipped := o.tally.Summary(); skipped != "" {
		summary += "; skipped " + skipped
	}
	fmt.Fprintln(o.env.Stderr, summary+".")
}

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

func checkSpeed(speed float64) error {
	if speed != 0 && !(speed >= 0.001) || math.IsInf(speed, 0) {
		return cli.Usagef("--speed must be 0 (as fast as possible) or a number from 0.001 up, not %g", speed)
	}
	return nil
}
