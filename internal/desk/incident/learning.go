package incident

import (
	"fmt"
	"slices"
	"time"

	"offcourse/internal/bus/answer"
	"offcourse/internal/bus/modelstore"
	"offcourse/sink"
)

// tripsComeWithin is how long after an incident its trips may still be on their way to the sample.
const tripsComeWithin = 24 * time.Hour

// The states of Learning.
const (
	Learnt   = "learnt"
	Waiting  = "waiting"
	Unlearnt = "not_learnt"
)

// Learning says what a verdict did.
type Learning struct {
	State string `json:"state"`
	// Model is the first that has learnt what has been learnt.
	Model string `json:"model,omitempty"`
	Text  string `json:"text"`
}

// Training is as much of the models topic as tells what verdicts did.
type Training struct {
	modelstore.Teaching
	// Model is the one in use, if any.
	Model     string
	Published time.Time
	Pinned    bool
}

// TrainingOf keeps none of the model's pieces.
func TrainingOf(stored modelstore.Contents) *Training {
	_, pinned := stored.Pinned()
	return &Training{Teaching: stored.Teaching, Model: stored.Manifest.Model, Published: stored.Manifest.Published, Pinned: pinned}
}

// learning returns nil if nothing is known.
func (c Context) learning(in *Incident, verdict *answer.Answer) *Learning {
	t := c.Training
	if t == nil || verdict == nil {
		return nil
	}
	if in.Kind == sink.FeedSilence {
		return unlearnt("it is about no trip")
	}
	if !slices.ContainsFunc(in.standing(), func(a *Alert) bool { return !a.ByRule }) {
		return unlearnt(fmt.Sprintf("the rule “%s” raises it however usual it is", in.Rule))
	}
	outcome, told := t.Outcomes[verdict.ID]
	if !told && len(t.Outcomes) >= modelstore.MaxOutcomes && c.Now.Sub(verdict.At) > time.Minute {
		return nil // too long ago
	}
	if outcome.Since.After(t.Published) {
		outcome.Learnt = 0 // by a later model than the one that is pinned
	}
	all := outcome.Held + outcome.Awaited + outcome.Lost + outcome.Overruled
	if told && outcome.Learnt == all {
		return &Learning{Learnt, outcome.Model, "learnt in model " + outcome.Model}
	}
	rest := c.whyNotYet(in, outcome, told)
	if outcome.Learnt > 0 {
		rest.Model = outcome.Model
		rest.Text = fmt.Sprintf("%d of %d alerts learnt in model %s; the rest: %s", outcome.Learnt, all, outcome.Model, rest.Text)
	}
	return rest
}

func unlearnt(because string) *Learning {
	return &Learning{State: Unlearnt, Text: "will not be learnt, because " + because}
}

func (c Context) whyNotYet(in *Incident, outcome modelstore.Outcome, told bool) *Learning {
	waiting := func(what string) *Learning { return &Learning{State: Waiting, Text: "waiting for " + what} }
	underWay := in.Open || c.IsOpen != nil && slices.ContainsFunc(in.Alerts, func(a *Alert) bool { return c.IsOpen(a.TripAlert) })
	switch t := c.Training; {
	case t.Pinned:
		return unlearnt("model " + t.Model + " is pinned; it will be once that is released")
	case t.Frozen && t.Model != "":
		return unlearnt("the model is frozen (--refit-every 0)")
	case !told:
		return waiting("a scorer to take it up")
	case outcome.Held > outcome.Learnt:
		return waiting("the next model")
	case underWay && outcome.Awaited+outcome.Lost > 0, outcome.Awaited > 0 && c.Now.Sub(in.Changed) < tripsComeWithin:
		return waiting("the trip to end")
	case outcome.Overruled > 0:
		return unlearnt("another part of the same trip was called real")
	default:
		return unlearnt("its trip is no longer kept")
	}
}
