package main

import "offcourse/internal/base/zone"

// replayFlags are on the commands that run a replay in order to say something about it.
type replayFlags struct {
	Sort bool `help:"Read everything into memory first, and replay it in order of time."`
	startFlags
	answersFlag
	excludeFlag
	rulesFlag
	zone.Flag
	engineFlags
}

// replayOf returns the replay that has the same flags.
func (f replayFlags) replayOf(input historyFlags, method modelFlags) *replayCommand {
	return &replayCommand{
		Sort: f.Sort, startFlags: f.startFlags, answersFlag: f.answersFlag, excludeFlag: f.excludeFlag,
		rulesFlag: f.rulesFlag, Flag: f.Flag, engineFlags: f.engineFlags, modelFlags: method, historyFlags: input,
	}
}
