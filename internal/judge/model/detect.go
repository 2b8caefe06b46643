package model

import (
	"cmp"
	"context"
	"slices"

	"offcourse/internal/base/parallel"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/stay"
	"offcourse/sink"
	"offcourse/window"
)

// An Outcome is the last word on a finished trip.
type Outcome struct {
	Verdict Verdict
	// Trip is the verdict as an event, unless the trip is Unjudged.
	Trip      sink.Event
	Stretches []sink.Event
}

// Judge gives the last word on a finished trip.
func (m *Model) Judge(trip *window.Trip) Outcome {
	return outcomeOf(m.Watch(Ledger{}).Finish(trip, NoStay, true, nil))
}

func outcomeOf(events []sink.Event, verdict Verdict) (o Outcome) {
	if verdict == Unjudged {
		return o
	}
	for _, event := range events {
		if event.Final && event.Type == sink.Segment {
			o.Stretches = append(o.Stretches, event)
		}
	}
	// Nobody heard the openings, so a trip that got an all-clear is simply normal.
	o.Verdict, o.Trip = Normal, events[len(events)-1]
	if o.Trip.Anomalous || len(o.Stretches) > 0 {
		o.Verdict = Anomalous
	}
	return o
}

// Detect fits a model to trips and rests, and judges the trips by it, each with the
// stays that it led to. The outcomes come strangest first.
// The model may be unfit for trips under way.
func Detect(ctx context.Context, records []history.Record, s Settings) (*Model, []Outcome, error) {
	jobs, err := Plan(nil, records, nil, s)
	if err != nil {
		return nil, nil, err
	}
	m, err := Complete(nil, jobs, s, func(job *Job) (*Part, error) { return job.fit(ctx, s, true) })
	if err != nil {
		return nil, nil, err
	}
	records = slices.DeleteFunc(slices.Clone(records), func(r history.Record) bool { return r.Rest == nil && len(r.Trip.Fixes) == 0 })
	slices.SortStableFunc(records, byStart)
	stays := make([][]stay.Stay, len(records))
	if radius := m.Radius(m.largest().planar); radius > 0 {
		stays = staysByTrip(len(records), history.Stops(records, radius))
	}
	journeys := slices.DeleteFunc(parallel.Numbers(len(records)), func(i int) bool { return records[i].Rest != nil })
	outcomes, err := parallel.Map(ctx, journeys, func(i int) Outcome {
		return outcomeOf(m.Watch(Ledger{}).finish(&records[i].Trip, stays[i], true, nil))
	})
	slices.SortStableFunc(outcomes, func(a, b Outcome) int { return cmp.Compare(b.Trip.Score, a.Trip.Score) })
	return m, outcomes, err
}
