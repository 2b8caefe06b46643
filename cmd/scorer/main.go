// Command scorer finds the trips of a fleet that are unusual, in Kafka or in files.
package main

import (
	"offcourse/internal/input/cutting"
	"offcourse/internal/input/feed"
	"offcourse/internal/program/cli"
)

type commands struct {
	Demo      demoCommand      `cmd:"" help:"Run the whole system in one process, on a simulated fleet or on files."`
	Run       runCommand       `cmd:"" help:"Score the points topic and write alerts to the anomalies topic."`
	Doctor    doctorCommand    `cmd:"" help:"Check that a Kafka cluster is fit for scorers, and say what to change."`
	Topics    topicsCommand    `cmd:"" help:"Print the topics and ACLs for an administrator to create."`
	Models    modelsCommand    `cmd:"" help:"List recent models, pin one, or leave a period out of learning."`
	Forget    forgetCommand    `cmd:"" help:"Erase one object from the models, the stored trips and the desk."`
	Replay    replayCommand    `cmd:"" help:"Score files as if they were arriving live."`
	Explain   explainCommand   `cmd:"" help:"Say why an object did or did not alert."`
	Fit       fitCommand       `cmd:"" help:"Fit a reference model to history."`
	Detect    detectCommand    `cmd:"" help:"Rank the trips in files and flag their anomalous stretches."`
	Eval      evalCommand      `cmd:"" help:"Measure how well detection works on your data."`
	Patterns  patternsCommand  `cmd:"" help:"Find the stretches that many trips share."`
	Similar   similarCommand   `cmd:"" help:"List the trips most like one."`
	Dashboard dashboardCommand `cmd:"" help:"Serve the live map of alerts."`
	Incidents incidentsCommand `cmd:"" help:"List, search and answer incidents."`
	Notify    notifyCommand    `cmd:"" help:"Send alerts to webhooks, Slack and Alertmanager."`
}

func program() cli.Program {
	return cli.Program{
		Name:        "scorer",
		Description: "Finds the trips of a fleet that are unusual, while they happen.",
		Commands:    &commands{},
		Common:      commonFlags,
		Moot:        mootFlags,
		LongHelp:    []map[string]string{longHelp, feed.LongHelp, cutting.LongHelp},
	}
}

func main() { program().Main() }
