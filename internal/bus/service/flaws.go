package service

import (
	"errors"
	"time"

	"offcourse/internal/base/wire"
	"offcourse/internal/judge/model"
)

// adviceInterval spaces the advice on groups, which would else come with every refit.
const adviceInterval = 24 * time.Hour

// checkParts tells once of each part of a model that has failed to open. A part is opened only when a trip needs it,
// so this follows each batch. If a later release wrote the part, the batch must not be committed: that release can judge its trips.
func (s *Service) checkParts(m *model.Model) error {
	if m == nil {
		return nil
	}
	for _, failure := range m.Failures() {
		if errors.Is(failure, wire.ErrNewer) {
			return failure
		}
		if _, told := s.failedParts.LoadOrStore(failure.Error(), true); !told {
			s.metrics.partsFailed.Inc()
			s.log.Error().Err(failure).Msg("the trips of a region go unjudged until its part is fitted again")
		}
	}
	return nil
}

// adviseGroups is for the trainer to call, as it has a new model's parts open anyway.
func (t *trainer) adviseGroups(m *model.Model) {
	if time.Since(t.advised) < adviceInterval {
		return
	}
	for _, line := range m.MixedKinds() {
		t.advised = time.Now()
		t.log.Warn().Msg(line)
	}
}
