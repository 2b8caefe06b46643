// Package model learns what a fleet usually does, and judges trips against it.
//
// A model is made of parts, one for each region, which are fitted and opened apart.
// A part's method scores a trip: by default with the views of package view, whose evidence
// package calibration adds up. The alert rate then gives one threshold for all of it.
// A [Watch] applies that to a growing trip, and a [Vigil] to a standing object.
//
// A part is a function of the settings and its records. Nothing here reads
// a clock or does I/O.
package model

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"offcourse/internal/base/stats"
	"offcourse/internal/base/text"
	"offcourse/internal/judge/calibration"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/regions"
	"offcourse/window"
)

const (
	// MinFixes is the least that a trip needs to be judged or learnt from.
	MinFixes = 5
	// MinTrips is the least that a model can be fitted to.
	MinTrips = 10
	// DefaultMemory is how many bytes a model's open parts may take, unless it is told otherwise.
	DefaultMemory = 1 << 30
)

// ErrTooLittle says that the trips are too few or too alike to learn from.
var ErrTooLittle = errors.New("too little to learn from")

// A Model gives the same verdicts all its life, and is safe for concurrent use.
type Model struct {
	id       string
	settings Settings
	// threshold is the score at which an alert opens.
	threshold float64
	parts     []*Part
	regions   *regions.Map
	// version is that of the format it was read from, which it keeps so that it keeps its id. version1 is all of a model of the first.
	version  byte
	version1 []byte
	shelf    *shelf
	// settledGroups is worked out once, as every partition asks for it.
	settledGroups func() map[string]bool
}

// A shelf keeps the open parts within a limit, by closing those that were used longest ago.
type shelf struct {
	sync.Mutex
	limit atomic.Int64
}

// uses orders the uses of parts, which models share.
var uses atomic.Int64

// assemble makes a model of parts, at least one, which were fitted with these settings.
func assemble(s Settings, parts []*Part, memory int64) *Model {
	m := &Model{settings: s.withDefaults(), parts: parts, version: version, shelf: new(shelf)}
	cells := make([][]regions.Cell, len(parts))
	for i, p := range parts {
		cells[i] = p.cells
	}
	m.regions, m.threshold, m.id = regions.NewMap(cells), calibration.Threshold(m.settings.AlertRate), idOf(m.checksum())
	m.settledGroups = sync.OnceValue(m.findSettledGroups)
	m.LimitMemory(memory)
	return m
}

// LimitMemory sets how many bytes the open parts may take, in this model and those that succeed it.
// One part is always kept open, and one that is closed lingers while a trip under way is judged by it.
func (m *Model) LimitMemory(bytes int64) {
	m.shelf.limit.Store(bytes)
	m.makeRoom()
}

func memoryAfter(earlier *Model) int64 {
	if earlier == nil {
		return DefaultMemory
	}
	return earlier.shelf.limit.Load()
}

// methodAt returns the method for a place, or nil for one of the other kind of coordinates.
func (m *Model) methodAt(fix window.Fix, planar bool) method {
	p := m.parts[0]
	if len(m.parts) > 1 {
		p = m.parts[m.regions.Find(regions.CellAt(fix, planar))]
	}
	if p.planar != planar {
		return nil
	}
	return m.open(p).method
}

func (m *Model) open(p *Part) *opened {
	if len(m.parts) > 1 && p.used.Load() != uses.Load() {
		p.used.Store(uses.Add(1))
	}
	if o := p.opened.Load(); o != nil {
		return o
	}
	o := p.open(m.settings)
	m.makeRoom()
	return o
}

func (m *Model) makeRoom() {
	m.shelf.Lock()
	defer m.shelf.Unlock()
	type use struct {
		part      *Part
		at, bytes int64
	}
	var open []use
	for _, p := range m.parts {
		if o := p.opened.Load(); o != nil {
			open = append(open, use{p, p.used.Load(), o.bytes})
		}
	}
	slices.SortFunc(open, func(a, b use) int { return int(b.at - a.at) })
	room := m.shelf.limit.Load()
	for i, u := range open {
		if room -= u.bytes; room < 0 && i > 0 {
			u.part.close()
		}
	}
}

// Succeed opens the parts that lie where the earlier model's open ones do, so that switching holds up no alert.
func (m *Model) Succeed(earlier *Model) {
	m.LimitMemory(memoryAfter(earlier))
	for _, p := range earlier.parts {
		if p.opened.Load() != nil && p.used.Load() > 0 {
			m.open(m.parts[m.regions.Find(p.cells[0])])
		}
	}
}

// Memory returns the number of parts that are open or linger, and about how many bytes they take.
func (m *Model) Memory() (parts int, bytes int64) {
	for _, p := range m.parts {
		if o := p.atHand(); o != nil {
			parts, bytes = parts+1, bytes+o.bytes
		}
	}
	return parts, bytes
}

// WithAlertRate returns the same model with another threshold, to try a rate cheaply.
func (m *Model) WithAlertRate(rate float64) *Model {
	other := *m
	other.settings.AlertRate, other.threshold = rate, calibration.Threshold(rate)
	return &other
}

// ID names the model in events.
func (m *Model) ID() string { return m.id }

// Parts returns the parts, which the caller must not change.
func (m *Model) Parts() []*Part { return m.parts }

// Regions tells which part a cell belongs to.
func (m *Model) Regions() *regions.Map { return m.regions }

// Len returns the number of reference trips, not counting rests.
func (m *Model) Len() (trips int) {
	for _, p := range m.parts {
		trips += p.journeys
	}
	return trips
}

// History returns the reference trips and rests, oldest first. It reads every part. The caller must not change their fixes.
func (m *Model) History() []history.Record { return recordsOf(m.parts, maxTrips) }

// Trips is History without the rests.
func (m *Model) Trips() []window.Trip { return history.Trips(m.History()) }

func recordsOf(parts []*Part, mostOfEach int) (records []history.Record) {
	for _, p := range parts {
		records = append(records, stats.Spread(p.records(), mostOfEach)...)
	}
	if len(parts) > 1 {
		slices.SortStableFunc(records, byStart)
	}
	return records
}

// Failures returns an error for each part that a trip needed, and that could not be opened. Its region's trips go unjudged.
func (m *Model) Failures() (failures []error) {
	for i, p := range m.parts {
		if err := p.failure.Load(); err != nil {
			failures = append(failures, fmt.Errorf("part %d of model %s cannot be opened: %w", i+1, m.id, *err))
		}
	}
	return failures
}

// Threshold returns the score at which an alert opens.
func (m *Model) Threshold() float64 { return m.threshold }

// Settings returns the settings that the model was fitted with.
func (m *Model) Settings() Settings { return m.settings }

// String says in one line what the model inferred.
func (m *Model) String() string {
	trips := text.Count(m.Len(), "trip")
	if len(m.parts) > 1 {
		trips += fmt.Sprintf(" in %d regions; in the largest", len(m.parts))
	}
	return fmt.Sprintf("model %s: %s, %s; alert rate %g", m.id, trips, m.largest().about, m.settings.AlertRate)
}

// BlindSpots returns a line for each kind of anomaly that the trips of the largest part are unfit to show.
func (m *Model) BlindSpots() []string {
	if a, ok := m.open(m.largest()).method.(*auto); ok {
		return a.blindSpots()
	}
	return nil
}

// MixedKinds returns those of the BlindSpots that say that objects need groups.
func (m *Model) MixedKinds() []string {
	if a, ok := m.open(m.largest()).method.(*auto); ok {
		return warnOfMixedKinds(a.kinds[0].records)
	}
	return nil
}

func (m *Model) largest() *Part {
	return slices.MaxFunc(m.parts, func(a, b *Part) int { return a.journeys - b.journeys })
}
