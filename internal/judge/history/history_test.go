package history

import (
	"errors"
	"maps"
	"reflect"
	"testing"
	"time"

	"offcourse/internal/base/wire"
	"offcourse/internal/judge/calibration"
	"offcourse/internal/judge/stay"
	"offcourse/window"
)

// at returns a fix so many metres north of the equator.
func at(minute int, north float64) window.Fix {
	return window.Fix{UnixNano: int64(minute) * int64(time.Minute), Y: north / 111_195}
}

// standing comes from afar, and stands from minute 1 to the given one.
func standing(until int) []window.Fix {
	fixes := []window.Fix{at(0, -500)}
	for minute := 1; minute <= until; minute++ {
		fixes = append(fixes, at(minute, float64(minute%3*10)))
	}
	return fixes
}

func TestARestTellsHowLongATripsLastStopWentOn(t *testing.T) {
	fixes := standing(600)
	trips := []window.Trip{{Object: "a", Fixes: fixes[:12]}}
	if stops := Stops(Of(trips), stay.Radius); len(stops) != 1 || !stops[0].Open {
		t.Errorf("with no rest: %+v", stops)
	}
	all := WithRests(trips, maps.All(map[string][]window.Fix{"a": fixes}))
	if len(all) != 2 || all[0].Rest != nil || all[1].Rest == nil {
		t.Fatalf("got %+v", all)
	}
	if stops := Stops(all, stay.Radius); len(stops) != 1 || stops[0].Open || stops[0].Heard != 599*time.Minute || stops[0].Trip != 0 {
		t.Errorf("with the rest: %+v", stops)
	}
}

func TestRecordsAreStoredWhole(t *testing.T) {
	shown := &calibration.Showing{Edition: 7}
	shown.Note(&calibration.Evidence{1: 4, 12: 0.25})
	rest := stay.Stay{First: at(1, 0), Last: at(40, 0), Heard: time.Hour, Fixes: 40, Approach: 7, Arrived: true}
	for name, want := range map[string]Record{
		"trip": {Trip: window.Trip{Object: "a", ID: "t", Fixes: standing(9)}, Anomalous: true, Alert: Span{3, 9}, Taught: true, Shown: shown},
		"rest": RestOf(&window.Trip{Object: "a", Group: "g"}, rest),
	} {
		var got Record
		data, _ := want.AppendBinary(nil)
		if err := got.UnmarshalBinary(data); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
		for n := range data {
			if err := got.UnmarshalBinary(data[:n]); !errors.Is(err, wire.ErrDamaged) {
				t.Errorf("%s cut to %d bytes: %v", name, n, err)
			}
		}
		if data[0]++; !errors.Is(got.UnmarshalBinary(data), wire.ErrNewer) {
			t.Errorf("%s: a newer format was read", name)
		}
	}
}

func TestTheFalseTripsOfEarlierReleasesBecomeRestsAndLessons(t *testing.T) {
	trip := window.Trip{Object: "a", ID: "t", Fixes: standing(9)}
	taught := trip
	taught.Object = "\x00taught 0a"
	rest := window.Trip{Object: "a", ID: "rest", Fixes: []window.Fix{at(10, 5), at(20, 5), at(30, 5), at(40, 5), at(50, 5)}}
	rest.Fixes[0].UnixNano++
	namesake := window.Trip{Object: "b", ID: "rest", Fixes: standing(4)[:5]}
	namesake.Fixes[0].Y = -1

	got := AllFromVersion1([]window.Trip{trip, taught, rest, namesake})
	if len(got) != 3 || !got[0].Taught || got[2].Taught || got[2].Rest != nil {
		t.Fatalf("got %+v", got)
	}
	if r := got[1]; r.Rest == nil || r.Rest.Heard != 40*time.Minute || !r.Rest.Arrived || r.Key() != (&Record{Trip: rest}).Key() {
		t.Errorf("the rest became %+v, and must keep its key", r.Rest)
	}
}
