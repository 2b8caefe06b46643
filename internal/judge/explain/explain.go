// Package explain answers "why did this alert?" and "why did it not?" for one object at one fix.
//
// It drives the real engine over the points, with a probe on the object. So the trip, the
// stay and the model that it asks about are the very ones that the engine had at that fix.
package explain

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"offcourse/internal/base/stats"
	"offcourse/internal/base/text"
	"offcourse/internal/judge/engine"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/replay"
	"offcourse/sink"
	"offcourse/window"
)

// maxWayPositions bounds each of the usual ways.
const maxWayPositions = 200

// ErrUnheard says that there is no fix to explain.
var ErrUnheard = errors.New("no usable fix")

// A Question names an object and a time. The answer is about its latest clean fix that is no later.
type Question struct {
	Object string
	// At is zero for the latest fix of all.
	At time.Time
	// Ongoing says that the feed goes on, so a trip does not end where the points do.
	Ongoing bool
}

// An Explanation is the answer to a Question.
type Explanation struct {
	Object string `json:"object"`
	Name   string `json:"name,omitempty"`
	// Trip is empty between trips.
	Trip  string `json:"trip,omitempty"`
	Group string `json:"group,omitempty"`
	// Time and Place are those of the fix. Longitude comes first.
	Time   time.Time  `json:"time"`
	Place  [2]float64 `json:"place"`
	Planar bool       `json:"planar,omitempty"`
	// Model is empty if none judged the fix.
	Model string `json:"model,omitempty"`
	// Views has a line for each view that the model takes, and All is for them together.
	Views []Line `json:"views"`
	All   Line   `json:"all"`
	// Rules has a line for each rule whose groups and objects match.
	Rules []Line `json:"rules,omitempty"`
	// Alerts are those that cover the fix, each as it last stood.
	Alerts []Alert `json:"alerts"`
	// Track is the object's recent way, up to the fix, and Usual holds the reference trips most like it.
	Track sink.Line   `json:"track"`
	Usual []sink.Peer `json:"usual"`
}

// Lines returns the line of each view and each rule, and last that of all views together.
func (e *Explanation) Lines() []Line { return append(slices.Concat(e.Views, e.Rules), e.All) }

// A Line is what one view, all of them, or one rule made of the fix.
type Line struct {
	View   string `json:"view"`
	Rule   string `json:"rule,omitempty"`
	Family string `json:"family,omitempty"`
	Kind   string `json:"kind,omitempty"`
	State  State  `json:"state"`
	// Score is on the scale of events' scores, and an alert opens at Threshold.
	Score     float64 `json:"score"`
	Threshold float64 `json:"threshold"`
	// Measured and Usual are the figures behind Reason, if it has a Unit.
	Measured *float64 `json:"measured,omitempty"`
	Usual    *float64 `json:"usual,omitempty"`
	Unit     string   `json:"unit,omitempty"`
	Reason   string   `json:"reason"`
}

// A State sums a Line up in a word.
type State string

// The states.
const (
	Over    State = "over"    // the score reaches the threshold
	Under   State = "under"   // there is evidence, but too little
	Usual   State = "usual"   // there is none
	Unknown State = "unknown" // the view cannot tell
)

func stateOf(score, threshold float64) State {
	switch {
	case score >= threshold:
		return Over
	case score > 0:
		return Under
	}
	return Usual
}

// Replay replays the source as the config says, and explains what that made of one fix.
func Replay(ctx context.Context, source replay.Source, config replay.Config, q Question) (*Explanation, error) {
	probe := &engine.Probe{Object: q.Object, At: nanosOf(q.At)}
	config.Engine.Probe = probe
	alerts := &alertBook{object: q.Object, byID: map[string]int{}}
	summary, err := replay.Run(ctx, source, alerts, config)
	if err != nil {
		return nil, err
	}
	if len(probe.Recent) == 0 {
		return nil, unheard(probe)
	}
	unfinished := q.Ongoing && probe.Drained
	probe.Ended = probe.Ended && !unfinished
	e := about(probe)
	e.Alerts = alerts.covering(e.Time, unfinished)
	e.consultRules(probe, config.Engine.Ruleset)
	if probe.Model == nil {
		e.All.Reason = unjudged(summary)
	} else {
		e.consult(probe)
	}
	e.All.Reason = strings.Join(slices.Concat(e.verdict(), circumstances(probe, q.At)), "; ")
	return e, nil
}

// nanosOf takes a time that nanoseconds cannot hold for the first or last that they can.
func nanosOf(at time.Time) int64 {
	if at.IsZero() {
		return math.MaxInt64
	}
	return int64(at.Sub(time.Unix(0, 0)))
}

func unheard(p *engine.Probe) error {
	switch {
	case p.Next != nil:
		return fmt.Errorf("%w of %.80q so early: its first is at %s", ErrUnheard, p.Object, p.Next.Time().Format(time.RFC3339))
	case len(p.Drops) > 0:
		return fmt.Errorf("%w of %.80q: all were dropped (%s)", ErrUnheard, p.Object, listDrops(p.Drops))
	}
	return fmt.Errorf("%w of %.80q: check the spelling of its id", ErrUnheard, p.Object)
}

func about(p *engine.Probe) *Explanation {
	e := &Explanation{
		Object: p.Object, Name: p.Trip.Name, Group: p.Trip.Group, Planar: p.Trip.Planar,
		Time: p.Fix.Time(), Place: [2]float64{p.Fix.X, p.Fix.Y}, Track: model.Outline(p.Recent, len(p.Recent)),
		Views: []Line{}, Usual: []sink.Peer{}, All: Line{View: "all", State: Unknown},
	}
	if len(p.Trip.Fixes) > 0 {
		e.Trip = p.Trip.ID
	}
	return e
}

func unjudged(summary replay.Summary) string {
	if summary.Model == nil {
		return fmt.Sprintf("not judged, for want of a model (%v)", summary.FitError)
	}
	return "not judged, as no model knew enough at the time"
}

// consult asks the model that judged the fix.
func (e *Explanation) consult(p *engine.Probe) {
	threshold := stats.Significant(p.Model.Threshold(), 7)
	e.Model, e.All.Threshold = p.Model.ID(), threshold
	opinions, score, err := p.Model.Explain(&p.Situation)
	if err != nil {
		e.All.Reason = "not judged: " + err.Error()
		return
	}
	for _, opinion := range opinions {
		e.Views = append(e.Views, lineOf(opinion, threshold))
	}
	e.All.Score = stats.Significant(score, 7)
	if slices.ContainsFunc(e.Views, func(l Line) bool { return l.State != Unknown }) {
		e.All.State = stateOf(e.All.Score, threshold)
	}
	e.All.Reason = e.weighUp()

	recent := p.Trip
	if len(recent.Fixes) < model.MinFixes && len(recent.Extra) == 0 {
		recent.Fixes = p.Recent
	}
	for _, peer := range p.Model.Similar(&recent) {
		e.Usual = append(e.Usual, sink.Peer{Object: peer.Object, Trip: peer.ID, Geometry: model.Outline(peer.Fixes, maxWayPositions)})
	}
}

func lineOf(o model.Opinion, threshold float64) Line {
	line := Line{View: o.View, Family: o.Family, Kind: o.Kind, Score: stats.Significant(o.Score, 7), Threshold: threshold, Reason: o.Reason}
	if line.State = stateOf(line.Score, threshold); o.Blind {
		line.State = Unknown
	}
	if o.Unit != "" && (o.Measured != 0 || o.Usual != 0) {
		line.Measured, line.Usual, line.Unit = new(stats.Significant(o.Measured, 4)), new(stats.Significant(o.Usual, 4)), o.Unit
	}
	return line
}

// weighUp words what the views make of the fix together.
func (e *Explanation) weighUp() string {
	strongest := e.Views[0]
	for _, line := range e.Views {
		if line.Score > strongest.Score {
			strongest = line
		}
	}
	standing := slices.IndexFunc(e.Views, func(l Line) bool { return l.Kind == sink.Standing && l.Measured != nil })
	switch {
	case e.All.State == Over:
		return "the views together reach the threshold: " + strongest.Reason
	case strongest.Score > 0:
		return "the views together stay under the threshold; the strongest sign is: " + strongest.Reason
	case standing >= 0:
		return e.Views[standing].Reason
	case e.All.State == Unknown:
		return "no view can tell: " + strongest.Reason
	}
	return "no view sees anything unusual"
}

// verdict puts before the views' word whether an alert covers the fix. One of a stretch says more than one of the whole trip.
func (e *Explanation) verdict() []string {
	if len(e.Alerts) == 0 {
		return []string{"no alert: " + e.All.Reason}
	}
	alert, subject := e.Alerts[0], "its trip alerted"
	if i := slices.IndexFunc(e.Alerts, func(a Alert) bool { return a.Type != sink.Trajectory }); i >= 0 {
		alert, subject = e.Alerts[i], "alerted"
	}
	said := fmt.Sprintf("%s at %s: %s", subject, alert.Raised.Format(time.RFC3339), alert.Reason)
	switch {
	case !alert.Anomalous:
		return []string{said, "so the alert was withdrawn"}
	case e.All.State == Over:
		return []string{said}
	}
	return []string{said, "at this fix: " + e.All.Reason}
}

// circumstances returns what else someone must know to read the answer rightly.
func circumstances(p *engine.Probe, asked time.Time) (notes []string) {
	if p.Late && p.Model != nil {
		notes = append(notes, "the fix was judged late, once a model knew enough")
	}
	quiet := asked.Sub(p.Fix.Time())
	if !asked.IsZero() && quiet > max(2*p.Stay.Interval, time.Minute) {
		notes = append(notes, "no usable fix came in the "+text.Duration(quiet)+" before the time asked about")
	}
	if len(p.Drops) > 0 {
		notes = append(notes, "the fixes that followed were dropped ("+listDrops(p.Drops)+")")
	}
	return notes
}

func listDrops(drops window.Drops) string {
	var counts []string
	for _, reason := range slices.Sorted(maps.Keys(drops)) {
		counts = append(counts, fmt.Sprintf("%s: %d", reason, drops[reason]))
	}
	return strings.Join(counts, ", ")
}
