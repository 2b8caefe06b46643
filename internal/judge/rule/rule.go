package rule

import (
	"slices"

	"offcourse/internal/base/area"
	"offcourse/internal/base/glob"
	"offcourse/sink"
	"offcourse/window"
)

// The values of a zone rule's "when".
const (
	Enters = "enters"
	Leaves = "leaves"
)

// Kinds are those of events, and silence.
var Kinds = [...]string{
	sink.Standing, sink.Speed, sink.Zone, sink.Hour, sink.Silence, sink.OffRoute, sink.Turn, sink.Course, sink.Tracker,
}

// severities go from the least pressing to the most.
var severities = []string{sink.Info, sink.Warning, sink.Critical}

// outranks reports whether one severity is above another. Any is above none.
func outranks(one, other string) bool {
	return slices.Index(severities, one) > slices.Index(severities, other)
}

// A Rule is one entry of the file. It does not change once it has been parsed.
type Rule struct {
	Name string
	// Line is where it begins in the file.
	Line int
	Kind string

	// These say where it holds. One that is empty or nil is no condition.
	Groups, Objects, Zones glob.List
	Hours                  *Hours

	// AlwaysOver and NeverUnder have no unit if they were not given.
	AlwaysOver, NeverUnder Quantity
	Ignore                 bool
	When                   string
	Severity               string

	// position is its place in the set, and zones are the places there of the zones that it names.
	position int
	zones    []int
	// id is what stored state knows it by. It outlasts a change of where the rule holds, and of its severity.
	id uint64
}

// Raises reports whether the rule raises alerts of its own.
func (r *Rule) Raises() bool {
	if r.Kind == sink.Hour && r.Hours != nil && !r.Lowers() {
		return true
	}
	return r.AlwaysOver.given() || r.When != ""
}

// Lowers reports whether the rule switches learnt alerts off.
func (r *Rule) Lowers() bool { return r.Ignore || r.NeverUnder.given() }

// switchesOff leaves alone an alert whose figure is not of the sort that the rule speaks of.
func (r *Rule) switchesOff(c *Case) bool {
	return r.Ignore || r.NeverUnder.given() && c.Unit == r.NeverUnder.Unit && c.Measured < r.NeverUnder.Value
}

func (r *Rule) holdsAt(unixNano int64) bool { return r.Hours == nil || r.Hours.Hold(unixNano) }

// holdsThrough reports whether the rule's hours hold all the time from one fix to a later one.
func (r *Rule) holdsThrough(from, to window.Fix) bool {
	return r.Hours == nil || r.Hours.Hold(from.UnixNano) && r.Hours.Hold(to.UnixNano) && !r.Hours.pauseWithin(from.UnixNano, to.UnixNano)
}

// firstTouch returns the first of some touches that is of one of the rule's zones, or nil.
func (r *Rule) firstTouch(touches []area.Touch) *area.Touch {
	for i := range touches {
		if _, found := slices.BinarySearch(r.zones, touches[i].Area); found {
			return &touches[i]
		}
	}
	return nil
}
