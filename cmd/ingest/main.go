// Command ingest brings GPS fixes from files and live sources to the points topic.
package main

import "offcourse/internal/cli"

type commands struct {
	File     fileCommand     `cmd:"" help:"Send files to the points topic."`
	Simulate simulateCommand `cmd:"" help:"Send the fixes of a simulated fleet."`
}

func program() cli.Program {
	return cli.Program{
		Name:        "ingest",
		Description: "Brings GPS fixes from files and live sources to offcourse's points topic.",
		Commands:    &commands{},
	}
}

func main() { program().Main() }
