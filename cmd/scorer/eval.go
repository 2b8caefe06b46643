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
	Labels  string  `placeholder:"FILE" help:"CSV of trips (trip, anomalous) or incidents (object, from, to). Default: plant anomalies."`
	Compare bool    `help:"Also measure each view alone and left out, the paper's kernels and detectors, and LOF on three distances."`
	Grid    bool    `help:"Also search the paper's ranges for each kernel and detector, or for the named one. Takes minutes."`
	Reach   float64 `placeholder:"METRES" help:"The smallest detour to plant. By default a twentieth of a typical trip's span."`
	Output  string  `default:"auto" enum:"auto,table,jsonl" help:"table or jsonl. By default a table on a terminal, else jsonl."`

	Incidents incidentFlags `embed:"" group:"Real incidents"`
	modelFlags
	historyFlags
}

func (evalCommand) Help() string {
	return `Without labels, it learns from the earlier trips, plants anomalies in copies of the later ones, and replays them.
With labels of trips, it judges as "detect" does. With real incidents as labels, it replays the files as "replay" does.

Examples:

    scorer eval fleet.csv
    scorer eval fleet.csv --labels labels.csv --compare
    scorer eval this-year.csv --labels breakdowns.csv --learn-from last-year.csv`
}

// An evaluation is what --compare and --grid go on from.
type evaluation struct {
	// set is empty for real incidents, as those are not trips.
	set   eval.Set
	model *model.Model
	yield eval.Yield
	// again does the same with a model of other settings.
	again func(model.Settings) (eval.Yield, error)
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
	out := eval.NewReport(env.Stdout, outputFlags{Output: c.Output}.format(env) == "table")
	done, err := c.evaluate(ctx, env, out, settings)
	if err == nil && c.Compare {
		err = weighViews(env, out, done)
	}
	if err != nil || !c.Compare && !c.Grid || done.set.Trips == nil {
		return err
	}
	entries, err := c.contest(ctx, env, eval.NewContest(done.set, model.FirstLevel(settings), model.SecondLevel(settings), c.Grid))
	return errors.Join(err, out.Entries(entries))
}

func (c *evalCommand) evaluate(ctx context.Context, env *cli.Env, out *eval.Report, s model.Settings) (_ *evaluation, err error) {
	var known *labels.File
	if c.Labels != "" {
		if known, err = labels.Load(c.Labels); err != nil {
			return nil, err
		}
		if known.HasIncidents() {
			return c.incidents(ctx, env, out, known)
		}
	}
	c.Incidents.warnIfGiven(env)
	records, err := c.loadWithRests(ctx, env)
	if _, err := alike(history.Trips(records), err); err != nil {
		return nil, err
	}
	if known != nil {
		return c.labelled(ctx, env, out, known, records, s)
	}
	return c.planted(ctx, env, out, records, s)
}

// alertRates returns the user's rate among a few to compare it with.
func (c *evalCommand) alertRates() []float64 {
	return slices.Compact(slices.Sorted(slices.Values([]float64{0.002, 0.01, 0.05, c.AlertRate})))
}

func (c *evalCommand) labelled(
	ctx context.Context, env *cli.Env, out *eval.Report, known *labels.File, records []history.Record, s model.Settings,
) (*evaluation, error) {
	trips := history.Trips(records)
	truths, err := known.Truths(trips, env.Log)
	if err != nil {
		return nil, err
	}
	done := new(evaluation)
	if done.set, err = eval.Labelled(trips, truths); err != nil {
		return nil, err
	}
	if done.model, _, err = model.Detect(ctx, records, s); err != nil {
		return nil, err
	}
	env.Log.Info().Msg(done.model.String())
	var results []eval.Accuracy
	for _, rate := range c.alertRates() {
		accuracy, err := done.set.Accuracy(ctx, done.model.WithAlertRate(rate))
		if err != nil {
			return nil, err
		}
		if results = append(results, accuracy); rate == c.AlertRate {
			done.yield = accuracy.Yield()
		}
	}
	done.again = func(s model.Settings) (eval.Yield, error) {
		fitted, _, err := model.Detect(ctx, records, s)
		if err != nil {
			return eval.Yield{}, err
		}
		accuracy, err := done.set.Accuracy(ctx, fitted)
		return accuracy.Yield(), err
	}
	return done, out.Accuracy(results)
}

func (c *evalCommand) planted(
	ctx context.Context, env *cli.Env, out *eval.Report, records []history.Record, s model.Settings,
) (*evaluation, error) {
	rules, err := c.rules()
	if err != nil {
		return nil, err
	}
	trial, err := eval.NewTrial(records, rules, c.Reach, c.Seed)
	if err != nil {
		return nil, err
	}
	done, past := &evaluation{set: trial.Set()}, sample.Select(slices.Concat(history.Of(trial.History), trial.Rests))
	if done.model, err = model.Refit(ctx, nil, past, nil, s); err != nil {
		return nil, err
	}
	env.Log.Info().Msg(done.model.String())
	warnOfBlindSpots(env, done.model)
	var dials []eval.Dial
	for _, rate := range c.alertRates() {
		dial, err := trial.Run(ctx, done.model.WithAlertRate(rate))
		if err != nil {
			return nil, err
		}
		if dials = append(dials, dial); rate == c.AlertRate {
			done.yield = dial.Yield()
		}
	}
	done.again = func(s model.Settings) (eval.Yield, error) {
		fitted, err := model.Refit(ctx, nil, past, nil, s)
		if err != nil {
			return eval.Yield{}, err
		}
		dial, err := trial.Run(ctx, fitted)
		return dial.Yield(), err
	}
	return done, out.Trial(trial, dials, c.AlertRate)
}

func weighViews(env *cli.Env, out *eval.Report, done *evaluation) error {
	worths, err := eval.WeighViews(done.model, done.yield, func(s model.Settings) (eval.Yield, error) {
		env.Log.Info().Msgf("measuring --views %s", s.Views)
		return done.again(s)
	})
	return errors.Join(err, out.Worths(worths, done.model.Settings().AlertRate))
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
