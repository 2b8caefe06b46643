//go:build !race

package replay

import (
	"context"
	"testing"
	"time"

	"offcourse/internal/base/stats"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/window"
)

// TestRealFeedsMakeSensibleTrips does what "scorer detect" does with no flags.
func TestRealFeedsMakeSensibleTrips(t *testing.T) {
	for _, c := range []struct {
		file              string
		bare              bool // without its trips and groups
		fewest, most      int
		shortest, longest time.Duration // the median trip
	}{
		{"data/wildebeest.csv.gz", false, 7000, 7700, 18 * time.Hour, 24 * time.Hour},          // an animal's day
		{"formats/marinecadastre-ais.csv", false, 40, 100, 10 * time.Minute, 15 * time.Minute}, // the ships that move
		{"formats/austin-raw-duplicates.csv.gz", false, 250, 450, 30 * time.Minute, 90 * time.Minute},
		{"data/austin-buses.csv.gz", true, 600, 1700, 45 * time.Minute, 2 * time.Hour}, // from layover to layover
	} {
		t.Run(c.file, func(t *testing.T) {
			points := readShared(t, c.file)
			for i := 0; c.bare && i < len(points); i++ {
				points[i].Trip, points[i].Group = "", ""
			}
			trips, _ := window.Cut(points, window.Rules{})
			var lengths []float64
			for _, trip := range trips {
				lengths = append(lengths, float64(trip.Fixes[len(trip.Fixes)-1].UnixNano-trip.Fixes[0].UnixNano))
			}
			if median := time.Duration(stats.Median(lengths)); len(trips) < c.fewest || len(trips) > c.most || median < c.shortest || median > c.longest {
				t.Fatalf("%d trips, with a median length of %v", len(trips), median)
			}
			_, outcomes, err := model.Detect(context.Background(), history.Of(stats.Spread(trips, 1500)), model.Settings{})
			if err != nil {
				t.Fatal(err)
			}
			verdicts := map[model.Verdict]int{}
			for _, outcome := range outcomes {
				verdicts[outcome.Verdict]++
			}
			if n := len(outcomes); verdicts[model.Unjudged] > n/20 || verdicts[model.Anomalous] > n/12 {
				t.Errorf("of %d trips, %d are not judged and %d anomalous", n, verdicts[model.Unjudged], verdicts[model.Anomalous])
			}
		})
	}
}
