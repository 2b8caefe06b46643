package service

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"offcourse/internal/bus/modelstore"
	"offcourse/internal/judge/model"
)

var errDoneElsewhere = errors.New("the job is no longer open")

// refit deals the parts that have changed to the partitions in turn, so the consumer
// group shares them out as it does the points. The trainer fits those of its own
// partitions, and then those that have not come back, from the end that the others
// reach last. So it never waits for a scorer that is slow, dead or of an older release.
func (t *trainer) refit(ctx context.Context) (*model.Model, error) {
	trips, changed := t.sample.Take()
	current, settings := t.models.Get().model, t.config.Fit
	jobs, err := safely(func() ([]*model.Job, error) { return model.Plan(current, trips, changed, settings) })
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(jobs, func(a, b *model.Job) int { return b.Fixes() - a.Fixes() })
	names := map[*model.Job]string{}
	for i, job := range jobs {
		if partition := int32(i % t.partitions); job.Kept == nil && partition != leadPartition && t.workers.Get()[partition] == nil {
			asked := modelstore.NewJob(partition, settings, job.Piece())
			if err := t.write(ctx, asked.Ask(t.topics.Models)); err != nil {
				return nil, err
			}
			names[job] = asked.Name
		}
	}
	order := slices.Sorted(maps.Values(names))
	turn := func(job *model.Job) int { return (len(order) - slices.Index(order, names[job])) % (len(order) + 1) }
	slices.SortStableFunc(jobs, func(a, b *model.Job) int { return turn(a) - turn(b) })

	next, err := model.Complete(current, jobs, settings, func(job *model.Job) (*model.Part, error) {
		fitting, stop := t.until(ctx, errDoneElsewhere, func(m models) bool { return m.result(names[job]) != nil })
		defer stop()
		if t.models.Get().result(names[job]) == nil {
			if part, err := t.fitPart(fitting, job, settings); err == nil || !errors.Is(context.Cause(fitting), errDoneElsewhere) {
				return part, err
			}
		}
		if fitted := t.models.Get().result(names[job]); fitted != nil {
			return model.ReadPart(*fitted)
		}
		return nil, errDoneElsewhere // another trainer has taken over
	})
	if err == nil && current != nil {
		next.Succeed(current)
	}
	return next, err
}

func (m models) job(name string) (job modelstore.Job, posted bool) {
	if i := slices.IndexFunc(m.Jobs, func(j modelstore.Job) bool { return j.Name == name }); i >= 0 {
		return m.Jobs[i], true
	}
	return job, false
}

func (m models) result(name string) *model.Piece {
	job, _ := m.job(name)
	return job.Fitted
}

// takeJobs fits the parts that the trainer has dealt to this scorer's partitions.
func (s *session) takeJobs(ctx context.Context) error {
	tried := map[string]bool{}
	for ctx.Err() == nil {
		stored, storedChanged := s.models.Watch()
		workers, workersChanged := s.workers.Watch()
		maps.DeleteFunc(tried, func(name string, _ bool) bool { _, posted := stored.job(name); return !posted })
		next := slices.IndexFunc(stored.Jobs, func(j modelstore.Job) bool {
			return j.Fitted == nil && !tried[j.Name] && workers[j.Partition] != nil
		})
		// A trainer deals its own partitions nothing, and does by itself what they have gained since.
		if next >= 0 && workers[leadPartition] == nil {
			tried[stored.Jobs[next].Name] = true
			s.do(ctx, stored.Jobs[next])
			continue
		}
		select {
		case <-ctx.Done():
		case <-storedChanged:
		case <-workersChanged:
		}
	}
	return nil
}

// do leaves a job that fails to the trainer, which will tell why.
func (s *session) do(ctx context.Context, asked modelstore.Job) {
	fitting, stop := s.until(ctx, errDoneElsewhere, func(m models) bool {
		job, posted := m.job(asked.Name)
		return !posted || job.Fitted != nil
	})
	defer stop()
	var part *model.Part
	asked.Settings.Rules = s.config.Ruleset
	job, err := model.ReadJob(asked.Trips)
	if err = errors.Join(err, asked.Settings.Validate()); err == nil {
		part, err = s.fitPart(fitting, job, asked.Settings)
	}
	if err == nil {
		err = s.write(ctx, asked.Answer(s.topics.Models, part.Piece()))
	}
	s.log.Debug().Err(err).Str("job", asked.Name).Msg("took a job")
}

func (s *session) fitPart(ctx context.Context, job *model.Job, settings model.Settings) (*model.Part, error) {
	part, err := safely(func() (*model.Part, error) { return job.Fit(besideScoring(ctx, s.models.Get().model), settings) })
	if err == nil {
		s.metrics.partsFitted.Inc()
	}
	return part, err
}

// safely turns a panic into an error. The sample is stored, so one that
// crashed this scorer would crash each successor too, and scoring with them.
func safely[T any](fit func() (T, error)) (_ T, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the fit crashed: %v", cause)
		}
	}()
	return fit()
}
