package service

import (
	"flag"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"offcourse/internal/bus/answer"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/testkit/brokertest"
	"offcourse/sink"
)

var freeze = flag.String("freeze", "", "write dumps of this version's topics under this name; see testdata/topics/README.md")

func TestStoredTopicsOfEveryReleaseCarryOn(t *testing.T) {
	t.Parallel()
	if *freeze != "" {
		t.Run("freeze learning", func(t *testing.T) { freezeEarly(t, *freeze+"-learning", Config{EmitAll: true}) })
		t.Run("freeze scoring", func(t *testing.T) {
			freezeEarly(t, *freeze+"-scoring", Config{EmitAll: true, Model: townModel(), RefitEvery: time.Hour})
		})
		t.Run("freeze alerting", func(t *testing.T) { freezeAlerting(t, *freeze+"-alerting") })
	}
	paths, _ := filepath.Glob(filepath.Join(dumpFolder, "*.json.gz"))
	if len(paths) == 0 {
		t.Fatal("there are no dumps")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) { checkCarriesOn(t, path) })
	}
}

func checkCarriesOn(t *testing.T, path string) {
	r, _ := embeddedRig(t)
	stored := r.load(path)
	if stored.Model != "" {
		if m := r.storedModel(); m.ID() != stored.Model || len(m.Failures()) > 0 {
			t.Errorf("model %s opens as %s, with the failures %v", stored.Model, m.ID(), m.Failures())
		}
	}
	config := Config{EmitAll: true}
	if stored.Rules != "" {
		config.Ruleset = mustParse(t, stored.Rules)
	}
	events := r.drain(config)
	for _, trip := range stored.Unjudged {
		if !trip.isJudgedIn(events) {
			t.Errorf("no verdict on the whole of %+v", trip)
		}
	}
	byStored := slices.ContainsFunc(events, func(e sink.Event) bool { return e.Model == stored.Model })
	if len(stored.Unjudged) == 0 || len(events) == 0 || stored.Model != "" && !byStored {
		t.Errorf("want events on %d trips, by model %q", len(stored.Unjudged), stored.Model)
	}
	if samples := compacted(r.read(r.Topics.Samples)); len(samples) < stored.count(r.Topics.Samples) {
		t.Errorf("only %d of %d samples could be read", len(samples), stored.count(r.Topics.Samples))
	}
	if len(stored.Events) > 0 {
		checkNoAlertIsLostOrDoubled(t, stored.Events, events)
	}
}

func checkNoAlertIsLostOrDoubled(t *testing.T, before, after []sink.Event) {
	brokertest.Verdicts(t, slices.Concat(before, after))
	for _, opened := range openStretches(before) {
		closed := after[slices.IndexFunc(after, func(e sink.Event) bool { return e.ID == opened.ID })]
		if !closed.Anomalous || closed.End.Before(opened.End) {
			t.Errorf("%s was taken back or cut: %q became %q", opened.ID, opened.Reason, closed.Reason)
		}
		for _, e := range after {
			alike := e.Type == opened.Type && e.Object == opened.Object && e.Kind == opened.Kind && e.Model == closed.Model
			if alike && e.ID != opened.ID && !e.Start.After(closed.End) {
				t.Errorf("%s (%s) is told again as %s (%s)", opened.ID, closed.Reason, e.ID, e.Reason)
			}
		}
	}
}

func (r *rig) storedModel() *model.Model {
	contents, err := modelstore.Read(r.t.Context(), r.Options(), r.Topics.Models)
	r.must(nil, err)
	m, err := model.FromPieces(r.t.Context(), nil, contents.Pieces)
	r.must(nil, err)
	return m
}

func freezeEarly(t *testing.T, name string, config Config) {
	const steps, step, unread = 8, 300, 200
	r := record(t, config, fixes(steps*step+unread))
	for range steps {
		r.play(step)
	}
	r.save(name, "", unread)
}

// freezeAlerting stores all that state and model can hold: rules' watchers, rests, a taught trip and open alerts.
func freezeAlerting(t *testing.T, name string) {
	const rules = "{name: long stop, kind: standing, always_over: 5min}, {name: breakdowns, kind: standing, severity: critical}"
	config := Config{EmitAll: true, Model: townModel(), RefitEvery: time.Hour, Ruleset: mustParse(t, rules)}
	config.UsualAfter = time.Nanosecond // or so much trouble would keep the whole morning out of the model
	r := record(t, config, troubledTown())
	for range 8 {
		r.play(1000)
	}
	events := r.events()
	alert := events[slices.IndexFunc(events, func(e sink.Event) bool { return e.Final && e.Kind == sink.OffRoute })]
	about := []answer.Alert{{ID: alert.ID, Object: alert.Object, From: alert.Start, To: alert.End}}
	answers := answer.NewStore(r.Options(), r.Topics, zerolog.Nop())
	r.must(nil, answers.Load(t.Context()))
	r.must(answers.Give(t.Context(), answer.Answer{Kind: answer.Normal, Signature: answer.Signature{By: "desk"}, Alerts: about}))
	seen := ""
	r.await("the model in use has a taught trip and a rest", func() bool {
		if seen == r.scorer.health().Model {
			return false
		}
		seen = r.scorer.health().Model
		m := r.storedModel()
		taught := slices.ContainsFunc(m.History(), func(record history.Record) bool { return record.Taught })
		rested := slices.ContainsFunc(m.History(), func(record history.Record) bool { return record.Rest != nil })
		return taught && rested && seen == m.ID()
	})
	r.playUntilAlertsAreOpen()
	r.save(name, rules, 2000)
}
