package model

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"offcourse/internal/judge/history"
)

// An Eraser takes trips out of models. Successive models share most parts, and it fits each only once.
type Eraser struct {
	// Erases chooses the trips, by their object and their start.
	Erases func(object string, start time.Time) bool

	refitted map[[sha256.Size]byte]*Part // by the sum of the part that held such trips
}

// Erase returns a model without the trips, which is m itself if that has none. The parts that held
// them are fitted again to what is left. If that is too little for any model, the error is ErrTooLittle.
func (e *Eraser) Erase(ctx context.Context, m *Model) (*Model, error) {
	var jobs []*Job
	sums, changed := map[*Job][sha256.Size]byte{}, false
	for _, p := range m.parts {
		records := p.records()
		left := slices.DeleteFunc(slices.Clone(records), e.erasesRecord)
		switch {
		case len(left) == len(records):
			jobs = append(jobs, &Job{Kept: p})
			continue
		case countJourneys(left) >= MinTrips:
			job := &Job{Kept: e.refitted[p.stored.Sum], cells: p.cells, records: left}
			jobs, sums[job] = append(jobs, job), p.stored.Sum
		}
		changed = true
	}
	if !changed {
		return m, nil
	}
	if e.refitted == nil {
		e.refitted = map[[sha256.Size]byte]*Part{}
	}
	erased, err := Complete(m, jobs, m.settings, func(job *Job) (*Part, error) {
		part, err := job.Fit(ctx, m.settings)
		e.refitted[sums[job]] = part
		return part, err
	})
	if erased == nil && err == nil {
		err = fmt.Errorf("%w: fewer than %d trips are left", ErrTooLittle, MinTrips)
	}
	return erased, err
}

func (e *Eraser) erasesRecord(r history.Record) bool {
	return e.Erases(r.Trip.Object, r.First().Time())
}
