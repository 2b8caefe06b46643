package main

import (
	"context"
	"fmt"

	"offcourse/internal/input/cutting"
	"offcourse/internal/input/feed"
	"offcourse/internal/judge/history"
	"offcourse/internal/program/cli"
	"offcourse/window"
)

// historyFlags are on every command that reads trips from files.
type historyFlags struct {
	Files []string      `arg:"" name:"file" help:"Files, folders or archives of fixes; - is standard input."`
	Input feed.Options  `embed:""`
	Trips cutting.Flags `embed:""`
}

// rules checks the flags, and returns the rules for cutting trips.
func (f historyFlags) rules() (window.Rules, error) {
	if err := f.Input.Validate(); err != nil {
		return window.Rules{}, cli.Usagef("%w", err)
	}
	return f.Trips.Rules()
}

// each reads the files, and tells of the records it cannot use.
func (f historyFlags) each(ctx context.Context, env *cli.Env, use func(*window.Point) error) error {
	tally, err := feed.ReadFiles(ctx, f.Files, env.Stdin, f.Input, env.Log, use)
	if err == nil && tally.Total() > 0 {
		env.Log.Warn().Msg(tally.Summary())
	}
	return err
}

// load returns the trips in the files, ordered by their start, however short. There is at least one.
func (f historyFlags) load(ctx context.Context, env *cli.Env) ([]window.Trip, error) {
	return f.cut(ctx, env, new(cutting.Pile))
}

// loadWithRests adds the rests between the trips, from which a model learns where objects stand, and for how long.
func (f historyFlags) loadWithRests(ctx context.Context, env *cli.Env) ([]history.Record, error) {
	var pile cutting.Pile
	trips, err := f.cut(ctx, env, &pile)
	if err != nil {
		return nil, err
	}
	return history.WithRests(trips, pile.Tracks()), nil
}

func (f historyFlags) cut(ctx context.Context, env *cli.Env, pile *cutting.Pile) ([]window.Trip, error) {
	rules, err := f.rules()
	if err != nil {
		return nil, err
	}
	if err := f.each(ctx, env, func(p *window.Point) error { pile.Add(p); return nil }); err != nil {
		return nil, err
	}
	trips, drops, err := pile.Cut(ctx, rules)
	if err != nil {
		return nil, err
	}
	env.Log.Info().Msgf("read %d fixes, which make %d trips", pile.Len(), len(trips))
	for _, line := range cutting.Describe(drops) {
		env.Log.Info().Msg(line)
	}
	if len(trips) == 0 {
		return nil, fmt.Errorf("the %d fixes make no trip: all were dropped, or no object leaves --stop-radius", pile.Len())
	}
	return trips, nil
}
