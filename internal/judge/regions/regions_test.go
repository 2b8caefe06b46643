package regions

import (
	"slices"
	"testing"

	"offcourse/internal/judge/history"
	"offcourse/window"
)

// eastward returns trips along the 40th parallel.
func eastward(count int, from, to float64) []window.Trip {
	return slices.Repeat([]window.Trip{{Fixes: []window.Fix{{X: from, Y: 40}, {X: to, Y: 40}}}}, count)
}

func regionAt(m *Map, lon float64) int { return m.Find(CellAt(window.Fix{X: lon, Y: 40}, false)) }

func TestCitiesAreApartUnlessTripsLinkThem(t *testing.T) {
	cities := slices.Concat(eastward(minTrips, 10.1, 10.2), eastward(minTrips, 12.1, 12.2), eastward(3, 13.1, 13.2))
	split := Split(history.Of(cities))
	if m := NewMap(split); len(split) != 2 || regionAt(m, 10.1) == regionAt(m, 12.1) || regionAt(m, 13.1) != regionAt(m, 12.1) || regionAt(m, -20) != regionAt(m, 10.1) {
		t.Errorf("got %v; want two cities, and the village and the unknown with the nearest", split)
	}
	if split := Split(history.Of(append(cities, eastward(1, 10.2, 12.1)...))); len(split) != 1 {
		t.Errorf("linked cities make %d regions", len(split))
	}
}

func TestOneRoadAcrossACountryIsSplitAndStaysSo(t *testing.T) {
	var road []window.Trip
	for lon := 0.1; lon < 20; lon += 0.5 {
		road = append(road, eastward(MaxTrips/10, lon, lon+0.5)...)
	}
	split := Split(history.Of(road))
	for _, cells := range split {
		if len(cells) > 10 {
			t.Errorf("a region has %d cells of a tenth of the limit each", len(cells))
		}
	}
	if len(slices.Concat(split...)) != 40 || len(split) > 8 {
		t.Errorf("40 cells became %v", split)
	}
	if later := Split(history.Of(road[100:])); !slices.EqualFunc(split, later, slices.Equal) {
		t.Errorf("a few trips fewer moved the borders from %v to %v", split, later)
	}
}

func TestFewTripsMakeOneRegionAndNoneMakeNone(t *testing.T) {
	if split := Split(history.Of(slices.Concat(eastward(5, -179.9, -179.8), eastward(5, 180, 179)))); len(split) != 1 || len(split[0]) != 2 {
		t.Errorf("got %v", split)
	}
	if split := Split(history.Of(nil)); len(split) != 0 {
		t.Errorf("got %v", split)
	}
}
