package course

import (
	"math"
	"slices"
	"testing"

	"offcourse/internal/judge/motion"
	"offcourse/internal/testkit/figures"
	"offcourse/window"
)

var road = figures.Line(0, 0, 2400, 0)

func along(curve figures.Curve) *window.Trip {
	fleet := figures.Fleet{Noise: 2}
	fleet.Add(1, 120, curve)
	fleet.Trips[0].Object = "stranger"
	return &fleet.Trips[0]
}

// twoRoads returns a bank of trips along the road, and along one beside it.
func twoRoads(t *testing.T) *Bank {
	t.Helper()
	fleet := figures.Fleet{Noise: 2}
	fleet.Add(40, 120, road)
	fleet.Add(40, 120, figures.Line(0, 800, 2400, 800))
	var trips []*window.Trip
	for i := range fleet.Trips {
		trips = append(trips, &fleet.Trips[i])
	}
	scale, _ := motion.Measure(trips)
	bank, err := New(trips, scale, 0, 1)
	if err != nil {
		t.Fatal(err)
	}
	return bank
}

// distances returns how far a trip lies from its neighbours, in each Φ.
func distances(b *Bank, curve figures.Curve) (d [phis]float64) {
	look := b.Look(along(curve), false)
	for which := range d {
		d[which] = math.Exp(look.logDistance(which)) - leastDistance
	}
	return d
}

func TestEachPhiSeesWhatTheOtherCannot(t *testing.T) {
	bank := twoRoads(t)
	usual, dawdling := distances(bank, road), distances(bank, func(s float64) (x, y float64) { return 2400 * math.Pow(s, 2.5), 0 })
	if dawdling[byTime] < 4*usual[byTime] || dawdling[byWay] > 2*usual[byWay] {
		t.Errorf("a usual trip gives %v, and one that spends its time elsewhere %v", usual, dawdling)
	}
	if backwards := distances(bank, figures.Line(2400, 0, 0, 0)); backwards[byWay] < 4*usual[byWay] || backwards[byTime] > backwards[byWay]/4 {
		t.Errorf("a usual trip gives %v, and one that goes backwards %v", usual, backwards)
	}
}

func TestATripThatStopsHalfWayIsSaidToLackTheRest(t *testing.T) {
	look := twoRoads(t).Look(along(figures.Line(0, 0, 1200, 0)), false)
	if d := look.Depart(); look.Strangeness < 4 || !d.Follows || math.Abs(d.After-1200) > 100 || d.Before > 100 {
		t.Errorf("got a strangeness of %.1f, and %+v", look.Strangeness, d)
	}
}

func TestATripUnderWayIsLikeThoseOnItsRoad(t *testing.T) {
	similar := twoRoads(t).Similar(along(figures.Line(0, 800, 900, 800)), false, false)
	if len(similar) != fewNeighbours || slices.ContainsFunc(similar, func(trip *window.Trip) bool { return trip.Fixes[0].Y < 700 }) {
		t.Errorf("got %d trips, or some from the other road", len(similar))
	}
}
