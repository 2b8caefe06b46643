// Package notify tells receivers of the alerts in the output topic.
//
// Each receiver has a consumer group of its own, and its offset moves only once
// it has taken a notice. So one that is down holds up neither the scorers nor
// other receivers, and later gets all that it missed. A crash between delivery
// and commit repeats that one notice.
//
// For alerts, offsets are all that is stored. On taking a partition, the notifier reads the
// events before its offset again without sending them, to recall which alerts
// are open and how much of each rate limit is spent. Only --max-age needs more: see backfill.
//
// For incidents, what has been sent is kept in the notices topic: see teller.
package notify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/rs/zerolog"

	"offcourse/internal/bus/answer"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/desk/incident"
	"offcourse/sink"
)

// A change is what an event does to its alert.
type change string

const (
	opened   change = "opened"
	closed   change = "closed"   // the last word on an alert that stands
	cleared  change = "cleared"  // the alert is withdrawn
	reported change = "reported" // raised only once the trip had ended
	merged   change = "merged"   // an incident has turned out to be part of an older one

	escalated change = "escalated" // an incident's severity has risen
)

var changes = []change{opened, escalated, closed, cleared, reported, merged}

// A notice is an event that a receiver is to be told of.
type notice struct {
	sink.Event
	change change
	// raised is when the alert's first event was written.
	raised time.Time
	// heldBack counts the alerts that rate limits stopped since the last one that was let through.
	heldBack int
	place    *[2]float64
	zone     string
	opening  opening
	// late says that the alert was old when it opened, so that the ledger tells of it.
	late bool

	// incident is set if the notice is of one. Event then holds only what names and sums it up.
	incident *incident.View
	// round counts how often the incident has begun again after its end was sent.
	round int
	// former is the severity that an escalated incident had.
	former string
}

// An opening is how an alert or an incident was first told of. Its later notices
// carry it too, since Alertmanager's labels and an email's subject must not change.
type opening struct{ Kind, Severity, Rule string }

func (o opening) severity() string { return cmp.Or(o.Severity, sink.Warning) }

// key is the same at each attempt to send a notice, and differs from that of any other.
func (n notice) key() string {
	key := url.QueryEscape(n.ID) + "_" + string(n.change)
	if n.change == escalated {
		key += "_" + n.opening.severity()
	}
	if n.incident != nil {
		return fmt.Sprintf("incident_%s_%d", key, n.round)
	}
	return key
}

// data is the whole event or incident.
func (n notice) data() any {
	if n.incident != nil {
		return n.incident
	}
	return n.Event
}

// A receiver is told of notices, one at a time.
type receiver interface {
	// send makes one attempt. It may return errNotWanted.
	send(context.Context, notice) error
}

// A reminded receiver forgets an alert unless it is told again and again.
type reminded interface {
	remind(ctx context.Context, open []notice) error
}

var (
	errNotWanted = errors.New("the receiver has no use for this notice")
	// errInvalid says that the fault is said to lie with one notice, and not with the receiver.
	errInvalid = errors.New("the receiver refuses this notice")
)

// timing is shortened by tests.
type timing struct {
	firstRetry, lastRetry time.Duration
	// giveUp is how long a notice is tried that the receiver calls invalid.
	giveUp time.Duration
	remind time.Duration
	// leastFiring outlasts the time between two looks of Alertmanager at a group, within which a resolved alert reaches nobody.
	leastFiring time.Duration
	settle      time.Duration
	// An old alert that is open waits until no old event has come for backfillPause, but no more than longestBackfill.
	backfillPause, longestBackfill time.Duration
}

var usualTiming = timing{
	firstRetry: time.Second, lastRetry: time.Minute, giveUp: 10 * time.Minute, remind: 30 * time.Second,
	backfillPause: 30 * time.Second, longestBackfill: 15 * time.Minute,
}

// A Notifier serves the receivers that its flags name.
type Notifier struct {
	couriers []*courier
	answers  *answer.Store
}

// New checks the flags and registers the metrics, without using the network.
func (f Flags) New(cluster *kafka.Cluster, registry prometheus.Registerer, log zerolog.Logger) (*Notifier, error) {
	return f.notifier(cluster, registry, log, usualTiming)
}

func (f Flags) notifier(cluster *kafka.Cluster, registry prometheus.Registerer, log zerolog.Logger, timing timing) (*Notifier, error) {
	timing.leastFiring, timing.settle = f.GroupInterval+f.GroupInterval/5, f.Settle
	targets, err := f.targets(timing, log)
	if err != nil {
		return nil, err
	}
	zones, err := f.zones()
	if err != nil {
		return nil, err
	}
	n := &Notifier{answers: answer.NewStore(cluster.Options(), cluster.Topics, log)}
	for _, target := range targets {
		n.couriers = append(n.couriers, &courier{
			receiver: target.receiver, cluster: cluster, group: f.groupName(cluster.Topics.Prefix, target), since: f.Since,
			started: time.Now(), incidents: f.Incidents, answers: n.answers,
			gate: f.newGate(zones, timing), timing: timing, recalling: map[int32]int64{},
			metrics: newMetrics(registry, target.kind), log: log.With().Str("receiver", target.kind).Logger(),
		})
	}
	return n, nil
}

// Run sends until ctx ends. A receiver that fails for good does not stop the
// others; Run returns its error once they too have stopped.
func (n *Notifier) Run(ctx context.Context) error {
	var following sync.WaitGroup
	defer following.Wait()
	sending, stop := context.WithCancel(ctx)
	defer stop()
	following.Go(func() { n.answers.Run(sending) })

	errs := make([]error, len(n.couriers))
	var couriers sync.WaitGroup
	for i, c := range n.couriers {
		couriers.Go(func() {
			if err := c.outlastDeletions(ctx); ctx.Err() == nil {
				c.metrics.up.Set(0)
				c.log.Error().Err(err).Msg("stopped sending; the notices wait in Kafka")
				errs[i] = fmt.Errorf("%s: %w", c.group, err)
			}
		})
	}
	couriers.Wait()
	return errors.Join(errs...)
}

type metrics struct {
	sent, refused, failures, unreadable prometheus.Counter
	heldBack                            *prometheus.CounterVec
	up, delay                           prometheus.Gauge
}

func newMetrics(registry prometheus.Registerer, kind string) metrics {
	with := promauto.With(prometheus.WrapRegistererWith(prometheus.Labels{"receiver": kind}, registry))
	counter := func(name, help string) prometheus.Counter {
		return with.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	m := metrics{
		sent:       counter("offcourse_notify_sent_total", "Notices that the receiver has taken."),
		refused:    counter("offcourse_notify_refused_total", "Notices given up because the receiver kept calling them invalid."),
		failures:   counter("offcourse_notify_failures_total", "Attempts that failed."),
		unreadable: counter("offcourse_notify_unreadable_total", "Records of the anomalies topic that were not events."),
		heldBack: with.NewCounterVec(prometheus.CounterOpts{
			Name: "offcourse_notify_held_back_total", Help: "Alerts or incidents that a rate limit or --max-age stopped.",
		}, []string{"limit"}),
		up: with.NewGauge(prometheus.GaugeOpts{Name: "offcourse_notify_receiver_up", Help: "0 if the latest attempt failed, else 1."}),
		delay: with.NewGauge(prometheus.GaugeOpts{
			Name: "offcourse_notify_delay_seconds", Help: "Age of the event being sent, at its latest attempt; 0 when none waits.",
		}),
	}
	for _, scope := range []string{perObject, perGroup, overall, byAge} {
		m.heldBack.WithLabelValues(scope)
	}
	m.up.Set(1)
	return m
}
