package view

import (
	"fmt"
	"math"
	"time"

	"offcourse/internal/base/geo"
	"offcourse/internal/base/stats"
	"offcourse/internal/base/text"
)

// A detour of trialDetour steps is tried, and stands out if it is at least as far from the ways as those are from each other.
const trialDetour = 2

// These only word warnings.
const (
	// fewTrips cannot tell what one in a hundred does.
	fewTrips = 200
	// Such a detour should stand out on leastClearance of the fleet's way.
	leastClearance = 0.6
	sparseInterval = 2 * time.Minute
)

// measureClearance moves some waypoints aside, and returns the share of them that then stand out.
func (p *Panel) measureClearance(probes []Moment) (share float64) {
	probes = stats.Spread(probes, probeCount/4)
	for i := range probes {
		m := &probes[i]
		aside := geo.Up(m.place(), p.Planar).Cross(m.trail.Heading()).Scale(trialDetour * p.Step)
		if p.awayFrom(m.nearAnyWay(m.peers, m.place().Add(aside))) > math.Ln2 {
			share += 1 / float64(len(probes))
		}
	}
	return share
}

// BlindSpots returns a line for each kind of anomaly that so many trips of this fleet are unfit to show.
func (p *Panel) BlindSpots(trips int) (lines []string) {
	if trips < fewTrips {
		lines = append(lines, fmt.Sprintf(
			"only %s to compare with: only gross anomalies stand out, and the alert rate is a guess", text.Count(trips, "trip")))
	}
	if p.clearance < leastClearance {
		lines = append(lines, fmt.Sprintf(
			"ways are scattered or close together, so many detours of %s will pass; standing, turning back and speed still count",
			text.Distance(trialDetour*p.Step, p.Planar)))
	}
	if p.Interval >= sparseInterval && !p.Planar {
		lines = append(lines, fmt.Sprintf("a fix every %s: stops, detours, turns and changes of speed that last under %s will pass",
			text.Duration(p.Interval), text.Duration(3*p.Interval)))
	}
	return lines
}
