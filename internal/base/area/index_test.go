package area

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/paulmach/orb"
)

// star returns a jagged polygon with a hole.
func star(random *rand.Rand, centre orb.Point, corners int) Area {
	ring := func(least, most float64) (r orb.Ring) {
		for i := range corners {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(corners))
			reach := least + random.Float64()*(most-least)
			r = append(r, orb.Point{centre[0] + reach*cos, centre[1] + reach*sin})
		}
		return r
	}
	return Area{Polygons: orb.MultiPolygon{{ring(0.02, 0.04), ring(0.004, 0.008)}}}
}

func TestTheIndexFindsWhatWalkingTheLegFinds(t *testing.T) {
	for name, middle := range map[string]orb.Point{"north": {10, 60}, "antimeridian": {180, -17}} {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 2))
			somewhere := func() orb.Point {
				return orb.Point{middle[0] + 0.2*(random.Float64()-0.5), middle[1] + 0.2*(random.Float64()-0.5)}
			}
			wrapped := func(p orb.Point) orb.Point { return orb.Point{math.Remainder(p[0], 360), p[1]} }
			areas := []Area{star(random, somewhere(), 5), star(random, somewhere(), 70), star(random, middle, 7)}
			areas = append(areas, Area{Centre: new(wrapped(middle)), Radius: 2000}, Area{Centre: new(wrapped(somewhere())), Radius: 900})
			index, passes := NewIndex(areas), 0
			for range 150 {
				leg := edge{somewhere(), somewhere()}
				touches := index.Along(wrapped(leg.from), wrapped(leg.to), false, nil)
				for i, a := range areas {
					walked := false
					for step := range 101 {
						walked = walked || a.Contains(wrapped(leg.at(float64(step)/100)), false)
					}
					at := slices.IndexFunc(touches, func(touch Touch) bool { return touch.Area == i })
					switch {
					case at < 0 && walked:
						t.Fatalf("%v misses area %d", leg, i)
					case at < 0:
					case !a.Contains(touches[at].At, false) || touches[at].Holds != a.Contains(wrapped(leg.to), false):
						t.Fatalf("%v: %+v is wrong", leg, touches[at])
					case !touches[at].Holds:
						passes++
					}
				}
			}
			if passes < 50 {
				t.Errorf("only %d legs passed through an area", passes)
			}
		})
	}
}

func TestNearMeasuresInMetresOrPlanarUnits(t *testing.T) {
	index := NewIndex([]Area{
		{Polygons: orb.MultiPolygon{{{{10, 60}, {11, 60}, {11, 61}, {10, 61}}}}},
		{Centre: &orb.Point{20, 60}, Radius: 1},
	})
	for _, test := range []struct {
		place  orb.Point
		margin float64
		planar bool
		want   int
	}{
		{orb.Point{10.5, 60.5}, 0, false, 1},
		{orb.Point{9.999, 60.001}, 56, false, 1}, // a thousandth of a degree east is 55.6 m here
		{orb.Point{9.999, 60.001}, 55, false, 0},
		{orb.Point{20.001, 60}, 55, false, 1},
		{orb.Point{20.001, 60}, 54, false, 0},
		{orb.Point{15, 60}, 4.1, true, 2},
		{orb.Point{15, 60}, 3.9, true, 0},
	} {
		if got := index.Near(test.place, test.margin, test.planar, nil); len(got) != test.want {
			t.Errorf("%+v: got %v", test, got)
		}
	}
}
