package main

import (
	"context"
	"fmt"
	"os"
	"reflect"
	"time"

	"offcourse/internal/judge/engine"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/sample"
	"offcourse/internal/program/cli"
	"offcourse/window"
)

// engineFlags are on every command that scores a stream.
type engineFlags struct {
	Silence      time.Duration `placeholder:"D" group:"Alerts" help:"${silence}"`
	SilenceGroup []string      `placeholder:"GROUP" group:"Alerts" help:"Watch only these groups for silence."`
	MaxObjects   int           `placeholder:"N" group:"Trips" help:"The most objects to follow in one partition. Default 2,000,000."`
	ModelMemory  uint32        `placeholder:"MB" group:"Learning" help:"How much memory the open parts of the model may take. Default 1024."`
}

func (f engineFlags) modelBytes() int64 { return int64(f.ModelMemory) << 20 }

// excludeFlag is on the commands that learn from files.
type excludeFlag struct {
	Exclude []sample.Period `placeholder:"FROM/TO" group:"Learning" help:"Leave a period out of learning: a date, two dates or two times."`
}

func (f engineFlags) config(rules window.Rules, emitAll bool) (engine.Config, error) {
	config := engine.Config{Rules: rules, EmitAll: emitAll, Silence: f.Silence, SilenceGroups: f.SilenceGroup, MaxObjects: f.MaxObjects}
	if err := config.Validate(); err != nil {
		return config, cli.Usagef("%w", err)
	}
	return config, nil
}

// startFlags say where a stream's first model comes from, and when the next ones do.
type startFlags struct {
	Model      string        `placeholder:"MODEL" help:"Start from this file, written by \"scorer fit\", instead of learning from nothing."`
	RefitEvery time.Duration `default:"1h" help:"How often to refit, if the trips have changed. 0 freezes the model."`
	UsualAfter time.Duration `default:"48h" help:"${usual_after}"`
}

// usualAfter is never 0, which the sample would take for its default.
func (f startFlags) usualAfter() time.Duration { return max(f.UsualAfter, 1) }

// start returns the model to start from, if any, and the settings for later fits.
// Those are the model's own, but for flags that are not at their defaults.
func (f startFlags) start(ctx context.Context, env *cli.Env, flags modelFlags) (first *model.Model, settings model.Settings, err error) {
	settings, err = flags.settings()
	if err == nil && min(f.RefitEvery, f.UsualAfter) < 0 {
		err = cli.Usagef("--refit-every and --usual-after must not be negative")
	}
	if err != nil || f.Model == "" {
		return first, settings, err
	}
	data, err := os.ReadFile(f.Model)
	if err != nil {
		return first, settings, fmt.Errorf("reading the model: %w", err)
	}
	if first, err = model.Decode(ctx, data); err != nil {
		return first, settings, fmt.Errorf("reading the model %s: %w", f.Model, err)
	}
	if settings = overridden(first.Settings(), settings); settings != first.Settings() {
		env.Log.Info().Msgf("the flags differ from those that %s was fitted with, so its trips are fitted again", f.Model)
		if first, err = model.Refit(ctx, nil, first.History(), nil, settings); err != nil {
			return first, settings, fmt.Errorf("the model %s cannot be used: %w", f.Model, err)
		}
	}
	env.Log.Info().Msgf("starting from %s", first)
	return first, settings, nil
}

// overridden returns base with each setting that the flags have moved from its default.
func overridden(base, flagged model.Settings) model.Settings {
	var untouched modelFlags
	applyDefaults(&untouched)
	defaults, _ := untouched.settings()
	for field, value := range reflect.ValueOf(flagged).Fields() {
		if !reflect.DeepEqual(value.Interface(), reflect.ValueOf(defaults).FieldByIndex(field.Index).Interface()) {
			reflect.ValueOf(&base).Elem().FieldByIndex(field.Index).Set(value)
		}
	}
	return base
}
