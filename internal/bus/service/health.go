package service

import (
	"context"
	"time"

	"offcourse/internal/base/await"
	"offcourse/internal/bus/status"
)

// health is how a scorer is at one moment, for /readyz, the gauges and the status topic.
type health struct {
	status.Health
	ready              bool
	restoring, scoring int64 // partitions
	modelTrips         int
	parts, openParts   int
	openBytes          int64
	alertRate, pinned  float64
	rulesDiffer        float64
	feedIdle           time.Duration
	// uncommitted is how long the work of a partition has waited for a commit, at worst.
	uncommitted time.Duration
}

// A standing is what a worker last committed, for other goroutines to read.
type standing struct {
	position   int64
	open, held int64
	// reached is a time before which all that arrived has been scored.
	reached time.Time
}

func (s *Service) health() health {
	h := health{Health: status.Health{State: status.Restoring, Scorers: 1, Rules: s.config.Ruleset.Digest()}}
	if s.rulesDiffer.Load() {
		h.rulesDiffer = 1
	}
	s.totals.fill(&h.Health)
	session := s.current.Load()
	if session == nil || !session.joined.Load() {
		h.uncommitted = s.stalls.oldest()
	}
	if session == nil {
		return h
	}
	models, mark := session.models.Get(), session.marks.Get()
	for partition, w := range session.workers.Get() {
		h.uncommitted = max(h.uncommitted, s.stalls.age(partition))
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
		h.Model, h.ModelPublished, h.modelTrips, h.alertRate = m.ID(), models.Manifest.Published, m.Len(), m.Settings().AlertRate
		h.parts = len(m.Parts())
		if h.openParts, h.openBytes = m.Memory(); models.Pin == m.ID() {
			h.pinned = 1
		}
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
		if !await.Pause(ctx, wait) {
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
