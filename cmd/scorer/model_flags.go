package main

import (
	"time"

	"offcourse/internal/judge/model"
	"offcourse/internal/program/cli"
)

// modelFlags are on every command that fits a model.
type modelFlags struct {
	AlertRate   float64       `default:"0.01" group:"Alerts" help:"The share of normal trips that may raise any alert."`
	MinDistance float64       `placeholder:"METRES" group:"Alerts" help:"Stay silent about straying less than this."`
	MinDuration time.Duration `placeholder:"D" group:"Alerts" help:"Stay silent about what lasts less than this, such as 2m."`
	TimeOfDay   bool          `group:"Alerts" help:"Also alert on being in a usual place at an unusual hour."`

	Kernel   string `default:"isolation" enum:"isolation,gaussian" group:"Method" help:"${kernel}"`
	Detector string `default:"auto" enum:"auto,idk,gdk,lof,ocsvm" group:"Method" help:"${detector}"`
	Views    string `default:"all" placeholder:"LIST" group:"Method" help:"${views}"`
	Psi      int    `placeholder:"N" group:"Method" help:"Sample size of the first level."`
	Psi2     int    `name:"psi2" env:"OFFCOURSE_PSI2" placeholder:"N" group:"Method" help:"Sample size of the second level, for idk."`
	Seed     uint64 `default:"1" group:"Method" help:"Seeds all sampling."`

	paperFlags
}

func (f modelFlags) settings() (model.Settings, error) {
	settings := model.Settings{
		AlertRate: f.AlertRate, MinDistance: f.MinDistance, MinDuration: f.MinDuration, TimeOfDay: f.TimeOfDay,
		Kernel: f.Kernel, Detector: f.Detector, Views: f.Views, Psi: f.Psi, Psi2: f.Psi2, Seed: f.Seed,
		Sigma: f.Sigma, Sigma2: f.Sigma2, Neighbours: f.Neighbours,
		Clock: f.Clock, TripLength: f.TripLength, SegmentPsi: f.SegmentPsi, Tau: f.Tau,
	}
	if f.AlertRate == 0 {
		return settings, cli.Usagef("--alert-rate must be above 0")
	}
	if err := settings.Validate(); err != nil {
		return settings, cli.Usagef("%w", err)
	}
	return settings, nil
}
