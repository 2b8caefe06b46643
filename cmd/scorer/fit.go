package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"offcourse/internal/judge/model"
	"offcourse/internal/judge/sample"
	"offcourse/internal/program/cli"
)

type fitCommand struct {
	Out string `short:"o" required:"" placeholder:"MODEL" help:"The file to write the model to."`
	excludeFlag
	modelFlags
	historyFlags
}

func (fitCommand) Help() string {
	return `History need not be clean or labelled. Give the model to "run" or "replay" with --model.

Example:

    scorer fit last-month.csv.gz -o fleet.model`
}

func (c *fitCommand) Run(ctx context.Context, env *cli.Env) error {
	settings, err := c.settings()
	if err != nil {
		return err
	}
	trips, err := c.loadWithRests(ctx, env)
	if err != nil {
		return err
	}
	fitted, err := model.Refit(ctx, nil, sample.Select(trips, c.Exclude...), nil, settings)
	if err != nil {
		return err
	}
	data, err := fitted.MarshalBinary()
	if err == nil {
		err = replaceFile(c.Out, data)
	}
	if err != nil {
		return fmt.Errorf("writing the model to %s: %w", c.Out, err)
	}
	env.Log.Info().Msgf("wrote %s", fitted)
	warnOfBlindSpots(env, fitted)
	return nil
}

func warnOfBlindSpots(env *cli.Env, m *model.Model) {
	for _, line := range m.BlindSpots() {
		env.Log.Warn().Msg(line)
	}
}

// replaceFile leaves the old file whole if it fails. The new one is for its owner
// alone, since a model holds real trips.
func replaceFile(path string, data []byte) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return os.WriteFile(path, data, 0o600) // a pipe or a device must not be replaced
	}
	draft, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return errors.Unwrap(err) // the draft's name would only confuse
	}
	defer os.Remove(draft.Name())
	_, err = draft.Write(data)
	if err = errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}
