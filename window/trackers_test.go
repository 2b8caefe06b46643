package window

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"
)

// inBursts repeats each fix at the given spacing, a few metres off.
func inBursts(points []Point, fixes int, spacing time.Duration) (all []Point) {
	for _, p := range points {
		for i := range fixes {
			all = append(all, later(moved(p, float64(i%3), float64(2*i)), time.Duration(i)*spacing))
		}
	}
	return all
}

// drifting adds an error of so many metres along each axis, of which the given share lasts until the next fix.
func drifting(points []Point, metres, lasting float64, seed uint64) []Point {
	random, fresh := rand.New(rand.NewPCG(seed, 0)), metres*math.Sqrt(1-lasting*lasting)
	var east, north float64
	return changed(points, 0, len(points)-1, func(p Point) Point {
		east, north = lasting*east+fresh*random.NormFloat64(), lasting*north+fresh*random.NormFloat64()
		return moved(p, east, north)
	})
}

// live tells the track of each silence, as a scorer does.
func live(points []Point) *result {
	var track Track
	out := newResult()
	for i := range points {
		if i > 0 {
			track.Idle(between(points[i-1].Fix, points[i].Fix), &Rules{}, out)
		}
		track.Add(&points[i], &Rules{}, out)
	}
	track.Close(&Rules{}, out)
	return out
}

// longestWait returns how far the accepted fixes ever lag behind those given.
func longestWait(points []Point) (longest time.Duration) {
	var track Track
	for i := range points {
		track.Add(&points[i], &Rules{}, newResult())
		if last, known := track.Last(); known {
			longest = max(longest, between(last, points[i].Fix))
		}
	}
	return longest
}

func TestSparseTagsMakeTripsOfManyFixes(t *testing.T) {
	for name, hours := range map[string][]time.Duration{
		"uneven":             {42, 54},
		"weekly":             {168},
		"with missed fixes":  {30, 18, 30, 66, 48, 18, 150},
		"three fixes a day":  {2, 2, 20},
		"three every 5 days": {1, 1, 118},
	} {
		t.Run(name, func(t *testing.T) {
			tag := setOff(time.Hour)
			for i := range 80 {
				tag.drive(1, 0).shift(400).silent((hours[i%len(hours)] - 1) * time.Hour)
			}
			got, kept := live(tag.points), 0
			for _, n := range got.lengths() {
				if n >= minDayFixes {
					kept += n
				}
			}
			if kept < 68 {
				t.Errorf("80 fixes make trips of %v", got.lengths())
			}
			if trips, _ := Cut(tag.points, Rules{}); !reflect.DeepEqual(trips, got.trips) {
				t.Errorf("a batch makes %d trips, and a stream %d", len(trips), len(got.trips))
			}
		})
	}
}

func TestAnIDThatIsHeardOnceIsForgotten(t *testing.T) {
	var track Track
	track.Add(&commute()[0], &Rules{}, newResult())
	for quiet, want := range map[time.Duration]bool{rhythmMemory: true, rhythmMemory + 1: false} {
		var copied Track
		copied.CopyFrom(&track)
		copied.Idle(quiet, &Rules{}, newResult())
		if remembered := copied.Patience(&Rules{}) > 0; remembered != want {
			t.Errorf("after %v, remembered = %v", quiet, remembered)
		}
	}
}

func TestBurstsGiveTheTripsOfSingleFixes(t *testing.T) {
	for _, every := range []time.Duration{20 * time.Minute, time.Hour, 48 * time.Hour} {
		single := setOff(every).drive(100, 0.3).points
		want := live(single)
		for _, burst := range []struct {
			fixes   int
			spacing time.Duration
		}{{2, time.Second}, {3, time.Second}, {3, 30 * time.Second}, {15, time.Second}} {
			if got := live(inBursts(single, burst.fixes, burst.spacing)); !reflect.DeepEqual(got.trips, want.trips) || len(got.trips) == 0 {
				t.Errorf("every %v, bursts of %+v make trips of %v, want %v", every, burst, got.lengths(), want.lengths())
			}
		}
	}
}

func TestOnlyANamedTripsFirstBurstIsKeptWhole(t *testing.T) {
	bus := setOff(2*time.Minute).trip("a").drive(30, 6).trip("b").drive(30, 6)
	live(inBursts(bus.points, 3, time.Second)).want(t, []int{32, 30}, Drops{"burst": 118})
}

func TestATrackerThatSpeedsUpLosesNoFix(t *testing.T) {
	for _, speed := range []float64{0.5, 15} {
		points := setOff(5*time.Minute).trip("a").drive(10, speed).reportEvery(time.Second).drive(100, speed).points
		live(points).want(t, []int{110}, nil)
	}
}

func TestAFaultOfAnyLengthLeavesOneTrip(t *testing.T) {
	for name, object := range map[string]struct {
		every time.Duration
		speed float64
		fixes []int // in the fault
	}{
		"car":   {time.Second, 15, []int{2, 8, 200, 1500}},
		"bus":   {2 * time.Minute, 6, []int{2, 8, 25}},
		"plane": {time.Minute, 240, []int{2, 8, 40}},
	} {
		for _, n := range object.fixes {
			clean := setOff(object.every).drive(n+60, object.speed).points
			airport, turn := moved(clean[30], 0, 400e3), 0.0
			faults := map[string]func(Point) Point{
				"jammed": at(airport.X, airport.Y),
				"spoofed in circles": func(p Point) Point {
					turn += 0.9
					spot := moved(airport, 30*math.Cos(turn), 30*math.Sin(turn))
					return at(spot.X, spot.Y)(p)
				},
			}
			if lasts := time.Duration(n) * object.every; lasts < minDoubt || object.speed > fastSpeed {
				faults["frozen"] = at(clean[29].X, clean[29].Y)
			}
			for fault, change := range faults {
				t.Run(fmt.Sprint(name, " ", fault, " ", n), func(t *testing.T) {
					if got := live(changed(clean, 30, 29+n, change)); !reflect.DeepEqual(got.trips[0].Fixes, live(clean).without(30, n)) {
						t.Errorf("trips of %v fixes, ended by %v, and drops %v", got.lengths(), got.causes, got.drops)
					}
				})
			}
		}
	}
}

// without returns the first trip's fixes but for a stretch.
func (r *result) without(first, count int) []Fix {
	return slices.Delete(r.trips[0].Fixes, first, first+count)
}

func TestAMastsFixesReachNoTripWhereverTheyFall(t *testing.T) {
	clean := setOff(15*time.Second).trip("a").drive(40, 9).points
	for _, n := range []int{1, 2, 3} {
		for first := range len(clean) - n + 1 {
			mast := moved(clean[first], 300, 1500)
			got := live(changed(clean, first, first+n-1, at(mast.X, mast.Y)))
			wrong := slices.ContainsFunc(got.trips[0].Fixes, func(f Fix) bool { return metres(f, mast.Fix) < 1 })
			// Good fixes may go with it if they come before it, and are too few to vouch for each other.
			if lengths := got.lengths(); wrong || len(lengths) != 1 || lengths[0] <= len(clean)-n-openingProof {
				t.Errorf("%d from fix %d: trips of %v fixes, with the mast's: %v", n, first, lengths, wrong)
			}
		}
	}
}

func TestAFaultThatNeverEndsEndsTheTrip(t *testing.T) {
	points := setOff(time.Minute).drive(30, 10).shift(500e3).stand(3*time.Hour, 5).points
	var track Track
	got := newResult()
	for i := range points {
		track.Add(&points[i], &Rules{}, got)
	}
	if last, _ := track.Last(); !slices.Equal(got.lengths(), []int{30}) || !got.trips[0].Interrupted || last.Y < 56 {
		t.Errorf("trips of %v fixes, and the object is taken to be at %v", got.lengths(), last)
	}
}

func TestALongFreezeIsNoJump(t *testing.T) {
	clean := setOff(5*time.Second).trip("a").drive(300, 20).points
	live(changed(clean, 50, 199, at(clean[49].X, clean[49].Y))).want(t, []int{300}, nil)
}

func TestWhatIsRealGetsThroughSoon(t *testing.T) {
	van := func() *journey { return setOff(5*time.Second).trip("a").drive(40, 10) }
	for name, c := range map[string]struct {
		journey *journey
		within  time.Duration
	}{
		"pinned stop":            {van().stand(time.Hour, 0).drive(40, 10), minDoubt},
		"tow":                    {van().stand(time.Hour, 3).drive(40, 25), 0},
		"ferry, unheard":         {van().silent(25*time.Minute).shift(15e3).drive(40, 10), 26 * time.Minute},
		"walker boards a train":  {setOff(10*time.Second).trip("a").drive(40, 1.4).drive(40, 70), 30 * time.Second},
		"take-off":               {van().drive(40, 90).drive(40, 240), 15 * time.Second},
		"another road, suddenly": {van().shift(900).drive(40, 10), 20 * time.Second},
		"another town, suddenly": {van().shift(90e3).drive(400, 10), 2 * minDoubt},
	} {
		if got, wait := live(c.journey.points), longestWait(c.journey.points); len(got.drops) > 0 || wait > c.within {
			t.Errorf("%s: drops %v, and a wait of %v", name, got.drops, wait)
		}
	}
}

func TestAPositionThatIsSeldomRenewedStillMakesATrip(t *testing.T) {
	points := setOff(time.Second).trip("a").drive(600, 200).points
	for i := range points {
		points[i].X = points[i-i%10].X
	}
	if got := live(points); len(got.trips) != 1 || metres(got.trips[0].Fixes[0], got.trips[0].Fixes[got.lengths()[0]-1]) < 110e3 {
		t.Errorf("trips of %v fixes, and drops %v", got.lengths(), got.drops)
	}
}

func TestAccuracyIsJudgedByWhatIsUsualForTheObject(t *testing.T) {
	estimated := func(metres float64) func(Point) Point { return func(p Point) Point { p.Accuracy = metres; return p } }
	phone := changed(setOff(time.Second).trip("a").drive(900, 10).points, 0, 899, estimated(8))
	live(changed(phone, 100, 799, estimated(900))).want(t, []int{200}, Drops{"inaccurate": 700})
	live(changed(phone, 0, 1, estimated(900))).want(t, []int{898}, Drops{"inaccurate": 2})

	seal := setOff(time.Hour).trip("a").drive(100, 0.5).points
	for i := range seal {
		seal[i].Accuracy = []float64{1500, 5000, 500, 5000, 10_000}[i%5]
	}
	if got := live(seal); got.drops["inaccurate"] > 20 || slices.Max(got.lengths()) < 75 {
		t.Errorf("a satellite tag makes trips of %v fixes, and drops %v", got.lengths(), got.drops)
	}
	if got := stream(seal, Rules{MaxAccuracy: 2000}); got.drops["inaccurate"] != 60 {
		t.Errorf("a limit that is set drops %v", got.drops)
	}
}

func TestCoarseFixesAreNeitherSpikesNorTrips(t *testing.T) {
	points := drifting(setOff(10*time.Second).stand(3*time.Hour, 0).points, 300, 0, 1)
	var track Track
	got := newResult()
	for _, p := range points {
		p.Accuracy = 450
		track.Add(&p, &Rules{}, got)
	}
	if scatter := track.Scatter(); track.UnderWay() || len(got.trips) > 0 || len(got.drops) != 1 || scatter < 1000 || scatter > 1500 {
		t.Errorf("%d trips, drops %v and a scatter of %.0f m", len(got.trips), got.drops, scatter)
	}
}

func TestAStopIsOneStopHoweverTheReceiverDrifts(t *testing.T) {
	for _, every := range []time.Duration{time.Second, 10 * time.Second, time.Minute} {
		for _, lasting := range []float64{0, 0.8, 0.98} {
			wrong := 0
			for seed := range uint64(20) {
				day := setOff(every).drive(100, 12).stand(2*time.Hour, 0).drive(100, 12)
				got := stream(drifting(day.points, 35, lasting, seed), Rules{})
				if !slices.Equal(got.causes, []string{"stop", "closed"}) {
					wrong++
				}
			}
			if wrong > 1 {
				t.Errorf("every %v, with %v lasting: %d of 20 days are not two trips", every, lasting, wrong)
			}
		}
	}
}

func TestCreepingIsNotDrift(t *testing.T) {
	var track Track
	got := newResult()
	for _, p := range drifting(setOff(10*time.Second).drive(50, 10).drive(700, 0.3).points, 3, 0, 1) {
		track.Add(&p, &Rules{}, got)
	}
	if len(got.trips) > 0 || track.Scatter() > 50 {
		t.Errorf("%d trips have ended, and the scatter is %.0f m", len(got.trips), track.Scatter())
	}
}
