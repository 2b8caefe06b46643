package window

import (
	"slices"
	"testing"
	"time"
	_ "time/tzdata"
)

func TestWhatEndsATrip(t *testing.T) {
	van := func() *journey { return setOff(5 * time.Second) }
	for name, c := range map[string]struct {
		journey *journey
		rules   Rules
		lengths []int
		causes  []string
	}{
		"new trip value": {
			van().trip("a").drive(20, 10).trip("b").drive(30, 10),
			Rules{}, []int{20, 30}, []string{"new_trip", "closed"},
		},
		"new value after a silence": {
			van().trip("a").drive(20, 10).silent(time.Hour).trip("b").drive(30, 10),
			Rules{}, []int{20, 30}, []string{"gap", "closed"},
		},
		"new group": {
			van().group("7").drive(20, 10).group("9").drive(30, 10),
			Rules{}, []int{20, 30}, []string{"new_trip", "closed"},
		},
		"group left out": {
			van().group("7").drive(20, 10).group("").drive(30, 10),
			Rules{}, []int{50}, []string{"closed"},
		},
		"short silence": {
			van().drive(20, 10).silent(9*time.Minute).drive(30, 10),
			Rules{}, []int{50}, []string{"closed"},
		},
		"long silence": {
			van().drive(20, 10).silent(11*time.Minute).drive(30, 10),
			Rules{}, []int{20, 30}, []string{"gap", "closed"},
		},
		"days of silence": {
			van().trip("a").drive(20, 10).silent(9*day).drive(30, 10),
			Rules{}, []int{20, 30}, []string{"gap", "closed"},
		},
		"silence within a trip value": {
			van().trip("a").drive(20, 10).silent(25*time.Minute).drive(30, 10),
			Rules{}, []int{50}, []string{"closed"},
		},
		"silence of a sparse feed": {
			setOff(2*time.Minute).trip("a").drive(20, 5).silent(42*time.Minute).drive(30, 5),
			Rules{}, []int{50}, []string{"closed"},
		},
		"given gap": {
			van().trip("a").drive(20, 10).silent(time.Minute).drive(30, 10),
			Rules{Gap: time.Minute}, []int{20, 30}, []string{"gap", "closed"},
		},
		"given maximum": {
			van().drive(50, 10),
			Rules{MaxDuration: 95 * time.Second}, []int{20, 20, 10}, []string{"max_duration", "max_duration", "closed"},
		},
		"limit on fixes": {
			setOff(time.Second).trip("a").drive(maxFixes+7, 1),
			Rules{}, []int{maxFixes, 7}, []string{"max_fixes", "closed"},
		},
		"no stop within a trip value": {
			van().trip("a").drive(20, 10).stand(time.Hour, 4),
			Rules{}, []int{740}, []string{"closed"},
		},
		"drive through midnight": {
			van().silent(15*time.Hour).drive(1440, 10),
			Rules{}, []int{1440}, []string{"closed"},
		},
		"ship that never stops": {
			setOff(time.Minute).drive(3000, 5),
			Rules{}, []int{960, 1440, 600}, []string{"day", "day", "closed"},
		},
		"voyage with a trip value": {
			setOff(time.Minute).trip("a").drive(3000, 5),
			Rules{}, []int{3000}, []string{"closed"},
		},
		"short stop": {
			van().drive(20, 10).stand(8*time.Minute, 4).drive(30, 10),
			Rules{}, []int{146}, []string{"closed"},
		},
		"long stop under a longer rule": {
			van().drive(20, 10).stand(20*time.Minute, 4).drive(30, 10),
			Rules{Stop: time.Hour}, []int{290}, []string{"closed"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			got := stream(c.journey.points, c.rules)
			got.want(t, c.lengths, nil)
			if !slices.Equal(got.causes, c.causes) {
				t.Fatalf("ended by %v, want %v", got.causes, c.causes)
			}
			for i, trip := range got.trips {
				if unseen := slices.Contains([]string{"gap", "closed", "max_fixes"}, c.causes[i]); trip.Interrupted != unseen {
					t.Errorf("a trip ended by %s has Interrupted = %v", c.causes[i], trip.Interrupted)
				}
			}
		})
	}
}

func TestAllDayTrackerIsCutAtItsStops(t *testing.T) {
	points := setOff(5*time.Second).stand(6*time.Hour, 20).drive(100, 10).stand(8*time.Hour, 20).drive(200, 10).stand(9*time.Hour, 20).points
	got := stream(points, Rules{})
	if !slices.Equal(got.causes, []string{"stop", "stop"}) {
		t.Fatalf("trips of %v fixes, ended by %v, want two that end at stops", got.lengths(), got.causes)
	}
	const standing = 120 // fixes in ten minutes
	for i, driven := range []int{100, 200} {
		if n := len(got.trips[i].Fixes); n < driven+standing-5 || n > driven+standing+25 {
			t.Errorf("trip %d has %d fixes, want the %d driven and about %d standing", i, n, driven, standing)
		}
	}
}

func TestHourlyHeartbeatsMakeNoTrips(t *testing.T) {
	j := setOff(time.Hour).stand(12*time.Hour, 10)
	for range 3 {
		j.reportEvery(5*time.Second).drive(100, 10).stand(2*time.Minute, 4).reportEvery(time.Hour).silent(time.Hour).stand(12*time.Hour, 10)
	}
	got := stream(j.points, Rules{})
	if n := got.lengths(); len(n) != 3 || slices.Min(n) < 123 || slices.Max(n) > 124 {
		t.Errorf("trips of %v fixes, want three of the 124 from each drive", n)
	}
}

func TestSlowTagsGetWholeDays(t *testing.T) {
	// Hourly by day and every three hours at night, when the animal rests.
	j := setOff(time.Hour)
	for range 6 {
		j.reportEvery(time.Hour).drive(12, 0.2).reportEvery(3*time.Hour).stand(12*time.Hour, 5)
	}
	got := stream(j.points, Rules{})
	if n := got.lengths(); len(n) != 7 || !slices.Equal(n[1:6], []int{16, 16, 16, 16, 16}) {
		t.Errorf("trips of %v fixes, want whole days of 16 between the first and the last", n)
	}
	daily := stream(setOff(day).drive(26, 0.1).points, Rules{})
	if n := daily.lengths(); len(n) < 3 || n[1] != minDayFixes {
		t.Errorf("a fix a day gives trips of %v fixes, want %d each", n, minDayFixes)
	}
}

func TestDailyWindowsFollowTheLocalClock(t *testing.T) {
	zone, err := time.LoadLocation("Europe/Oslo")
	if err != nil {
		t.Fatal(err)
	}
	j := setOff(time.Hour).silent(25*day).drive(30, 0.2).stand(60*time.Hour, 3) // over the change to summer time
	got := stream(j.points, Rules{DayZone: zone, DayStart: 4 * time.Hour})
	got.want(t, []int{19, 23, 24, 24}, nil)
	for _, trip := range got.trips[1:] {
		if start := trip.Fixes[0].Time().In(zone); start.Hour() != 4 {
			t.Errorf("a trip starts at %v", start)
		}
	}
}

func TestTripsAreNamed(t *testing.T) {
	got := stream(setOff(5*time.Second).group("7").drive(20, 10).trip("a").drive(20, 10).points, Rules{})
	for i, id := range []string{"2026-03-02T08:00:00Z", "a"} {
		if trip := got.trips[i]; trip.Object != "van" || trip.ID != id || trip.Group != "7" {
			t.Errorf("trip %d is %q %q %q", i, trip.Object, trip.ID, trip.Group)
		}
	}
}

func TestATripThatTheFeedNamesByItsStartIsNamed(t *testing.T) {
	for value, want := range map[string]bool{"": true, "2026-03-02T08:00:00Z": false} {
		trip := stream(setOff(5*time.Second).trip(value).drive(20, 10).points, Rules{}).trips[0]
		if trip.ID != "2026-03-02T08:00:00Z" || trip.Unnamed != want {
			t.Errorf("the trip value %q gives the ID %q and Unnamed = %v", value, trip.ID, trip.Unnamed)
		}
	}
}

func TestATripHasItsObjectsLatestName(t *testing.T) {
	points := setOff(5*time.Second).trip("a").drive(20, 10).trip("b").drive(20, 10).trip("c").drive(20, 10).points
	points[3].Name, points[9].Name, points[40].Name = "Ada", "Bo", "Cy"
	points[50].Name = string(make([]byte, maxText+1))
	trips, _ := Cut(points, Rules{})
	for i, want := range []string{"Bo", "Bo", "Cy"} {
		if trips[i].Name != want || len(trips[i].Fixes) != 20 {
			t.Errorf("trip %d has %d fixes and the name %q, want 20 and %q", i, len(trips[i].Fixes), trips[i].Name, want)
		}
	}
}

func TestCutKeepsTheRivalThatCarriesOnTheTrip(t *testing.T) {
	points := setOff(5*time.Second).trip("b").drive(40, 10).trip("a").drive(20, 10).points
	rivals := changed(points[20:40], 0, 19, func(p Point) Point { p.Trip = "a"; return p })
	got := newResult()
	got.trips, got.drops = Cut(slices.Concat(rivals, points), Rules{})
	got.want(t, []int{40, 20}, Drops{"duplicate": 20})
}

func TestRulesAreValidated(t *testing.T) {
	if err := (Rules{}).Validate(); err != nil {
		t.Error(err)
	}
	for _, rules := range []Rules{{Gap: -1}, {Stop: 20 * year}, {StopRadius: -1}, {MaxAccuracy: -1}, {DayStart: day}} {
		if rules.Validate() == nil {
			t.Errorf("%+v passed", rules)
		}
	}
}
