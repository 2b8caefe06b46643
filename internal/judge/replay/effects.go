package replay

import (
	"context"
	"slices"

	"github.com/rs/zerolog"

	"offcourse/internal/judge/rule"
	"offcourse/sink"
	"offcourse/window"
)

// An Effect is what one rule did to the alerts of a replay.
type Effect struct {
	Rule *rule.Rule
	// Raised counts the rule's own alerts, which were about so many Objects.
	Raised, Objects int
	// Graded counts the learnt alerts whose severity it set, and Removed those that it switched off.
	Graded, Removed int
}

// Effects compares a replay with one that has no rules.
type Effects struct {
	// ByRule is in the order of the file.
	ByRule []Effect
	// Learnt counts the alerts that no rule raised, a trip's alert and those of its stretches as one.
	// LearntWithout is how many there are with no rules.
	Learnt, LearntWithout int
}

// withComparison starts counting what the rules do, and returns the runs that the points are to be given to. A rule that switches
// alerts off changes the scores of all others, so only a second run with no rules can tell what is lost. That one comes last.
func (r *run) withComparison(ctx context.Context, config Config) ([]*run, error) {
	rules := config.Engine.Ruleset
	if !config.CountEffects || rules.Digest() == "" {
		return []*run{r}, nil
	}
	r.tally = newTally(rules)
	if !slices.ContainsFunc(rules.Rules(), (*rule.Rule).Lowers) {
		return []*run{r}, nil
	}
	config.Engine.Ruleset, config.Engine.Probe, config.Log = nil, nil, zerolog.Nop()
	unruled, err := newRun(ctx, discard{}, config)
	if err != nil {
		return nil, err
	}
	unruled.tally = newTally(rules)
	return []*run{r, unruled}, nil
}

// discard is a sink that drops its events.
type discard struct{}

func (discard) Write(sink.Event) error { return nil }
func (discard) Close() error           { return nil }

// A tally counts alerts by their rules.
type tally struct {
	rules *rule.Set
	// open holds the alerts that have been counted, and have yet to close.
	open    map[string]bool
	seen    map[subject]bool
	effects map[string]*Effect
	// learnt holds the ids of the learnt alerts, each with the rule that switches it off, if any.
	learnt map[string]*rule.Rule
}

// A subject is an object, or one of its trips, that a rule has had a say on.
type subject struct{ rule, object, trip string }

func newTally(rules *rule.Set) *tally {
	t := &tally{
		rules: rules, open: map[string]bool{}, seen: map[subject]bool{},
		effects: map[string]*Effect{}, learnt: map[string]*rule.Rule{},
	}
	for _, r := range rules.Rules() {
		t.effects[r.Name] = &Effect{Rule: r}
	}
	return t
}

func (t *tally) count(e *sink.Event) {
	counted := t.open[e.ID]
	t.open[e.ID] = true
	if e.Final {
		delete(t.open, e.ID)
	}
	if counted || !e.Anomalous {
		return
	}
	effect := t.effects[e.Rule]
	if effect != nil && effect.Rule.Raises() {
		effect.Raised++
		if t.isNew(subject{e.Rule, e.Object, ""}) {
			effect.Objects++
		}
		return
	}
	if effect != nil && t.isNew(subject{e.Rule, e.Object, e.Trip}) {
		effect.Graded++
	}
	if e.Type == sink.Trajectory || e.Type == sink.Silence {
		t.learnt[e.ID] = t.rules.SwitchedOff(e.Group, e.Object, caseOf(e))
	}
}

func (t *tally) isNew(s subject) bool {
	seen := t.seen[s]
	t.seen[s] = true
	return !seen
}

// caseOf takes an alert to be about its last fix, which in an opening is the one that raised it.
func caseOf(e *sink.Event) rule.Case {
	last := e.Geometry.Coordinates[len(e.Geometry.Coordinates)-1]
	c := rule.Case{Kind: e.Kind, Planar: e.Planar, Measured: e.Measured, Unit: e.Unit}
	c.Fix = window.Fix{UnixNano: e.End.UnixNano(), X: last[0], Y: last[1]}
	if e.Type == sink.Silence {
		c.Kind = sink.Silence
	}
	return c
}

// compare takes the tally of the run with no rules, which is t itself if they switch nothing off.
func (t *tally) compare(without *tally) *Effects {
	effects := &Effects{Learnt: len(t.learnt), LearntWithout: len(without.learnt)}
	for id, by := range without.learnt {
		if _, kept := t.learnt[id]; by != nil && !kept {
			t.effects[by.Name].Removed++
		}
	}
	for _, r := range t.rules.Rules() {
		effects.ByRule = append(effects.ByRule, *t.effects[r.Name])
	}
	return effects
}
