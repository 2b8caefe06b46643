//go:build unix

package engine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/paulmach/orb"

	"offcourse/internal/base/area"
	"offcourse/internal/judge/rule"
	"offcourse/window"
)

// manyRules returns 1,000 rules and 10,000 zones, which lie all over the town. Each of the fleet's
// objects has limits on standing, speed, silence and hours, and a third of the zones' rules.
func manyRules(tb testing.TB, trips []window.Trip) *rule.Set {
	var town orb.Bound
	for i, fix := range slices.Concat(trips[0].Fixes, trips[1].Fixes) {
		if place := (orb.Point{fix.X, fix.Y}); i == 0 {
			town = place.Bound()
		} else {
			town = town.Extend(place)
		}
	}
	town = town.Pad(0.15)
	random := rand.New(rand.NewPCG(1, 1))
	zones := make([]rule.Zone, 10_000)
	for i := range zones {
		corner := orb.Point{town.Min[0] + random.Float64()*(town.Max[0]-town.Min[0]), town.Min[1] + random.Float64()*(town.Max[1]-town.Min[1])}
		square := orb.Bound{Min: corner, Max: orb.Point{corner[0] + 0.003, corner[1] + 0.002}} // 200 m a side
		zones[i] = rule.Zone{Name: fmt.Sprintf("zone-%03d-%d", i/10, i%10), Area: area.Area{Polygons: orb.MultiPolygon{square.ToPolygon()}}}
	}
	file := `rules:
- {kind: standing, always_over: 30min}
- {kind: speed, always_over: 90km/h}
- {kind: silence, always_over: 12h}
- {kind: hour, hours: "22:00-05:00@Europe/Oslo"}
`
	sorts := []string{
		"zone, when: enters, always_over: 10min", "speed, always_over: 70km/h", "standing, always_over: 10min",
		"standing, ignore: true", "speed, never_under: 60km/h", "turn, severity: info",
	}
	for i := 4; i < 1000; i++ {
		file += fmt.Sprintf("- {zones: zone-%03d-*, objects: [bus-*%d, bus-*%d, bus-*%d], kind: %s}\n", i, i%10, (i+1)%10, (i+2)%10, sorts[i%6])
	}
	set, err := rule.Parse([]byte(file), zones, time.LoadLocation)
	if err != nil {
		tb.Fatal(err)
	}
	return set
}

// cpuTime is not lengthened by other work on the machine, as the time on the wall is.
func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkRules gives the share of a shard's throughput that is left under many rules. It works as the service does: each batch
// of fixes is judged together, and its state stored. The two shards take turns, so that both meet the same load on the machine.
func BenchmarkRules(b *testing.B) {
	const vehicles, fixes, batch = 500, 180, 5000
	rules, points := manyRules(b, steadyTrips()), steadyFleet(vehicles, fixes)
	underRules, err := usual().Under(b.Context(), rules)
	if err != nil {
		b.Fatal(err)
	}
	var spent [2]time.Duration
	for b.Loop() {
		shards := [...]*Shard{judging(Config{}), NewShard(Config{Ruleset: rules})}
		shards[1].SetModel(underRules)
		inTurn := func(work func(*Shard, *Output)) {
			for i, s := range shards {
				began := cpuTime(b)
				work(s, new(Output))
				discard(s)
				spent[i] += cpuTime(b) - began
			}
		}
		for some := range slices.Chunk(points, batch) {
			inTurn(func(s *Shard, out *Output) { s.Together(out, func() { addLive(s, some, out) }) })
		}
		inTurn((*Shard).Drain)
	}
	b.ReportMetric(float64(spent[0])/float64(b.N*len(points)), "cpu-ns/fix-without")
	b.ReportMetric(float64(spent[1])/float64(b.N*len(points)), "cpu-ns/fix-with")
	b.ReportMetric(float64(spent[0])/float64(spent[1]), "throughput-left")
}
