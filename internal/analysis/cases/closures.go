package main

import (
	"fmt"
	"slices"
	"time"

	"offcourse/internal/analysis/labels"
	"offcourse/internal/base/geo"
	"offcourse/window"
)

const (
	day  = 24 * time.Hour
	week = 7 * day
	// A day of service begins at serviceStart. A trip's name comes again on the next, so a silence of tripGap ends it.
	serviceStart = 3 * time.Hour
	tripGap      = 12 * time.Hour

	// A trip is diverted if leastOff of its fixes downtown lie more than offRoute metres from all that its route has on ordinary days.
	leastOff = 2
	offRoute = 200
	// A route with fewer fixes than this on ordinary days is not known well enough to say.
	leastKnown = 500
	// settling is how long after the streets open again buses may still be out of their places.
	settling = time.Hour
)

// thanksgiving is the midnight, in Austin, at which the data begins.
var thanksgiving = time.Date(2016, time.November, 24, 0, 0, 0, 0, time.FixedZone("CST", -6*3600))

// The Friday and the Sunday, counted in days from then, had no closure.
var ordinaryDays = []int{1, 3}

// A closure is a day of the data that is played some weeks later, so that it comes after the ordinary days.
type closure struct {
	name           string
	day, weeks     int
	closed, opened time.Duration // since midnight
}

var closures = []closure{
	{"race", 0, 1, 5 * time.Hour, 13 * time.Hour},
	{"parade", 2, 1, 6 * time.Hour, 14 * time.Hour},
	{"race again", 0, 2, 5 * time.Hour, 13 * time.Hour},
}

func isDowntown(p window.Point) bool {
	return 30.255 < p.Y && p.Y < 30.285 && -97.775 < p.X && p.X < -97.73
}

// stageClosures returns the fixes of the ordinary days, those of the closures, and the diverted trips as a file of incidents.
func stageClosures(points []window.Point) (ordinary, closed []window.Point, incidents []byte) {
	trips, routes := tripsByDay(points), map[string][]window.Point{}
	for _, n := range ordinaryDays {
		ordinary = append(ordinary, slices.Concat(trips[n]...)...)
	}
	for _, p := range ordinary {
		routes[p.Group] = append(routes[p.Group], p)
	}
	incidents = []byte("object,from,to,kind\n")
	note := func(object string, from, to time.Time, kind string) {
		incidents = fmt.Appendf(incidents, "%s,%s,%s,%s\n", object, from.UTC().Format(time.RFC3339), to.UTC().Format(time.RFC3339), kind)
	}
	for _, c := range closures {
		shift := time.Duration(c.weeks) * week
		midnight := thanksgiving.Add(time.Duration(c.day)*day + shift)
		from, to := midnight.Add(c.closed), midnight.Add(c.opened)
		// The rule finds only the plainer detours, so the other trips of these hours are not known to be normal.
		note(labels.Anyone, from, to.Add(settling), c.name)
		for _, trip := range trips[c.day] {
			trip = shifted(trip, shift)
			closed = append(closed, trip...)
			if !trip[len(trip)-1].Time().After(from) || !trip[0].Time().Before(to) {
				continue
			}
			if off := detourOf(trip, routes[trip[0].Group]); len(off) >= leastOff {
				note(trip[0].Object, off[0].Time(), off[len(off)-1].Time(), c.name)
			}
		}
	}
	return ordinary, closed, incidents
}

// tripsByDay takes points in order of time, and files each trip under the day of service on which it began.
func tripsByDay(points []window.Point) map[int][][]window.Point {
	var trips [][]window.Point
	latest := map[[2]string]int{}
	for _, p := range points {
		name := [2]string{p.Object, p.Trip}
		i, known := latest[name]
		if !known || p.Time().Sub(trips[i][len(trips[i])-1].Time()) > tripGap {
			i, latest[name], trips = len(trips), len(trips), append(trips, nil)
		}
		trips[i] = append(trips[i], p)
	}
	byDay := map[int][][]window.Point{}
	for _, trip := range trips {
		if since := trip[0].Time().Sub(thanksgiving) - serviceStart; since >= 0 {
			byDay[int(since/day)] = append(byDay[int(since/day)], trip)
		}
	}
	return byDay
}

func shifted(trip []window.Point, by time.Duration) []window.Point {
	trip = slices.Clone(trip)
	for i := range trip {
		trip[i].UnixNano += int64(by)
	}
	return trip
}

// detourOf returns the fixes of a trip that lie downtown, and off its route.
func detourOf(trip, route []window.Point) (off []window.Point) {
	for _, p := range trip {
		isNear := func(known window.Point) bool { return geo.Apart(p.X, p.Y, known.X, known.Y, false) <= offRoute }
		if len(route) >= leastKnown && isDowntown(p) && !slices.ContainsFunc(route, isNear) {
			off = append(off, p)
		}
	}
	return off
}
