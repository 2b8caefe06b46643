package board

import (
	"math"

	"offcourse/internal/judge/model"
	"offcourse/window"
)

const (
	// maxRoutePositions bounds the usual routes, and so what a browser must load and draw.
	maxRoutePositions = 150_000
	maxTripPositions  = 250
)

// A Line is x and y, or longitude and latitude, of one position after another.
type Line []float64

// NewLine flattens positions.
func NewLine(positions [][2]float64) Line {
	line := make(Line, 0, 2*len(positions))
	for _, p := range positions {
		line = append(line, short(p[0]), short(p[1]))
	}
	return line
}

// short rounds a coordinate to about a metre, which halves its length in JSON.
func short(v float64) float64 {
	if math.Abs(v) > 1e15 {
		return v // already whole, and might overflow
	}
	return math.Round(v*1e5) / 1e5
}

// Routes is where the fleet usually goes.
type Routes struct {
	Planar bool    `json:"planar"`
	Trips  []Route `json:"trips"`
}

// A Route is one reference trip, without its object and times.
type Route struct {
	Group string `json:"group"`
	Line  Line   `json:"line"`
}

// NewRoutes outlines as many of the trips as fit, chosen evenly.
func NewRoutes(trips []window.Trip) Routes {
	positions := 0
	for _, trip := range trips {
		positions += min(len(trip.Fixes), maxTripPositions)
	}
	routes := Routes{Trips: []Route{}}
	for i := 0; i < len(trips); i += 1 + positions/maxRoutePositions {
		if trip := trips[i]; len(trip.Fixes) > 0 {
			routes.Planar = trip.Planar
			routes.Trips = append(routes.Trips, Route{trip.Group, NewLine(model.Outline(trip.Fixes, maxTripPositions).Coordinates)})
		}
	}
	return routes
}

// Places returns where each route begins, is halfway, and ends.
func (r Routes) Places() (places [][2]float64) {
	for _, trip := range r.Trips {
		all := trip.Line.Places()
		places = append(places, all[0], all[len(all)/2], all[len(all)-1])
	}
	return places
}

// Places is the inverse of NewLine.
func (l Line) Places() (places [][2]float64) {
	for i := 0; i+1 < len(l); i += 2 {
		places = append(places, [2]float64{l[i], l[i+1]})
	}
	return places
}
