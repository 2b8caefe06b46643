//go:build !race

package replay

import (
	"cmp"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/paulmach/orb"

	"offcourse/internal/base/area"
	"offcourse/internal/base/geo"
	"offcourse/internal/judge/engine"
	"offcourse/internal/judge/rule"
	"offcourse/sink"
	"offcourse/window"
)

// realRuleAlerts returns the fixes of a public feed by object, and the openings that one rule gives on it.
func realRuleAlerts(t *testing.T, file, oneRule string, zones ...rule.Zone) (map[string][]window.Fix, []sink.Event) {
	points := readShared(t, file)
	slices.SortStableFunc(points, func(a, b window.Point) int { return cmp.Compare(a.UnixNano, b.UnixNano) })
	set, err := rule.Parse([]byte("rules: [{"+oneRule+"}]"), zones, time.LoadLocation)
	if err != nil {
		t.Fatal(err)
	}
	tracks := map[string][]window.Fix{}
	for _, p := range points {
		tracks[p.Object] = append(tracks[p.Object], p.Fix)
	}
	var out engine.Output
	fleet := engine.NewFleet(engine.Config{Ruleset: set})
	for len(points) > 0 {
		taken, _ := fleet.Add(points, &out)
		points = points[taken:]
	}
	fleet.Drain(&out)
	return tracks, slices.DeleteFunc(out.Events, func(e sink.Event) bool { return e.Final })
}

// A stay here is any run of raw fixes within 50 m of its first.
func TestEveryWildebeestThatLiesStillForADayIsToldOfWithinOneFix(t *testing.T) {
	tracks, openings := realRuleAlerts(t, "data/wildebeest.csv.gz", "kind: standing, always_over: 24h")
	stays := 0
	for object, fixes := range tracks {
		for first := 0; first < len(fixes); first++ {
			end, due := first, -1
			for ; end < len(fixes) && geo.Apart(fixes[first].X, fixes[first].Y, fixes[end].X, fixes[end].Y, false) <= 50; end++ {
				if due < 0 && fixes[end].Time().Sub(fixes[first].Time()) > 24*time.Hour {
					due = end
				}
			}
			if due < 0 {
				continue
			}
			stays++
			from, until := fixes[first].Time(), fixes[min(due+1, len(fixes)-1)].Time()
			if !slices.ContainsFunc(openings, func(e sink.Event) bool { return e.Object == object && e.End.After(from) && !e.End.After(until) }) {
				t.Errorf("%s lay still from %v, with no alert by %v", object, from, until)
			}
			first = end - 1
		}
	}
	if t.Logf("%d stays, %d alerts", stays, len(openings)); stays == 0 || len(openings) > 3*stays {
		t.Error("want some stays, and no more than three times as many alerts")
	}
}

func TestEachShipIsToldOfOnceEachTimeThatItCrossesAZone(t *testing.T) {
	for name, box := range map[string]orb.Bound{
		"the mouth of the bay":  {Min: orb.Point{-76.02, 36.93}, Max: orb.Point{-75.99, 36.96}},
		"narrower than one leg": {Min: orb.Point{-76.303, 36.990}, Max: orb.Point{-76.300, 36.995}},
	} {
		zone := rule.Zone{Name: "Z", Area: area.Area{Polygons: orb.MultiPolygon{box.ToPolygon()}}}
		tracks, openings := realRuleAlerts(t, "data/virginia-ships.csv.gz", "kind: zone, zones: Z, when: enters", zone)
		got, want := map[string]int{}, map[string]int{}
		for _, e := range openings {
			got[e.Object]++
		}
		for object, fixes := range tracks {
			inside := false
			for i, to := range fixes {
				from := fixes[max(0, i-1)]
				for step := range 101 {
					share := float64(step) / 100
					now := box.Contains(orb.Point{from.X + share*(to.X-from.X), from.Y + share*(to.Y-from.Y)})
					if now && !inside {
						want[object]++
					}
					inside = now
				}
			}
		}
		if t.Logf("%s: %d ships, %d alerts", name, len(got), len(openings)); len(want) == 0 || !maps.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}
