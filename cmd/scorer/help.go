package main

import (
	"github.com/alecthomas/kong"

	"offcourse/internal/input/cutting"
	"offcourse/internal/input/feed"
)

// applyDefaults fills a struct of flags as if none had been given.
func applyDefaults(flags any) {
	if err := kong.ApplyDefaults(flags, kong.Vars(longHelp), kong.Vars(feed.LongHelp), kong.Vars(cutting.LongHelp)); err != nil {
		panic(err) // the same tags were parsed a moment ago
	}
}

// longHelp is the help of the flags whose tags have no room for it. See cli.Program.
var longHelp = map[string]string{
	"kernel":   "The kernel that maps fixes: isolation, gaussian. With gaussian, auto means idk.",
	"detector": "How trips are scored: auto, idk, gdk, lof, ocsvm. All but auto are exactly the paper's.",
	"views":    "The views that auto takes: all, phi, precedents, or names such as route,standing.",

	"clock":       "Add a dimension: the time since the trip began, or the number of the fix.",
	"sigma":       "Bandwidth of the Gaussian kernel. By default it follows the data.",
	"sigma2":      "Bandwidth of gdk and ocsvm. By default it follows the data.",
	"neighbours":  "How many neighbours lof compares. By default the square root of the number of trips.",
	"segment_psi": "Sample size for finding stretches (Algorithm 2). By default one fix in 32, up to 4096.",
	"tau":         "A fix is anomalous if its similarity to normal trips, 0 to 1, is at most this. Default 0.",

	"patterns_output": "How to write patterns: table, jsonl, geojson or html. By default a table on a terminal, else jsonl.",
	"patterns_labels": "A CSV file with the columns trip and cluster. " +
		"Without it clusters are the groups, or are found from the trips.",
	"patterns_gamma": "A fix is frequent if its similarity to all trips, 0 to 1, is above this. " +
		"By default a little under the average.",

	"similar_output": "How to write trips: table or jsonl. By default a table on a terminal, else jsonl.",
	"similar_clock":  "Add a dimension, so that direction and pace count: the time since the trip began, or the number of the fix.",

	"silence":     "Also alert when an object under way sends nothing for this long, such as 30m.",
	"usual_after": "How long a change, such as a diversion, must last to become usual. 0 learns it at the next refit.",
}
