package main

import (
	"context"
	"errors"
	"math"
	"slices"

	"offcourse/internal/analysis/eval"
	"offcourse/internal/analysis/labels"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/sample"
	"offcourse/internal/paper/baseline"
	"offcourse/internal/paper/embedding"
	"offcourse/internal/paper/outlier"
	"offcourse/internal/program/cli"
)

type evalCommand struct {
	Labels  string  `placeholder:"FILE" help:"A CSV file with the columns trip and anomalous (1 or 0). Without it anomalies are planted."`
	Compare bool    `help:"Also rank by each of the paper's kernels and detectors, or by the named one, and by LOF on DTW, Hausdorff and Fréchet distances."`
	Grid    bool    `help:"Also search the paper's ranges for each kernel and detector, or for the named one. Takes minutes."`
	Reach   float64 `placeholder:"METRES" help:"The smallest detour to plant. By default a twentieth of a typical trip's span."`
	Output  string  `default:"auto" enum:"auto,table,jsonl" help:"How to write figures: table or jsonl. By default a table on a terminal, else jsonl."`
	modelFlags
	historyFlags
}

func (evalCommand) Help() string {
	return `Without labels, it learns from the earlier trips, plants anomalies in copies of the later ones, and replays them.

Examples:

    scorer eval fleet.csv
    scorer eval fleet.csv --labels labels.csv --compare`
}

func (c *evalCommand) Run(ctx context.Context, env *cli.Env) error {
	settings, err := c.settings()
	switch {
	case err != nil:
		return err
	case !(c.Reach >= 0) || math.IsInf(c.Reach, 0):
		return cli.Usagef("--reach must be a distance above 0")
	case c.Reach > 0 && c.Labels != "":
		return cli.Usagef("--reach sizes planted anomalies, and with --labels none are planted")
	}
	records, err := c.loadWithRests(ctx, env)
	if _, err := alike(history.Trips(records), err); err != nil {
		return err
	}
	out := eval.NewReport(env.Stdout, outputFlags{Output: c.Output}.format(env) == "table")
	measure := c.planted
	if c.Labels != "" {
		measure = c.labelled
	}
	set, err := measure(ctx, env, out, records, settings)
	if err != nil || !c.Compare && !c.Grid {
		return err
	}
	entries, err := c.contest(ctx, env, eval.NewContest(set, model.FirstLevel(settings), model.SecondLevel(settings), c.Grid))
	return errors.Join(err, out.Entries(entries))
}

// alertRates returns the user's rate among a few to compare it with.
func (c *evalCommand) alertRates() []float64 {
	return slices.Compact(slices.Sorted(slices.Values([]float64{0.002, 0.01, 0.05, c.AlertRate})))
}

func (c *evalCommand) labelled(ctx context.Context, env *cli.Env, out *eval.Report, all []history.Record, s model.Settings) (set eval.Set, err error) {
	trips := history.Trips(all)
	truths, err := labels.Truths(c.Labels, trips, env.Log)
	if err != nil {
		return set, err
	}
	if set, err = eval.Labelled(trips, truths); err != nil {
		return set, err
	}
	fitted, _, err := model.Detect(ctx, all, s)
	if err != nil {
		return set, err
	}
	env.Log.Info().Msg(fitted.String())
	var results []eval.Accuracy
	for _, rate := range c.alertRates() {
		accuracy, err := set.Accuracy(ctx, fitted.WithAlertRate(rate))
		if err != nil {
			return set, err
		}
		results = append(results, accuracy)
	}
	return set, out.Accuracy(results)
}

func (c *evalCommand) planted(ctx context.Context, env *cli.Env, out *eval.Report, records []history.Record, s model.Settings) (set eval.Set, err error) {
	rules, err := c.rules()
	if err != nil {
		return set, err
	}
	trial, err := eval.NewTrial(records, rules, c.Reach, c.Seed)
	if err != nil {
		return set, err
	}
	fitted, err := model.Refit(ctx, nil, sample.Select(slices.Concat(history.Of(trial.History), trial.Rests)), nil, s)
	if err != nil {
		return set, err
	}
	env.Log.Info().Msg(fitted.String())
	warnOfBlindSpots(env, fitted)
	var dials []eval.Dial
	for _, rate := range c.alertRates() {
		dial, err := trial.Run(ctx, fitted.WithAlertRate(rate))
		if err != nil {
			return set, err
		}
		dials = append(dials, dial)
	}
	return trial.Set(), out.Trial(trial, dials, c.AlertRate)
}

// contest returns the entries that are complete, even with an error.
func (c *evalCommand) contest(ctx context.Context, env *cli.Env, contest *eval.Contest) (entries []eval.Entry, err error) {
	kernels, detectors := []string{embedding.Isolation, embedding.Gaussian}, []string{outlier.IDK, outlier.GDK, outlier.LOF, outlier.OCSVM}
	if c.Detector != "auto" {
		kernels, detectors = []string{c.Kernel}, []string{c.Detector}
	}
	for _, kernel := range kernels {
		env.Log.Info().Msgf("ranking by the %s kernel", kernel)
		found, err := contest.Kernel(ctx, kernel, detectors)
		if entries = append(entries, found...); err != nil {
			return entries, err
		}
	}
	if !c.Compare {
		return entries, nil
	}
	for _, distance := range baseline.All() {
		env.Log.Info().Msgf("ranking by the %s distance", distance.Name)
		entry, err := contest.Baseline(ctx, distance)
		if err != nil {
			return entries, err
		}
		entries = append(entries, entry)
	}
	return entries, nil
}
