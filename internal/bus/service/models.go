package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"sync"
	"time"

	"offcourse/internal/base/await"
	"offcourse/internal/base/parallel"
	"offcourse/internal/base/wire"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/judge/model"
)

const (
	// progressInterval spaces the log lines that say how learning goes.
	progressInterval = 2 * time.Second
	// adoptionWait is how long after its start a scorer gives another that trains to publish the model that both were given.
	adoptionWait = 5 * time.Second
)

// models is the model topic as this scorer sees it.
type models struct {
	modelstore.Contents
	// loaded is false until the topic has been read. Scoring sooner would pass for a cold start.
	loaded bool
	// model judges. It is the topic's, or while that has none the one that this scorer was given.
	model *model.Model
}

// followModels keeps every scorer on the model that the trainer last published.
func (s *session) followModels(ctx context.Context) error {
	var told time.Time
	return modelstore.Follow(ctx, s.options(), s.topics.Models, func(stored modelstore.Contents) (err error) {
		before, now := s.models.Get(), models{Contents: stored, loaded: true}
		if now.model, err = s.choose(stored, before.model); err != nil {
			return err
		}
		if now.model != before.model && now.model != nil {
			now.model.LimitMemory(s.config.ModelMemory)
		}
		s.models.Set(now)
		if strays := now.Strays - before.Strays; strays > 0 {
			s.metrics.strays.WithLabelValues(s.topics.Models).Add(float64(strays))
			s.rejectLog.Warn().Str("topic", s.topics.Models).Msg("skipping a record that offcourse did not write")
		}
		switch {
		case now.model != before.model && now.model != nil:
			s.log.Info().Msgf("scoring with %s", now.model)
		case now.model == nil && now.Progress.Need > 0 && now.Progress.Have != before.Progress.Have && time.Since(told) > progressInterval:
			told = time.Now()
			s.log.Info().Msgf("learning: %d of %d trips; finished trips are held until there is a model", now.Progress.Have, now.Progress.Need)
		}
		return nil
	})
}

// choose returns the model to judge by. Opening one is not free, so it prefers one that is at hand.
func (s *Service) choose(stored modelstore.Contents, current *model.Model) (*model.Model, error) {
	given := s.config.Model
	switch {
	case stored.Pieces == nil && stored.Erasures != nil:
		return nil, nil // the given one may hold what has been forgotten, until the trainer has seen to that
	case stored.Pieces == nil:
		return given, nil
	}
	for _, known := range []*model.Model{current, given, s.newest.Load()} {
		if known != nil && known.ID() == stored.Manifest.Model {
			return known, nil
		}
	}
	decoded, err := model.FromPiecesUnder(besideScoring(context.Background(), current), current, stored.Pieces, s.config.Ruleset)
	if err != nil && !errors.Is(err, wire.ErrNewer) {
		err = fmt.Errorf("%w: %w", modelstore.ErrDamaged, err)
	}
	s.newest.Store(decoded)
	return decoded, err
}

// overrides reports whether the given model must replace the stored one. It does
// so once: a restart with the same flags must not undo the refits since, or a pin.
func (s *Service) overrides(stored modelstore.Contents) bool {
	given := s.config.Model
	switch _, pinned := stored.Pinned(); {
	case given == nil || pinned:
		return false
	case s.frozen():
		return cmp.Or(stored.Manifest.StandsFor, stored.Manifest.Model) != given.ID()
	default:
		return stored.Manifest.Origin != given.ID()
	}
}

// awaitAgreedModel returns once a worker can begin. All scorers judge by the stored model, and only the
// trainer can replace that. If this scorer was given another, it waits a little for that to happen.
func (w *worker) awaitAgreedModel(ctx context.Context) error {
	if _, err := w.awaitModels(ctx, func(models) bool { return true }); err != nil {
		return err
	}
	deadline := w.started.Add(adoptionWait)
	if w.workers.Get()[leadPartition] != nil {
		deadline = time.Now().Add(trainerDeadline)
	}
	limited, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	_, _ = w.awaitModels(limited, func(m models) bool { return m.Pieces == nil || !w.overrides(m.Contents) })
	return ctx.Err()
}

// warnOfUnusedModel tells once that the given model is not the one in use.
func (s *session) warnOfUnusedModel(ctx context.Context) error {
	if !await.Pause(ctx, adoptionWait) {
		return nil
	}
	unused := func(m models) bool {
		return m.Pieces != nil && s.overrides(m.Contents) && s.workers.Get()[leadPartition] == nil
	}
	if stored, err := s.awaitModels(ctx, unused); err == nil {
		s.log.Warn().Msgf("--model gives model %s, but all scorers use the trainer's, which is %s; "+
			"the given one replaces it only if this scorer comes to train, so give all scorers the same --model",
			s.config.Model.ID(), stored.Manifest.Model)
	}
	return nil
}

func (s *Service) frozen() bool { return s.config.RefitEvery == 0 }

// awaitModels returns the models once they satisfy ready.
func (s *session) awaitModels(ctx context.Context, ready func(models) bool) (models, error) {
	for {
		now, changed := s.models.Watch()
		if now.loaded && ready(now) {
			return now, nil
		}
		select {
		case <-ctx.Done():
			return now, ctx.Err()
		case <-changed:
		}
	}
}

// until returns a context that ends, with the cause, once the models satisfy reached. The caller calls stop.
func (s *session) until(ctx context.Context, cause error, reached func(models) bool) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	var watching sync.WaitGroup
	watching.Go(func() {
		_, _ = s.awaitModels(ctx, reached)
		cancel(cause)
	})
	return ctx, func() { cancel(nil); watching.Wait() }
}

// besideScoring keeps a fit from delaying alerts, once there is a model to raise them.
func besideScoring(ctx context.Context, current *model.Model) context.Context {
	if current == nil {
		return ctx
	}
	return parallel.Sparing(ctx)
}

// fingerprint changes when the options do, and stays when a later version adds one that is not set.
func fingerprint(options model.Settings) string {
	options.Rules = nil // which are each scorer's own, and no part of a stored model
	var set []string
	for field, value := range reflect.ValueOf(options).Fields() {
		if !value.IsZero() {
			set = append(set, fmt.Sprintf("%s=%v", field.Name, value))
		}
	}
	return strings.Join(set, " ")
}
