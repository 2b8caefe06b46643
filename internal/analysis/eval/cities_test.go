package eval

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/rs/zerolog"

	"offcourse/internal/input/cutting"
	"offcourse/internal/input/feed"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/regions"
	"offcourse/internal/judge/sample"
	"offcourse/internal/testkit/needs"
	"offcourse/window"
)

func realTrial(b *testing.B, name string) *Trial {
	var pile cutting.Pile
	_, err := feed.ReadFiles(b.Context(), []string{needs.Data(b, "data/"+name+".csv.gz")}, nil, feed.Options{}, zerolog.Nop(),
		func(p *window.Point) error { pile.Add(p); return nil })
	must(b, err)
	trips, _, err := pile.Cut(b.Context(), window.Rules{})
	must(b, err)
	trial, err := NewTrial(history.WithRests(trips, pile.Tracks()), window.Rules{}, 0, 1)
	must(b, err)
	return trial
}

func must(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// copied returns trips, and their copies in further cities, each with objects and groups of its own.
func copied(records []history.Record, cities int) []history.Record {
	all := slices.Clone(records)
	for city := 1; city < cities; city++ {
		move := func(fix *window.Fix) { fix.X = math.Remainder(fix.X+2.5*float64(city), 360) }
		for _, r := range records {
			trip := &r.Trip
			if trip.Object, trip.Fixes = fmt.Sprint(trip.Object, "/", city), slices.Clone(trip.Fixes); trip.Group != "" {
				trip.Group = fmt.Sprint(trip.Group, "/", city)
			}
			for i := range trip.Fixes {
				move(&trip.Fixes[i])
			}
			if r.Rest != nil {
				r.Rest = new(*r.Rest)
				move(&r.Rest.First)
				move(&r.Rest.Last)
				move(&r.Rest.Centre)
			}
			all = append(all, r)
		}
	}
	return all
}

// BenchmarkFortyCities shows what 39 other cities in the model cost the first, and what it takes to open and to refit that model.
func BenchmarkFortyCities(b *testing.B) {
	timed := func(work func() (*model.Model, error)) (*model.Model, float64) {
		runtime.GC()
		before := cpuTime()
		m, err := work()
		must(b, err)
		return m, (cpuTime() - before).Seconds()
	}
	for _, name := range []string{"chicago-shuttles", "austin-buses"} {
		b.Run(name, func(b *testing.B) {
			ctx, trial := b.Context(), realTrial(b, name)
			past := slices.Concat(history.Of(trial.History), trial.Rests)
			one, forty := sample.Select(past), sample.Select(copied(past, 40))
			var firstCity []regions.Cell
			for i := range one {
				firstCity = append(firstCity, regions.CellOf(&one[i]))
			}
			firstCity = slices.Compact(slices.Sorted(slices.Values(firstCity)))
			for b.Loop() {
				alone, _ := timed(func() (*model.Model, error) { return model.Refit(ctx, nil, one, nil, model.Settings{}) })
				among, fitting := timed(func() (*model.Model, error) { return model.Refit(ctx, nil, forty, nil, model.Settings{}) })
				_, refitting := timed(func() (*model.Model, error) { return model.Refit(ctx, among, forty, firstCity, model.Settings{}) })
				stored, err := among.MarshalBinary()
				must(b, err)
				opened, opening := timed(func() (*model.Model, error) {
					m, err := model.Decode(ctx, stored)
					if err == nil {
						m.Judge(&trial.Later[0])
					}
					return m, err
				})
				for name, m := range map[string]*model.Model{"alone": alone, "among": opened} {
					dial, err := trial.Run(ctx, m)
					must(b, err)
					b.ReportMetric(100*dial.FalseAlarms, "%-false-"+name)
					b.ReportMetric(100*dial.Recall, "%-caught-"+name)
				}
				_, bytes := opened.Memory()
				b.ReportMetric(opening/fitting, "open/fit")
				b.ReportMetric(refitting/fitting, "refit/fit")
				b.ReportMetric(fitting/40, "cpu-s/city")
				b.ReportMetric(float64(len(stored))/40e6, "stored-MB/city")
				b.ReportMetric(float64(bytes)/1e6, "open-MB/city")
			}
		})
	}
}
