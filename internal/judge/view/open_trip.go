package view

import "offcourse/window"

// An OpenTrip is a trip that is being followed. A [window.Track] is one, and keeps most of its fixes packed.
type OpenTrip interface {
	Len() int
	// Fix is cheap for the latest fixes.
	Fix(i int) window.Fix
	// Abridged has the trip's names, its first fix and its latest ones.
	Abridged() *window.Trip
	// Trip has all fixes. It is for when something is to be said of them, as it may take time.
	Trip() *window.Trip
}

// Whole lets a trip be followed that is at hand with all its fixes.
func Whole(trip *window.Trip) OpenTrip { return whole{trip} }

type whole struct{ trip *window.Trip }

func (w whole) Len() int               { return len(w.trip.Fixes) }
func (w whole) Fix(i int) window.Fix   { return w.trip.Fixes[i] }
func (w whole) Abridged() *window.Trip { return w.trip }
func (w whole) Trip() *window.Trip     { return w.trip }
