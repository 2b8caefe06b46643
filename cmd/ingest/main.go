// Command ingest brings GPS fixes from files and live sources to the points topic.
package main

import (
	"offcourse/internal/bus/kafka"
	"offcourse/internal/input/cutting"
	"offcourse/internal/input/feed"
	"offcourse/internal/program/cli"
)

type commands struct {
	File        fileCommand        `cmd:"" help:"Send files to the points topic."`
	Check       checkCommand       `cmd:"" help:"Show what is understood of files or a topic, without sending anything."`
	HTTP        httpCommand        `cmd:"" name:"http" help:"Take fixes over HTTP, from programs, phones and Traccar."`
	MQTT        mqttCommand        `cmd:"" name:"mqtt" help:"Take fixes from an MQTT broker."`
	GTFS        gtfsCommand        `cmd:"" name:"gtfs-rt" help:"Poll a GTFS-Realtime feed."`
	NMEA        nmeaCommand        `cmd:"" name:"nmea" aliases:"ais" help:"Take raw AIS or GPS sentences from a receiver, over TCP or UDP."`
	Repartition repartitionCommand `cmd:"" help:"Copy a topic that is not keyed by object to the points topic."`
	Simulate    simulateCommand    `cmd:"" help:"Send the fixes of a simulated fleet."`
}

func program() cli.Program {
	return cli.Program{
		Name:        "ingest",
		Description: "Brings GPS fixes from files and live sources to offcourse's points topic.",
		Commands:    &commands{},
		Common:      []string{"id", "time", "lat", "lon", "trip", "group", "prefix", "listen", "mqtt-password-file"},
		Moot:        kafka.MootFlags,
		LongHelp:    []map[string]string{longHelp, feed.LongHelp, cutting.LongHelp},
	}
}

func main() { program().Main() }
