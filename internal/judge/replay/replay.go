// Package replay drives the engine from a file, as the service does from Kafka.
//
// Each point is seen once and in order, and nothing looks ahead. Time is the
// fixes' own, and the stream waits for each fit, so the same input gives the same
// events on any machine.
package replay

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"offcourse/internal/judge/engine"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/regions"
	"offcourse/internal/judge/sample"
	"offcourse/sink"
	"offcourse/window"
)

// A Source calls use for each point until that fails. The point may be overwritten afterwards.
type Source func(ctx context.Context, use func(*window.Point) error) error

// Config says how to replay.
type Config struct {
	Engine engine.Config
	// Model is the one to start from, or nil to learn from nothing.
	Model    *model.Model
	Settings model.Settings
	// RefitEvery is in the fixes' own time. 0 freezes the first model.
	RefitEvery time.Duration
	// UsualAfter is how long a change must last to be learnt, if sample.DefaultUsualAfter does not suit.
	UsualAfter time.Duration
	// ModelMemory is how many bytes the model's open parts may take, if model.DefaultMemory does not suit.
	ModelMemory int64
	// Lessons are people's answers, and Excluded the periods left out of learning.
	Lessons  []sample.Lesson
	Excluded []sample.Period
	// CountEffects asks for Summary.Effects. That doubles the work if a rule switches alerts off.
	CountEffects bool
	Log          zerolog.Logger

	// fitter is model.Refit, except in tests.
	fitter fitter
}

type fitter func(context.Context, *model.Model, []sample.Entry, []regions.Cell, model.Settings) (*model.Model, error)

// A Summary tells what became of the input.
type Summary struct {
	Fixes int
	Drops window.Drops
	// Trips by outcome. TooShort and NoModel ones were not judged.
	Normal, Anomalous, TooShort, NoModel int
	SharedID                             string
	Fits                                 int
	// Model is the last one. If it is nil, FitError tells why.
	Model    *model.Model
	FitError error
	// Effects is nil unless it was asked for, and there are rules.
	Effects *Effects
}

type run struct {
	Config
	sink    sink.Sink
	tally   *tally // nil unless the effects of rules are counted
	fleet   *engine.Fleet
	sample  *sample.Sample
	out     engine.Output // counts add up over the whole run
	summary Summary
	lastFit time.Time // by the fleet's clock
	// toldUpTo is when the latest change that was logged became usual.
	toldUpTo time.Time
}

// Run replays the source into the sink, which it does not close. If the source
// fails or ctx ends, it still closes every alert before it returns the error.
func Run(ctx context.Context, source Source, to sink.Sink, config Config) (Summary, error) {
	if err := errors.Join(config.Engine.Validate(), config.Settings.Validate()); err != nil {
		return Summary{}, err
	}
	config.Engine.ColdStart = config.Model == nil && config.RefitEvery > 0
	if config.fitter == nil {
		config.fitter = model.Refit
	}
	r, err := newRun(ctx, to, config)
	if err != nil {
		return Summary{}, err
	}
	runs, err := r.withComparison(ctx, config)
	if err != nil {
		return Summary{}, err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	in := startIntake(ctx, source)
	defer in.close()
	for points := in.next(ctx); len(points) > 0; points = in.next(ctx) {
		for _, each := range runs {
			if err := each.add(ctx, points); err != nil {
				return r.summarise(), err
			}
		}
	}
	for _, each := range runs {
		err = cmp.Or(err, each.finish(ctx))
	}
	if r.summary.Model != nil {
		for _, failure := range r.summary.Model.Failures() {
			r.Log.Error().Err(failure).Msg("the trips of a region were not judged")
		}
	}
	if r.tally != nil {
		r.summary.Effects = r.tally.compare(runs[len(runs)-1].tally)
	}
	return r.summarise(), cmp.Or(err, ctx.Err(), in.err)
}

func newRun(ctx context.Context, to sink.Sink, config Config) (_ *run, err error) {
	config.Settings.Rules = config.Engine.Ruleset
	if config.Model != nil {
		if config.Model, err = config.Model.Under(ctx, config.Engine.Ruleset); err != nil {
			return nil, err
		}
	}
	r := &run{Config: config, sink: to, fleet: engine.NewFleet(config.Engine), sample: sample.New(config.UsualAfter)}
	r.sample.Teach(config.Lessons)
	r.sample.Exclude(config.Excluded)
	if config.Model != nil {
		r.use(config.Model)
	}
	if config.Model != nil && config.RefitEvery > 0 {
		for _, record := range config.Model.History() {
			r.sample.Add(record)
		}
	}
	return r, nil
}

func (r *run) add(ctx context.Context, points []window.Point) error {
	for len(points) > 0 && ctx.Err() == nil {
		taken, paused := r.fleet.Add(points, &r.out)
		if points = points[taken:]; paused {
			r.learn(ctx)
		}
		if err := r.emit(); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) learn(ctx context.Context) {
	r.collect()
	// Nobody is waiting for a first model, so time alone is no reason to fit a poor one.
	if r.lastFit.IsZero() || r.summary.Model == nil {
		r.lastFit = r.fleet.Now()
	}
	if r.sample.Due(r.fleet.Now().Sub(r.lastFit).Abs(), r.RefitEvery) {
		r.fit(ctx)
	}
}

func (r *run) collect() {
	offers := r.out.Samples
	if r.summary.Model == nil || r.RefitEvery > 0 {
		slices.SortFunc(offers, func(a, b sample.Entry) int {
			return cmp.Or(history.Compare(&a, &b), cmp.Compare(a.Last().UnixNano, b.Last().UnixNano))
		})
		for _, entry := range offers {
			r.sample.Add(entry)
		}
	}
	r.out.Samples = slices.Delete(offers, 0, len(offers))
}

// fit leaves the last model in place if it fails.
func (r *run) fit(ctx context.Context) {
	records, changed := r.sample.Take()
	fitted, err := r.fitter(ctx, r.summary.Model, records, changed, r.Settings)
	r.lastFit, r.summary.FitError = r.fleet.Now(), err
	if err != nil {
		if ctx.Err() == nil {
			r.Log.Warn().Err(err).Int("trips", r.sample.Len()).Msg("a fit failed; it is tried again when there are more trips")
		}
		return
	}
	level := zerolog.DebugLevel
	if r.summary.Model == nil {
		level = zerolog.InfoLevel
	}
	r.Log.WithLevel(level).Msgf("fitted %s", fitted)
	r.summary.Fits++
	r.tellChanges()
	r.use(fitted)
}

// tellChanges says once of each change that it has become usual.
func (r *run) tellChanges() {
	for _, change := range r.sample.Changes() {
		if change.Usual.After(r.toldUpTo) {
			r.Log.Info().Msg(change.String())
		}
	}
	if changes := r.sample.Changes(); len(changes) > 0 {
		r.toldUpTo = changes[len(changes)-1].Usual
	}
}

func (r *run) use(m *model.Model) {
	m.LimitMemory(cmp.Or(r.ModelMemory, model.DefaultMemory))
	r.summary.Model = m
	r.fleet.SetModel(m, &r.out)
	if r.RefitEvery > 0 || r.Model == nil {
		r.sample.Fitted(m)
	}
}

func (r *run) finish(ctx context.Context) error {
	if r.collect(); r.summary.Model != nil && r.fleet.Held() > 0 && r.sample.Fittable() {
		r.fit(ctx) // the trips that wait for peers get all that there are
	}
	r.fleet.Drain(&r.out)
	if r.collect(); r.summary.Model == nil && r.sample.Fittable() {
		r.fit(ctx)
		r.fleet.Drain(&r.out)
	}
	return r.emit()
}

func (r *run) emit() error {
	for _, event := range r.out.Events {
		if r.tally != nil {
			r.tally.count(&event)
		}
		if err := r.sink.Write(event); err != nil {
			return err
		}
	}
	r.out.Events = slices.Delete(r.out.Events, 0, len(r.out.Events))
	return nil
}

func (r *run) summarise() Summary {
	s, verdicts := r.summary, r.out.Verdicts
	s.Fixes, s.Drops, s.SharedID = r.out.Fixes, r.out.Drops, r.out.SharedID
	s.Normal, s.Anomalous = verdicts[model.Normal], verdicts[model.Anomalous]
	s.TooShort, s.NoModel = verdicts[model.Unjudged]-r.out.Unheld, r.fleet.Held()+r.out.Unheld
	if s.Model == nil && s.FitError == nil {
		s.FitError = model.ErrTooLittle
	}
	return s
}
