package precedent

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"offcourse/internal/base/geo"
)

var stranger = Jury{Judged: Voter{Object: -1}}

func TestSearchFindsWhatLookingAtEveryDeedDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	somewhere := func(width float64) geo.Vec { return geo.Vec{X: width * random.Float64(), Y: width * random.Float64()} }
	for _, count := range []int{0, 1, fanOut, fanOut + 1, fanOut*fanOut + 1, 5000} {
		deeds := make([]Deed, count)
		for i := range deeds {
			from := somewhere(5000).Add(geo.Vec{Z: geo.EarthRadius})
			deeds[i] = Deed{from, from.Add(somewhere(100)), 1, Voter{random.Int32N(40), random.Int32N(3)}}
		}
		index := NewIndex(deeds)
		for range 100 {
			place, nearest := somewhere(5000).Add(geo.Vec{Z: geo.EarthRadius}), map[Voter]float64{}
			for _, d := range deeds {
				if distance := place.Distance(place.Foot(d.From, d.To)); nearest[d.Voter] == 0 || distance < nearest[d.Voter] {
					nearest[d.Voter] = distance
				}
			}
			want := slices.Sorted(maps.Values(nearest))[:min(len(nearest), 5)]
			got := index.Search(&Query{Jury: stranger, Place: place}, make([]Match, 0, 5))
			if !slices.EqualFunc(got, want, func(m Match, distance float64) bool { return math.Abs(m.Distance()-distance) < 0.01 }) {
				t.Fatalf("among %d deeds: got %v, want distances %v", count, got, want)
			}
		}
	}
}

func TestWhoseDeedsCount(t *testing.T) {
	east := func(y float64, object, period int32) Deed {
		return Deed{geo.Vec{X: -5, Y: y}, geo.Vec{X: 5, Y: y}, 1, Voter{object, period}}
	}
	index := NewIndex([]Deed{east(1, 0, 10), east(2, 0, 11), east(3, 0, 20), east(4, 1, 10), east(5, 1, 10), east(6, 2, 30)})
	for name, c := range map[string]struct {
		query Query
		want  []float64
	}{
		"each voter once":       {Query{Jury: stranger}, []float64{1, 2, 3, 4, 6}},
		"not the object itself": {Query{Jury: Jury{Judged: Voter{0, 10}}}, []float64{4, 6}},
		"its own, of long ago":  {Query{Jury: Jury{Judged: Voter{0, 10}, Own: true}}, []float64{3, 4, 6}},
		"not in a period":       {Query{Jury: Jury{Judged: Voter{Object: -1}, From: 10, To: 20}}, []float64{3, 6}},
		"within a distance":     {Query{Jury: stranger, Within: 2.5}, []float64{1, 2}},
		"the same way":          {Query{Jury: stranger, Heading: geo.Vec{X: -1}}, nil},
	} {
		var got []float64
		for _, match := range index.Search(&c.query, make([]Match, 0, 8)) {
			got = append(got, match.Distance())
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestASearchThatEndsEarlyStillFindsAsManyAsWereAskedFor(t *testing.T) {
	var deeds []Deed
	for i := range int32(1000) {
		place := geo.Vec{X: float64(i) / 10}
		deeds = append(deeds, Deed{place, place, 1, Voter{i / 8, 0}})
	}
	const enough = 20
	found := NewIndex(deeds).Search(&Query{Jury: stranger, Enough: enough * enough}, make([]Match, 0, 16))
	if len(found) != 16 || found[15].Distance() > enough {
		t.Errorf("found %v", found)
	}
}

func TestALargeDeedFadesWithDistance(t *testing.T) {
	index := NewIndex([]Deed{{Size: 60}})
	for distance, want := range map[float64]float64{0: 60, 50: 60, 99.9: 15, 101: 0} {
		var got float64
		for _, match := range index.Search(&Query{Jury: stranger, Place: geo.Vec{X: distance}, Reach: 100}, make([]Match, 0, 1)) {
			got = math.Round(1 / float64(match.Cost))
		}
		if got != want {
			t.Errorf("at %v it counts as %v, want %v", distance, got, want)
		}
	}
}
