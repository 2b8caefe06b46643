package engine

import (
	"cmp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cespare/xxhash/v2"

	"offcourse/internal/judge/model"
	"offcourse/window"
)

const (
	// lanes is fixed, so that the output does not depend on the number of cores.
	lanes = 64
	// A fleet pauses whenever its clock shows another minute, and at least once in so many points.
	maxStride = 2048
)

// A Fleet runs points that have no arrival times through many shards at once. Its
// events come in the order of the points that caused them, however those are
// batched. It is not safe for concurrent use.
type Fleet struct {
	config Config
	lanes  [lanes]lane
	clock  clock
	feed   feedLog
	pulse  pulse // beats with the fixes' own times
	minute int64 // on the clock at the last pause
	stride int   // points since then
	busy   []*lane
	order  []ranked
}

type lane struct {
	*Shard
	jobs  []job
	out   Output
	ranks []int64 // for each of out.Events, its place in the fleet's output
}

type job struct {
	index int
	pulse pulse
	feed  feedLog
	// outage, unless 0, is when the silence of the whole feed began that this point ends.
	outage int64
}

type ranked struct {
	rank  int64
	lane  *lane
	event int
}

// NewFleet returns an empty fleet. The config must be valid.
func NewFleet(config Config) *Fleet {
	f := &Fleet{config: config}
	for i := range f.lanes {
		f.lanes[i].Shard = newShard(config, nil)
	}
	return f
}

// SetModel is like [Shard.SetModel], and also judges the trips that have waited for the model.
func (f *Fleet) SetModel(m *model.Model, out *Output) {
	f.each(out, everyLane, func(l *lane) {
		l.SetModel(m)
		l.work = unlimited
		l.judge.judgeHeld(&l.out)
		l.rankByTime()
	})
}

// Held returns the number of finished trips that wait to be judged.
func (f *Fleet) Held() (n int) {
	for i := range f.lanes {
		n += f.lanes[i].Held()
	}
	return n
}

// Now returns the minute that most of the fleet had reached at the last pause.
func (f *Fleet) Now() time.Time { return time.Unix(60*f.minute, 0) }

// Add takes points, which it does not keep, until they run out or the fleet
// pauses. Pauses depend on the points alone, so they are where to switch models.
func (f *Fleet) Add(points []window.Point, out *Output) (taken int, paused bool) {
	for ; taken < len(points) && !paused; taken++ {
		p := &points[taken]
		id := xxhash.Sum64String(p.Object)
		f.clock.observe(id, p.UnixNano)
		var outage int64
		if f.config.FeedPatience() > 0 {
			outage = f.beat(p.UnixNano)
		}
		l := &f.lanes[id%lanes]
		l.jobs = append(l.jobs, job{taken, f.pulse, f.feed, outage})
		paused = f.pauses(p)
	}
	f.each(out, func(l *lane) bool { return len(l.jobs) > 0 }, func(l *lane) {
		for _, job := range l.jobs {
			l.add(&points[job.index], job)
			for len(l.ranks) < len(l.out.Events) {
				l.ranks = append(l.ranks, int64(job.index))
			}
		}
		l.jobs = l.jobs[:0]
	})
	if paused {
		f.sweep(out)
		f.shareLimits()
	}
	return taken, paused
}

func (f *Fleet) pauses(after *window.Point) bool {
	minute := f.minute
	if after.UnixNano/int64(time.Minute) != minute {
		now, _ := f.clock.now()
		minute = now / int64(time.Minute)
	}
	if f.stride++; minute == f.minute && f.stride < maxStride {
		return false
	}
	f.minute, f.stride = minute, 0
	return true
}

// beat lets the newest time stand in for the time of arrival, unless it leaps far ahead of the fleet's.
// It may get there by steps, because in a small fleet one silent object holds the fleet's time back.
func (f *Fleet) beat(at int64) (outage int64) {
	if now, known := f.clock.now(); known {
		limit := now + maxAhead
		if at > limit && f.pulse.stopped(at, f.config.FeedPatience()) {
			return 0
		}
		if at <= limit && at < f.pulse.last-maxAhead {
			f.pulse.last, f.pulse.resumed = min(f.pulse.last, limit), min(f.pulse.resumed, limit)
			f.feed = feedLog{last: f.pulse.last}
		}
	}
	if at-f.pulse.last >= int64(f.config.FeedPatience()) {
		outage = f.pulse.last
	}
	f.pulse.beat(at, f.config.Silence)
	f.feed.beat(at, f.config.Ruleset.ShortestSilence(), f.clock.count > 1)
	return outage
}

func (l *lane) add(p *window.Point, job job) {
	l.silences.pulse, l.rules.feed = job.pulse, job.feed
	if job.outage != 0 {
		since := time.Unix(0, job.outage)
		l.out.Events = append(l.out.Events, FeedSilence(since, since.Add(l.config.FeedPatience()), false))
		l.out.Events = append(l.out.Events, FeedSilence(since, p.Time(), true))
	}
	if l.config.Silence > 0 {
		if o := l.roster.byName[p.Object]; o != nil {
			l.checkSilence(o, l.silences.pulse.last, &l.out)
		}
	}
	l.take(p, l.checked(p.Object, &l.out), l.silences.pulse.last, &l.out)
}

// sweep does for a file what ticks do for a live feed: it ends the trips that the fleet has left behind.
func (f *Fleet) sweep(out *Output) {
	open, objects := 0, 0
	for i := range f.lanes {
		open, objects = open+f.lanes[i].open, objects+len(f.lanes[i].roster.objects)
	}
	if !f.clock.sweepDue(open, objects) {
		return
	}
	now := f.clock.read(objects)
	f.each(out, func(l *lane) bool { return len(l.roster.objects) > 0 }, func(l *lane) {
		l.checkAllSilences(f.pulse, f.feed)
		l.sweep(now, unlimited, &l.out)
		l.rankByTime()
	})
}

// shareLimits offers each lane all the room that is left, so a limit is never
// reached early, and is passed by no more than comes between two pauses.
func (f *Fleet) shareLimits() {
	objects, heldFixes := cmp.Or(f.config.MaxObjects, defaultMaxObjects), maxHeldFixes
	for i := range f.lanes {
		objects, heldFixes = objects-len(f.lanes[i].roster.objects), heldFixes-f.lanes[i].judge.held.fixes
	}
	for i := range f.lanes {
		l := &f.lanes[i]
		l.roster.maxObjects, l.judge.maxHeldFixes = len(l.roster.objects)+objects, l.judge.held.fixes+heldFixes
	}
}

// Drain is like [Shard.Drain].
func (f *Fleet) Drain(out *Output) {
	f.each(out, everyLane, func(l *lane) {
		l.checkAllSilences(f.pulse, f.feed)
		l.Drain(&l.out)
		l.rankByTime()
	})
}

func (l *lane) checkAllSilences(fleet pulse, feed feedLog) {
	l.silences.pulse, l.rules.feed = fleet, feed
	for i := len(l.roster.objects) - 1; i >= 0; i-- {
		o := l.roster.objects[i]
		l.checkSilence(o, fleet.last, &l.out)
		l.checkRules(o, &l.out)
	}
}

// rankByTime orders events by their end, but never against their object's own order.
func (l *lane) rankByTime() {
	latest := map[string]int64{}
	for i := range l.out.Events {
		event := &l.out.Events[i]
		rank, seen := latest[event.Object]
		if !seen || event.End.UnixNano() > rank {
			rank = event.End.UnixNano()
		}
		latest[event.Object], l.ranks = rank, append(l.ranks, rank)
	}
}

func everyLane(*lane) bool { return true }

// each works on the chosen lanes, on all cores, and then gathers their output.
func (f *Fleet) each(out *Output, chosen func(*lane) bool, work func(*lane)) {
	f.busy = f.busy[:0]
	for i := range f.lanes {
		if chosen(&f.lanes[i]) {
			f.busy = append(f.busy, &f.lanes[i])
		}
	}
	var next atomic.Int32
	share := func() {
		for i := int(next.Add(1)); i <= len(f.busy); i = int(next.Add(1)) {
			work(f.busy[i-1])
		}
	}
	var helpers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(f.busy)) - 1 {
		helpers.Go(share)
	}
	share()
	helpers.Wait()
	f.gather(out)
}

func (f *Fleet) gather(out *Output) {
	f.order = f.order[:0]
	for _, l := range f.busy {
		for event, rank := range l.ranks {
			f.order = append(f.order, ranked{rank, l, event})
		}
	}
	slices.SortStableFunc(f.order, func(a, b ranked) int {
		return cmp.Or(cmp.Compare(a.rank, b.rank), strings.Compare(a.object(), b.object()))
	})
	for _, r := range f.order {
		out.Events = append(out.Events, r.lane.out.Events[r.event])
	}
	for _, l := range f.busy {
		out.addAllButEvents(&l.out)
		l.out.Reset()
		l.ranks = l.ranks[:0]
	}
}

func (r ranked) object() string { return r.lane.out.Events[r.event].Object }

func (out *Output) addAllButEvents(other *Output) {
	out.Samples = append(out.Samples, other.Samples...)
	out.Fixes += other.Fixes
	out.Unheld += other.Unheld
	out.SharedID = cmp.Or(out.SharedID, other.SharedID)
	for reason, n := range other.Drops {
		count(&out.Drops, reason, n)
	}
	for cause, n := range other.Endings {
		count(&out.Endings, cause, n)
	}
	for verdict, n := range other.Verdicts {
		out.Verdicts[verdict] += n
	}
}
