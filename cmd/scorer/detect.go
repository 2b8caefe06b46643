package main

import (
	"context"
	"errors"
	"slices"

	"offcourse/internal/base/text"
	"offcourse/internal/base/zone"
	"offcourse/internal/desk/basemap"
	"offcourse/internal/input/cutting"
	"offcourse/internal/judge/engine"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/replay"
	"offcourse/internal/judge/rule"
	"offcourse/internal/program/cli"
	"offcourse/sink"
	"offcourse/window"
)

type detectCommand struct {
	outputFlags
	rulesFlag
	zone.Flag
	Map basemap.Flag `embed:""`
	modelFlags
	historyFlags
}

func (detectCommand) Help() string {
	return `Each trip is judged by all the others. The strangest comes first, followed by its stretches.
The alerts that rules raise come after the last trip.

Examples:

    scorer detect fleet.csv
    scorer detect fleet.csv --output html --zones depots.geojson --basemap coast.geojson > report.html`
}

func (c *detectCommand) Run(ctx context.Context, env *cli.Env) error {
	settings, err := c.settings()
	if err != nil {
		return err
	}
	if settings.Rules, err = c.ruleset(c.Flag, env.Log); err != nil {
		return err
	}
	places, err := c.places(env, c.Flag, c.Map)
	if err != nil {
		return err
	}
	defer places.Basemap.Close()
	var pile cutting.Pile
	trips, err := c.cut(ctx, env, &pile)
	if err != nil {
		return err
	}
	records, points := history.WithRests(trips, pile.Tracks()), pointsFor(settings.Rules, &pile)
	fitted, outcomes, err := model.Detect(ctx, records, settings)
	switch {
	case errors.Is(err, model.ErrTooLittle) && points != nil:
		env.Log.Warn().Msgf("%s not judged for want of a model (%v), so only the rules raise alerts", text.Count(len(trips), "trip"), err)
	case err != nil:
		return err
	default:
		env.Log.Info().Msg(fitted.String())
	}
	ruleAlerts, err := c.ruleAlerts(ctx, env, points, settings.Rules, fitted)
	if err != nil {
		return err
	}
	for i := range trips {
		settings.Rules.For(trips[i].Group, trips[i].Object) // so that it knows whom its rules match
	}
	warnOfUnmatched(env.Log, settings.Rules)
	out, err := c.open(env, places, func() *model.Model { return fitted })
	if err != nil {
		return err
	}
	if err := errors.Join(c.write(out, outcomes, ruleAlerts), out.Close()); err != nil {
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

// pointsFor returns nil unless a rule raises alerts, since points take four times the memory of a pile.
func pointsFor(rules *rule.Set, pile *cutting.Pile) []window.Point {
	if !slices.ContainsFunc(rules.Rules(), (*rule.Rule).Raises) {
		return nil
	}
	return pile.Points()
}

func (c *detectCommand) ruleAlerts(
	ctx context.Context, env *cli.Env, points []window.Point, rules *rule.Set, fitted *model.Model,
) ([]sink.Event, error) {
	if points == nil {
		return nil, nil
	}
	tripRules, err := c.rules()
	if err != nil {
		return nil, err
	}
	alerts, err := replay.RuleAlerts(ctx, points, engine.Config{Rules: tripRules, Ruleset: rules}, fitted)
	env.Log.Info().Msgf("the rules raise %s", text.Count(len(alerts), "alert"))
	return alerts, err
}

func (c *detectCommand) write(out sink.Sink, outcomes []model.Outcome, ruleAlerts []sink.Event) error {
	var events []sink.Event
	for _, outcome := range outcomes {
		if outcome.Verdict == model.Unjudged || outcome.Verdict == model.Normal && !c.all() {
			continue
		}
		events = append(append(events, outcome.Trip), outcome.Stretches...)
	}
	for _, event := range append(events, ruleAlerts...) {
		if err := out.Write(event); err != nil {
			return err
		}
	}
	return nil
}
