package sample

import (
	"offcourse/internal/judge/history"
	"offcourse/window"
)

// maxTripFixes keeps a long trip from crowding out others, and its record under 400 KB.
const maxTripFixes = 2000

// An Entry is a finished trip, or a rest, that is offered to the sample.
type Entry = history.Record

// Thinned returns an entry with a very long trip thinned evenly, keeping both its ends.
func Thinned(e Entry) Entry {
	if n := len(e.Trip.Fixes); n > maxTripFixes {
		whole, width := e.Trip, len(e.Trip.Extra)/n
		e.Trip.Fixes, e.Trip.Extra = make([]window.Fix, maxTripFixes), nil
		for i := range e.Trip.Fixes {
			at := i * (n - 1) / (maxTripFixes - 1)
			e.Trip.Fixes[i] = whole.Fixes[at]
			e.Trip.Extra = append(e.Trip.Extra, whole.Extra[at*width:][:width]...)
		}
	}
	return e
}

func start(e *Entry) int64 { return e.First().UnixNano }

func end(e *Entry) int64 { return e.Last().UnixNano }
