// Package engine turns fixes and models into events. It reads no clock and does
// no I/O, so the same code serves Kafka and files, and a replay of a file tells
// what the service would have said.
//
// A [Shard] holds the objects of one partition. For each, a window.Track cuts the
// fixes into trips, and a model.Watch judges the open trip as it grows. Trips that
// end before there is a model are held until one comes (see held.go). A model.Vigil
// watches the object for standing, in a trip or between two (see standing.go).
//
// The shard only routes points and ticks. Each job has a type of its own:
//
//   - roster lists the objects, and when each next needs a tick.
//   - visit passes on what one object's track reports.
//   - judge has the model judge trips, and holds them while there is none.
//   - ruleDriver, stayWatch and silenceWatch raise the alerts of rules, of standing and of silence.
//   - storage keeps the checkpoints and the journal of a transaction.
//
// Under one model, an object's events depend only on its own fixes and the times
// at which they arrived: not on other objects, on where transactions begin and
// end, or on when ticks fall. A trip whose object falls silent is ended by
// whichever of three things comes first, and all three give the same trip: the
// object's next fix, a tick, or the rest of the fleet moving on (see clock.go).
//
// Work is done in transactions. [Shard.Changes] returns what must be stored
// (see journal.go), and then [Shard.Commit] keeps the work or [Shard.Undo] takes it back.
//
// A [Fleet] spreads a file over many shards and all cores, and stores nothing.
package engine

import (
	"errors"
	"time"

	"offcourse/internal/base/wire"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/rule"
	"offcourse/internal/judge/sample"
	"offcourse/sink"
	"offcourse/window"
)

const maxSilence = 3650 * 24 * time.Hour

// ErrNewer says that stored state comes from a later version.
var ErrNewer = wire.ErrNewer

// Config may differ from the one under which the state was stored.
type Config struct {
	// Rules cut fixes into trips.
	Rules window.Rules
	// Ruleset is what people have said matters, or nil.
	Ruleset *rule.Set
	// ColdStart says that models are learnt from this very feed, and will be refitted.
	ColdStart bool
	// EmitAll adds a verdict on each normal trip.
	EmitAll bool
	// Silence, if set, raises an alert when an object sends nothing for so long, unless it seems to be switched off.
	Silence time.Duration
	// SilenceGroups, if set, are the only groups for which it does.
	SilenceGroups []string
	// MaxObjects bounds the objects of one shard or fleet, by default to two million. Fixes of further ones are dropped.
	MaxObjects int
	// Probe, if set, is told how one object fares.
	Probe *Probe
}

// Validate names the first setting that cannot be used.
func (c Config) Validate() error {
	switch {
	case c.Silence < 0 || c.Silence > maxSilence:
		return errors.New("the silence must be between 0 and ten years")
	case len(c.SilenceGroups) > 0 && c.Silence == 0:
		return errors.New("groups to watch for silence need a length of silence too")
	case c.MaxObjects < 0:
		return errors.New("the limit on objects must not be negative")
	}
	return c.Rules.Validate()
}

// Output gathers what a shard has to say. The zero value is ready for use.
type Output struct {
	Events []sink.Event
	// Samples are finished trips, offered for the next fit.
	Samples []sample.Entry
	// Fixes counts the points given, and Drops those that no trip holds.
	Fixes int
	Drops window.Drops
	// Endings counts finished trips by the cause that window.Observer gives.
	Endings map[string]int
	// Verdicts counts them by their model.Verdict. A held trip is counted when it is judged.
	Verdicts [model.Anomalous + 1]int
	// Unheld counts the trips among the unjudged for which there was neither a model nor room to wait.
	Unheld int
	// SharedID names an object, if any, whose id seems to be used by two.
	SharedID string
}

// Reset empties the output, and keeps its memory for reuse.
func (out *Output) Reset() {
	clear(out.Events)
	clear(out.Samples)
	clear(out.Drops)
	clear(out.Endings)
	*out = Output{Events: out.Events[:0], Samples: out.Samples[:0], Drops: out.Drops, Endings: out.Endings}
}

func count[M ~map[string]int](counts *M, key string, n int) {
	if *counts == nil {
		*counts = M{}
	}
	(*counts)[key] += n
}
