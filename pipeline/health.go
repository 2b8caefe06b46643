package pipeline

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"offcourse/internal/cutting"
	"offcourse/internal/model"
	"offcourse/internal/status"
	"offcourse/window"
)

var verdictNames = [...]string{model.Unjudged: "unjudged", model.Normal: "normal", model.Anomalous: "anomalous"}

// health is how a scorer is at one moment, for /readyz, the gauges and the status topic.
type health struct {
	status.Health
	ready              bool
	restoring, scoring int64 // partitions
	modelTrips         int
	alertRate          float64
	feedIdle           time.Duration
}

// A standing is what a worker last committed, for other goroutines to read.
type standing struct {
	position   int64
	open, held int64
	// reached is a time before which all that arrived has been scored.
	reached time.Time
}

func (s *Service) health() health {
	h := health{Health: status.Health{State: status.Restoring, Scorers: 1}}
	s.totals.fill(&h.Health)
	session := s.current.Load()
	if session == nil {
		return h
	}
	models, mark := session.models.Get(), session.marks.Get()
	for partition, w := range session.workers.Get() {
		now := w.standing.Load()
		if now == nil {
			continue
		}
		h.scoring++
		h.OpenTrips += now.open
		h.HeldTrips += now.held
		h.LagSeconds = max(h.LagSeconds, time.Since(now.reached).Seconds())
		if mark != nil {
			h.Lag += max(0, mark.ends[partition]-now.position)
		}
	}
	if mark != nil {
		h.feedIdle = mark.at.Sub(mark.quietSince)
	}
	h.Have, h.Need = models.Progress.Have, models.Progress.Need
	h.restoring = max(0, session.owned.Load()-h.scoring)
	h.ready = session.joined.Load() && models.loaded && h.restoring == 0
	if h.ready {
		h.State = status.Learning
	}
	if m := models.model; m != nil {
		h.Model, h.ModelPublished, h.modelTrips, h.alertRate = m.ID(), models.Manifest.Published, len(m.Trips()), m.Settings().AlertRate
		if h.ready {
			h.State = status.Scoring
		}
	}
	return h
}

// report keeps the status topic up to date. A report that cannot be written is not worth a retry.
func (s *session) report(ctx context.Context) error {
	before, then := s.health(), time.Now()
	for wait := markInterval; ; wait = min(2*wait, status.Interval) {
		if pause(ctx, wait); ctx.Err() != nil {
			return nil
		}
		h, now := s.health(), time.Now()
		h.FixesPerSecond = float64(h.Fixes-before.Fixes) / now.Sub(then).Seconds()
		before, then = h, now
		if s.client.BufferedProduceRecords() == 0 {
			s.client.TryProduce(ctx, h.Record(s.topics.Status, s.id), nil)
		}
	}
}

func (s *session) signOff(ctx context.Context) {
	s.client.TryProduce(ctx, status.Health{State: status.Offline}.Record(s.topics.Status, s.id), nil)
	_ = s.client.Flush(ctx) // an unreported scorer soon counts as gone anyway
}

// counts are what some batches did.
type counts struct {
	fixes    int
	verdicts [len(verdictNames)]int
	// These count by event type, and by reason.
	alerts, drops, rejects map[string]int
}

// totals are the counts of all that a scorer has committed. They are safe for concurrent use.
type totals struct {
	mu sync.Mutex
	counts
	open, held int64 // when the last session ended
}

func (t *totals) add(c counts) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.fixes += c.fixes
	for verdict, n := range c.verdicts {
		t.verdicts[verdict] += n
	}
	t.alerts, t.drops, t.rejects = addCounts(t.alerts, c.alerts), addCounts(t.drops, c.drops), addCounts(t.rejects, c.rejects)
}

func addCounts[N int | int64](sum map[string]N, more map[string]int) map[string]N {
	if sum == nil {
		sum = map[string]N{}
	}
	for name, n := range more {
		sum[name] += N(n)
	}
	return sum
}

func (t *totals) leave(open, held int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.open, t.held = open, held
}

func (t *totals) fill(h *status.Health) {
	t.mu.Lock()
	defer t.mu.Unlock()
	h.Fixes, h.Drops, h.Rejects = int64(t.fixes), addCounts(h.Drops, t.drops), addCounts(h.Rejects, t.rejects)
}

func (t *totals) summary() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	lines := []string{fmt.Sprintf("%d fixes; trips: %d normal, %d anomalous, %d unjudged",
		t.fixes, t.verdicts[model.Normal], t.verdicts[model.Anomalous], t.verdicts[model.Unjudged])}
	if t.held > 0 {
		lines = append(lines, fmt.Sprintf("%d finished trips are not judged, as there is no model yet; they are kept in Kafka", t.held))
	}
	if t.open > 0 {
		lines = append(lines, fmt.Sprintf("%d trips are still under way; they are kept in Kafka", t.open))
	}
	lines = append(lines, cutting.Describe(window.Drops(t.drops))...)
	for _, reason := range slices.Sorted(maps.Keys(t.rejects)) {
		lines = append(lines, fmt.Sprintf("%d rejected as %s: see the rejects topic", t.rejects[reason], reason))
	}
	return strings.Join(lines, "\n")
}
