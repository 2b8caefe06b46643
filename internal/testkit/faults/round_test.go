//go:build unix

package faults

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"

	"offcourse/internal/testkit/brokertest"
	"offcourse/sink"
)

var (
	faultCount = flag.Int("faults", 0, "how many faults to cause, if more than one of each kind")
	only       = flag.String("only", "", "cause only the faults with these words in their name")
	seed       = flag.Uint64("seed", 1, "decides the fleet, and the order and victims of the faults")
)

// TestCluster does all that needs three brokers, as they take long to start.
func TestCluster(t *testing.T) {
	brokertest.ApacheAddr(t)
	var (
		scorer, ingest, oldScorer string
		cluster                   *brokers
	)
	hosting := newHosting(t)
	together(
		func() { cluster = startBrokers(t, hosting.extra) },
		func() { scorer, ingest = build(t); oldScorer = buildRelease(t, release) },
	)
	if t.Failed() {
		return
	}
	t.Run("doctor", func(t *testing.T) { checkDoctorOnANewCluster(t, cluster, scorer) })
	t.Run("hosted", func(t *testing.T) { checkHosted(t, hosting, cluster, scorer, ingest) })
	t.Run("faults", func(t *testing.T) { checkFaults(t, cluster, scorer, oldScorer) })
	t.Run("two brokers away", func(t *testing.T) { checkTwoBrokersAway(t, cluster, scorer) })
}

// A round breaks brokers, scorers and the connections between them, all at once.
type round struct {
	*brokers
	t        testing.TB
	sites    []*site
	began    time.Time
	newTopic sync.Once

	mu     sync.Mutex
	caused map[string]int
	total  int
}

func checkFaults(t *testing.T, cluster *brokers, scorer, oldScorer string) {
	refits := "--refit-every=10s"
	if *faultCount > 0 {
		refits = "--refit-every=30s" // fits would else take most of the machine, once the sample is large
	}
	var frozenFlags []string
	var frozen, learning, upgraded *site
	var careless *carelessSite
	together(
		func() { careless = newCarelessSite(t, cluster, scorer, refits) },
		func() { frozen, frozenFlags = newFrozenSite(t, cluster, scorer) },
		func() {
			learning = newSite(t, cluster, scorer, "learning", refits)
			fleet := newFleet(0.15, false)
			learning.play(fleet, fleet.drive(history))
		},
		func() { upgraded = newOldSite(t, cluster, oldScorer) },
	)
	if t.Failed() {
		return
	}
	r := &round{brokers: cluster, t: t, sites: []*site{frozen, learning}, caused: map[string]int{}}
	r.awaitCaughtUp()
	careless.awaitCaughtUp()
	r.began = time.Now()

	// Half the time the next fault strikes while the scorers still recover from the last.
	sometimes := func(settle func()) func(*rand.Rand) {
		return func(random *rand.Rand) {
			if random.IntN(2) == 0 {
				settle()
			}
		}
	}
	// A cut is over at once, and without a pause cuts would make up nearly all of a round.
	breathe := func(*rand.Rand) { time.Sleep(3 * time.Second) }
	together(
		func() { r.lane(0, r.brokerFaults(), func(*rand.Rand) { r.awaitCaughtUp() }) },
		func() { r.lane(1, r.scorerFaults(frozen), sometimes(frozen.awaitCaughtUp)) },
		func() { r.lane(2, r.scorerFaults(learning), sometimes(learning.awaitCaughtUp)) },
		func() { r.lane(3, r.wireFaults(frozen), breathe) },
		func() { r.lane(4, r.wireFaults(learning), breathe) },
		func() { r.lane(5, careless.mistakes(), func(*rand.Rand) { careless.awaitCaughtUp() }) },
		func() { upgraded.checkUpgrade(scorer, frozenFlags) },
	)
	if t.Failed() {
		return
	}
	r.awaitCaughtUp()
	t.Logf("%d faults in %v:", r.total, time.Since(r.began).Round(time.Second))
	for _, name := range slices.Sorted(maps.Keys(r.caused)) {
		t.Logf("%5d × %s", r.caused[name], name)
	}
	together(
		func() {
			committed, replayed := frozen.finish(frozenFlags...)
			brokertest.CheckSame(t, committed, replayed)
			t.Logf("frozen: the %d events on %d trips are those of a replay", len(committed), len(brokertest.Verdicts(t, committed)))
		},
		func() {
			committed, replayed := learning.finish(frozenFlags...)
			checkEveryTripIsJudgedOnce(t, learning.name, committed, replayed)
		},
		func() { careless.check(frozenFlags) },
	)
}

// newFrozenSite also returns the flags with which a replay must give the same events.
func newFrozenSite(t testing.TB, cluster *brokers, scorer string) (*site, []string) {
	flags := []string{"--model", fitModel(t, scorer, true), "--refit-every=0"}
	s := newSite(t, cluster, scorer, "frozen", flags...)
	s.play(newFleet(0.15, true), nil)
	return s, flags
}

// lane causes each of its faults once, and then more until the round has had enough.
func (r *round) lane(stream uint64, faults []fault, rest func(*rand.Rand)) {
	random := rand.New(rand.NewPCG(*seed, stream))
	faults = slices.DeleteFunc(faults, func(f fault) bool { return !strings.Contains(f.name, *only) })
	var weighted []fault
	for _, f := range faults {
		weighted = append(weighted, slices.Repeat([]fault{f}, f.weight)...)
	}
	for deck, first := faults, true; len(deck) > 0; deck, first = weighted, false {
		for _, i := range random.Perm(len(deck)) {
			time.Sleep(time.Duration(random.Int64N(int64(2 * time.Second))))
			number, wanted := r.count(deck[i].name, first)
			if !wanted {
				return
			}
			began := time.Now()
			deck[i].cause(random)
			r.t.Logf("fault %d at %.0f s: %s (%.1f s)", number, began.Sub(r.began).Seconds(), deck[i].name, time.Since(began).Seconds())
			rest(random)
		}
	}
}

func (r *round) count(name string, due bool) (number int, wanted bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.t.Failed() || !due && r.total >= *faultCount {
		return 0, false
	}
	r.total++
	r.caused[name]++
	return r.total, true
}

func (r *round) awaitCaughtUp() {
	for _, s := range r.sites {
		s.awaitCaughtUp()
	}
}

// checkEveryTripIsJudgedOnce is for a site whose scores depend on timing. Each alert must
// close exactly once, and each trip have one verdict that covers all its fixes.
func checkEveryTripIsJudgedOnce(t testing.TB, name string, committed, replayed []sink.Event) {
	brokertest.Verdicts(t, committed)
	trips := func(events []sink.Event) (trips []string) {
		stays := staysOf(events)
		for _, e := range events {
			if e.Final && e.Type == sink.Trajectory && !stays[extentOf(e)] {
				trips = append(trips, fmt.Sprintf("%s %s: %d fixes from %v to %v", e.Object, e.Trip, e.Points, e.Start, e.End))
			}
		}
		return slices.Sorted(slices.Values(trips))
	}
	have, want := trips(committed), trips(replayed)
	if lacking, extra := without(want, have), without(have, want); len(lacking)+len(extra) > 0 {
		t.Fatalf("%s: of %d trips, these have no verdict:\n%s\nand these verdicts are not wanted:\n%s",
			name, len(want), strings.Join(lacking, "\n"), strings.Join(extra, "\n"))
	}
	models := map[string]bool{}
	for _, event := range committed {
		models[event.Model] = true
	}
	if len(have) != len(want) || len(models) < 2 {
		t.Fatalf("%s: %d verdicts under %d models, want %d and a refit", name, len(have), len(models), len(want))
	}
	t.Logf("%s: %d events on %d whole trips, under %d models", name, len(committed), len(have), len(models))
}

// staysOf returns the extents of the alerts on standing. One that opens before a trip can be judged has a trajectory
// event of its own, with the same extent. That is no verdict on a trip, and another model may not raise it.
func staysOf(events []sink.Event) map[string]bool {
	stays := map[string]bool{}
	for _, e := range events {
		if e.Final && e.Type == sink.Segment && e.Kind == sink.Standing {
			stays[extentOf(e)] = true
		}
	}
	return stays
}

func extentOf(e sink.Event) string { return fmt.Sprint(e.Object, e.Start.UnixNano(), e.End.UnixNano()) }

// without returns the lines that are not among some sorted others.
func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool {
		_, found := slices.BinarySearch(others, line)
		return found
	})
}

// BenchmarkTakeover times how long after kill -9 all partitions are scored again, on
// brokers that look for expired transactions as seldom as Kafka does by default.
func BenchmarkTakeover(b *testing.B) {
	cluster := startBrokers(b, extra{settings: "transaction.abort.timed.out.transaction.cleanup.interval.ms=10000"})
	scorer, _ := build(b)
	s, _ := newFrozenSite(b, cluster, scorer)
	r := &round{brokers: cluster, t: b}
	var worst time.Duration
	for b.Loop() {
		b.StopTimer()
		await(b, "both scorers have partitions", func() bool {
			return s.scorers[0].metric(`partitions{state="scoring"}`) > 0 && s.scorers[1].metric(`partitions{state="scoring"}`) > 0
		})
		s.awaitCaughtUp()
		// The worst moment is in mid-transaction. This holds one of the two scorers there.
		r.spring(&trap{site: s.name, request: kmsg.EndTxn, cut: true})
		b.StartTimer()
		began := time.Now()
		s.remove(0).kill()
		s.awaitCaughtUp()
		worst = max(worst, time.Since(began))
		s.add()
	}
	b.ReportMetric(worst.Seconds(), "worst-s")
}
