// Package status lets scorers say how they are, through a small topic, so that a
// dashboard needs nothing but Kafka.
package status

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/topic"
)

const (
	version = 1
	// Interval is how often a scorer reports.
	Interval = 2 * time.Second
	// A scorer that has missed a few reports counts as gone.
	expiry = 5 * Interval
)

// The states of a scorer, or of all together.
const (
	Offline   = "offline"   // no scorer has reported lately
	Restoring = "restoring" // joining the group, or reading open trips back
	Learning  = "learning"  // there is no model yet
	Scoring   = "scoring"
)

// Health describes one scorer, or all together. Counts run from each scorer's start.
type Health struct {
	State   string `json:"state"`
	Scorers int    `json:"scorers"`
	// Have and Need count the trips learnt from, and those that a first model needs.
	Have int `json:"have"`
	Need int `json:"need"`

	Model          string    `json:"model,omitempty"`
	ModelPublished time.Time `json:"model_published,omitzero"`

	// Rules is the digest of a scorer's rules, if it has any. Of all together,
	// DifferentRules lists the digests in use instead, unless they are the same.
	Rules          string   `json:"rules,omitempty"`
	DifferentRules []string `json:"different_rules,omitempty"`

	// Lag is the records that wait to be scored, and LagSeconds about how old the oldest is.
	Lag            int64   `json:"lag"`
	LagSeconds     float64 `json:"lag_seconds"`
	Fixes          int64   `json:"fixes"`
	FixesPerSecond float64 `json:"fixes_per_second"`
	OpenTrips      int64   `json:"open_trips"`
	HeldTrips      int64   `json:"held_trips"`
	// Judged counts the finished trips that got a verdict, and Alerted those of them that raised an alert.
	Judged  int64 `json:"judged"`
	Alerted int64 `json:"alerted"`
	// Drops counts fixes that cleaning removed, and Rejects records that could not be read, by reason.
	Drops   map[string]int64 `json:"drops"`
	Rejects map[string]int64 `json:"rejects"`
}

type report struct {
	Version int `json:"version"`
	Health
}

// Record returns the record by which a scorer reports. One that stops reports itself Offline.
func (h Health) Record(topic, scorer string) *kgo.Record {
	value, _ := json.Marshal(report{version, h}) // plain fields cannot fail
	return &kgo.Record{Topic: topic, Key: []byte(scorer), Value: value}
}

// Follow calls changed with the health of all scorers together, at least once
// an Interval. It returns when ctx ends or reading fails.
func Follow(ctx context.Context, options []kgo.Opt, name string, changed func(Health)) error {
	reader, err := topic.NewReader(options, name, 0)
	if err != nil {
		return err
	}
	defer reader.Close()
	scorers := board{}
	err = reader.CatchUp(ctx, func(record *kgo.Record) error { return scorers.note(record, record.Timestamp) })
	for err == nil {
		changed(scorers.sum(time.Now()))
		// A report that comes in live is fresh, whatever its sender's clock says.
		err = reader.Poll(ctx, Interval, func(record *kgo.Record) error { return scorers.note(record, time.Now()) })
	}
	return err
}

// A board holds each scorer's last report.
type board map[string]entry

type entry struct {
	Health
	heard time.Time
}

// note skips what it cannot read: health is not worth stopping for.
func (b board) note(record *kgo.Record, heard time.Time) error {
	var r report
	if json.Unmarshal(record.Value, &r) == nil && r.Version == version {
		b[string(record.Key)] = entry{r.Health, heard}
	}
	return nil
}

func (b board) sum(now time.Time) Health {
	maps.DeleteFunc(b, func(_ string, e entry) bool { return e.State == Offline || now.Sub(e.heard) > expiry })
	concern := map[string]int{Scoring: 1, Learning: 2, Restoring: 3}
	all := Health{State: Offline, Scorers: len(b), Drops: map[string]int64{}, Rejects: map[string]int64{}}
	digests := map[string]bool{}
	for _, one := range b {
		digests[one.Rules] = true
		if concern[one.State] > concern[all.State] {
			all.State = one.State
		}
		if all.Model == "" || one.ModelPublished.After(all.ModelPublished) {
			all.Model, all.ModelPublished = one.Model, one.ModelPublished
		}
		all.Have, all.Need = max(all.Have, one.Have), max(all.Need, one.Need)
		all.Lag += one.Lag
		all.LagSeconds = max(all.LagSeconds, one.LagSeconds)
		all.Fixes += one.Fixes
		all.FixesPerSecond += one.FixesPerSecond
		all.OpenTrips += one.OpenTrips
		all.HeldTrips += one.HeldTrips
		all.Judged += one.Judged
		all.Alerted += one.Alerted
		addTo(all.Drops, one.Drops)
		addTo(all.Rejects, one.Rejects)
	}
	if len(digests) > 1 {
		all.DifferentRules = slices.Sorted(maps.Keys(digests))
	}
	return all
}

func addTo(sum, counts map[string]int64) {
	for reason, n := range counts {
		sum[reason] += n
	}
}
