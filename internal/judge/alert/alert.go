// Package alert keeps the promise that every alert makes: it opens at most once, and one that has opened closes exactly once.
//
// The alerts of trips, stretches, stays and silences all pass through a [State].
package alert

import "offcourse/sink"

// A State says whether an alert has been opened and not yet closed. The zero value is closed.
type State bool

// IsOpen reports whether the alert still has to be closed.
func (s State) IsOpen() bool { return bool(s) }

// Open appends the event that opens the alert, unless it is open. Describe is called only then.
func (s *State) Open(events []sink.Event, describe func() sink.Event) []sink.Event {
	if *s {
		return events
	}
	e := describe()
	*s, e.Anomalous, e.Final = true, true, false
	return append(events, e)
}

// Close appends the last word on the alert, if it is open. If that is not anomalous, it withdraws the alert.
func (s *State) Close(events []sink.Event, describe func() sink.Event) []sink.Event {
	if !*s {
		return events
	}
	e := describe()
	*s, e.Final = false, true
	return append(events, e)
}

// Pass hands an open alert over to another keeper, who will close it. Nobody is told.
func (s *State) Pass(to *State) { *s, *to = false, *s }
