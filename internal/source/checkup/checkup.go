// Package checkup describes a feed for someone who wants to know, before sending
// it, whether it was understood.
package checkup

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"offcourse/internal/base/geo"
	"offcourse/internal/base/stats"
	"offcourse/internal/base/text"
	"offcourse/internal/input/cutting"
	"offcourse/internal/input/feed"
	"offcourse/internal/judge/model"
	"offcourse/window"
)

// A Survey is what was read from a feed.
type Survey struct {
	Layouts []feed.Layout
	Points  []window.Point // in the order read; at least one
	Tally   *feed.Tally
	Rules   window.Rules
	Notes   []string // about the reading itself
	Topic   bool     // the points came partition by partition, so their order says nothing
}

// Write writes the description, one topic after another.
func (s Survey) Write(w io.Writer) error {
	var page page
	page.add("Doubts", s.doubts()...)
	for _, layout := range s.Layouts {
		page.add("Format", layout.Format)
		page.add("Fields", strings.Split(layout.Fields, "; ")...)
	}
	page.add("Fixes", fmt.Sprint(len(s.Points)))
	page.add("First fix", string(feed.AppendJSON(nil, &s.Points[0])))
	page.add("Objects", examples(s.Points, func(p *window.Point) string { return p.Object }))
	if names := examples(s.Points, func(p *window.Point) string { return p.Name }); names != "none" {
		page.add("Names", names)
	}
	page.add("Groups", examples(s.Points, func(p *window.Point) string { return p.Group }))
	page.add("Time", span(s.Points))
	page.add("Interval", interval(timesByObject(s.Points)))
	page.add("Area", area(s.Points))
	trips, drops := window.Cut(s.Points, s.Rules)
	page.add("Trips", describeTrips(trips))
	page.add("Sight", blindSpots(trips)...)
	page.add("Unusable", s.unusable()...)
	page.add("Cleaning", cutting.Describe(drops)...)
	page.add("Notes", append(s.Notes, s.advice()...)...)
	_, err := io.WriteString(w, page.String())
	return err
}

type page struct{ strings.Builder }

func (p *page) add(topic string, lines ...string) {
	for _, line := range lines {
		fmt.Fprintf(p, "%-11s%s\n", topic, text.Line(line))
		topic = ""
	}
}

// timesByObject returns each object's distinct times, in order.
func timesByObject(points []window.Point) map[string][]int64 {
	objects := map[string][]int64{}
	for i := range points {
		objects[points[i].Object] = append(objects[points[i].Object], points[i].UnixNano)
	}
	for object, times := range objects {
		slices.Sort(times)
		objects[object] = slices.Compact(times)
	}
	return objects
}

// examples counts the distinct names, and shows the first few.
func examples(points []window.Point, nameOf func(*window.Point) string) string {
	const shown = 3
	var first []string
	seen := map[string]bool{}
	for i := range points {
		if name := nameOf(&points[i]); name != "" && !seen[name] {
			if seen[name] = true; len(first) < shown {
				first = append(first, name)
			}
		}
	}
	if len(seen) == 0 {
		return "none"
	}
	if len(seen) > shown {
		first = append(first, "...")
	}
	return fmt.Sprintf("%d (%s)", len(seen), strings.Join(first, ", "))
}

func span(points []window.Point) string {
	byTime := func(a, b window.Point) int { return cmp.Compare(a.UnixNano, b.UnixNano) }
	first, last := slices.MinFunc(points, byTime).Time(), slices.MaxFunc(points, byTime).Time()
	return fmt.Sprintf("%s to %s UTC (%s)", first.Format(time.DateTime), last.Format(time.DateTime), text.Duration(last.Sub(first)))
}

func interval(objects map[string][]int64) string {
	var steps []float64
	for _, times := range objects {
		for i := 1; i < len(times); i++ {
			steps = append(steps, float64(times[i]-times[i-1]))
		}
	}
	if len(steps) == 0 {
		return "unknown: no object has fixes at two times"
	}
	at := func(share float64) string { return text.Duration(time.Duration(stats.Quantile(steps, share))) }
	return fmt.Sprintf("usually %s; nine in ten are within %s", at(0.5), at(0.9))
}

type extent struct{ low, high float64 }

func extentOf(points []window.Point, value func(*window.Point) float64) extent {
	e := extent{math.Inf(1), math.Inf(-1)}
	for i := range points {
		v := value(&points[i])
		e = extent{min(e.low, v), max(e.high, v)}
	}
	return e
}

func area(points []window.Point) string {
	x := extentOf(points, func(p *window.Point) float64 { return p.X })
	y := extentOf(points, func(p *window.Point) float64 { return p.Y })
	if points[0].Planar {
		return fmt.Sprintf("x %g to %g, y %g to %g, in a plane", x.low, x.high, y.low, y.high)
	}
	// A fleet astride the antimeridian is narrow when counted from 0 to 360.
	if east := extentOf(points, func(p *window.Point) float64 { return math.Mod(p.X+360, 360) }); east.high-east.low < x.high-x.low-1 {
		x = east
	}
	const metresPerDegree = geo.EarthRadius * math.Pi / 180
	width := (x.high - x.low) * metresPerDegree * math.Cos((y.low+y.high)/2*math.Pi/180)
	return fmt.Sprintf("%s to %s, %s to %s (%s by %s)",
		degrees(y.low, "N", "S"), degrees(y.high, "N", "S"), degrees(x.low, "E", "W"), degrees(x.high, "E", "W"),
		text.Distance((y.high-y.low)*metresPerDegree, false), text.Distance(width, false))
}

func degrees(angle float64, positive, negative string) string {
	if angle > 180 {
		angle -= 360
	}
	if angle < 0 {
		return fmt.Sprintf("%.4f°%s", -angle, negative)
	}
	return fmt.Sprintf("%.4f°%s", angle, positive)
}

func describeTrips(trips []window.Trip) string {
	if len(trips) == 0 {
		return "none"
	}
	var fixes, durations []float64
	for _, trip := range trips {
		fixes = append(fixes, float64(len(trip.Fixes)))
		durations = append(durations, float64(trip.Fixes[len(trip.Fixes)-1].UnixNano-trip.Fixes[0].UnixNano))
	}
	return fmt.Sprintf("%d; median length %s, median number of fixes %.0f",
		len(trips), text.Duration(time.Duration(stats.Median(durations))), stats.Median(fixes))
}

func blindSpots(trips []window.Trip) []string {
	return model.BlindSpotsOf(slices.DeleteFunc(slices.Clone(trips), func(trip window.Trip) bool {
		return len(trip.Fixes) < model.MinFixes || trip.Planar != trips[0].Planar
	}))
}

func (s Survey) unusable() (lines []string) {
	for _, reason := range s.Tally.Reasons() {
		lines = append(lines, fmt.Sprintf("%d as %s, first at %v", s.Tally.Count(reason), reason, s.Tally.First(reason)))
	}
	return lines
}

func (s Survey) advice() (lines []string) {
	var order feed.Order
	for i := range s.Points {
		order.See(&s.Points[i])
	}
	switch {
	case s.Topic:
	case order.Backwards():
		lines = append(lines, `each object's fixes are newest first or shuffled; "ingest file" needs --sort`)
	case order.ByObject():
		lines = append(lines, `the fixes come one object after another; "ingest file --sort" sends them as they happened`)
	}
	return lines
}
