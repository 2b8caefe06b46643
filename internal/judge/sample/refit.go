package sample

import (
	"slices"
	"time"

	"offcourse/internal/judge/model"
	"offcourse/internal/judge/regions"
)

const (
	// firstTrips make a first model worth having. If trips come slowly,
	// model.MinTrips must do once firstWait has passed.
	firstTrips = 50
	firstWait  = time.Hour

	// newShare of a region's sample must be new for a fit: at once while the sample grows, and else after
	// one period. As a fit costs in proportion to the sample, that bounds what learning costs for each trip.
	newShare = 1.0 / 3

	// So many anomalous trips of a group within the span of a crowd may be a diversion, and bring a fit.
	diversionTrips = 3
	// Whether it has is looked into so many times while it has to last.
	looksAWait = 8
)

// policy knows what was last fitted.
type policy struct {
	// regions is nil until there is a model.
	regions *regions.Map
	inModel map[string]bool
	// fitted is the size of each region's sample at its last fit, even one that failed.
	fitted []int
	// due holds the regions that Due found in need of a fit, and took says that Take has handed them out.
	due  []bool
	took bool
}

// news is how an area differs from what was last fitted.
type news struct {
	rests int
	fresh int // trips, not counting rests
	// anomalous holds, for each group, when its latest fresh anomalous trips began.
	anomalous map[string][]int64
	diverted  bool
	// taught says that a person's word bears on it, which no fit has taken in.
	taught bool
}

func (n *news) hear(it *item, group string, answered bool) {
	if !it.fresh {
		return
	}
	if n.taught = n.taught || answered; !it.Anomalous || group == restsGroup {
		return
	}
	if n.anomalous == nil {
		n.anomalous = map[string][]int64{}
	}
	at := start(&it.Entry)
	recent := slices.DeleteFunc(n.anomalous[group], func(other int64) bool { return time.Duration(at-other).Abs() > crowdSpan })
	if len(recent)+1 >= diversionTrips {
		n.diverted = true
	} else {
		n.anomalous[group] = append(recent, at)
	}
}

func (s *Sample) regionOf(a *area) int {
	if s.regions == nil {
		return 0
	}
	if a.mappedBy != s.regions {
		a.mappedBy, a.region = s.regions, s.regions.Find(a.cell)
	}
	return a.region
}

// A tally is the news of all areas of a region.
type tally struct {
	trips, fresh     int
	diverted, taught bool
}

func (s *Sample) tallies() []tally {
	if len(s.fitted) == 0 {
		s.fitted = []int{0}
	}
	tallies := make([]tally, len(s.fitted))
	for _, a := range s.areas {
		t := &tallies[s.regionOf(a)]
		*t = tally{t.trips + a.trips - a.rests, t.fresh + a.fresh, t.diverted || a.diverted, t.taught || a.taught}
	}
	return tallies
}

// Due reports whether to fit now. sinceFit is the time since the last fit, or
// since learning began. every is the least time between routine refits, and 0
// allows none but the first fit.
func (s *Sample) Due(sinceFit, every time.Duration) bool {
	if s.due = s.due[:0]; s.Len() < model.MinTrips || s.regions != nil && every == 0 {
		return false
	}
	for region, t := range s.tallies() {
		isNew := t.fresh > 0 && float64(t.fresh) >= newShare*float64(s.fitted[region])
		due := isNew && (t.trips >= firstTrips || sinceFit >= firstWait)
		if s.regions != nil {
			grown := isNew && float64(t.trips) >= (1+newShare)*float64(s.fitted[region])
			due = t.taught || grown || sinceFit >= every && (isNew || t.diverted && sinceFit >= s.wait(s.span())/looksAWait)
		}
		s.due = append(s.due, due)
	}
	return slices.Contains(s.due, true)
}

// span returns the time from the start of the earliest trip that was ever added to that of the latest.
func (s *Sample) span() time.Duration { return time.Duration(s.starts[len(s.starts)-1] - s.earliest) }

// Fittable reports whether a fit could succeed and differ from the last. At the
// end of the input, that is reason enough for a first one.
func (s *Sample) Fittable() bool {
	return s.Len() >= model.MinTrips && slices.ContainsFunc(s.areas, func(a *area) bool { return a.fresh > 0 || a.taught })
}

// Take returns what model.Refit needs: all records, and the cells of the regions that Due has just
// found due, or else of all. Whether the fit succeeds or not, those are not due until they change again.
func (s *Sample) Take() (records []Entry, changed []regions.Cell) {
	all := !slices.Contains(s.due, true)
	for region, t := range s.tallies() {
		if all || s.due[region] {
			s.fitted[region] = t.trips
		}
	}
	for _, a := range s.areas {
		if all || s.due[s.regionOf(a)] {
			changed = append(changed, a.cell)
			a.see(func(*item) bool { return true })
			a.taught = false
		}
	}
	s.due, s.took = s.due[:0], true
	return s.History(), changed
}

// Abandon says that no model came of Take.
func (s *Sample) Abandon() { s.took = false }

// see marks the area's trips that a model knows.
func (a *area) see(known func(*item) bool) {
	a.fresh, a.anomalous, a.diverted = 0, nil, false
	for _, g := range a.groups {
		for _, stratum := range &g.strata {
			for _, it := range stratum {
				if it.fresh = it.fresh && !known(it); it.fresh && g.name != restsGroup {
					a.fresh++
				}
				a.hear(it, g.name, false)
			}
		}
	}
}

// Fitted says that there is a model. If it was not fitted to what Take gave, its trips
// may be added before or after, as when one trainer takes over from another.
func (s *Sample) Fitted(m *model.Model) {
	s.regions, s.due, s.fitted, s.inModel = m.Regions(), nil, make([]int, len(m.Parts())), nil
	for region, part := range m.Parts() {
		s.fitted[region] = part.Len()
	}
	if s.took {
		s.took = false
		return
	}
	s.inModel = map[string]bool{}
	for _, record := range m.History() {
		s.inModel[record.Key()] = true
	}
	for _, a := range s.areas {
		a.see(func(it *item) bool { return s.inModel[it.key] })
	}
}

// Progress tells how many trips there are of those that the first fit waits for.
func (s *Sample) Progress() (have, need int) {
	var fitted int
	for _, trips := range s.fitted {
		fitted += trips
	}
	return s.Len(), max(firstTrips, int((1+newShare)*float64(fitted)))
}

// Young reports whether the sample is still so small that more trips will clearly improve the model.
func (s *Sample) Young() bool {
	groups := map[string]bool{}
	for _, a := range s.areas {
		for _, g := range a.groups {
			if g.name != restsGroup {
				groups[g.name] = true
			}
		}
	}
	return s.Len() < min(regions.MaxTrips, max(len(groups), 1)*maxGroupTrips)/2 && s.fixes < regions.MaxFixes/2
}
