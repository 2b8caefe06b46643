package window

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// messyFeed draws one object's points, with every kind of fault, in order of time or not.
func messyFeed(t *rapid.T, disorderly bool) []Point {
	j := setOff(rapid.SampledFrom([]time.Duration{time.Second, 4321 * time.Millisecond, 2 * time.Minute, time.Hour}).Draw(t, "every"))
	for range rapid.IntRange(1, 25).Draw(t, "legs") {
		n := rapid.IntRange(1, 12).Draw(t, "n")
		switch rapid.IntRange(0, 14).Draw(t, "leg") {
		case 0:
			j.stand(time.Duration(n)*j.every, float64(n%3*20))
		case 1:
			j.silent(time.Duration(n*n*n) * 2 * time.Minute)
		case 2:
			j.shift(float64(n*n*n*(n%2*2-1)) * 20)
		case 3:
			j.trip([]string{"", "a", "b"}[n%3])
		case 4:
			j.group([]string{"", "7", "9"}[n%3])
			j.next.Name = []string{"", "Ada", "Bo", "Cy"}[n%4]
		case 5:
			j.reportEvery(time.Duration(n*n) * 5 * time.Second)
		case 6:
			j.next.Extra = [][]float64{nil, {1}, {2, 3}}[n%3]
		case 7:
			j.next.Planar = n == 1
		case 8:
			j.next.Accuracy = []float64{0, 8, 90, 400, 3000}[n%5]
		case 9:
			j.reportEvery(time.Second).drive(n, 1).silent(time.Duration(n) * time.Minute)
		case 10:
			j.drive(n, 200)
		default:
			j.drive(n, float64(n*n)/5)
		}
	}
	points := j.drive(1, 0).points
	for disorderly && rapid.IntRange(0, 5).Draw(t, "fault") > 0 {
		from := rapid.IntRange(0, len(points)-1).Draw(t, "from")
		to := rapid.IntRange(from, min(from+9, len(points)-1)).Draw(t, "to")
		switch rapid.IntRange(0, 2).Draw(t, "kind") {
		case 0:
			slices.Reverse(points[from : to+1])
		case 1:
			points = inserted(points, to, points[from:to]...)
		default:
			points = changed(points, from, to, dated(rapid.SampledFrom([]time.Duration{-year, -time.Hour, time.Hour, year}).Draw(t, "by")))
		}
	}
	return points
}

func anyRules(t *rapid.T) Rules {
	return rapid.SampledFrom([]Rules{
		{}, {}, {}, {Gap: time.Minute}, {Stop: time.Minute, StopRadius: 30}, {Reorder: time.Minute},
		{MaxDuration: 5 * time.Minute}, {DayZone: time.UTC, DayStart: 9 * time.Hour},
	}).Draw(t, "rules")
}

func TestEveryPointIsInATripOrCounted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		points := messyFeed(t, true)
		got, total := stream(points, anyRules(t)), 0
		for _, trip := range got.trips {
			if total += len(trip.Fixes); !trip.soundFrom(0) {
				t.Fatalf("ill-formed trip %+v", trip)
			}
		}
		for _, n := range got.drops {
			total += n
		}
		if total != len(points) {
			t.Fatalf("%d of %d points are accounted for", total, len(points))
		}
	})
}

func TestStreamInOrderEqualsCutInAnyOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		points, rules := messyFeed(t, false), anyRules(t)
		if rules.Gap == 0 { // or a batch keeps named trips whole, as a stream cannot
			for i := range points {
				points[i].Trip = ""
			}
		}
		trips, drops := Cut(rapid.Permutation(points).Draw(t, "rows"), rules)
		if want := stream(points, rules); !reflect.DeepEqual(trips, want.trips) || !reflect.DeepEqual(drops, want.drops) {
			t.Fatalf("Cut gives %v, %v\nthe stream %v, %v", trips, drops, want.trips, want.drops)
		}
	})
}

func TestANamedTripIsWholeInABatchWhateverItsSilences(t *testing.T) {
	points := setOff(time.Minute).trip("a").drive(9, 5).silent(3*time.Hour).drive(9, 5).silent(9*24*time.Hour).drive(9, 5).points
	if trips, _ := Cut(points, Rules{}); len(trips) != 1 || len(trips[0].Fixes) != 27 {
		t.Errorf("got %d trips", len(trips))
	}
	if trips, _ := Cut(points, Rules{Gap: time.Hour}); len(trips) != 3 || len(stream(points, Rules{}).trips) != 3 {
		t.Errorf("a gap that is set gives %d trips, and a stream %d", len(trips), len(stream(points, Rules{}).trips))
	}
}

func TestTellingOfSilenceChangesNoTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		points, rules := messyFeed(t, false), anyRules(t)
		var track Track
		got := newResult()
		for i := range points {
			if i > 0 {
				quiet := between(points[i-1].Fix, points[i].Fix)
				track.Idle(quiet/time.Duration(rapid.IntRange(1, 3).Draw(t, "share")), &rules, got)
			}
			track.Add(&points[i], &rules, got)
		}
		track.Close(&rules, got)
		if want := stream(points, rules); !reflect.DeepEqual(got, want) {
			t.Fatalf("with Idle %v\nwithout %v", got, want)
		}
	})
}

func TestStoredAndCopiedTracksCarryOnAlike(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		points, rules := messyFeed(t, true), anyRules(t)
		var track, checkpoint Track
		var log [][]byte
		got := newResult()
		for i := range points {
			checkpoint.CopyFrom(&track)
			for _, p := range points[i:min(i+4, len(points))] {
				track.Add(&p, &rules, newResult())
			}
			track.CopyFrom(&checkpoint)

			track.Add(&points[i], &rules, got)
			if i%5 == 4 {
				log = nil
			}
			log = append(log, track.AppendChanges(nil, len(log) == 0))
			before := track
			track = Track{}
			for _, changes := range log {
				if err := track.ApplyChanges("van", changes); err != nil {
					t.Fatal(err)
				}
			}
			if track.dutyState != before.dutyState || track.Scatter() != before.Scatter() || track.trip.ID != before.trip.ID {
				t.Fatalf("restored %+v\nstored %+v", track, before)
			}
		}
		track.Close(&rules, got)
		if want := stream(points, rules); !reflect.DeepEqual(got, want) {
			t.Fatalf("restored %v\nuninterrupted %v", got, want)
		}
	})
}

func TestOrderlyFixesDoNotWait(t *testing.T) {
	var track Track
	for i, p := range setOff(5*time.Second).trip("a").drive(50, 10).points {
		track.Add(&p, &Rules{}, newResult())
		if n := len(track.Trip().Fixes); i >= 4 && n != i+1 {
			t.Fatalf("after %d fixes the trip has %d", i+1, n)
		}
	}
}

func TestDisorderTeachesAWaitThatFades(t *testing.T) {
	points := setOff(5*time.Second).trip("a").drive(400, 10).points
	// A fix between two others leaves no hole, so nothing has waited for the first of them.
	points = inserted(points, 21, later(moved(points[19], 25, 0), 2*time.Second))
	points = inserted(points, 32, later(moved(points[30], 25, 0), 2*time.Second))
	var track Track
	got := newResult()
	for i := range points {
		track.Add(&points[i], &Rules{}, got)
	}
	if n := len(track.Trip().Fixes); n != 401 || got.drops["late"] != 1 {
		t.Errorf("the trip has %d fixes and the drops are %v, want only the first stray lost and none waiting", n, got.drops)
	}
}

func TestSilenceReleasesThenEndsThenForgets(t *testing.T) {
	var track Track
	var rules Rules
	got := newResult()
	for _, p := range setOff(5*time.Second).drive(20, 10).silent(time.Minute).drive(1, 10).points {
		track.Add(&p, &rules, got)
	}
	for _, step := range []struct {
		patience    time.Duration
		open, ended int
	}{{minWait, 21, 0}, {minGap, 0, 1}, {minMemory, 0, 1}} {
		if patience := track.Patience(&rules); patience != step.patience {
			t.Fatalf("patience is %v, want %v", patience, step.patience)
		}
		track.Idle(step.patience+1, &rules, got)
		if len(track.Trip().Fixes) != step.open || len(got.trips) != step.ended {
			t.Fatalf("after %v the open trip has %d fixes, and %d have ended", step.patience, len(track.Trip().Fixes), len(got.trips))
		}
	}
	if patience := track.Patience(&rules); patience != 0 {
		t.Errorf("a forgotten track has patience %v", patience)
	}
}

func TestQueueIsBounded(t *testing.T) {
	points := setOff(time.Second).drive(maxQueue+100, 10).points
	slices.Reverse(points)
	stream(points, Rules{}).want(t, []int{maxQueue + 1}, Drops{"late": 99})
}

func BenchmarkTrackAdd(b *testing.B) {
	points := setOff(time.Second).trip("a").drive(1000, 10).points
	var track Track
	var rules Rules
	out := newResult()
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		p := later(points[i%1000], time.Duration(i/1000)*time.Hour)
		track.Add(&p, &rules, out)
		out.trips, out.causes = out.trips[:0], out.causes[:0]
	}
}
