package main

import (
	"offcourse/internal/base/zone"
	"offcourse/internal/desk/basemap"
	"offcourse/internal/desk/report"
	"offcourse/internal/judge/model"
	"offcourse/internal/program/cli"
	"offcourse/sink"
	"offcourse/window"
)

// emitFlag is on every command that gives verdicts.
type emitFlag struct {
	Emit string `default:"alerts" enum:"alerts,all" help:"Which events to write: alerts, or all to add a verdict on each normal trip."`
}

func (f emitFlag) all() bool { return f.Emit == "all" }

// outputFlags are on every command that writes events to standard output.
type outputFlags struct {
	emitFlag
	Output string `default:"auto" enum:"auto,table,jsonl,csv,geojson,html" help:"table (on a terminal), jsonl (else), csv, geojson or html."`
}

// places opens the files that an HTML report draws. The caller closes the base map.
func (f outputFlags) places(env *cli.Env, zones zone.Flag, under basemap.Flag) (places report.Places, err error) {
	if f.Output != "html" {
		return places, nil
	}
	places.Warn = func(warning string) { env.Log.Warn().Msg(warning) }
	if places.Zones, err = zones.Load(); err == nil {
		places.Basemap, err = under.Open()
	}
	return places, err
}

// open returns the sink that the flags ask for. The HTML report calls reference
// when it is closed, to draw the usual routes; reference may return nil.
func (f outputFlags) open(env *cli.Env, places report.Places, reference func() *model.Model) (sink.Sink, error) {
	switch f.format(env) {
	case "table":
		return sink.Table(env.Stdout), nil
	case "csv":
		return sink.CSV(env.Stdout), nil
	case "geojson":
		return sink.GeoJSON(env.Stdout), nil
	case "html":
		if cli.IsTerminal(env.Stdout) {
			return nil, cli.Usagef("--output html writes a web page: send it to a file, with > report.html")
		}
		return report.Alerts(env.Stdout, func() []window.Trip {
			if m := reference(); m != nil {
				return m.Trips()
			}
			return nil
		}, places), nil
	default:
		return sink.JSONLines(env.Stdout), nil
	}
}

func (f outputFlags) format(env *cli.Env) string {
	switch {
	case f.Output != "auto":
		return f.Output
	case cli.IsTerminal(env.Stdout):
		return "table"
	default:
		return "jsonl"
	}
}
