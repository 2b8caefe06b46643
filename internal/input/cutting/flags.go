// Package cutting is the command line's side of package window: the flags for
// its rules, a history gathered for cutting, and words for what it drops.
package cutting

import (
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // so that --daily knows its zones on any host

	"offcourse/internal/program/cli"
	"offcourse/window"
)

// Flags are on every command that cuts fixes into trips.
type Flags struct {
	Gap         time.Duration `placeholder:"D" group:"Trips" help:"${gap}"`
	Stop        time.Duration `placeholder:"D" group:"Trips" help:"${stop}"`
	StopRadius  float64       `placeholder:"METRES" group:"Trips" help:"How far a standing object may seem to move. Default 100."`
	MaxDuration time.Duration `placeholder:"D" group:"Trips" help:"End a trip that has lasted this long."`
	Daily       string        `placeholder:"HH:MM[@ZONE]" group:"Trips" help:"${daily}"`
	Reorder     time.Duration `placeholder:"D" group:"Trips" help:"${reorder}"`
	MaxAccuracy float64       `placeholder:"METRES" group:"Trips" help:"Drop fixes whose own error estimate is larger. Default: by object."`
}

// Rules returns the rules that the flags ask for, or a usage error.
func (f Flags) Rules() (window.Rules, error) {
	rules := window.Rules{
		Gap: f.Gap, Stop: f.Stop, StopRadius: f.StopRadius, MaxDuration: f.MaxDuration,
		Reorder: f.Reorder, MaxAccuracy: f.MaxAccuracy,
	}
	var err error
	if f.Daily != "" {
		if rules.DayStart, rules.DayZone, err = parseDaily(f.Daily); err != nil {
			return rules, cli.Usagef("--daily: %w", err)
		}
	}
	if err := rules.Validate(); err != nil {
		return rules, cli.Usagef("%w", err)
	}
	return rules, nil
}

func parseDaily(value string) (time.Duration, *time.Location, error) {
	clock, name, _ := strings.Cut(value, "@")
	start, err := time.Parse("15:04", clock)
	if err != nil {
		return 0, nil, fmt.Errorf("%q is not an hour such as 04:00 or 04:00@Africa/Nairobi", value)
	}
	// "Local" would make trips depend on the host.
	zone, err := time.LoadLocation(name)
	if err != nil || zone == time.Local {
		return 0, nil, fmt.Errorf("%q is not a time zone such as Africa/Nairobi", name)
	}
	return time.Duration(start.Hour())*time.Hour + time.Duration(start.Minute())*time.Minute, zone, nil
}
