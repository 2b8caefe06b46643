package service

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/demo/sim"
	"offcourse/internal/judge/model"
	"offcourse/internal/testkit/brokertest"
	"offcourse/sink"
	"offcourse/window"
)

// These benchmarks need Apache Kafka. Run each once, with -benchtime 1x.

func benchRig(b *testing.B) *rig {
	connection := brokertest.Apache(b)
	connection.Partitions = 0 // the default
	return newRig(b, connection)
}

// benchFleet returns a fleet, and a model of its day before with a sample as full as it gets.
func benchFleet(b *testing.B, config sim.Config) (*sim.Fleet, *model.Model) {
	trips, _ := sim.New(sim.Config{Vehicles: 100, Interval: config.Interval, Start: lastYear.AddDate(0, 0, -1)}).Trips(1500)
	fitted, err := model.Fit(b.Context(), trips, model.Settings{})
	if err != nil {
		b.Fatal(err)
	}
	config.Start, config.AnomalyShare = lastYear, cmp.Or(config.AnomalyShare, 0.02)
	return sim.New(config), fitted
}

func (r *rig) fill(fleet *sim.Fleet, fixes int) {
	for ; fixes > 0; fixes -= 50_000 {
		r.send(fleet.Points(min(fixes, 50_000)))
	}
}

// spent returns the wall and CPU seconds that work takes in this process.
func spent(work func()) (wall, cpu float64) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	used := func() float64 {
		families, _ := registry.Gather()
		return families[0].Metric[0].Counter.GetValue() // process_cpu_seconds_total sorts first
	}
	began, before := time.Now(), used()
	work()
	return time.Since(began).Seconds(), used() - before
}

// BenchmarkServiceThroughput sets a scorer against a transactional loop that only consumes and decodes.
func BenchmarkServiceThroughput(b *testing.B) {
	const n = 3_000_000
	for b.Loop() {
		r := benchRig(b)
		fleet, fitted := benchFleet(b, sim.Config{Vehicles: 10_000, Interval: 5 * time.Second})
		r.fill(fleet, n)
		r.consumeAndDecode("warm-up", n) // a cold broker would slow the yardstick
		bareWall, bareCPU := spent(func() { r.consumeAndDecode("bare", n) })
		wall, cpu := spent(func() { r.start(Config{Model: fitted, RefitEvery: time.Hour}).reach("fixes_total", n) })
		b.ReportMetric(n/bareWall, "bare-fixes/s")
		b.ReportMetric(n/wall, "fixes/s")
		b.ReportMetric(100*bareWall/wall, "%-of-bare")
		b.ReportMetric(1e9*bareCPU/n, "bare-cpu-ns/fix")
		b.ReportMetric(1e9*cpu/n, "cpu-ns/fix")
	}
}

// BenchmarkServiceSilence sets a scorer that watches for silences against one that does not. They take turns
// on the same input, and the better of two rounds counts.
func BenchmarkServiceSilence(b *testing.B) {
	const n = 2_000_000
	for b.Loop() {
		r := benchRig(b)
		fleet, fitted := benchFleet(b, sim.Config{Vehicles: 10_000, Interval: 5 * time.Second})
		r.fill(fleet, n)
		var walls, cpus [2][]float64
		for round := range 4 {
			watching := round % 2
			wall, cpu := spent(func() {
				s := r.start(Config{Model: fitted, Silence: time.Duration(watching) * 30 * time.Minute})
				s.reach("fixes_total", n)
				s.stop()
			})
			walls[watching], cpus[watching] = append(walls[watching], wall), append(cpus[watching], cpu)
			r.startOver()
		}
		b.ReportMetric(slices.Min(walls[0])/slices.Min(walls[1]), "x-without")
		b.ReportMetric(slices.Min(cpus[0])/slices.Min(cpus[1]), "x-without-by-cpu")
	}
}

// startOver has the next scorer read all points again.
func (r *rig) startOver() {
	admin := kadm.NewClient(r.client)
	r.must(admin.DeleteGroup(r.t.Context(), r.Topics.Prefix))
	r.must(admin.DeleteTopic(r.t.Context(), r.Topics.State))
}

func (r *rig) consumeAndDecode(name string, n int) {
	group := r.Topics.Prefix + "-" + name
	options := r.Options(kgo.TransactionalID(group), kgo.ConsumerGroup(group), kgo.ConsumeTopics(r.Topics.Points))
	session, err := kgo.NewGroupTransactSession(options...)
	r.must(nil, err)
	defer session.Close()
	decode, _ := newDefaultDecoder()
	for points := []window.Point(nil); n > 0; {
		fetches := session.PollFetches(r.t.Context())
		r.must(nil, session.Begin())
		for record := range fetches.RecordsAll() {
			if points, err = decode(record, points[:0]); err != nil {
				r.t.Fatal(err)
			}
			n--
		}
		r.must(session.End(r.t.Context(), kgo.TryCommit))
	}
}

// BenchmarkServiceLatency times alerts at 50,000 fixes a second, from the sending of the fix that raises
// one to its reading by a committed consumer. The fleet drives at 100 times real time, so that trips end.
func BenchmarkServiceLatency(b *testing.B) {
	for name, refitEvery := range map[string]time.Duration{"frozen": 0, "refitting": time.Nanosecond} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				r := benchRig(b)
				fleet, fitted := benchFleet(b, sim.Config{Vehicles: 3000, Interval: 5 * time.Second, Abreast: true, AnomalyShare: 0.25})
				s := r.start(Config{Model: fitted, RefitEvery: refitEvery})
				s.reach("model_timestamp_seconds", 1)
				r.await("it is ready", s.Ready)
				const rate, seconds = 50_000, 90
				delays := r.timeAlerts(func(sending func(upTo time.Time)) {
					for began, step := time.Now(), 0; step < 100*seconds; step++ {
						time.Sleep(time.Until(began.Add(time.Duration(step) * 10 * time.Millisecond)))
						records := brokertest.PointRecords(r.Cluster, fleet.Points(rate/100))
						sending(fleet.Now())
						for _, record := range records {
							r.client.Produce(b.Context(), record, nil)
						}
					}
					s.reach("fixes_total", rate*seconds)
				})
				b.ReportMetric(float64(len(delays)), "alerts")
				b.ReportMetric(float64(delays[len(delays)/2].Milliseconds()), "p50-ms")
				b.ReportMetric(float64(delays[len(delays)*99/100].Milliseconds()), "p99-ms")
				b.ReportMetric(100*s.metric("refit_duration_seconds_sum")/seconds, "%-of-time-fitting")
			}
		})
	}
}

// timeAlerts returns the sorted delays of the alerts that open while play runs.
func (r *rig) timeAlerts(play func(sending func(upTo time.Time))) (delays []time.Duration) {
	type moment struct{ fleet, wall time.Time }
	var sent, read []moment
	ctx, stop := context.WithCancel(r.t.Context())
	var reading sync.WaitGroup
	consumer := brokertest.Client(r.t, r.Cluster, kgo.ConsumeTopics(r.Topics.Anomalies))
	reading.Go(func() {
		for ctx.Err() == nil {
			for record := range consumer.PollFetches(ctx).RecordsAll() {
				var event sink.Event
				if json.Unmarshal(record.Value, &event) == nil && !event.Final {
					read = append(read, moment{event.End, time.Now()})
				}
			}
		}
	})
	play(func(upTo time.Time) { sent = append(sent, moment{upTo, time.Now()}) })
	stop()
	reading.Wait()
	for _, alert := range read {
		i, _ := slices.BinarySearchFunc(sent, alert.fleet, func(m moment, fix time.Time) int { return m.fleet.Compare(fix) })
		delays = append(delays, alert.wall.Sub(sent[i].wall))
	}
	slices.Sort(delays)
	return delays
}

// BenchmarkServiceRestore times a new scorer with 100,000 open trips of 50 fixes
// in Kafka: until it is ready, and until it has also scored one more fix of each.
func BenchmarkServiceRestore(b *testing.B) {
	const trips, fixesEach = 100_000, 50
	for b.Loop() {
		r := benchRig(b)
		fleet, fitted := benchFleet(b, sim.Config{Vehicles: trips, Interval: 5 * time.Second, Abreast: true})
		first := r.start(Config{Model: fitted})
		r.fill(fleet, trips*fixesEach)
		first.reach("fixes_total", trips*fixesEach)
		first.stop()
		r.fill(fleet, trips)

		began, second := time.Now(), r.start(Config{Model: fitted})
		r.await("it is ready", second.Ready)
		b.ReportMetric(time.Since(began).Seconds(), "ready-s")
		second.reach("fixes_total", trips)
		b.ReportMetric(time.Since(began).Seconds(), "scored-s")
		b.ReportMetric(second.metric("open_trips"), "open-trips")
		b.ReportMetric(first.metric("state_written_bytes_total")/(trips*fixesEach), "state-B/fix")
	}
}
