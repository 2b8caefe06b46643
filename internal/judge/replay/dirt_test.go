//go:build !race

package replay

import (
	"cmp"
	"context"
	"flag"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"offcourse/internal/analysis/plant"
	"offcourse/internal/input/feed"
	records "offcourse/internal/judge/history"
	"offcourse/internal/testkit/needs"
	"offcourse/window"
)

var refits = flag.Duration("refit-every", 0, "refit in TestDirtChangesFewAlerts, which then takes minutes")

func readShared(t testing.TB, name string) (points []window.Point) {
	t.Helper()
	_, err := feed.ReadFiles(context.Background(), []string{needs.Data(t, name)}, nil, feed.Options{}, zerolog.Nop(), func(p *window.Point) error {
		points = append(points, *p)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return points
}

// plantedChicago returns the earlier trips as they are, and the later ones with an anomaly in one of six.
func plantedChicago(t *testing.T) (history, live []window.Trip) {
	trips, _ := window.Cut(readShared(t, "data/chicago-shuttles.csv.gz"), window.Rules{})
	history, live = trips[:len(trips)*6/10], trips[len(trips)*6/10:]
	random := rand.New(rand.NewPCG(1, 0))
	anomalies := []plant.Anomaly{{Kind: plant.Detour, Size: 200}, {Kind: plant.Stop, Size: 360}, {Kind: plant.TurnBack, Size: 1}}
	for i := 0; i < len(live); i += 6 {
		if plant.Suits(&live[i]) {
			live[i], _ = anomalies[random.IntN(len(anomalies))].Into(&live[i], random)
		}
	}
	return history, live
}

// A delivery is a point and when it arrives, whatever date it bears.
type delivery struct {
	window.Point
	at int64
}

// A fault spoils one trip's deliveries at or after number i, which has 15 more behind it.
type fault func(trip []delivery, i int) []delivery

const faultEvery = 60 // fixes

// delivered gives half the trips the fault.
func delivered(trips []window.Trip, spoil fault) []window.Point {
	var all []delivery
	random := rand.New(rand.NewPCG(2, 0))
	for _, trip := range trips {
		var own []delivery
		for _, fix := range trip.Fixes {
			own = append(own, delivery{window.Point{Fix: fix, Object: trip.Object, Trip: trip.ID}, fix.UnixNano})
		}
		if spoil != nil && random.IntN(2) == 0 {
			for i := 1 + random.IntN(faultEvery); i+15 < len(trip.Fixes); i += faultEvery {
				own = spoil(own, i)
			}
		}
		all = append(all, own...)
	}
	slices.SortStableFunc(all, func(a, b delivery) int { return cmp.Compare(a.at, b.at) })
	points := make([]window.Point, len(all))
	for i := range all {
		points[i] = all[i].Point
	}
	return points
}

func replaced(n int, change func(*delivery)) fault {
	return func(trip []delivery, i int) []delivery {
		for k := range n {
			change(&trip[i+k])
		}
		return trip
	}
}

func added(n int, change func(*delivery)) fault {
	return func(trip []delivery, i int) []delivery {
		return append(trip, replaced(n, change)(slices.Clone(trip[i:i+n]), 0)...)
	}
}

func misdated(by time.Duration) func(*delivery) { return func(d *delivery) { d.UnixNano += int64(by) } }

func delayed(by time.Duration) func(*delivery) { return func(d *delivery) { d.at += int64(by) } }

// once spoils the part of a trip that pick returns, however often it is called.
func once(pick func(trip []delivery) []delivery, change func(*delivery)) fault {
	return func(trip []delivery, i int) []delivery {
		if part := pick(trip); i <= faultEvery {
			replaced(len(part), change)(part, 0)
		}
		return trip
	}
}

func firstFix(trip []delivery) []delivery  { return trip[:1] }
func lastFix(trip []delivery) []delivery   { return trip[len(trip)-1:] }
func wholeTrip(trip []delivery) []delivery { return trip }

// lastThird begins well after a planted turn back, which is in the very middle. A gap there would erase the turn itself.
func lastThird(trip []delivery) []delivery { return trip[len(trip)*2/3:] }

// parked adds a quarter of an hour of jitter, going by steps from the fix that pick returns.
func parked(pick func([]delivery) []delivery, step time.Duration, change func(*delivery)) fault {
	return func(trip []delivery, i int) []delivery {
		if i > faultEvery {
			return trip
		}
		spot, random := pick(trip)[0], rand.New(rand.NewPCG(uint64(i), 0))
		for n := range 90 {
			d := spot
			d.X, d.Y = d.X+1e-4*random.NormFloat64(), d.Y+1e-4*random.NormFloat64()
			d.UnixNano += int64(n+1) * int64(step)
			d.at = d.UnixNano
			change(&d)
			trip = append(trip, d)
		}
		return trip
	}
}

func offDuty(d *delivery) { d.Trip = "" }

const day = 24 * time.Hour

var faults = map[string]fault{
	"0/0":                  replaced(3, func(d *delivery) { d.X, d.Y = 0, 0 }),
	"91/181":               replaced(3, func(d *delivery) { d.X, d.Y = 181, 91 }),
	"far spike":            replaced(1, func(d *delivery) { d.Y += 0.5 }),
	"near spike":           replaced(1, func(d *delivery) { d.Y += 0.003 }),
	"swapped lat and lon":  replaced(1, func(d *delivery) { d.X, d.Y = d.Y, d.X }),
	"coarse fixes":         replaced(4, func(d *delivery) { d.Y, d.Accuracy = d.Y+0.004, 900 }),
	"one fix years ahead":  replaced(1, misdated(3650*day)),
	"future fixes":         added(3, misdated(400*day)),
	"week rollover":        replaced(3, misdated(-7168*day)),
	"local time as UTC":    replaced(2, misdated(-5*time.Hour)),
	"dated 1970":           replaced(1, func(d *delivery) { d.UnixNano /= 1000 }),
	"duplicates":           added(15, delayed(10*time.Second)),
	"one time, two places": added(5, func(d *delivery) { d.X += 0.002 }),
	"overtaken":            replaced(1, delayed(8*time.Second)),
	"backlog, hours late":  added(15, delayed(3*time.Hour)),
	"shared id":            added(15, func(d *delivery) { d.Y, d.UnixNano, d.at = d.Y+0.2, d.UnixNano+5e8, d.at+5e8 }),
	"first fix a spike":    once(firstFix, func(d *delivery) { d.Y += 0.5 }),
	"last fix a spike":     once(lastFix, func(d *delivery) { d.Y += 0.004 }),
	"first fix ahead":      once(firstFix, misdated(400*day)),
	"clock years behind":   once(wholeTrip, misdated(-7168*day)),
	"clock hours ahead":    once(wholeTrip, misdated(5*time.Hour)),
	"long gap":             once(lastThird, func(d *delivery) { misdated(2 * day)(d); delayed(2 * day)(d) }),
	"parked before":        parked(firstFix, -10*time.Second, offDuty),
	"parked on duty":       parked(firstFix, -10*time.Second, func(*delivery) {}),
	"parked after":         parked(lastFix, 10*time.Second, offDuty),
	"parked twin":          parked(firstFix, 10*time.Second, func(d *delivery) { d.Object += " too" }),
	"last fix repeated": func(trip []delivery, i int) []delivery {
		return replaced(6, func(d *delivery) { d.X, d.Y = trip[i-1].X, trip[i-1].Y })(trip, i)
	},
	"backlog, newest first": func(trip []delivery, i int) []delivery {
		back := trip[i+14].at
		return replaced(15, func(d *delivery) { d.at = back + (back-d.at)/1000 })(trip, i)
	},
	"half a minute unheard": replaced(9, func(d *delivery) { d.X = math.NaN() }),
}

func TestDirtChangesFewAlerts(t *testing.T) {
	history, live := plantedChicago(t)
	config := Config{Model: fit(t, records.Of(history)), RefitEvery: *refits}
	clean := replay(t, delivered(live, nil), config).alerted
	if len(clean) < 45 {
		t.Fatalf("only %d trips alert", len(clean))
	}
	compare := func(t *testing.T, dirty map[tripName]bool) {
		t.Helper()
		lost, gained := missing(clean, dirty), missing(dirty, clean)
		if t.Logf("of %d alerted trips, %d are lost and %d gained", len(clean), lost, gained); lost+gained > len(clean)/10 {
			t.Error("that is more than a tenth")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(faults)) {
		t.Run(name, func(t *testing.T) {
			compare(t, replay(t, delivered(live, faults[name]), config).alerted)
		})
	}
	t.Run("on the antimeridian", func(t *testing.T) {
		config.Model = fit(t, records.Of(onAntimeridian(history)))
		compare(t, replay(t, delivered(onAntimeridian(live), nil), config).alerted)
	})
}

func missing(these, from map[tripName]bool) (n int) {
	for name := range these {
		if !from[name] {
			n++
		}
	}
	return n
}

func onAntimeridian(trips []window.Trip) []window.Trip {
	const midTown = -87.66
	trips = slices.Clone(trips)
	for i := range trips {
		trips[i].Fixes = slices.Clone(trips[i].Fixes)
		for k := range trips[i].Fixes {
			fix := &trips[i].Fixes[k]
			fix.X = math.Remainder(fix.X-midTown+180, 360)
		}
	}
	return trips
}
