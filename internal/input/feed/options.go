package feed

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rs/zerolog"

	"offcourse/internal/input/fields"
	"offcourse/internal/input/producer"
	"offcourse/internal/input/record"
	"offcourse/internal/input/stamp"
)

// MaxMessageBytes is the size of the largest message or GTFS-Realtime snapshot.
const MaxMessageBytes = record.MaxMessageBytes

// Options say how to read a feed. The zero value recognises everything from
// the content.
type Options struct {
	Format     string   `group:"Input" placeholder:"NAME" help:"${format}"`
	ID         string   `group:"Input" placeholder:"FIELD" help:"${id}"`
	Time       string   `group:"Input" placeholder:"FIELD" help:"The field that holds the time, or DATE+TIME, or @arrival."`
	Lat        string   `group:"Input" placeholder:"FIELD" help:"The field that holds the latitude."`
	Lon        string   `group:"Input" placeholder:"FIELD" help:"The field that holds the longitude."`
	Trip       string   `group:"Input" placeholder:"FIELD" help:"The field that names the trip, or none."`
	Group      string   `group:"Input" placeholder:"FIELD" help:"The field that names the peer group, or none."`
	Accuracy   string   `group:"Input" placeholder:"FIELD" help:"The field that holds the receiver's error in metres, or none."`
	ObjectName string   `group:"Input" placeholder:"FIELD" help:"The field that holds what people call the object, or none."`
	Extra      []string `group:"Input" placeholder:"FIELD" help:"${extra}"`
	Planar     bool     `group:"Input" help:"Read --lon and --lat as x and y in a plane."`

	Filter []string `group:"Input" placeholder:"FIELD=PATTERN" help:"Take only the records that match; * is any text. Repeatable."`

	TimeFormat     string   `group:"Input" placeholder:"HOW" help:"${time_format}"`
	TimeZone       string   `group:"Input" placeholder:"ZONE" help:"${time_zone}"`
	RepairClock    []string `group:"Input" placeholder:"FAULT" help:"${repair_clock}"`
	Encoding       string   `group:"Input" placeholder:"NAME" help:"The code page of text files that are not Unicode. Default: windows-1252."`
	SchemaRegistry string   `group:"Input" placeholder:"URL" help:"The Schema Registry that holds the schemas of Avro and Protobuf messages."`

	// Log hears, once each, of guesses and oddities that lose no record.
	Log zerolog.Logger `kong:"-"`
}

// Validate reports the first option that is wrong whatever the input.
func (o Options) Validate() error {
	_, err := NewDecoder(o)
	return err
}

func (o Options) check() error {
	if known := slices.Concat(syntaxes, producer.Names()); o.Format != "" && !slices.Contains(known, o.Format) {
		return fmt.Errorf("--format %q is not one of %s", o.Format, strings.Join(known, ", "))
	}
	if len(o.Extra) > fields.MaxExtra {
		return fmt.Errorf("--extra names %d fields; the limit is %d", len(o.Extra), fields.MaxExtra)
	}
	for _, fault := range o.RepairClock {
		if fault != repairLocal && fault != repairRollover {
			return fmt.Errorf("--repair-clock %q is neither %s nor %s", fault, repairLocal, repairRollover)
		}
	}
	if o.repairs(repairLocal) && o.TimeZone == "" {
		return fmt.Errorf("--repair-clock %s needs --time-zone", repairLocal)
	}
	return nil
}

const (
	repairLocal    = "local"
	repairRollover = "rollover"
)

func (o Options) repairs(fault string) bool { return slices.Contains(o.RepairClock, fault) }

func (o Options) timeParser() (stamp.Parser, error) {
	parser := stamp.Parser{Relabel: o.repairs(repairLocal)}
	if err := parser.SetFormat(o.TimeFormat); err != nil {
		return parser, fmt.Errorf("--time-format %w", err)
	}
	if err := parser.SetZone(o.TimeZone); err != nil {
		return parser, fmt.Errorf("--time-zone %w", err)
	}
	return parser, nil
}

// fields returns what the user said of each role.
func (o Options) fields() fields.Fields {
	return fields.Fields{
		fields.ID: o.ID, fields.Time: o.Time, fields.Lat: o.Lat, fields.Lon: o.Lon,
		fields.Trip: o.Trip, fields.Group: o.Group, fields.Accuracy: o.Accuracy, fields.Name: o.ObjectName,
	}
}
