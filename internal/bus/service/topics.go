package service

import (
	"context"

	"offcourse/internal/bus/topic"
)

// watchTopics ends the session if one of its topics is deleted. The next one makes it again.
func (s *session) watchTopics(ctx context.Context) error { return s.ids.Watch(ctx, s.client) }

// noteReplacements tells what was lost with each topic that is not the one of the last session.
func (s *Service) noteReplacements(found map[string]topic.Description) {
	losses := map[string]string{
		s.topics.Points:    "the fixes that had not been read are lost",
		s.topics.Anomalies: "its events are lost, so some alerts will close that nobody saw open",
		s.topics.Rejects:   "the rejected records are lost",
		s.topics.State:     "the open trips start afresh, and the alerts that were open will never close",
		s.topics.Samples:   "the sample starts again from the trips of the model",
		s.topics.Models:    "pins and excluded periods are lost, and the model is made again from --model or the sample",
		s.topics.Status:    "nothing that matters is lost",
	}
	for name, have := range found {
		replaced := s.metrics.topicsReplaced.WithLabelValues(name) // it starts at zero, so that its first rise shows
		if s.knownTopics.Replaced(name, have.ID) {
			replaced.Inc()
			s.log.Warn().Msgf("topic %s was deleted and has been made again: %s", name, losses[name])
		}
	}
	s.knownTopics = topic.IDsOf(found)
}
