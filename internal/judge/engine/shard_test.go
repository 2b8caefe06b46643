package engine

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"offcourse/internal/judge/model"
	"offcourse/sink"
	"offcourse/window"
)

// dirty sprinkles swaps, repeats, spikes and wrong dates over a feed.
func dirty(points []window.Point, random *rand.Rand) []window.Point {
	var feed []window.Point
	for _, p := range points {
		feed = append(feed, p)
		n := len(feed) - 1
		switch earlier := max(n-random.IntN(40), 0); random.IntN(100) {
		case 0:
			feed[n], feed[earlier] = feed[earlier], feed[n]
		case 1:
			feed = append(feed, feed[earlier])
		case 2:
			feed[n].Y += 0.5
		case 3:
			feed[n].UnixNano += int64(9000 * time.Hour)
		}
	}
	return feed
}

func TestAbortsRestartsAndPartitionsChangeNoEvent(t *testing.T) {
	config := Config{EmitAll: true}
	for seed := range uint64(4) {
		random := rand.New(rand.NewPCG(seed, 0))
		points := dirty(traffic(5000, seed%2 == 1), random)

		want := throughFleet(config, usual(), points)

		var got Output
		coldStart := seed%2 == 0
		for partition := range byte(2) {
			own := slices.DeleteFunc(slices.Clone(points), func(p window.Point) bool { return p.Object[len(p.Object)-1]%2 == partition })
			runWithFaults(t, config, own, coldStart, random, &got)
		}
		if wantAllClosed(t, got.Events); coldStart {
			// Standing that was over before the first model is told differently, if at all.
			stood := standers(want.Events)
			got.Verdicts = want.Verdicts
			aside := func(e sink.Event) bool { return stood[e.Object] > 0 }
			got.Events, want.Events = slices.DeleteFunc(got.Events, aside), slices.DeleteFunc(want.Events, aside)
		}
		wantSameEvents(t, got.Events, want.Events)
		if !reflect.DeepEqual(got.Drops, want.Drops) || got.Verdicts != want.Verdicts || len(got.Samples) != len(want.Samples) {
			t.Errorf("counted %v and %v, want %v and %v", got.Drops, got.Verdicts, want.Drops, want.Verdicts)
		}
	}
}

// standers counts each object's alerts for standing.
func standers(events []sink.Event) map[string]int {
	counts := map[string]int{}
	for _, e := range events {
		if e.Type == sink.Segment && e.Final && e.Kind == sink.Standing {
			counts[e.Object]++
		}
	}
	return counts
}

// runWithFaults gathers only committed output.
func runWithFaults(t *testing.T, config Config, points []window.Point, coldStart bool, random *rand.Rand, committed *Output) {
	var state topic
	var m *model.Model
	s := NewShard(config)
	for done := false; !done; {
		if !coldStart || len(points) < 1800 {
			m = usual()
			s.SetModel(m)
		}
		var out Output
		batch := points[:min(1+random.IntN(60), len(points))]
		for i := range batch {
			s.Add(&batch[i], 0, &out)
		}
		drained := len(batch) == 0 && s.DrainSome(&out)
		switch random.IntN(12) {
		case 0:
			s.Undo()
		case 1:
			s.Changes()
			s.Undo()
		case 2:
			state.compact()
			fallthrough
		case 3:
			s = state.restart(t, config, m)
		default:
			state.commit(s)
			committed.Events = append(committed.Events, out.Events...)
			committed.addAllButEvents(&out)
			points, done = points[len(batch):], drained
		}
	}
	if s.Open() != 0 || s.Held() != 0 {
		t.Errorf("%d trips are open and %d held after a drain", s.Open(), s.Held())
	}
}

func TestBacklogGivesTheSameEventsAsLive(t *testing.T) {
	points := traffic(4000, false)
	arrivals := make([]int64, len(points))
	// One vehicle's link is down for 40 minutes, and then it uploads what it has.
	away, from, to := points[0].Object, points[500].UnixNano, points[500].UnixNano+int64(40*time.Minute)
	arrival := func(p window.Point) int64 {
		if p.Object == away && p.UnixNano > from && p.UnixNano < to {
			return to
		}
		return p.UnixNano
	}
	slices.SortStableFunc(points, func(a, b window.Point) int { return int(arrival(a)/1e6 - arrival(b)/1e6) })
	for i, p := range points {
		arrivals[i] = arrival(p)
	}
	var live, backlog Output
	ticked, lagging := judging(Config{EmitAll: true}), judging(Config{EmitAll: true})
	for i := range points {
		ticked.Tick(arrivals[i], &live)
		ticked.Add(&points[i], arrivals[i], &live)
		lagging.Add(&points[i], arrivals[i], &backlog)
	}
	nextDay := arrivals[len(points)-1] + int64(24*time.Hour)
	ticked.Tick(nextDay, &live)
	lagging.Tick(nextDay, &backlog)
	wantSameEvents(t, backlog.Events, live.Events)
	wantAllClosed(t, live.Events)
	if want := town.Vehicles + 1; live.Endings["gap"] != want {
		t.Errorf("%d trips ended in silence, want %d", live.Endings["gap"], want)
	}
}

func TestTicksGoByArrivalNotByTheFixesDates(t *testing.T) {
	var out Output
	s := judging(Config{EmitAll: true})
	for _, p := range drive("behind", after(-7168*24*time.Hour), 20) {
		s.Add(&p, morning, &out)
	}
	if s.Tick(after(29*time.Minute), &out); s.Open() != 1 {
		t.Fatal("the trip ended before its gap was over")
	}
	if s.Tick(after(31*time.Minute), &out); s.Open() != 0 || out.Verdicts[model.Normal]+out.Verdicts[model.Anomalous] != 1 {
		t.Fatalf("%d trips are open, and the verdicts are %v", s.Open(), out.Verdicts)
	}
}

func TestFutureFixesAreRefused(t *testing.T) {
	var out Output
	s := judging(Config{})
	for _, p := range slices.Concat(drive("wrong date", after(48*time.Hour), 20), drive("local time", after(14*time.Hour), 20)) {
		s.Add(&p, morning, &out)
	}
	if out.Drops["wrong_time"] != 20 || s.Open() != 1 {
		t.Errorf("dropped %v, with %d trips open", out.Drops, s.Open())
	}
}

func TestFleetMovingOnEndsOnlySilentTrips(t *testing.T) {
	var feeds [][]window.Point
	for i := range 40 {
		feeds = append(feeds, drive(fmt.Sprint("run", i), after(time.Duration(i)*20*time.Minute), 120))
	}
	// Three objects report throughout: one truly dated, one years behind, one years ahead.
	offsets := map[string]time.Duration{"true": 0, "behind": -9000 * time.Hour, "ahead": 9000 * time.Hour}
	for name := range offsets {
		feeds = append(feeds, drive(name, morning, 4800))
	}
	var out Output
	s := NewShard(Config{})
	for _, p := range inTimeOrder(feeds...) {
		p.UnixNano += int64(offsets[p.Object])
		s.Add(&p, 0, &out)
	}
	if s.Open() > 3+15 {
		t.Errorf("%d trips are still open", s.Open())
	}
	for _, entry := range out.Samples {
		if len(entry.Trip.Fixes) != 120 {
			t.Errorf("%s was ended after %d fixes", entry.Trip.Object, len(entry.Trip.Fixes))
		}
	}
}

func TestModelSwitchIsSpreadOutAndKeepsAlerts(t *testing.T) {
	points := traffic(4000, false)
	var out Output
	s, newer := judging(Config{EmitAll: true}), fitted(40)
	addLive(s, points[:2000], &out)
	s.SetModel(newer)
	s.judge.remapCredit = 0
	switched := func() int { return watchedBy(s, newer) }
	if addLive(s, points[2000:2024], &out); switched() == 0 || switched() > s.Open()/2 {
		t.Errorf("%d of %d trips switched at once", switched(), s.Open())
	}
	if addLive(s, points[2024:], &out); switched() != s.Open() {
		t.Errorf("only %d of %d trips ever switched", switched(), s.Open())
	}
	s.Drain(&out)
	wantAllClosed(t, out.Events)
}

func TestModelSwitchSavesUpLittleWork(t *testing.T) {
	const vehicles, fixes = 200, 100
	var out Output
	points, s, newer := steadyFleet(vehicles, fixes+1), judging(Config{}), fitted(40)
	addLive(s, points[:vehicles*fixes], &out)
	s.SetModel(newer)
	addLive(s, points[vehicles*fixes:], &out)
	if mapped := watchedBy(s, newer) * fixes; mapped == 0 || mapped > 2500 {
		t.Errorf("one round of fixes had %d old ones mapped again", mapped)
	}
}

func watchedBy(s *Shard, m *model.Model) (trips int) {
	for _, o := range s.roster.objects {
		if o.watch != nil && o.watch.Model() == m {
			trips++
		}
	}
	return trips
}

func TestSettingsMayChangeBetweenRestarts(t *testing.T) {
	configs := []Config{
		{Silence: time.Minute, Rules: window.Rules{Reorder: time.Minute}},
		{Rules: window.Rules{DayZone: time.UTC, DayStart: 7 * time.Hour}},
		{MaxObjects: 3, Rules: window.Rules{Gap: 15 * time.Second, StopRadius: 500}},
		{Rules: window.Rules{MaxDuration: 2 * time.Minute}},
		{},
	}
	var state topic
	var out Output
	var s *Shard
	for i, batch := range slices.Collect(slices.Chunk(traffic(6000, true), 400)) {
		s = state.restart(t, configs[i%len(configs)], usual())
		addLive(s, batch, &out)
		s.Tick(batch[len(batch)-1].UnixNano, &out)
		state.commit(s)
	}
	s.Drain(&out)
	if wantAllClosed(t, out.Events); len(out.Events) == 0 {
		t.Error("no alert was raised")
	}
}

func TestLimitOnObjects(t *testing.T) {
	var out Output
	s := judging(Config{MaxObjects: 2})
	addLive(s, inTimeOrder(drive("a", morning, 10), drive("b", morning, 10), drive("c", morning, 10)), &out)
	if out.Drops["too_many_objects"] != 10 || s.Open() != 2 {
		t.Fatalf("dropped %v, with %d trips open", out.Drops, s.Open())
	}
	s.Tick(after(time.Hour), &out)
	addLive(s, drive("c", after(time.Hour), 10), &out)
	if out.Drops["too_many_objects"] != 10 || s.Open() != 1 || s.Objects() != 2 {
		t.Errorf("an idle object made no room: dropped %v, %d open of %d", out.Drops, s.Open(), s.Objects())
	}
}

func TestLimitOnObjectsHoldsForAWholeFleet(t *testing.T) {
	var feeds [][]window.Point
	for i := range 500 {
		feeds = append(feeds, drive(fmt.Sprint(i), morning, 10))
	}
	out := throughFleet(Config{MaxObjects: 200}, nil, slices.Concat(feeds...))
	if n := out.Endings["closed"]; n < 200 || n > 200+maxStride/10 || out.Drops["too_many_objects"] != 10*(500-n) {
		t.Errorf("dropped %v, and ended %v", out.Drops, out.Endings)
	}
}

func TestLimitOnHeldTrips(t *testing.T) {
	var out Output
	s := NewShard(Config{})
	s.judge.held.fixes = maxHeldFixes - 10
	addLive(s, inTimeOrder(drive("a", morning, 10), drive("b", morning, 10)), &out)
	s.Drain(&out)
	if s.Held() != 1 || out.Unheld != 1 || out.Verdicts[model.Unjudged] != 1 || len(out.Samples) != 2 {
		t.Errorf("%d held, %d not, %d offered", s.Held(), out.Unheld, len(out.Samples))
	}
}

func TestHugeFleetsEndInPartsAndOfferFewSamples(t *testing.T) {
	const vehicles = 2500
	var out Output
	s := NewShard(Config{})
	for i := range vehicles {
		addLive(s, drive(fmt.Sprint(i), morning, 5), &out)
	}
	ticks := 1
	for !s.Tick(after(time.Hour), &out) {
		ticks++
	}
	if ticks != 3 || s.Held() != vehicles {
		t.Errorf("%d ticks ended %d trips", ticks, s.Held())
	}
	if n := len(out.Samples); n < 300 || n > 550 {
		t.Errorf("%d trips were offered, want about 420", n)
	}
}

func TestMostFixesAllocateNothing(t *testing.T) {
	var out Output
	s, points := judging(Config{}), steadyFleet(200, 100)
	addLive(s, points[:200*20], &out)
	s.Changes()
	s.Commit()
	next := points[200*20:]
	perRound := testing.AllocsPerRun(78, func() {
		addLive(s, next[:200], &out)
		s.Changes()
		s.Commit()
		next = next[200:]
		out.Reset()
	})
	// What is left is the commit's record, and the lists of fixes that grow now and then.
	if perRound > 30 {
		t.Errorf("%v allocations for 200 fixes and a commit", perRound)
	}
}
