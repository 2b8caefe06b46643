package motion

import (
	"fmt"
	"math"
	"testing"
	"time"

	"offcourse/window"
)

// roadEnd is where the road of these tests ends, in metres north. Its steps are 1 km long.
const roadEnd = 24_000

// upTheRoad drives north at 10 m/s, from an hour on and between two places, and then stands for some minutes.
func upTheRoad(object string, hour int, from, to float64, minutes int) window.Trip {
	trip, minute := window.Trip{Object: object}, 60*hour
	for north := from; north < to; north, minute = north+600, minute+1 {
		trip.Fixes = append(trip.Fixes, at(minute, north))
	}
	for until := minute + minutes; minute <= until; minute++ {
		trip.Fixes = append(trip.Fixes, at(minute, to))
	}
	trip.ID, trip.Unnamed = UnnamedID(trip.Fixes[0]), true
	return trip
}

// weighLastStay learns from twelve trips up the whole road, and from more.
func weighLastStay(trip window.Trip, more func(object string, hour int) []window.Trip) StaySigns {
	var history []window.Trip
	for i := range 12 {
		history = append(history, upTheRoad(fmt.Sprint("through-", i), 10*i, 0, roadEnd, 0), upTheRoad(fmt.Sprint("through-", i), 10*i+1, 0, roadEnd, 0))
		history = append(history, more(fmt.Sprint("other-", i), 10*i+2)...)
	}
	var stay Stay
	for _, fix := range trip.Fixes {
		stay.Take(fix, false, StayRadius)
	}
	return learn(history).WeighStay(&trip, &stay)
}

func TestWhatMakesAnHoursStopUsual(t *testing.T) {
	const here = 20_000
	stop := func(north float64, minutes int, interrupted bool, after ...float64) func(string, int) []window.Trip {
		return func(object string, hour int) []window.Trip {
			trips := []window.Trip{upTheRoad(object, hour, 0, north, minutes)}
			trips[0].Interrupted = interrupted
			for _, from := range after {
				next := upTheRoad(object, hour, from, from+roadEnd, 0)
				for i := range next.Fixes {
					next.Fixes[i].UnixNano += trips[0].Fixes[len(trips[0].Fixes)-1].UnixNano - at(60*hour-2, 0).UnixNano
				}
				trips = append(trips, next)
			}
			return trips
		}
	}
	for name, c := range map[string]struct {
		others func(string, int) []window.Trip
		usual  bool
	}{
		"others stand as long here":                   {stop(here, 60, true), true},
		"others stand as long 400 m down a busy road": {stop(here-400, 60, true), false},
		"others end their trips here, for good":       {stop(here, 10, false), true},
		"others end their trips here, and soon go on": {stop(here, 10, false, here+600), false},
		"others fall silent here for good":            {stop(here, 0, true), true},
		"others fall silent here, and wake here":      {stop(here, 0, true, here), true},
		"others fall silent here, and wake elsewhere": {stop(here, 0, true, here+2000), false},
	} {
		signs := weighLastStay(upTheRoad("stranger", 200, 0, here, 60), c.others)
		if got := signs.Of(Standing); (got.Evidence == 0) != c.usual {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestOnlyASuddenStopIsHalting(t *testing.T) {
	nobody := func(string, int) []window.Trip { return nil }
	sudden := weighLastStay(upTheRoad("stranger", 200, 0, 6000, 60), nobody)
	if *sudden.Of(Halting) != *sudden.Of(Standing) || sudden.Of(Halting).Evidence == 0 {
		t.Errorf("out of full speed: %+v", sudden)
	}
	trip := upTheRoad("stranger", 200, 0, 6000, 66)
	for i := range trip.Fixes[10:] {
		trip.Fixes[10+i] = at(200*60+10+i, 6000+100*float64(min(i, 6)))
	}
	if gentle := weighLastStay(trip, nobody); gentle.Of(Halting).Evidence != 0 || gentle.Of(Standing).Evidence == 0 {
		t.Errorf("after creeping up: %+v", gentle)
	}
}

func TestTheApproachIsTheSameAtAnyRateOfFixesThatCanShowIt(t *testing.T) {
	for interval, want := range map[time.Duration]float64{time.Second: 7, 10 * time.Second: 7, time.Minute: 7, 4 * time.Minute: 7, 10 * time.Minute: 0} {
		var stay Stay
		for now := time.Duration(0); now <= time.Hour; now += interval {
			stay.Take(window.Fix{UnixNano: int64(now), Y: at(0, 7*min(now, 40*time.Minute).Seconds()).Y}, false, StayRadius)
		}
		if math.Abs(float64(stay.Approach)-want) > 0.1 || stay.Heard < 20*time.Minute {
			t.Errorf("a fix every %v at 7 m/s: %+v", interval, stay)
		}
	}
}
