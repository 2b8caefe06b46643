package eval

import (
	"context"
	"fmt"
	"slices"
	"time"

	"offcourse/internal/analysis/labels"
	"offcourse/internal/base/parallel"
	"offcourse/internal/base/stats"
	"offcourse/internal/paper/baseline"
	"offcourse/internal/paper/embedding"
	"offcourse/internal/paper/outlier"
	"offcourse/window"
)

const (
	// maxSteps bounds the pairs of fixes that one baseline measures, to about
	// half an hour of one core.
	maxSteps = 3e11
	// maxOthers bounds the normal trips beside the references, and the anomalous ones.
	maxOthers = 4096
)

// A Contest ranks the trips of one set by the paper's methods, each on its own.
type Contest struct {
	set Set // its History is the references
	// first and second hold the user's choices for the two levels.
	first  embedding.Settings
	second outlier.Settings
	// grid adds a search of the paper's ranges to each method.
	grid bool
}

// An Entry is the result of one method.
type Entry struct {
	// Measure is a kernel or a distance.
	Measure    string  `json:"measure"`
	Detector   string  `json:"detector"`
	AUC        float64 `json:"auc"`
	Flags      string  `json:"flags"` // the settings, with the defaults spelled out
	CPUSeconds float64 `json:"cpu_seconds"`
	// Tuned is the best of those settings and the grid. It was chosen by looking
	// at the answers, so it flatters the method.
	Tuned *Tuned `json:"tuned,omitempty"`
}

// Tuned is the best setting of a grid.
type Tuned struct {
	AUC   float64 `json:"auc"`
	Flags string  `json:"flags"`
	Tried int     `json:"tried"`
}

// NewContest takes the references from the set's history, and an even sample of
// the other labelled trips.
func NewContest(s Set, first embedding.Settings, second outlier.Settings, grid bool) *Contest {
	references := stats.Spread(parallel.Numbers(s.History), outlier.MaxReferences)
	c := &Contest{Set{History: len(references)}, first, second, grid}
	add := func(i int) {
		c.set.Trips, c.set.Truths = append(c.set.Trips, s.Trips[i]), append(c.set.Truths, s.Truths[i])
	}
	for _, i := range references {
		add(i)
	}
	others := map[labels.Truth][]int{}
	for i, truth := range s.Truths {
		if _, taken := slices.BinarySearch(references, i); !taken {
			others[truth] = append(others[truth], i)
		}
	}
	for _, i := range slices.Concat(stats.Spread(others[labels.Normal], maxOthers), stats.Spread(others[labels.Anomalous], maxOthers)) {
		add(i)
	}
	return c
}

// Kernel returns an entry for each of the detectors on one kernel.
func (c *Contest) Kernel(ctx context.Context, kernel string, detectors []string) ([]Entry, error) {
	began, level := cpuTime(), c.first
	level.Kernel = kernel
	table, flags, err := c.kernelTable(ctx, level)
	if err != nil {
		return nil, err
	}
	entries := c.untuned(table, kernel, flags, detectors, cpuTime()-began)
	if !c.grid {
		return entries, nil
	}
	for _, level := range firstLevelGrid(level, c.set.Trips[:c.set.History]) {
		if table, flags, err = c.kernelTable(ctx, level); err != nil {
			return nil, err
		}
		if err := c.tune(ctx, entries, table, flags); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

func (c *Contest) kernelTable(ctx context.Context, level embedding.Settings) (outlier.Distances, string, error) {
	features, err := embedding.Fit(c.set.Trips[:c.set.History], level)
	if err != nil {
		return nil, "", err
	}
	phis, err := features.All(ctx, c.set.Trips)
	if err != nil {
		return nil, "", err
	}
	table, err := outlier.NewIndex(phis[:c.set.History]).Table(ctx, phis)
	return table, features.Settings().Flags() + " ", err
}

// affordable says whether the baselines would finish in reasonable time.
func (c *Contest) affordable() error {
	var steps, referenceFixes float64
	for i, trip := range c.set.Trips {
		steps += float64(len(trip.Fixes)) * referenceFixes
		if i < c.set.History {
			referenceFixes += float64(len(trip.Fixes))
		}
	}
	if steps > maxSteps {
		return fmt.Errorf("each baseline would measure %.0e pairs of fixes, above the limit of %.0e; compare on fewer or shorter trips",
			steps, maxSteps)
	}
	return nil
}

// Baseline returns the entry for LOF on one distance.
func (c *Contest) Baseline(ctx context.Context, distance baseline.Distance) (Entry, error) {
	if err := c.affordable(); err != nil {
		return Entry{}, err
	}
	began, paths := cpuTime(), pathsOf(c.set.Trips)
	table, err := parallel.Map(ctx, parallel.Numbers(len(paths)), func(i int) []float32 {
		row := make([]float32, c.set.History)
		for j := 0; j < min(i, len(row)) && ctx.Err() == nil; j++ {
			row[j] = distance.Between(paths[i], paths[j])
		}
		return row
	})
	if err != nil {
		return Entry{}, err
	}
	outlier.Distances(table).Mirror()
	entries := c.untuned(table, distance.Name, "", []string{outlier.LOF}, cpuTime()-began)
	if c.grid {
		err = c.tune(ctx, entries, table, "")
	}
	return entries[0], err
}

// pathsOf keeps the places alone.
func pathsOf(trips []window.Trip) []baseline.Path {
	space, paths := embedding.NewSpace(trips, embedding.Dimensions{}), make([]baseline.Path, len(trips))
	var point []float32
	for t := range trips {
		paths[t] = make(baseline.Path, len(trips[t].Fixes))
		for i := range paths[t] {
			point = space.Append(point[:0], &trips[t], i)
			copy(paths[t][i][:], point[:space.PlaceDims()])
		}
	}
	return paths
}

func (c *Contest) untuned(table outlier.Distances, measure, flags string, detectors []string, spent time.Duration) (entries []Entry) {
	for _, kind := range detectors {
		began, settings := cpuTime(), c.second
		settings.Kind, settings.Scales = kind, settings.Scales && measure == embedding.Isolation
		auc, settings := c.try(table, settings)
		seconds := (spent + cpuTime() - began).Round(time.Millisecond).Seconds()
		entries = append(entries, Entry{Measure: measure, Detector: kind, AUC: auc, Flags: settings.Flags(flags), CPUSeconds: seconds})
	}
	return entries
}

func (c *Contest) try(table outlier.Distances, settings outlier.Settings) (float64, outlier.Settings) {
	fitted, settings := outlier.Fit(table, settings)
	scores := make([]float64, len(table))
	for i, truth := range c.set.Truths {
		without := outlier.None
		if i < c.set.History && c.set.History < len(table) {
			without = i // or references would seem more usual than the rest
		}
		if truth != labels.Unknown {
			scores[i] = fitted.Strangeness(table[i], without)
		}
	}
	return rounded(c.set.AUC(scores)), settings
}
