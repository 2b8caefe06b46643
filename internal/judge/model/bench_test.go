package model

import (
	"fmt"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	records "offcourse/internal/judge/history"
)

func BenchmarkFit(b *testing.B) {
	for _, count := range []int{150, 1500} {
		b.Run(fmt.Sprintf("trips=%d", count), func(b *testing.B) {
			trips, _ := sim.New(sim.Config{Seed: 1}).Trips(count)
			for b.Loop() {
				mustFit(b, trips, Settings{})
			}
		})
	}
}

func BenchmarkWatch(b *testing.B) {
	for _, interval := range []time.Duration{time.Second, 5 * time.Second, 30 * time.Second} {
		b.Run(fmt.Sprintf("interval=%s", interval), func(b *testing.B) {
			fleet := sim.New(sim.Config{Seed: 1, Interval: interval, AnomalyShare: 0.01})
			history, _ := fleet.Trips(1000)
			later, _ := fleet.Trips(500)
			m := mustFit(b, history, Settings{})
			b.ReportAllocs()
			for b.Loop() {
				for i := range later {
					m.Watch(Ledger{}).Finish(&later[i], NoStay, false, nil)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*countFixes(records.Of(later))), "ns/fix")
		})
	}
}
