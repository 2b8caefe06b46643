package model

import (
	"context"
	"fmt"
	"hash/crc32"
	"slices"

	"offcourse/internal/base/parallel"
	"offcourse/internal/base/stats"
	"offcourse/internal/judge/calibration"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/stay"
	"offcourse/internal/judge/view"
	"offcourse/window"
)

// maxShowings trips calibrate a kind. That bounds the cost of a fit.
const maxShowings = 1000

// edition names all that the evidence of a trip depends on, besides the reference.
func (s Settings) edition() uint32 {
	inputs := fmt.Append(nil, view.Edition, s.Views, s.TimeOfDay, s.MinDistance, s.MinDuration, s.Psi, s.Rules.LoweringDigest())
	return crc32.ChecksumIEEE(inputs)
}

// calibrate goes by what the trips showed when they were judged live. A trip that never was, as
// in a history or under another release, is tried: followed as if live, and judged by the others.
func (k *kind) calibrate(ctx context.Context) error {
	var journeys []int
	for i := range k.records {
		if k.records[i].Rest == nil {
			journeys = append(journeys, i)
		}
	}
	stays := staysByTrip(len(k.records), k.Stops)
	showings, err := parallel.Map(ctx, stats.Spread(journeys, maxShowings), func(i int) (showing calibration.Showing) {
		r := &k.records[i]
		if r.Shown != nil && r.Shown.Edition == k.edition && !k.batch {
			showing = r.Shown.Clone()
		} else {
			showing = k.try(i)
		}
		// A stay may outlast its trip by days, so no trip's showing holds it.
		for _, s := range stays[i] {
			k.tryStay(&r.Trip, s, &showing)
		}
		return showing
	})
	if err == nil {
		k.Calibration = calibration.Fit(showings, k.emphasis())
	}
	return err
}

// emphasis has a batch go mostly by the course, as it asks which whole trips are strangest.
// On a live feed the course tells only when the trip is over, so it gets no more of the alert rate than any other view.
func (k *kind) emphasis() map[int]float32 {
	const inABatch = 5
	if !k.batch {
		return nil
	}
	return map[int]float32{slices.Index(view.Names(), "course"): inABatch}
}

// noteEnd adds what a trip's end shows. In a batch that is known from the start, and adds to every other sign.
func (k *kind) noteEnd(showing *calibration.Showing, end *view.Look) {
	if k.batch {
		showing.NoteThroughout(&end.Evidence)
	} else {
		showing.Note(&end.Evidence)
	}
}

func (k *kind) try(record int) (showing calibration.Showing) {
	trip := &k.records[record].Trip
	f := k.Try(record, !k.batch)
	for i := range trip.Fixes {
		if evidence, moved := f.Step(view.Whole(trip), i); moved {
			showing.Note(&evidence)
		}
	}
	k.noteEnd(&showing, f.End(trip))
	return showing
}

// tryStay looks at a stay's beginnings too, as a live one is looked at again and again while it grows.
func (k *kind) tryStay(trip *window.Trip, s stay.Stay, showing *calibration.Showing) {
	for ; !k.Thawed(&s); s.Heard -= s.Heard/8 + 1 {
		look := k.Stay(trip, &s)
		if look == nil || look.Evidence == (calibration.Evidence{}) {
			return
		}
		showing.Note(&look.Evidence)
	}
}

// staysByTrip gives each stay to the record of the trip on which the object came there.
func staysByTrip(records int, stops []history.Stop) [][]stay.Stay {
	stays := make([][]stay.Stay, records)
	for i := range stops {
		stays[stops[i].Trip] = append(stays[stops[i].Trip], stops[i].Stay)
	}
	return stays
}
