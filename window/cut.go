package window

import (
	"slices"
	"time"
)

const (
	minGap       = 10 * time.Minute
	gapIntervals = 8
	// Within a trip value, the input itself says that the trip goes on.
	labelledLeniency = 3

	// What a trip needs before midnight ends it, so that an evening's drive stays whole.
	minDayLength = 12 * time.Hour
	minDayFixes  = 8

	maxFixes = 50_000
)

func (s pass) gap() time.Duration {
	if s.rules.Gap > 0 {
		return s.rules.Gap
	}
	gap := max(minGap, gapIntervals*s.interval())
	if s.sparse() {
		// A tag that takes a few fixes and then sleeps has its sleep for part of its rhythm.
		gap = max(gap, 2*slices.Max(s.intervals[:]).duration())
	}
	switch {
	case s.rules.DayZone != nil:
		return max(gap, day)
	case s.labelled:
		return labelledLeniency * gap
	}
	return gap
}

func (t *Track) sameLabel(p *Point) bool {
	if t.labelled {
		return p.Trip == t.trip.ID
	}
	return p.Trip == ""
}

// sameTrip takes a change of group, such as a bus's route, for a new trip unless the input names its trips.
func (t *Track) sameTrip(p *Point) bool {
	regrouped := !t.labelled && p.Group != "" && p.Group != t.trip.Group
	return t.sameLabel(p) && !regrouped && p.Planar == t.trip.Planar && len(p.Extra) == t.width(len(p.Extra))
}

// width returns the number of further measurements that each fix so far has.
func (t *Track) width(otherwise int) int {
	switch {
	case t.open():
		return len(t.trip.Extra) / len(t.trip.Fixes)
	case len(t.leadIn) > 0:
		return len(t.leadIn[0].Extra)
	}
	return otherwise
}

// keepsWhole reports whether p carries on a trip that the input names, in a batch. There no
// verdict waits for the trip's end, so only a gap that the user has set can cut it.
func (s pass) keepsWhole(p *Point) bool {
	return s.batch && s.rules.Gap == 0 && s.labelled && s.open() && s.sameTrip(p)
}

// ending returns the reason why p cannot belong with the fixes before it, or "".
func (s pass) ending(p *Point) string {
	switch {
	case !s.sameTrip(p):
		return endNewTrip
	case !s.open():
		return ""
	}
	length := between(s.trip.Fixes[0], p.Fix)
	endless := !s.labelled && s.rules.MaxDuration == 0 && length >= minDayLength && s.Len() >= minDayFixes
	switch {
	case (endless || s.rules.DayZone != nil) && s.rules.dayOf(p.Fix) > s.rules.dayOf(s.last):
		return endDay
	case s.rules.MaxDuration > 0 && length > s.rules.MaxDuration:
		return endMaxDuration
	case s.Len() >= maxFixes:
		return endMaxFixes
	}
	return ""
}

func (s pass) end(cause string) {
	if s.open() {
		s.cutOff = cause == endGap && s.awaited()
	}
	s.dropLeadIn()
	s.anchored, s.standing, s.outside, s.farthest = false, false, 0, 0
	if s.open() {
		trip := *s.Trip()
		trip.Interrupted = cause == endGap || cause == endClosed || cause == endJump || cause == endMaxFixes
		s.trip.Fixes, s.trip.Extra, s.packState, s.stored = nil, nil, packState{}, 0
		if !s.labelled && cause != endGap {
			s.trip.ID = ""
		}
		s.observer.Ended(trip, cause)
	}
}

// place puts a fix in the open trip, a new one, or none. The cause is why the trip before it just ended.
func (s pass) place(p *Point, cause string) {
	if p.Name != "" && p.Name != s.trip.Name {
		s.trip.Name, s.renamed = p.Name, true
	}
	if s.open() {
		s.extend(p)
		s.watchForStop(p.Fix)
		return
	}
	s.trip.Object, s.trip.Planar, s.labelled = p.Object, p.Planar, p.Trip != ""
	s.trip.ID, s.trip.Unnamed = p.Trip, !s.labelled
	if p.Group != "" {
		s.trip.Group = p.Group
	}
	goesOn := cause == endDay || cause == endMaxDuration || cause == endMaxFixes
	if goesOn || s.stop() == 0 || s.leaves(p) {
		s.begin(p)
	}
}

func (s pass) begin(p *Point) {
	s.trip.Fixes = make([]Fix, 0, tailRoom)
	for i := range s.leadIn {
		s.extend(&s.leadIn[i])
	}
	s.extend(p)
	if !s.labelled {
		s.trip.ID = idFromStart(s.trip.Fixes[0])
	}
	s.leadIn = nil
	s.anchorAt(p.Fix)
}

func idFromStart(first Fix) string { return first.Time().Format(time.RFC3339Nano) }

func (t *Track) extend(p *Point) {
	t.trip.Fixes = append(grown(t.trip.Fixes, 1, tailRoom), p.Fix)
	t.trip.Extra = append(t.trip.Extra, p.Extra...)
}
