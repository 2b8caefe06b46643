package service

import (
	"context"
	"time"

	"offcourse/internal/base/await"
	"offcourse/internal/base/text"
)

const (
	// A wait is first told of after quietWait, and then ever more seldom.
	quietWait   = 5 * time.Second
	longestHush = 5 * time.Minute

	checkBrokers = "; check that enough brokers are up"
)

// tellWaits says in the log what keeps the scorer from working, for as long as something does.
func (s *Service) tellWaits(ctx context.Context) {
	var awaited string
	var since, tellAt time.Time
	for await.Pause(ctx, markInterval) {
		now := time.Now()
		if what := s.waitsFor(); what != awaited {
			awaited, since, tellAt = what, now, now.Add(quietWait)
		}
		if awaited != "" && now.After(tellAt) {
			waited := now.Sub(since)
			s.log.Warn().Msgf("has waited %s for %s", text.Duration(waited), awaited)
			tellAt = now.Add(min(2*waited, longestHush))
		}
	}
}

// waitsFor returns "" if the scorer is at work.
func (s *Service) waitsFor() string {
	session := s.current.Load()
	if session == nil {
		return s.settingUp.Get()
	}
	switch h := s.health(); {
	case !session.joined.Load():
		return "Kafka's coordinator to let it into the consumer group " + s.topics.Prefix + checkBrokers
	case !session.models.Get().loaded:
		return "the model in " + s.topics.Models
	case h.restoring > 0:
		return "its open trips to be read from " + s.topics.State
	case h.uncommitted > quietWait:
		return "its work to be committed" + checkBrokers
	}
	return ""
}
