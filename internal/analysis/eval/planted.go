package eval

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"offcourse/internal/analysis/labels"
	"offcourse/internal/analysis/plant"
	"offcourse/internal/base/parallel"
	"offcourse/internal/base/stats"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/sink"
	"offcourse/window"
)

const (
	historyShare = 0.6
	// maxHosts trips take each anomaly, which leaves a standard error of at most 0.05.
	maxHosts = 100
)

// A Trial holds out the later trips, and plants anomalies in copies of them.
type Trial struct {
	History   []window.Trip
	Later     []window.Trip
	Anomalies []plant.Anomaly
	// Rests are those within the history, and laterRests those that each later trip led to.
	Rests      []history.Record
	laterRests [][]history.Record
	hosts      []window.Trip
	rules      window.Rules
	seed       uint64
}

// NewTrial splits trips and rests, which were cut by rules and are in order of their
// start. Reach is as for plant.Catalogue.
func NewTrial(all []history.Record, rules window.Rules, reach float64, seed uint64) (*Trial, error) {
	trips := slices.DeleteFunc(history.Trips(all), func(t window.Trip) bool { return len(t.Fixes) < model.MinFixes })
	cut := int(historyShare * float64(len(trips)))
	if cut < model.MinTrips {
		return nil, fmt.Errorf("it takes %.0f trips of %d fixes or more to learn from some and hold out the rest, and there are %d",
			math.Ceil(model.MinTrips/historyShare), model.MinFixes, len(trips))
	}
	t := &Trial{History: trips[:cut], Later: trips[cut:], rules: rules, seed: seed}
	t.dealRests(all)
	if t.hosts = endlessTracks(t.Later); len(t.hosts) > 0 {
		t.Anomalies = plant.Fates()
	} else {
		t.hosts = slices.DeleteFunc(slices.Clone(t.Later), unsuitable)
		t.Anomalies = plant.Catalogue(t.hosts, reach)
	}
	random := rand.New(rand.NewPCG(seed, 0))
	random.Shuffle(len(t.hosts), func(i, j int) { t.hosts[i], t.hosts[j] = t.hosts[j], t.hosts[i] })
	if len(t.hosts) == 0 {
		return nil, fmt.Errorf("none of the later trips moves and has %d fixes, which it takes to plant an anomaly", plant.MinFixes)
	}
	t.hosts = t.hosts[:min(len(t.hosts), maxHosts)]
	return t, nil
}

func (t *Trial) dealRests(all []history.Record) {
	t.laterRests = make([][]history.Record, len(t.Later))
	latest, next := map[string]int{}, 0
	for _, rest := range all {
		if rest.Rest == nil {
			continue
		}
		for ; next < len(t.Later) && t.Later[next].Fixes[0].UnixNano <= rest.First().UnixNano; next++ {
			latest[t.Later[next].Object] = next
		}
		if trip, follows := latest[rest.Trip.Object]; follows {
			t.laterRests[trip] = append(t.laterRests[trip], rest)
		} else if next == 0 {
			t.Rests = append(t.Rests, rest)
		}
	}
}

// planted makes the same copy whenever it is asked, so none need be kept.
func (t *Trial) planted(anomaly, host int) (trip window.Trip, onset time.Time) {
	random := rand.New(rand.NewPCG(t.seed, uint64(1+anomaly*maxHosts+host)))
	trip, last := t.Anomalies[anomaly].Into(&t.hosts[host], random)
	return trip, trip.Fixes[last].Time()
}

// recut puts a planted trip through the rules that real fixes go through, so
// that a detour may be dropped as a spike, and a long stop may end the trip.
func (t *Trial) recut(trip *window.Trip) []window.Trip {
	point := window.Point{Object: trip.Object, Trip: trip.ID, Group: trip.Group, Planar: trip.Planar}
	if trip.Unnamed {
		point.Trip = ""
	}
	points, columns := make([]window.Point, len(trip.Fixes)), len(trip.Extra)/len(trip.Fixes)
	for i, fix := range trip.Fixes {
		point.Fix, point.Extra = fix, trip.Extra[i*columns:][:columns]
		points[i] = point
	}
	pieces, _ := window.Cut(points, t.rules)
	if len(pieces) > 0 {
		pieces[len(pieces)-1].Interrupted = trip.Interrupted
	}
	return pieces
}

// Set returns the trial as labelled trips: the history, some of the later trips
// untouched, and a sample of each anomaly.
func (t *Trial) Set() Set {
	s := Set{History: len(t.History)}
	add := func(truth labels.Truth, trips ...window.Trip) {
		s.Trips, s.Truths = append(s.Trips, trips...), append(s.Truths, slices.Repeat([]labels.Truth{truth}, len(trips))...)
	}
	add(labels.Unknown, t.History...)
	add(labels.Normal, stats.Spread(t.Later, 4*maxHosts)...)
	for i := range 3 * len(t.hosts) {
		trip, _ := t.planted(i%len(t.Anomalies), i/3)
		add(labels.Anomalous, trip)
	}
	return s
}

// A Dial is the outcome of a trial at one alert rate.
type Dial struct {
	AlertRate float64 `json:"alert_rate"`
	Untouched int     `json:"untouched"`
	// FalseAlarms is the share of the untouched trips that raised an alert.
	FalseAlarms float64 `json:"false_alarms"`
	Catch
	// Each holds the figures for each of the trial's anomalies.
	Each []Catch `json:"-"`
}

// A Catch says how well some planted anomalies were caught.
type Catch struct {
	Planted int     `json:"planted"`
	AUC     float64 `json:"auc"`
	Recall  float64 `json:"recall"`
	// BeforeEnd is the share caught before the trip's last fix.
	BeforeEnd float64 `json:"recall_before_end"`
	// Delay is the median of the seconds from onset to alert, or nil if none was caught.
	Delay *float64 `json:"median_delay_s"`
}

// A find is the outcome of one planted anomaly.
type find struct {
	score             float64
	caught, beforeEnd bool
	delay             time.Duration
}

// Run replays the later trips and their planted copies through m, which must
// have been fitted to the history alone.
func (t *Trial) Run(ctx context.Context, m *model.Model) (Dial, error) {
	dial := Dial{AlertRate: m.Settings().AlertRate, Untouched: len(t.Later)}
	untouched, err := parallel.Map(ctx, parallel.Numbers(len(t.Later)), func(i int) find {
		f := look(m, t.Later[i:i+1], time.Time{})
		for _, rest := range t.laterRests[i] {
			for _, event := range m.JudgeRest(&rest, nil) {
				f.caught, f.score = true, max(f.score, event.Score)
			}
		}
		return f
	})
	if err != nil {
		return dial, err
	}
	finds, err := parallel.Map(ctx, parallel.Numbers(len(t.Anomalies)*len(t.hosts)), func(i int) find {
		trip, onset := t.planted(i/len(t.hosts), i%len(t.hosts))
		f := look(m, t.recut(&trip), onset)
		f.keepVigil(m, &trip, onset)
		return f
	})
	if err != nil {
		return dial, err
	}
	dial.FalseAlarms, dial.Catch = summarise(untouched, nil).Recall, summarise(finds, untouched)
	for each := range slices.Chunk(finds, len(t.hosts)) {
		dial.Each = append(dial.Each, summarise(each, untouched))
	}
	return dial, nil
}

// look judges the pieces of one trip. It counts no alert that was raised before
// the onset, unless it is a verdict that still stands at the end of a piece.
func look(m *model.Model, pieces []window.Trip, onset time.Time) find {
	f := find{score: unjudged}
	for i := range pieces {
		o, end := judge(m, &pieces[i]), pieces[i].Fixes[len(pieces[i].Fixes)-1].Time()
		f.score = max(f.score, o.score)
		first := slices.IndexFunc(o.events, func(e sink.Event) bool {
			return e.Anomalous && (e.End.After(onset) || e.End.Equal(end))
		})
		if f.caught || first < 0 {
			continue
		}
		raised := o.events[first].End
		if o.events[first].Final && !opened(o.events, first) {
			raised = end
		}
		f.caught, f.beforeEnd, f.delay = true, raised.Before(end) || i+1 < len(pieces), max(0, raised.Sub(onset))
	}
	return f
}

// keepVigil watches for standing as a scorer does, whatever pieces the trip is cut into.
func (f *find) keepVigil(m *model.Model, trip *window.Trip, onset time.Time) {
	var vigil model.Vigil
	radius := m.Radius(trip.Planar)
	for i, fix := range trip.Fixes {
		if _, grown := vigil.Take(fix, trip.Planar, radius, nil); grown && radius > 0 && fix.Time().After(onset) && vigil.Overstays(m, trip) {
			f.score = max(f.score, vigil.Raise(m, trip, nil, nil)[0].Score)
			if delay := fix.Time().Sub(onset); !f.caught || delay < f.delay {
				f.caught, f.beforeEnd, f.delay = true, i+1 < len(trip.Fixes), delay
			}
			return
		}
	}
}

// opened reports whether an earlier event opened the alert that event i closes.
func opened(events []sink.Event, i int) bool {
	return slices.ContainsFunc(events[:i], func(e sink.Event) bool { return e.ID == events[i].ID })
}

func summarise(finds, untouched []find) Catch {
	var delays []float64
	beforeEnd := 0
	for _, f := range finds {
		if f.caught {
			delays = append(delays, f.delay.Seconds())
		}
		if f.beforeEnd {
			beforeEnd++
		}
	}
	c := Catch{
		Planted: len(finds), AUC: rounded(stats.AUC(scoresOf(untouched), scoresOf(finds))),
		Recall: share(len(delays), len(finds)), BeforeEnd: share(beforeEnd, len(finds)),
	}
	if len(delays) > 0 {
		c.Delay = new(rounded(stats.Median(delays)))
	}
	return c
}

func scoresOf(finds []find) (scores []float64) {
	for _, f := range finds {
		scores = append(scores, f.score)
	}
	return scores
}
