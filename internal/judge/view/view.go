// Package view holds the ways of looking at what an object does.
//
// A [View] learns from the reference trips, weighs a moment of another trip, and words what
// it saw. It gives evidence or none. It never gives a verdict: package calibration adds the
// evidence of all views up, and says how rare the sum is.
//
// Some views ask an Isolation Kernel how much of the fleet's motion is like this (density.go).
// The others ask who else did this near here (ways.go and record.go). To add a view, write
// its file, give it a line in the list below and a scene in view_test.go, and raise the [Edition].
package view

import (
	"fmt"
	"slices"
	"strings"

	"offcourse/sink"
)

// Edition rises whenever the evidence of a view changes its meaning, or the list its order.
const Edition = 2

// List has all views. Where several find one moment strange, the earlier tells of it.
var List = [...]Entry{
	{"circle", Moving, Precedents, Anywhere, sink.Turn, "", 0.12, newCircle},
	{"turn", Moving, Precedents, ByPlace, sink.Turn, sink.Metres, 0.12, newTurn},
	{"route", Moving, Precedents, ByPlace, sink.OffRoute, sink.Metres, 0.1, newRoute},
	{"speed", Moving, Precedents, Anywhere, sink.Speed, sink.MetresPerSecond, 0.12, newSpeed},
	{"crawl", Moving, Precedents, Anywhere, sink.Speed, sink.MetresPerSecond, 0.14, newCrawl},
	{"hour", Moving, Precedents, Anywhere, sink.Hour, sink.Seconds, 0.12, newHour},
	{"shape", Moving, Phi, Anywhere, sink.Turn, sink.Metres, 0.17, newShape},
	{"pace", Moving, Phi, Anywhere, sink.Speed, sink.MetresPerSecond, 0.4, newPace},
	{"order", Moving, Phi, ByPlace, sink.Course, "", 0.6, newOrder},
	{"standing", Standing, Precedents, Anywhere, sink.Standing, sink.Seconds, 0.6, newStanding},
	{"stop", Standing, Phi, Anywhere, sink.Standing, sink.Seconds, 0.6, newStop},
	{"course", Ended, Phi, ByPlace, sink.Course, sink.Metres, 2, newCourse},
	{"ending", Ended, Precedents, ByPlace, sink.Course, sink.Metres, 1, newEnding},
}

// movingViews is how many views at the head of the list are taken on the move.
const movingViews = 9

// An Entry describes a view.
type Entry struct {
	Name   string
	When   Occasion
	Family string
	Scope  Scope
	// Kind and Unit are those of its events.
	Kind, Unit string
	// chance is the evidence that is easily brought about on any fleet, however tidy its history.
	chance float32
	make   func(*reference) View
}

// An Occasion is when a view is taken.
type Occasion uint8

// The occasions.
const (
	Moving   Occasion = iota // at each waypoint of a trip
	Standing                 // at each fix of a stay
	Ended                    // once, when a trip is over
)

// The families of views, as --views names them.
const (
	Phi        = "phi"
	Precedents = "precedents"
)

// A Scope says whether a view needs to know the place.
type Scope bool

// The scopes. A view ByPlace cannot tell about a newcomer on ground that the fleet has never been on.
const (
	Anywhere Scope = false
	ByPlace  Scope = true
)

// A View is immutable once it is ready.
type View interface {
	// learn takes each moment of the reference trips that is of the view's occasion, in order.
	learn(m *Moment)
	// ready ends the learning. The probes are a sample of those moments.
	ready(probes []Moment) error
	// weigh brings a sign up to date with a moment.
	weigh(m *Moment, s *Sign)
	// explain words a sign in one sentence, with its figures.
	explain(m *Moment, s *Sign) string
}

// A Sign is what a view makes of the latest moment.
type Sign struct {
	// Evidence is 0 for all that is usual.
	Evidence float32
	// First and Last are the fixes that it rests on.
	First, Last int32
	// Measured is the view's figure and Usual what others show, in the view's unit.
	Measured, Usual float32
	// Distance is how far the object strayed, or else how far it went meanwhile.
	Distance float32

	// sum is the surprise so far, and before that of the waypoint before.
	sum, before float32
}

// Names returns the names of all views.
func Names() (names []string) {
	for i := range List {
		names = append(names, List[i].Name)
	}
	return names
}

// Choose returns for each view whether a choice includes it. That is "all" or "", or names of views and families with commas between them.
func Choose(choice string) (chosen [len(List)]bool, err error) {
	for name := range strings.SplitSeq(choice, ",") {
		name, known := strings.TrimSpace(name), false
		for i := range List {
			if choice == "" || slices.Contains([]string{"all", List[i].Family, List[i].Name}, name) {
				chosen[i], known = true, true
			}
		}
		if !known {
			return chosen, fmt.Errorf("unknown view %.40q: there are all, %s, %s, or any of %s", name, Phi, Precedents, strings.Join(Names(), ", "))
		}
	}
	return chosen, nil
}
