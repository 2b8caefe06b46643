package model

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"offcourse/internal/base/stats"
	"offcourse/internal/base/text"
	"offcourse/internal/judge/calibration"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/motion"
	"offcourse/internal/judge/stay"
	"offcourse/internal/judge/view"
	"offcourse/window"
)

// auto is the default method. It has the views and a calibration for each kind of object, such as walkers and aircraft.
type auto struct {
	// kinds begins with the one that has most trips, which also judges groups that the model does not know.
	kinds   []*kind
	byGroup map[string]*kind
	// home keeps its part from being opened a second time while anything is judged by it.
	home *opened
}

type kind struct {
	*view.Panel
	*calibration.Calibration
	records []history.Record
	edition uint32
	// batch says that the trips to be judged are the finished ones that it has learnt from.
	batch bool
}

// tablesEdition rises whenever tables would be read differently. The first was that of another detector.
const tablesEdition = 2

// tables are what is slow to work out from the records, and so is stored beside them.
type tables struct {
	Edition      uint32
	Calibrations []*calibration.Calibration // of each kind
}

// fitAuto takes trips and rests, and uses the tables if they are theirs. With batch set, it is those very trips that will be judged.
func fitAuto(ctx context.Context, records []history.Record, s Settings, batch bool, known tables) (*auto, error) {
	a, sorted := &auto{byGroup: map[string]*kind{}}, sortIntoKinds(records)
	for i, own := range sorted {
		k, err := learnKind(own, s)
		if err != nil {
			return nil, err
		}
		if k.batch = batch; known.Edition == k.edition && len(known.Calibrations) == len(sorted) && known.Calibrations[i].Sound() {
			k.Calibration = known.Calibrations[i]
		} else if err := k.calibrate(ctx); err != nil {
			return nil, err
		}
		for n := range own {
			a.byGroup[own[n].Trip.Group] = k
		}
		a.kinds = append(a.kinds, k)
	}
	return a, nil
}

func learnKind(records []history.Record, s Settings) (*kind, error) {
	scale, moves := motion.Measure(tripsOf(records))
	if !moves {
		return nil, fmt.Errorf("%w: none of the %d trips moves", ErrTooLittle, countJourneys(records))
	}
	panel, err := view.Learn(records, scale, s.viewOptions())
	return &kind{Panel: panel, records: records, edition: s.edition()}, err
}

func tripsOf(records []history.Record) (trips []*window.Trip) {
	for i := range records {
		if records[i].Rest == nil {
			trips = append(trips, &records[i].Trip)
		}
	}
	return trips
}

func (a *auto) tables() tables {
	t := tables{Edition: a.kinds[0].edition}
	for _, k := range a.kinds {
		t.Calibrations = append(t.Calibrations, k.Calibration)
	}
	return t
}

func (a *auto) kindOf(trip *window.Trip) *kind {
	if k := a.byGroup[trip.Group]; k != nil {
		return k
	}
	return a.kinds[0]
}

func (a *auto) scaleOf(trip *window.Trip) *motion.Scale { return &a.kindOf(trip).Scale }

func (a *auto) bytes() (size int) {
	for _, k := range a.kinds {
		size += k.Bytes()
	}
	return size
}

func (a *auto) String() string {
	var lines []string
	for _, k := range a.kinds {
		lines = append(lines, fmt.Sprintf("%s with peers enough; a fix every %s, steps of %s, ways within %s of each other",
			text.Count(k.Groups(), "group"), text.Duration(k.Interval), text.Distance(k.Step, k.Planar), text.Distance(k.Corridor(), k.Planar)))
	}
	if len(lines) == 1 {
		return lines[0]
	}
	return fmt.Sprintf("%d kinds of object, each judged by itself (%s)", len(lines), strings.Join(lines, ") ("))
}

func (a *auto) blindSpots() []string {
	k := a.kinds[0]
	return slices.Concat(k.BlindSpots(countJourneys(k.records)), warnOfMixedKinds(k.records))
}

func (a *auto) judgeStay(trip *window.Trip, s *stay.Stay, threshold float64) judgement {
	k := a.kindOf(trip)
	look := k.Stay(trip, s)
	if look == nil || k.Thawed(s) {
		return judgement{}
	}
	j := judgement{score: k.Score(&look.Evidence)}
	if j.anomalous = j.score >= threshold; j.anomalous {
		j.finding = findingOf(look.Finding(k.leader(&look.Evidence)))
	}
	return j
}

// leader returns the view that tells of a moment: the first in the list that has at least half the weight of the heaviest.
func (k *kind) leader(evidence *calibration.Evidence) int {
	var weights [len(view.List)]float64
	for v := range weights {
		weights[v] = k.Weight(v, evidence[v])
	}
	heaviest := slices.Max(weights[:])
	return slices.IndexFunc(weights[:], func(weight float64) bool { return weight >= heaviest/2 })
}

func findingOf(f view.Finding) finding {
	found := sizeOf(&f)
	if found.view, found.reason, found.unit = f.Name, f.Reason(), f.Unit; f.Unit != "" {
		found.measured, found.usual = float64(f.Measured), float64(f.Usual)
	}
	return found
}

func sizeOf(f *view.Finding) finding {
	return finding{kind: f.Kind, distance: float64(f.Distance), duration: f.Duration}
}

// viewOptions has what is too small to matter, or switched off by a rule, give no evidence, so that a score and its verdict agree.
func (s Settings) viewOptions() view.Options {
	options := view.Options{Views: s.Views, TimeOfDay: s.TimeOfDay, Seed: s.Seed, Psi: s.Psi}
	if s.MinDistance > 0 || s.MinDuration > 0 || s.Rules.LoweringDigest() != "" {
		options.Counts = s.counts
	}
	return options
}

// BlindSpotsOf is [Model.BlindSpots] for trips that no model has been fitted to. They are in order of their start.
func BlindSpotsOf(trips []window.Trip) []string {
	const enough = 2000 // which bounds the cost
	all := sortIntoKinds(history.Of(trips))[0]
	k, err := learnKind(stats.Spread(all, enough), Settings{Views: "route"})
	if err != nil {
		return nil
	}
	return slices.Concat(k.BlindSpots(len(all)), warnOfMixedKinds(k.records))
}
