package main

import (
	"context"
	"errors"
	"slices"

	"offcourse/internal/analysis/labels"
	"offcourse/internal/analysis/patterns"
	"offcourse/internal/base/text"
	"offcourse/internal/judge/model"
	"offcourse/internal/program/cli"
	"offcourse/window"
)

type patternsCommand struct {
	Output string `default:"auto" enum:"auto,table,jsonl,geojson,html" help:"${patterns_output}"`
	Labels string `placeholder:"FILE" help:"${patterns_labels}"`

	Psi   int     `placeholder:"N" group:"Method" help:"Sample size of the kernel. Default 16, or the number of clusters if that is more."`
	Gamma float64 `placeholder:"G" group:"Method" help:"${patterns_gamma}"`
	Seed  uint64  `default:"1" group:"Method" help:"Seeds all sampling."`

	historyFlags
}

func (patternsCommand) Help() string {
	return `The pattern that the most trips pass comes first.

Examples:

    scorer patterns fleet.csv
    scorer patterns fleet.csv --output html > patterns.html`
}

func (c *patternsCommand) Run(ctx context.Context, env *cli.Env) error {
	if c.Output == "html" && cli.IsTerminal(env.Stdout) {
		return cli.Usagef("--output html writes a web page: send it to a file, with > patterns.html")
	}
	if err := (model.Settings{Psi: c.Psi}).Validate(); err != nil {
		return cli.Usagef("%w", err)
	}
	if !(c.Gamma >= 0 && c.Gamma < 1) {
		return cli.Usagef("--gamma is %v, but must lie between 0 and 1; divide the paper's values by 100", c.Gamma)
	}
	trips, err := c.loadAlike(ctx, env)
	if err != nil {
		return err
	}
	clusters, err := c.clusters(env, trips)
	if err != nil {
		return err
	}
	found, err := patterns.Find(ctx, trips, clusters, patterns.Settings{Psi: c.Psi, Gamma: c.Gamma, Seed: c.Seed})
	if err != nil {
		return err
	}
	env.Log.Info().Msgf("%s from %s, with --psi %d --gamma %.3g; a trip passes if it keeps within %s",
		text.Count(len(found.Patterns), "pattern"), text.Count(found.Clusters, "cluster"),
		found.Settings.Psi, found.Settings.Gamma, text.Distance(found.Corridor, trips[0].Planar))
	if len(found.Patterns) == 0 {
		env.Log.Warn().Msg("no long stretch is that frequent; try a lower --gamma")
	}
	return patterns.Write(env.Stdout, outputFlags{Output: c.Output}.format(env), found.Patterns, trips)
}

// clusters returns each trip's cluster, or nil if they are to be found.
func (c *patternsCommand) clusters(env *cli.Env, trips []window.Trip) ([]string, error) {
	if c.Labels != "" {
		file, err := labels.Load(c.Labels)
		if err != nil {
			return nil, err
		}
		return file.Names("cluster", trips, env.Log)
	}
	groups := make([]string, len(trips))
	for i := range trips {
		groups[i] = trips[i].Group
	}
	// One group for the whole fleet says nothing about routes.
	if len(slices.Compact(slices.DeleteFunc(slices.Clone(groups), func(g string) bool { return g == "" }))) < 2 {
		return nil, nil
	}
	return groups, nil
}

// loadAlike is like load, for commands that compare all the trips with each other.
func (f historyFlags) loadAlike(ctx context.Context, env *cli.Env) ([]window.Trip, error) {
	return alike(f.load(ctx, env))
}

func alike(trips []window.Trip, err error) ([]window.Trip, error) {
	if slices.ContainsFunc(trips, func(t window.Trip) bool { return t.Planar != trips[0].Planar }) {
		return nil, errors.New("some trips have lat and lon and others x and y, so they cannot be compared")
	}
	return trips, err
}
