package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"offcourse/internal/base/stats"
	"offcourse/internal/base/text"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/regions"
	"offcourse/window"
)

// A part keeps an even spread of its trips if there are more than this.
const (
	maxTrips = 20_000
	maxFixes = 3_000_000
)

// Fit learns from trips, which it keeps and does not change. Their order does not matter.
func Fit(ctx context.Context, trips []window.Trip, s Settings) (*Model, error) {
	return Refit(ctx, nil, history.Of(trips), nil, s)
}

// Refit is like Fit for trips and rests. It keeps those parts of an earlier model, if there is one, that hold none of the changed cells.
func Refit(ctx context.Context, earlier *Model, records []history.Record, changed []regions.Cell, s Settings) (*Model, error) {
	jobs, err := Plan(earlier, records, changed, s)
	if err != nil {
		return nil, err
	}
	return Complete(earlier, jobs, s, func(job *Job) (*Part, error) { return job.Fit(ctx, s) })
}

// Complete makes a model of the jobs of a Plan, calling fit for each that is not Kept, in their order.
func Complete(earlier *Model, jobs []*Job, s Settings, fit func(*Job) (*Part, error)) (_ *Model, err error) {
	var parts []*Part
	room := memoryAfter(earlier)
	for _, job := range jobs {
		p := job.Kept
		if p == nil {
			if p, err = fit(job); errors.Is(err, ErrTooLittle) {
				continue // a region in which nothing moves is judged by its neighbour
			} else if err != nil {
				return nil, err
			}
		}
		if o := p.opened.Load(); o != nil && job.Kept == nil {
			if room -= o.bytes; room < 0 && len(jobs) > 1 {
				p.close()
			}
		}
		parts = append(parts, p)
	}
	if len(parts) == 0 {
		return nil, err
	}
	slices.SortFunc(parts, func(a, b *Part) int { return cmp.Compare(a.cells[0], b.cells[0]) })
	return assemble(s, parts, memoryAfter(earlier)), nil
}

// A Job is what it takes to get one part of a model.
type Job struct {
	// Kept is the earlier model's part, if that still serves.
	Kept    *Part
	cells   []regions.Cell
	records []history.Record
}

// Plan divides the work of a Refit into jobs, which may be done anywhere and in any order.
func Plan(earlier *Model, records []history.Record, changed []regions.Cell, s Settings) ([]*Job, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	s = s.withDefaults()
	records = references(records, s)
	if n := countJourneys(records); n < MinTrips {
		return nil, fmt.Errorf("%w: %s with %d fixes or more, where %d are needed", ErrTooLittle, text.Count(n, "trip"), MinFixes, MinTrips)
	}
	if s.Detector != "auto" { // the paper compares each trip with all others
		return []*Job{{cells: []regions.Cell{regions.CellOf(&records[0])}, records: records}}, nil
	}
	split := regions.Split(records)
	jobs, found := make([]*Job, len(split)), regions.NewMap(split)
	for i := range jobs {
		jobs[i] = &Job{cells: split[i]}
	}
	for _, r := range records {
		job := jobs[found.Find(regions.CellOf(&r))]
		job.records = append(job.records, r)
	}
	if earlier != nil && earlier.settings == s && earlier.parts[0].planar == records[0].Trip.Planar {
		for _, p := range earlier.parts {
			if job := jobs[found.Find(p.cells[0])]; p.serves(job, changed) {
				*job = Job{Kept: p}
			}
		}
	}
	return jobs, nil
}

// serves is false too if regions have been joined or halved since.
func (p *Part) serves(job *Job, changed []regions.Cell) bool {
	inJob := func(c regions.Cell) bool { _, in := slices.BinarySearch(job.cells, c); return in }
	n := countJourneys(job.records)
	return inJob(p.cells[0]) && !slices.ContainsFunc(changed, inJob) && 4*n <= 5*p.journeys && 4*p.journeys <= 5*n
}

// Fixes tells how large the job is.
func (j *Job) Fixes() int { return countFixes(j.records) }

// Fit does the job.
func (j *Job) Fit(ctx context.Context, s Settings) (*Part, error) { return j.fit(ctx, s, false) }

func (j *Job) fit(ctx context.Context, s Settings, batch bool) (*Part, error) {
	records := stats.Spread(j.records, maxTrips)
	for countFixes(records) > maxFixes {
		records = stats.Spread(records, len(records)*9/10)
	}
	m, err := fitMethod(ctx, records, s.withDefaults(), batch)
	if err != nil {
		return nil, err
	}
	return newPart(j.cells, records, m), nil
}

func fitMethod(ctx context.Context, records []history.Record, s Settings, batch bool) (method, error) {
	if s.Detector == "auto" {
		return fitAuto(ctx, records, s, batch, tables{})
	}
	return fitPaper(ctx, history.Trips(records), s, batch)
}

// references picks the records to learn from, oldest first.
func references(all []history.Record, s Settings) []history.Record {
	var geographic, planar []history.Record
	for _, r := range all {
		switch {
		case r.Rest == nil && len(r.Trip.Fixes) < MinFixes:
		case r.Rest != nil && s.Detector != "auto":
		case r.Trip.Planar:
			planar = append(planar, r)
		default:
			geographic = append(geographic, r)
		}
	}
	records := geographic
	if len(planar) > len(geographic) {
		records = planar
	}
	slices.SortStableFunc(records, byStart)
	return records
}

func byStart(a, b history.Record) int { return history.Compare(&a, &b) }

func countFixes(records []history.Record) (fixes int) {
	for i := range records {
		fixes += len(records[i].Trip.Fixes)
	}
	return fixes
}

func countJourneys(records []history.Record) (journeys int) {
	for i := range records {
		if records[i].Rest == nil {
			journeys++
		}
	}
	return journeys
}
