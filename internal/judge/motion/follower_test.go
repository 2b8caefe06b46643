package motion

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"offcourse/internal/testkit/figures"
	"offcourse/window"
)

var (
	east, west = figures.Line(0, 0, 2400, 0), figures.Line(2400, 0, 0, 0)
	// thereAndBack turns round half way along the road.
	thereAndBack figures.Curve = func(s float64) (x, y float64) { return 1200 - 2400*math.Abs(s-0.5), 0 }
)

func swinging(s float64) (x, y float64) { return 2400 * s, 300 * max(0, 1-math.Abs(6*s-3)) }

// circling goes four times round a circle of 30 steps, half way along the road.
func circling(s float64) (x, y float64) {
	sin, cos := math.Sincos(8 * math.Pi * min(max(1.25*s-0.125, 0), 1))
	return 12000*(min(s, 0.1)+max(s-0.9, 0)) + 480*sin, 480 * (1 - cos)
}

func tripsAlong(count, fixes int, curves ...figures.Curve) []window.Trip {
	fleet := figures.Fleet{Noise: 1}
	for range count {
		for _, curve := range curves {
			fleet.Add(1, fixes, curve)
		}
	}
	return fleet.Trips
}

func learn(trips []window.Trip) *Usual {
	scale, _ := Measure(trips)
	return Learn(trips, Stops(trips, &scale), Survey{Scale: scale}, false)
}

// strongest returns each view's strongest sign on a stranger's trip.
func strongest(u *Usual, trip window.Trip) (signs [Moving]Sign) {
	trip.Object = "stranger"
	f := u.Follow(&trip)
	for i := range trip.Fixes {
		f.Step(trip.Fixes, i)
		for view := range Moving {
			if sign := f.Sign(view); sign.Evidence > signs[view].Evidence {
				signs[view] = *sign
			}
		}
	}
	return signs
}

func TestADeedIsEvidenceOnlyWhereOthersDoNotDoIt(t *testing.T) {
	for name, c := range map[string]struct {
		view  View
		curve figures.Curve
		fixes int
	}{
		"a detour":        {Route, swinging, 120},
		"the wrong way":   {Against, west, 120},
		"turning back":    {Turn, thereAndBack, 120},
		"circling widely": {Circle, circling, 600},
		"crawling":        {Crawl, east, 720},
		"speeding":        {Speed, east, 30},
	} {
		deed := tripsAlong(1, c.fixes, c.curve)[0]
		fleet := figures.Fleet{Noise: 1, Trips: tripsAlong(60, 120, east)}
		if got := strongest(learn(fleet.Trips), deed)[c.view]; got.Evidence < 0.5 {
			t.Errorf("%s, where nobody else does it, gives %+v", name, got)
		}
		fleet.Add(8, c.fixes, c.curve)
		if got := strongest(learn(fleet.Trips), deed)[c.view]; got.Evidence > 0.05 {
			t.Errorf("%s, where eight others did, gives %+v", name, got)
		}
	}
}

func TestBendsToEitherSideMakeNoLaps(t *testing.T) {
	usual := learn(tripsAlong(60, 120, east))
	for name, curve := range map[string]figures.Curve{
		"a winding road": func(s float64) (x, y float64) { return 2400 * s, 300 * math.Sin(60*s) },
		"to and fro":     func(s float64) (x, y float64) { return 1200 + 1200*math.Cos(30*s), 0 },
		"a round trip":   func(s float64) (x, y float64) { return 600 * math.Sin(2*math.Pi*s), 600 * math.Cos(2*math.Pi*s) },
	} {
		if got := strongest(usual, tripsAlong(1, 600, curve)[0])[Circle]; got.Evidence > 0 {
			t.Errorf("%s gives %+v", name, got)
		}
	}
}

func TestAParkedReceiversJumpsAreNoCrawl(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	trips := append(tripsAlong(60, 120, east), tripsAlong(1, 2000, func(s float64) (x, y float64) {
		return 40_000*max(s-0.94, 0) + 14*random.NormFloat64(), 14 * random.NormFloat64()
	})...)
	for i := range trips {
		trips[i].Planar = false
		for k, fix := range trips[i].Fixes {
			trips[i].Fixes[k].X, trips[i].Fixes[k].Y = fix.X/111_195, fix.Y/111_195
		}
	}
	if got := strongest(learn(trips[:60]), trips[60]); got[Crawl].Evidence+got[Circle].Evidence > 0 {
		t.Errorf("got %+v and %+v", got[Crawl], got[Circle])
	}
}

func TestOnlyANamedTripThatWasHeardToItsEndCanEndShort(t *testing.T) {
	u, short := learn(tripsAlong(60, 120, east)), tripsAlong(1, 60, figures.Line(0, 0, 1200, 0))[0]
	unnamed, unheard := short, short
	unnamed.Unnamed, unheard.Interrupted = true, true
	for i, trip := range []window.Trip{short, unnamed, unheard, tripsAlong(1, 120, east)[0]} {
		if f := u.Follow(&trip); (f.End(&trip).Evidence > 0) != (i == 0) {
			t.Errorf("trip %d gives %+v", i, f.End(&trip))
		}
	}
}

func TestWhereTrackersFailIsNoEndUnlessManyDoThere(t *testing.T) {
	endsAt := func(x float64, interrupted bool) window.Trip {
		trip := tripsAlong(1, 60, figures.Line(0, 0, x, 0))[0]
		trip.Object, trip.Interrupted = fmt.Sprint("to ", x), interrupted
		return trip
	}
	for spacing, usual := range map[float64]bool{150: false, 10: true} {
		history := tripsAlong(60, 120, east)
		for i := range 10 {
			history = append(history, endsAt(1200+spacing*(float64(i)-4.5), true))
		}
		short := endsAt(1200, false)
		f := learn(history).Follow(&short)
		if got := f.End(&short); (got.Evidence == 0) != usual {
			t.Errorf("with a silence every %v m: %+v", spacing, got)
		}
	}
}

func TestADistanceCountsForLessWhereWaysAreScattered(t *testing.T) {
	random, water := rand.New(rand.NewPCG(1, 2)), figures.Fleet{}
	for range 60 {
		water.Add(1, 120, figures.Line(0, 3000*random.NormFloat64(), 2400, 3000*random.NormFloat64()))
	}
	detour := tripsAlong(1, 120, swinging)[0]
	onRoad, atSea := learn(tripsAlong(60, 120, east)), learn(water.Trips)
	if road, sea := strongest(onRoad, detour)[Route], strongest(atSea, detour)[Route]; sea.Evidence > road.Evidence/3 {
		t.Errorf("a detour gives %v beside a road, and %v on open water", road.Evidence, sea.Evidence)
	}
	if road, sea := onRoad.BlindSpots(fewTrips), atSea.BlindSpots(fewTrips); len(road) != 0 || len(sea) != 1 || !strings.Contains(sea[0], "detours") {
		t.Errorf("blind spots: %q on the road, %q at sea", road, sea)
	}
}

func TestFewTripsAndSparseFixesAreOwnedUpTo(t *testing.T) {
	survey := Survey{Scale: Scale{Step: 500, Interval: time.Hour}, Clearance: 1}
	if got := survey.BlindSpots(40); len(got) != 2 || !strings.Contains(got[0], "only 40 trips") || !strings.Contains(got[1], "stops under 3 h") {
		t.Errorf("got %q", got)
	}
}

func TestBadFixesInTheHistorySetNoRecord(t *testing.T) {
	history := tripsAlong(60, 120, east)
	for i := range 4 {
		history[i].Fixes[60].Y = 90_000
	}
	got := strongest(learn(history), tripsAlong(1, 30, east)[0])[Speed]
	if math.Abs(float64(got.Size)-83) > 3 || math.Abs(float64(got.Usual)-20) > 3 {
		t.Errorf("83 a second among trips at 20 gives %+v", got)
	}
}

func TestSlowerTrackersGiveTheSameEvidence(t *testing.T) {
	u := learn(tripsAlong(60, 240, east))
	dense, sparse := strongest(u, tripsAlong(1, 240, swinging)[0]), strongest(u, tripsAlong(1, 24, swinging)[0])
	if ratio := sparse[Route].Evidence / dense[Route].Evidence; ratio < 0.7 || ratio > 1.3 {
		t.Errorf("a detour gives %v, and %v with a tenth of the fixes", dense[Route].Evidence, sparse[Route].Evidence)
	}
}
