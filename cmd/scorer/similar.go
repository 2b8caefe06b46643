package main

import (
	"context"

	"github.com/alecthomas/kong"

	"offcourse/internal/analysis/similar"
	"offcourse/internal/judge/model"
	"offcourse/internal/program/cli"
)

type similarCommand struct {
	Object string `placeholder:"ID" help:"The trip's object, where --trip alone does not single it out."`
	Top    int    `default:"10" placeholder:"N" help:"How many trips to list. Default 10."`
	Output string `default:"auto" enum:"auto,table,jsonl" help:"${similar_output}"`

	Kernel string  `default:"isolation" enum:"isolation,gaussian" group:"Method" help:"The kernel that maps fixes: ${enum}."`
	Clock  string  `placeholder:"elapsed|order" group:"Method" help:"${similar_clock}"`
	Psi    int     `placeholder:"N" group:"Method" help:"Sample size of the Isolation Kernel; more tells finer differences. Default 64."`
	Sigma  float64 `placeholder:"METRES" group:"Method" help:"Bandwidth of the Gaussian kernel."`
	Seed   uint64  `default:"1" group:"Method" help:"Seeds all sampling."`

	TripField string `group:"Input" placeholder:"FIELD" help:"The field that names the trip, or none. Other commands call this --trip."`
	historyFlags
}

func (similarCommand) Help() string {
	return `Similarity runs from 0, for no place in common, to 1.

Example:

    scorer similar fleet.csv --trip a41`
}

// BeforeReset rewords --trip. It comes with the input flags, where it names a
// field, but here it names the trip itself.
func (*similarCommand) BeforeReset(ctx *kong.Context) error { //nolint:unparam // kong sets the signature
	for _, flag := range ctx.Flags() {
		if flag.Name == "trip" {
			flag.Help, flag.PlaceHolder, flag.Group = "The trip to compare the others with.", "TRIP", nil
		}
	}
	return nil
}

func (c *similarCommand) Run(ctx context.Context, env *cli.Env) error {
	id := c.Input.Trip
	c.Input.Trip = c.TripField
	settings := model.Settings{Kernel: c.Kernel, Detector: "idk", Clock: c.Clock, Psi: c.Psi, Sigma: c.Sigma, Seed: c.Seed}
	switch err := settings.Validate(); {
	case err != nil:
		return cli.Usagef("%w", err)
	case id == "" && c.Object == "":
		return cli.Usagef("name the trip to compare with, by --trip")
	case c.Top < 1:
		return cli.Usagef("--top must be 1 or more")
	}
	trips, err := c.loadAlike(ctx, env)
	if err != nil {
		return err
	}
	sought, err := similar.Locate(trips, c.Object, id)
	if err != nil {
		return err
	}
	matches, err := similar.Rank(ctx, trips, sought, model.FirstLevel(settings))
	if err != nil {
		return err
	}
	return similar.Write(env.Stdout, outputFlags{Output: c.Output}.format(env), matches[:min(c.Top, len(matches))])
}
