package main

import (
	"slices"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/program/cli"
)

// commonFlags are those of the groups that --help shows.
var commonFlags = []string{
	"alert-rate", "id", "time", "lat", "lon", "group", "prefix", "points-topic", "listen",
	"model", "rules", "basemap", "zones", "password-file",
	"from", "object", "verdict", "acknowledge", "normal", "real", "mute", "undo", "note",
}

// mootFlags lists what is accepted but does nothing. What model.Settings refuses is not here.
var mootFlags = slices.Concat(kafka.MootFlags, []cli.Moot{
	{Flags: []string{"psi2"}, Because: "without --detector idk", When: func(f cli.Flags) bool {
		return !slices.Contains([]string{"", "idk"}, detector(f))
	}},
	{Flags: []string{"psi"}, Because: "with --kernel gaussian", When: func(f cli.Flags) bool {
		return f.Value("kernel") == "gaussian" && !f.Given("compare")
	}},
	{Flags: []string{"extra"}, Because: "without a named --detector", When: func(f cli.Flags) bool { return detector(f) == "auto" }},
	{Flags: []string{"stop"}, Because: "with --daily", When: func(f cli.Flags) bool { return f.Given("daily") }},
	{Flags: []string{"max-accuracy"}, Because: "with --accuracy none", When: func(f cli.Flags) bool { return f.Value("accuracy") == "none" }},
	{
		Flags:   []string{"format", "id", "time", "lat", "lon", "trip", "group", "accuracy", "planar", "time-format", "time-zone", "encoding"},
		Because: "on the simulated fleet",
		When:    func(f cli.Flags) bool { return f.Has("speed") && !f.Given("file") },
	},
})

// detector returns the detector that will judge, or "" if the flags do not settle it.
func detector(f cli.Flags) string {
	switch {
	case f.Given("detector"):
		return f.Value("detector")
	case f.Given("model"), f.Given("compare"), f.Given("grid"):
		return ""
	case f.Value("kernel") == "gaussian":
		return "idk"
	default:
		return f.Value("detector")
	}
}
