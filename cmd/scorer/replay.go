package main

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/rs/zerolog"

	"offcourse/internal/base/text"
	"offcourse/internal/base/zone"
	"offcourse/internal/desk/basemap"
	"offcourse/internal/input/cutting"
	"offcourse/internal/input/feed"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/replay"
	"offcourse/internal/program/cli"
	"offcourse/window"
)

type replayCommand struct {
	startFlags
	answersFlag
	excludeFlag
	outputFlags
	Sort bool `help:"Read everything into memory first, and replay it in order of time."`
	rulesFlag
	zone.Flag
	Map basemap.Flag `embed:""`
	modelFlags
	engineFlags
	historyFlags
}

func (replayCommand) Help() string {
	return `The engine of "run", without a broker. It sees each fix once, in file order, and never looks ahead,
so it shows what the service would have said. The same input and flags give the same output.

Examples:

    scorer replay this-week.csv --model fleet.model
    scorer replay archive/ --emit all --output jsonl > verdicts.jsonl`
}

func (c *replayCommand) Run(ctx context.Context, env *cli.Env) error {
	config, err := c.replayConfig(ctx, env)
	if err != nil {
		return err
	}
	config.CountEffects = true
	places, err := c.places(env, c.Flag, c.Map)
	if err != nil {
		return err
	}
	defer places.Basemap.Close()
	var summary replay.Summary
	out, err := c.open(env, places, func() *model.Model { return summary.Model })
	if err != nil {
		return err
	}
	summary, err = replay.Run(ctx, c.source(env), out, config)
	if summary.Fixes > 0 {
		logSummary(env.Log, summary)
	}
	if summary.Effects != nil && err == nil {
		warnOfUnmatched(env.Log, config.Engine.Ruleset)
		logEffects(env.Log, summary.Effects)
	}
	return errors.Join(err, out.Close())
}

func (c *replayCommand) replayConfig(ctx context.Context, env *cli.Env) (replay.Config, error) {
	config := replay.Config{
		RefitEvery:  c.RefitEvery,
		UsualAfter:  c.usualAfter(),
		Excluded:    c.Exclude,
		ModelMemory: c.modelBytes(),
		Log:         env.Log,
	}
	rules, err := c.rules()
	if err != nil {
		return config, err
	}
	if config.Engine, err = c.config(rules, c.all()); err != nil {
		return config, err
	}
	if config.Engine.Ruleset, err = c.ruleset(c.Flag, env.Log); err != nil {
		return config, err
	}
	answers, err := c.readAnswers()
	if err != nil {
		return config, err
	}
	if config.Lessons = answers.Lessons(); len(config.Lessons) > 0 && c.RefitEvery == 0 {
		env.Log.Warn().Msg("verdicts teach by a refit, and --refit-every is 0")
	}
	config.Model, config.Settings, err = c.start(ctx, env, c.modelFlags)
	return config, err
}

func (c *replayCommand) source(env *cli.Env) replay.Source {
	return func(ctx context.Context, use func(*window.Point) error) error {
		if c.Sort {
			return c.eachSorted(ctx, env, use)
		}
		var order feed.Order
		err := c.each(ctx, env, func(p *window.Point) error {
			order.See(p)
			return use(p)
		})
		switch {
		case order.Backwards():
			env.Log.Warn().Msg("the fixes are not in order of time, so many may have come too late: add --sort")
		case order.ByObject():
			env.Log.Warn().Msg("the input holds one object after another, so the first were judged without the others: add --sort")
		}
		return err
	}
}

func (c *replayCommand) eachSorted(ctx context.Context, env *cli.Env, use func(*window.Point) error) error {
	var points []*window.Point
	if err := c.each(ctx, env, func(p *window.Point) error { points = append(points, new(*p)); return nil }); err != nil {
		return err
	}
	slices.SortStableFunc(points, func(a, b *window.Point) int { return cmp.Compare(a.UnixNano, b.UnixNano) })
	for _, p := range points {
		if err := use(p); err != nil {
			return err
		}
	}
	return nil
}

func logSummary(log zerolog.Logger, s replay.Summary) {
	for _, line := range cutting.Describe(s.Drops) {
		log.Info().Msg(line)
	}
	if s.SharedID != "" {
		log.Warn().Str("object", s.SharedID).Msg("two objects seem to use this id")
	}
	if s.Fits > 1 {
		log.Info().Msgf("fitted %d times, last %s", s.Fits, s.Model)
	}
	log.Info().Msgf("%d fixes, %s: %d anomalous, %d normal, %d not judged for having under %d fixes", s.Fixes,
		text.Count(s.Anomalous+s.Normal+s.TooShort+s.NoModel, "trip"), s.Anomalous, s.Normal, s.TooShort, model.MinFixes)
	switch {
	case s.NoModel > 0 && s.Model == nil:
		log.Warn().Msgf("%s not judged for want of a model (%v): give more input, or --model", text.Count(s.NoModel, "trip"), s.FitError)
	case s.NoModel > 0:
		log.Warn().Msgf("%s not judged for want of a model, which came too late: give --model", text.Count(s.NoModel, "trip"))
	}
}
