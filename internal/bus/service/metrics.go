package service

import (
	"errors"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"offcourse/internal/bus/status"
	"offcourse/internal/bus/txn"
	"offcourse/internal/input/cutting"
	"offcourse/sink"
)

// metrics are the counters and histograms of docs/metrics.md. The gauges are read from health when scraped.
type metrics struct {
	fixes, events, stateBytes, splitObjects, reconnects, partsFitted prometheus.Counter
	drops, rejects, trips, alerts, transactions, refits              *prometheus.CounterVec
	latency, commitDuration, restoreDuration, refitDuration          prometheus.Histogram
	partsFailed                                                      prometheus.Counter
	trainer                                                          prometheus.Gauge
	replicas                                                         *prometheus.GaugeVec

	// These count the mistakes of others.
	expired                prometheus.Counter
	strays, topicsReplaced *prometheus.CounterVec
}

func newMetrics(registry prometheus.Registerer, health func() health) (*metrics, error) {
	own := prometheus.NewRegistry()
	add := metricFactory{promauto.With(prometheus.WrapRegistererWithPrefix("offcourse_", own))}
	m := &metrics{
		fixes:        add.counter("fixes_total", "Fixes read."),
		events:       add.counter("events_total", "Events written to the anomalies topic."),
		stateBytes:   add.counter("state_written_bytes_total", "Keys and values written to the state topic."),
		splitObjects: add.counter("split_objects_total", "Times that an object was seen on a second partition."),
		partsFitted:  add.counter("parts_fitted_total", "Parts of the model that this scorer has fitted."),
		partsFailed:  add.counter("parts_failed_total", "Parts of a model that this scorer could not open."),
		reconnects:   add.counter("reconnects_total", "Times that the scorer restored afresh after a failure."),

		drops:   add.counters("fixes_dropped_total", "Fixes that cleaning or a limit removed.", "reason", cutting.Reasons()...),
		rejects: add.counters("records_rejected_total", "Records that went to the rejects topic.", "reason", "malformed"),
		trips:   add.counters("trips_total", "Finished trips.", "verdict", verdictNames[:]...),
		alerts:  add.counters("alerts_total", "Alerts opened.", "type", sink.Trajectory, sink.Segment, sink.Silence, sink.FeedSilence),
		refits:  add.counters("refits_total", "Fits of the reference model.", "outcome", "published", "failed"),
		transactions: add.counters("transactions_total", "Kafka transactions.", "outcome",
			string(txn.Committed), string(txn.Aborted), string(txn.Unknown)),

		expired:        add.counter("records_expired_total", "Records that Kafka deleted before they were scored."),
		strays:         add.counters("stray_records_total", "Records in a scorer's own topics that offcourse did not write.", "topic"),
		topicsReplaced: add.counters("topics_replaced_total", "Times that a topic was deleted under this scorer.", "topic"),

		latency:         add.seconds("latency_seconds", "From the timestamp of a batch's oldest record to its commit."),
		commitDuration:  add.seconds("commit_duration_seconds", "Time to write and commit one transaction."),
		restoreDuration: add.seconds("restore_duration_seconds", "Time to read one partition's open trips back."),
		refitDuration:   add.seconds("refit_duration_seconds", "Time to fit one model."),
		trainer:         add.NewGauge(prometheus.GaugeOpts{Name: "trainer", Help: "1 on the scorer that trains."}),
		replicas: add.NewGaugeVec(prometheus.GaugeOpts{
			Name: "topic_replicas", Help: "Replicas of each topic that holds state or alerts.",
		}, []string{"topic"}),
	}
	if registry == nil {
		return m, nil
	}
	return m, errors.Join(registry.Register(own), prometheus.WrapRegistererWithPrefix("offcourse_", registry).Register(gauges(health)))
}

func (m *metrics) add(c counts) {
	m.fixes.Add(float64(c.fixes))
	for verdict, n := range c.verdicts {
		m.trips.WithLabelValues(verdictNames[verdict]).Add(float64(n))
	}
	for vector, byLabel := range map[*prometheus.CounterVec]map[string]int{m.alerts: c.alerts, m.drops: c.drops, m.rejects: c.rejects} {
		for label, n := range byLabel {
			vector.WithLabelValues(label).Add(float64(n))
		}
	}
}

type metricFactory struct{ promauto.Factory }

func (f metricFactory) counter(name, help string) prometheus.Counter {
	return f.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
}

// counters starts the known values of a label at zero, so that their first rise shows in a rate.
func (f metricFactory) counters(name, help, label string, known ...string) *prometheus.CounterVec {
	vector := f.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{label})
	for _, value := range known {
		vector.WithLabelValues(value)
	}
	return vector
}

func (f metricFactory) seconds(name, help string) prometheus.Histogram {
	buckets := []float64{.01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 30, 60, 300}
	return f.NewHistogram(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets})
}

// gauges is a collector that reads all its values at one moment.
type gauges func() health

func (g gauges) Describe(descriptions chan<- *prometheus.Desc) {
	prometheus.DescribeByCollect(g, descriptions)
}

func (g gauges) Collect(out chan<- prometheus.Metric) {
	h := g()
	gauge := func(name, help string, value float64) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, nil), prometheus.GaugeValue, value)
	}
	gauge("lag_records", "Records that wait to be scored.", float64(h.Lag))
	gauge("lag_seconds", "About how long the oldest of them has waited.", h.LagSeconds)
	gauge("uncommitted_seconds", "How long work has waited without any of it being committed.", h.uncommitted.Seconds())
	gauge("feed_idle_seconds", "How long no record has reached the points topic.", h.feedIdle.Seconds())
	gauge("open_trips", "Trips under way.", float64(h.OpenTrips))
	gauge("held_trips", "Finished trips that wait for a model that can judge them.", float64(h.HeldTrips))
	gauge("sample_trips", "Trips in the trainer's sample.", float64(h.Have))
	gauge("model_trips", "Reference trips in the current model.", float64(h.modelTrips))
	gauge("model_parts", "Parts of the current model.", float64(h.parts))
	gauge("model_open_parts", "Those that this scorer has open.", float64(h.openParts))
	gauge("model_open_bytes", "About how much memory they take.", float64(h.openBytes))
	gauge("rules_differ", "1 while another scorer has other rules.", h.rulesDiffer)
	gauge("model_pinned", "1 while an operator has pinned the model.", h.pinned)
	gauge("model_timestamp_seconds", "When the current model was published.", float64(max(0, h.ModelPublished.Unix())))
	gauge("alert_rate_target_ratio", "The share of normal trips that the current model may alert on.", h.alertRate)

	partitions := prometheus.NewDesc("partitions", "Partitions that this scorer owns.", []string{"state"}, nil)
	out <- prometheus.MustNewConstMetric(partitions, prometheus.GaugeValue, float64(h.restoring), status.Restoring)
	out <- prometheus.MustNewConstMetric(partitions, prometheus.GaugeValue, float64(h.scoring), status.Scoring)
}
