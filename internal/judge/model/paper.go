package model

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"offcourse/internal/base/parallel"
	"offcourse/internal/base/stats"
	"offcourse/internal/judge/calibration"
	"offcourse/internal/judge/motion"
	"offcourse/internal/judge/stay"
	"offcourse/internal/paper/embedding"
	"offcourse/internal/paper/outlier"
	"offcourse/internal/paper/stretches"
	"offcourse/kernel"
	"offcourse/window"
)

const (
	// A trip under way is looked at when it has firstLook fixes, and whenever it has grown by half.
	firstLook = 8
	// stageReferences bounds the references of a look, and stageTrials the
	// trips that calibrate it. There are many stages, so each must be cheap.
	stageReferences = 512
	stageTrials     = 1024
)

func nextLook(fixes int) int { return fixes + fixes/2 }

// paper is the method of the named detectors: Algorithm 1 scores a trip, and
// Algorithm 2 finds the stretches of an anomalous one.
//
// The paper has only finished trips. One under way is scored in the same way,
// against the references as they were after as many fixes.
type paper struct {
	features *embedding.Map
	trips    []window.Trip // the references
	places   map[tripKey]int
	stages   []*stage
	whole    *stage
	tail     calibration.Tail
	// ranked holds, for a batch, each reference's level.
	ranked    []float64
	algorithm func() (*stretches.Finder, error)
}

type tripKey struct {
	object, id string
	first      window.Fix
}

func keyOf(trip *window.Trip) tripKey { return tripKey{trip.Object, trip.ID, trip.Fixes[0]} }

func fitPaper(ctx context.Context, trips []window.Trip, s Settings, batch bool) (*paper, error) {
	if !slices.ContainsFunc(trips, func(trip window.Trip) bool { return motion.Moves(&trip) }) {
		return nil, fmt.Errorf("%w: none of the %d trips moves", ErrTooLittle, len(trips))
	}
	features, err := embedding.Fit(trips, FirstLevel(s))
	if err != nil {
		return nil, err
	}
	p := &paper{features: features, trips: stats.Spread(trips, outlier.MaxReferences), places: map[tripKey]int{}}
	for i := range p.trips {
		p.places[keyOf(&p.trips[i])] = i
	}
	// The paper leaves each trip in. If only some are references, they would then seem more usual than the rest.
	levels, err := p.fitWhole(ctx, s, !batch || len(p.trips) < len(trips))
	if err != nil {
		return nil, err
	}
	worst := levels
	if batch {
		p.ranked = levels
	} else if worst, err = p.fitStages(ctx, s, levels); err != nil {
		return nil, err
	}
	p.tail = calibration.FitTail(worst, 1)
	p.prepareAlgorithm2(ctx, s, levels)
	if !batch {
		_, err = p.algorithm() // now, to keep it off the hot path
	}
	return p, err
}

func (p *paper) fitWhole(ctx context.Context, s Settings, leaveOut bool) (levels []float64, err error) {
	phis, err := p.features.All(ctx, p.trips)
	if err != nil {
		return nil, err
	}
	p.whole, levels, err = fitStage(ctx, phis, parallel.Numbers(len(phis)), SecondLevel(s), leaveOut)
	return levels, err
}

// fitStages returns the worst level of each trial trip, over its looks and as a whole.
func (p *paper) fitStages(ctx context.Context, s Settings, whole []float64) ([]float64, error) {
	// The references of a stage come first, as outlier.Distances wants.
	all := stats.Spread(parallel.Numbers(len(p.trips)), stageTrials)
	references := slices.Clone(stats.Spread(all, stageReferences))
	trials := slices.Concat(references, slices.DeleteFunc(all, func(i int) bool { return slices.Contains(references, i) }))
	tracks, worst, lengths := make([]*embedding.Track, len(trials)), make([]float64, len(trials)), make([]float64, len(trials))
	for row, i := range trials {
		tracks[row], worst[row], lengths[row] = p.features.NewTrack(), whole[i], float64(len(p.trips[i].Fixes))
	}
	// Stages that hardly any trip reaches would only repeat the whole trips.
	for fixes := firstLook; float64(fixes) < stats.Quantile(lengths, 0.99); fixes = nextLook(fixes) {
		phis, err := parallel.Map(ctx, parallel.Numbers(len(trials)), func(row int) kernel.Vector {
			trip := &p.trips[trials[row]]
			return tracks[row].Phi(trip, min(fixes, len(trip.Fixes))) // valid until the next stage
		})
		if err != nil {
			return nil, err
		}
		fitted, levels, err := fitStage(ctx, phis, references, SecondLevel(s), true)
		if err != nil {
			return nil, err
		}
		p.stages = append(p.stages, fitted)
		for row, i := range trials {
			if len(p.trips[i].Fixes) >= fixes {
				worst[row] = max(worst[row], levels[row])
			}
		}
	}
	return worst, nil
}

// prepareAlgorithm2 gives it the trips that Algorithm 1 finds normal.
func (p *paper) prepareAlgorithm2(ctx context.Context, s Settings, levels []float64) {
	tail, least := calibration.FitTail(levels, 1), slices.Min(levels)
	p.algorithm = sync.OnceValues(func() (*stretches.Finder, error) {
		var normal []window.Trip
		for i, level := range levels {
			if level == least || tail.Score(level) <= calibration.Threshold(s.AlertRate) {
				normal = append(normal, p.trips[i])
			}
		}
		return stretches.Fit(ctx, p.features.Space(), normal, s.SegmentPsi, s.Tau, s.Seed)
	})
}

func (p *paper) score(level float64) float64 { return p.tail.Score(level) }

// The paper's detectors have nothing mixed in, so they do not judge standing.
func (*paper) scaleOf(*window.Trip) *motion.Scale { return nil }

func (*paper) judgeStay(*window.Trip, *stay.Stay, float64) judgement { return judgement{} }

// bytes need not be known, as the model has no other part to close.
func (*paper) bytes() int { return 0 }

func (p *paper) String() string {
	return "the paper's method with " + p.whole.settings.Flags(p.features.Settings().Flags()+" ")
}

// A stage is a detector for trips of one age.
type stage struct {
	references []int // rising places in paper.trips
	index      *outlier.Index
	detector   outlier.Detector
	settings   outlier.Settings
	// usual and gain turn strangeness into a level.
	usual, gain float64
}

// fitStage returns the level of each of phis, the first of which are the references'.
func fitStage(
	ctx context.Context, phis []kernel.Vector, references []int, settings outlier.Settings, leaveOut bool,
) (*stage, []float64, error) {
	s := &stage{references: references, index: outlier.NewIndex(phis[:len(references)])}
	table, err := s.index.Table(ctx, phis)
	if err != nil {
		return nil, nil, err
	}
	s.detector, s.settings = outlier.Fit(table, settings)
	values, err := parallel.Map(ctx, parallel.Numbers(len(table)), func(row int) float64 {
		if leaveOut && row < len(references) {
			return s.detector.Strangeness(table[row], row)
		}
		return s.detector.Strangeness(table[row], outlier.None)
	})
	// In an exponential tail, the 95th percentile is ln 10 above the median.
	sorted := slices.Clone(values)
	s.usual = stats.Median(sorted)
	s.gain = math.Ln10 / max(stats.Quantile(sorted, 0.95)-s.usual, 0.01)
	for i, value := range values {
		values[i] = s.level(value)
	}
	return s, values, err
}

func (s *stage) level(strangeness float64) float64 { return math.Ln2 + s.gain*(strangeness-s.usual) }
