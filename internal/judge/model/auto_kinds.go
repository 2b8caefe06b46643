package model

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"offcourse/internal/base/stats"
	"offcourse/internal/base/text"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/motion"
	"offcourse/window"
)

const (
	// Groups are of different kinds if their speeds, steps or intervals leave a gap of kindRatio, with kindTrips on each side.
	kindRatio = 4
	kindTrips = 3 * MinTrips
)

// A cohort is the trips that have one name in common, such as their group's.
type cohort struct {
	name  string
	trips int
	scale motion.Scale
}

// sortIntoKinds divides records by their groups into kinds of object, the one with most trips first. Each keeps their order.
func sortIntoKinds(records []history.Record) [][]history.Record {
	kinds := divide(cohortsOf(records, func(trip *window.Trip) string { return trip.Group }))
	if len(kinds) < 2 {
		return [][]history.Record{records}
	}
	slices.SortStableFunc(kinds, func(a, b []cohort) int { return cmp.Compare(tripsIn(b), tripsIn(a)) })
	kindOf := map[string]int{}
	for i, groups := range kinds {
		for _, group := range groups {
			kindOf[group.name] = i
		}
	}
	sorted := make([][]history.Record, len(kinds))
	for _, r := range records {
		sorted[kindOf[r.Trip.Group]] = append(sorted[kindOf[r.Trip.Group]], r)
	}
	return sorted
}

// cohortsOf leaves out those in which nothing moves.
func cohortsOf(records []history.Record, nameOf func(*window.Trip) string) (cohorts []cohort) {
	byName := map[string][]*window.Trip{}
	for _, trip := range tripsOf(records) {
		byName[nameOf(trip)] = append(byName[nameOf(trip)], trip)
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		if scale, moves := motion.Measure(stats.Spread(byName[name], kindTrips)); moves {
			cohorts = append(cohorts, cohort{name, len(byName[name]), scale})
		}
	}
	return cohorts
}

func tripsIn(cohorts []cohort) (trips int) {
	for _, c := range cohorts {
		trips += c.trips
	}
	return trips
}

func bySpeed(c cohort) float64 { return c.scale.Speed }

// divide cuts cohorts at each gap in any of the measures of their scales.
func divide(cohorts []cohort) [][]cohort {
	byStep := func(c cohort) float64 { return c.scale.Step }
	byInterval := func(c cohort) float64 { return c.scale.Interval.Seconds() }
	for _, measure := range []func(cohort) float64{bySpeed, byStep, byInterval} {
		if at := findGap(cohorts, measure); at > 0 {
			return append(divide(cohorts[:at]), divide(cohorts[at:])...)
		}
	}
	return [][]cohort{cohorts}
}

// findGap sorts cohorts by a measure, and returns how many lie below the first gap in it, or 0.
func findGap(cohorts []cohort, measure func(cohort) float64) int {
	slices.SortStableFunc(cohorts, func(a, b cohort) int { return cmp.Compare(measure(a), measure(b)) })
	below, all := 0, tripsIn(cohorts)
	for at := 1; at < len(cohorts); at++ {
		below += cohorts[at-1].trips
		if min(below, all-below) >= kindTrips && measure(cohorts[at]) >= kindRatio*measure(cohorts[at-1]) {
			return at
		}
	}
	return 0
}

// warnOfMixedKinds returns a line if the objects of one kind fall into two by their speeds, which only groups can tell apart.
func warnOfMixedKinds(records []history.Record) []string {
	objects := cohortsOf(records, func(trip *window.Trip) string { return trip.Object })
	slices.SortStableFunc(objects, func(a, b cohort) int { return cmp.Compare(a.scale.Speed, b.scale.Speed) })
	// One object between the two, such as an aircraft that only taxied, must not hide the gap. So those next to it are passed over.
	const walking = 1 // metres a second; sparse tags show any speed below that
	skip, below, all := len(objects)/20, 0, tripsIn(objects)
	for at := 1; at < len(objects); at++ {
		below += objects[at-1].trips
		slow, fast := objects[max(at-1-skip, at/2)].scale, objects[min(at+skip, (at+len(objects))/2)].scale
		if min(below, all-below) >= max(kindTrips, all/20) && fast.Speed >= kindRatio*slow.Speed && (fast.Planar || fast.Speed > walking) {
			return []string{fmt.Sprintf(
				"some objects go at %s or less, and others at %s or more: give each kind a group of its own, or all are judged by one scale",
				text.Speed(slow.Speed, slow.Planar), text.Speed(fast.Speed, fast.Planar))}
		}
	}
	return nil
}
