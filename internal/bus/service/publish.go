package service

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/modelstore"
	"offcourse/internal/bus/topic"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/sample"
)

var errPinned = errors.New("a model has been pinned")

// catchUpOnModels returns the models topic with all that has been written to it so far.
func (t *trainer) catchUpOnModels(ctx context.Context) (models, error) {
	ends, err := topic.Ends(ctx, t.client, t.topics.Models)
	if err != nil {
		return models{}, err
	}
	return t.awaitModels(ctx, func(m models) bool { return m.Offset >= ends[0] })
}

// takeOver waits to see all that the last trainer wrote, or this one might count on chunks that are gone.
func (t *trainer) takeOver(ctx context.Context) error {
	stored, err := t.catchUpOnModels(ctx)
	if err != nil {
		return err
	}
	t.erased = stored.Progress.Erased
	t.told = stored.Teaching
	t.outcomes = maps.Clone(t.told.Outcomes)
	if stored.model != nil && t.samplesID().differs(stored.Progress.Samples) {
		t.log.Warn().Msgf("%s is not the topic that the model was learnt from; it starts from the trips of the model", t.topics.Samples)
		if err := t.seed(ctx, stored.model); err != nil {
			return err
		}
	}
	if _, pinned := stored.Pinned(); pinned {
		return nil
	}
	return t.resume(ctx, stored)
}

// resume makes the stored model agree with this scorer's flags.
func (t *trainer) resume(ctx context.Context, stored models) error {
	t.lastFit = time.Now()
	t.exclude(stored.Excluded)
	switch {
	case t.overrides(stored.Contents):
		return t.adopt(ctx, t.config.Model)
	case stored.model == nil:
		return nil
	}
	t.lastFit = stored.Manifest.Published
	t.sample.Fitted(stored.model)
	t.unlearn(stored.Manifest.Published)
	if slices.Equal(stored.Manifest.Excluded, t.excluded) && (t.config.Model != nil || stored.Manifest.Settings == t.settings()) {
		return nil
	}
	if t.frozen() {
		t.log.Warn().Msg("the stored model was fitted with other settings; they stay in force while --refit-every is 0")
		return nil
	}
	t.log.Info().Msg("the stored model was fitted with other settings; fitting again")
	return t.fit(ctx)
}

// obey acts on the operator's orders.
func (t *trainer) obey(ctx context.Context) error {
	if err := t.erase(ctx); err != nil {
		return err
	}
	stored := t.models.Get()
	pin, pinned := stored.Pinned()
	was := t.pinned
	switch t.pinned = pinned; {
	case pinned && pin.Model != stored.Manifest.Model:
		t.log.Info().Msgf("model %s is pinned; there are no refits until it is released", pin.Model)
		return t.switchTo(ctx, pin)
	case was && !pinned:
		t.log.Info().Msg("the pin is released")
		return t.resume(ctx, stored)
	case !pinned && !slices.Equal(stored.Excluded, t.excluded):
		if t.exclude(stored.Excluded); t.frozen() {
			t.adviceLog.Warn().Msg("a period is left out by a refit, and --refit-every is 0")
		}
	}
	return nil
}

func (t *trainer) exclude(periods []sample.Period) {
	t.excluded = periods
	t.sample.Exclude(periods)
}

// settings names the options that models are fitted with.
func (t *trainer) settings() string { return fingerprint(t.config.Fit) }

// adopt publishes a given model.
func (t *trainer) adopt(ctx context.Context, given *model.Model) error {
	adopted, err := t.withoutForgotten(ctx, given)
	if err != nil {
		t.log.Warn().Err(err).Msgf("model %s is not used, as it cannot be fitted without the objects that were forgotten", given.ID())
		return ctx.Err()
	}
	if err := t.seed(ctx, adopted); err != nil {
		return err
	}
	t.sample.Fitted(adopted)
	t.unlearn(time.Time{})
	manifest := modelstore.Manifest{Origin: given.ID()}
	if adopted != given {
		manifest.StandsFor = given.ID()
	}
	return t.publish(ctx, adopted, manifest)
}

// seed has a model's trips join the sample, or the first refit would forget them.
func (t *trainer) seed(ctx context.Context, m *model.Model) error {
	if t.frozen() {
		return nil
	}
	var records []*kgo.Record
	for _, entry := range m.History() {
		records = append(records, t.sampleRecord(sample.Thinned(entry)))
	}
	if err := t.write(ctx, records); err != nil {
		return err
	}
	return t.reader.CatchUp(ctx, t.read)
}

// write is for records that need no transaction, and so hold up no alert.
func (s *session) write(ctx context.Context, records []*kgo.Record) error {
	if err := s.client.ProduceSync(ctx, records...).FirstErr(); err != nil {
		return fmt.Errorf("writing to %s: %w", records[0].Topic, err)
	}
	return nil
}

// fit leaves the last model in place if it cannot make a new one.
func (t *trainer) fit(ctx context.Context) error {
	began := time.Now()
	fitting, stop := t.until(ctx, errPinned, func(m models) bool { _, pinned := m.Pinned(); return pinned })
	fitted, err := t.refit(fitting)
	overruled := errors.Is(context.Cause(fitting), errPinned)
	stop()
	t.lastFit = time.Now()
	switch {
	case ctx.Err() != nil || overruled:
		t.sample.Abandon()
		return ctx.Err()
	case err != nil:
		t.metrics.refits.WithLabelValues("failed").Inc()
		t.log.Warn().Err(err).Int("trips", t.sample.Len()).Msg("no new model")
		t.sample.Abandon()
		return nil
	}
	t.metrics.refitDuration.Observe(time.Since(began).Seconds())
	last := t.models.Get().Manifest
	manifest := modelstore.Manifest{Origin: last.Origin, Changes: last.ChangesWith(t.sample.Changes(), time.Now().UTC())}
	if err := t.publish(ctx, fitted, manifest); err != nil {
		return err
	}
	t.sample.Fitted(fitted)
	t.noteLearnt()
	t.metrics.refits.WithLabelValues("published").Inc()
	return nil
}

// publish completes a manifest that says where the model comes from.
func (t *trainer) publish(ctx context.Context, next *model.Model, manifest modelstore.Manifest) error {
	pieces := next.Pieces()
	if err := t.write(ctx, t.models.Get().Upload(t.topics.Models, pieces)); err != nil {
		return err
	}
	t.newest.Store(next)
	t.adviseGroups(next)
	manifest.Model, manifest.Published, manifest.Trips = next.ID(), time.Now().UTC(), next.Len()
	manifest.Settings, manifest.Excluded = t.settings(), t.excluded
	return t.switchTo(ctx, manifest.Describe(pieces))
}

// switchTo returns once this scorer has switched to the model.
func (t *trainer) switchTo(ctx context.Context, next modelstore.Manifest) error {
	err := t.commit(ctx, func() []*kgo.Record { return t.models.Get().Switch(t.topics.Models, next) })
	if err == nil {
		_, err = t.awaitModels(ctx, func(m models) bool { return m.Manifest.Published.Equal(next.Published) })
	}
	return err
}
