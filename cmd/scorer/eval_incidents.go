package main

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"offcourse/internal/analysis/eval"
	"offcourse/internal/analysis/labels"
	"offcourse/internal/base/text"
	"offcourse/internal/input/stamp"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/replay"
	"offcourse/internal/judge/sample"
	"offcourse/internal/program/cli"
	"offcourse/window"
)

// incidentFlags are those of eval that say how to replay real incidents.
type incidentFlags struct {
	LearnFrom []string      `placeholder:"FILE" sep:"none" help:"Start from a model fitted to this history. May be repeated."`
	Grace     time.Duration `default:"10m" help:"How long after an incident's end an alert still catches it."`
	replayFlags
}

func (f incidentFlags) warnIfGiven(env *cli.Env) {
	var untouched incidentFlags
	applyDefaults(&untouched)
	if !reflect.DeepEqual(f, untouched) {
		env.Log.Warn().Msg("flags of a replay, such as --model and --learn-from, have no effect unless --labels lists incidents")
	}
}

func (c *evalCommand) incidents(ctx context.Context, env *cli.Env, out *eval.Report, known *labels.File) (*evaluation, error) {
	switch f := c.Incidents; {
	case c.Grid:
		return nil, cli.Usagef("--grid ranks finished trips, so it needs labels of trips or none, and these are incidents")
	case f.Model != "" && len(f.LearnFrom) > 0:
		return nil, cli.Usagef("start from --model or from --learn-from, not from both")
	case f.Grace < 0:
		return nil, cli.Usagef("--grace must not be negative")
	}
	incidents, err := known.Incidents(stamp.Zone(c.Input.TimeZone))
	if err != nil {
		return nil, err
	}
	source, config, err := c.prepareReplay(ctx, env)
	if err != nil {
		return nil, err
	}
	review, err := eval.Replay(ctx, source, config, incidents, c.Incidents.Grace)
	if err != nil {
		return nil, err
	}
	logSummary(env.Log, review.Summary)
	if err := c.checkCoverage(env, review); err != nil {
		return nil, err
	}
	again := func(s model.Settings) (_ eval.Yield, err error) {
		other := config
		if other.Settings, other.Log = s, zerolog.Nop(); config.Model != nil {
			if other.Model, err = model.Refit(ctx, nil, config.Model.History(), nil, s); err != nil {
				return eval.Yield{}, err
			}
		}
		review, err := eval.Replay(ctx, source, other, incidents, c.Incidents.Grace)
		if err != nil {
			return eval.Yield{}, err
		}
		return review.Yield(), nil
	}
	return &evaluation{model: review.Summary.Model, yield: review.Yield(), again: again}, out.Review(review)
}

func (c *evalCommand) prepareReplay(ctx context.Context, env *cli.Env) (source replay.Source, config replay.Config, err error) {
	same := c.Incidents.replayOf(c.historyFlags, c.modelFlags)
	if config, err = same.replayConfig(ctx, env); err != nil {
		return nil, config, err
	}
	if past := c.historyFlags; len(c.Incidents.LearnFrom) > 0 {
		past.Files = c.Incidents.LearnFrom
		records, err := past.loadWithRests(ctx, env)
		if err == nil {
			config.Model, err = model.Refit(ctx, nil, sample.Select(records, config.Excluded...), nil, config.Settings)
		}
		if err != nil {
			return nil, config, fmt.Errorf("--learn-from: %w", err)
		}
		env.Log.Info().Msgf("starting from %s", config.Model)
	}
	if source = same.source(env); c.Compare {
		source, err = repeatable(ctx, source)
	}
	return source, config, err
}

// repeatable reads a source into memory, as standard input can be read only once.
func repeatable(ctx context.Context, once replay.Source) (replay.Source, error) {
	var points []window.Point
	err := once(ctx, func(p *window.Point) error {
		points = append(points, *p)
		points[len(points)-1].Extra = slices.Clone(p.Extra)
		return nil
	})
	return func(_ context.Context, use func(*window.Point) error) error {
		for i := range points {
			if err := use(&points[i]); err != nil {
				return err
			}
		}
		return nil
	}, err
}

func (c *evalCommand) checkCoverage(env *cli.Env, review *eval.Review) error {
	if len(review.Uncovered) == 0 {
		return nil
	}
	first := review.Uncovered[0]
	lack := fmt.Sprintf("the fixes lack the object or the time of %s in %s (the first is of %.80q, on line %d)",
		text.Count(len(review.Uncovered), "incident"), c.Labels, first.Object, first.Line)
	if len(review.Outcomes) == 0 {
		return fmt.Errorf("%s, and it lists no other", lack)
	}
	env.Log.Warn().Msg(lack + "; those are not counted")
	return nil
}
