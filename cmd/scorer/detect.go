package main

import (
	"context"
	"errors"
	"offcourse/internal/base/zone"
	"offcourse/internal/desk/basemap"

	"offcourse/internal/base/text"
	"offcourse/internal/judge/model"
	"offcourse/internal/program/cli"
	"offcourse/sink"
)

type detectCommand struct {
	outputFlags
	zone.Flag
	Map basemap.Flag `embed:""`
	modelFlags
	historyFlags
}

func (detectCommand) Help() string {
	return `Each trip is judged by all the others. The strangest comes first, followed by its stretches.

Examples:

    scorer detect fleet.csv
    scorer detect fleet.csv --output html --zones depots.geojson --basemap coast.geojson > report.html`
}

func (c *detectCommand) Run(ctx context.Context, env *cli.Env) error {
	settings, err := c.settings()
	if err != nil {
		return err
	}
	places, err := c.places(env, c.Flag, c.Map)
	if err != nil {
		return err
	}
	defer places.Basemap.Close()
	trips, err := c.loadWithRests(ctx, env)
	if err != nil {
		return err
	}
	fitted, outcomes, err := model.Detect(ctx, trips, settings)
	if err != nil {
		return err
	}
	env.Log.Info().Msg(fitted.String())
	out, err := c.open(env, places, func() *model.Model { return fitted })
	if err != nil {
		return err
	}
	if err := errors.Join(c.write(out, outcomes), out.Close()); err != nil {
		return err
	}
	verdicts := map[model.Verdict]int{}
	for _, outcome := range outcomes {
		verdicts[outcome.Verdict]++
	}
	env.Log.Info().Msgf("%s: %d anomalous, %d normal, %d not judged for having under %d fixes",
		text.Count(len(outcomes), "trip"), verdicts[model.Anomalous], verdicts[model.Normal], verdicts[model.Unjudged], model.MinFixes)
	return nil
}

func (c *detectCommand) write(out sink.Sink, outcomes []model.Outcome) error {
	for _, outcome := range outcomes {
		if outcome.Verdict == model.Unjudged || outcome.Verdict == model.Normal && !c.all() {
			continue
		}
		for _, event := range append([]sink.Event{outcome.Trip}, outcome.Stretches...) {
			if err := out.Write(event); err != nil {
				return err
			}
		}
	}
	return nil
}
