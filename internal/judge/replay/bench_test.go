//go:build unix

package replay

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	records "offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/window"
)

func cpuSeconds(b *testing.B, work func()) float64 {
	used := func() time.Duration {
		var usage syscall.Rusage
		if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
			b.Fatal(err)
		}
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	runtime.GC()
	before := used()
	work()
	return (used() - before).Seconds()
}

// A load is a fleet whose trips are each so many runs of a route.
type load struct{ vehicles, runs, history int }

func (l load) trips(start time.Time, vehicles, each int) []window.Point {
	config := sim.Config{Seed: 1, Vehicles: vehicles, Interval: 10 * time.Second, Start: start, Abreast: true}
	runs, done := map[string]int{}, 0
	config.OnTrip = func(object, _ string, _ sim.Kind) {
		if runs[object]++; runs[object] == each*l.runs+1 {
			done++
		}
	}
	var points []window.Point
	for fleet, p := sim.New(config), (window.Point{}); done < vehicles && fleet.Next(&p) == nil; {
		if trip := (runs[p.Object] - 1) / l.runs; trip < each {
			p.Trip = strconv.Itoa(trip)
			points = append(points, p)
		}
	}
	return points
}

// cost returns the CPU time of a fit, and of a replay of one trip for each vehicle.
func (l load) cost(b *testing.B) (fitting, scoring float64, fixes int) {
	const historyVehicles = 30
	history, _ := window.Cut(l.trips(monday, historyVehicles, l.history/historyVehicles), window.Rules{})
	points := l.trips(monday.AddDate(0, 1, 0), l.vehicles, 1)
	var m *model.Model
	fitting = cpuSeconds(b, func() { m = fit(b, records.Of(history)) })
	scoring = cpuSeconds(b, func() {
		if got, err := Run(context.Background(), from(points), discard{}, Config{Model: m}); err != nil || got.Normal+got.Anomalous != l.vehicles {
			b.Fatalf("%+v, %v", got, err)
		}
	})
	return fitting, scoring, len(points)
}

// BenchmarkTenTimes reports the CPU time with ten times the objects, the trip
// length or the history, as a multiple of that without.
func BenchmarkTenTimes(b *testing.B) {
	base := load{vehicles: 500, runs: 1, history: 300}
	for _, c := range []struct {
		name string
		load load
	}{{"objects", load{5000, 1, 300}}, {"length", load{500, 10, 300}}, {"history", load{500, 1, 3000}}} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				baseFitting, baseScoring, _ := base.cost(b)
				fitting, scoring, fixes := c.load.cost(b)
				b.ReportMetric(fitting/baseFitting, "x-fit")
				b.ReportMetric(scoring/baseScoring, "x-replay")
				b.ReportMetric(scoring*1e9/float64(fixes), "cpu-ns/fix")
			}
		})
	}
}

// BenchmarkLearning replays real feeds from nothing, with refits. Reading the file counts too.
func BenchmarkLearning(b *testing.B) {
	for _, name := range []string{"chicago-shuttles", "austin-buses", "porto-taxis", "virginia-ships", "us-flights", "wildebeest"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				var got Summary
				seconds := cpuSeconds(b, func() {
					points := readShared(b, "data/"+name+".csv.gz")
					slices.SortStableFunc(points, func(p, q window.Point) int { return cmp.Compare(p.UnixNano, q.UnixNano) })
					got = replay(b, points, Config{RefitEvery: time.Hour}).Summary
				})
				var memory runtime.MemStats
				runtime.ReadMemStats(&memory)
				b.ReportMetric(float64(got.Fixes)/seconds, "fixes/cpu-s")
				b.ReportMetric(float64(got.Fits), "fits")
				b.ReportMetric(float64(memory.Sys)/1e6, "MB-so-far")
			}
		})
	}
}

// BenchmarkMemoryByLength reports the most live memory in the first twenty days
// of a replay with refits, which fill the sample, and in all of its forty days.
func BenchmarkMemoryByLength(b *testing.B) {
	config := town
	config.Start, config.Duration, config.AnomalyShare = monday, 40*24*time.Hour, 0.01
	for b.Loop() {
		var early, peak float64
		_, err := Run(context.Background(), func(_ context.Context, use func(*window.Point) error) (err error) {
			var p window.Point
			for fleet, n := sim.New(config), 1; err == nil && fleet.Next(&p) == nil; n++ {
				// New names every day, or forgetting objects would go untested.
				p.Object += p.Time().Format("/2")
				if err = use(&p); n%20_000 == 0 {
					if peak = max(peak, liveMegabytes()); p.Time().Before(monday.AddDate(0, 0, 20)) {
						early = peak
					}
				}
			}
			return err
		}, discard{}, Config{RefitEvery: 48 * time.Hour})
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(early, "MB-20-days")
		b.ReportMetric(peak, "MB-40-days")
	}
}

func liveMegabytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1e6
}
