package window

import (
	"errors"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"offcourse/internal/base/wire"
)

func encoded(trip Trip) []byte {
	data, _ := trip.AppendBinary(nil)
	return data
}

func TestTripCodecLosesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		trips := stream(messyFeed(t, true), Rules{}).trips
		offGrid := Fix{rapid.Int64Range(earliest, latest).Draw(t, "time"), rapid.Float64Range(-maxPlanar, maxPlanar).Draw(t, "x"), 1.0 / 3}
		for _, trip := range append(trips, Trip{Fixes: []Fix{offGrid}}, Trip{}) {
			var got Trip
			data := encoded(trip)
			trip.Name = ""
			if err := got.UnmarshalBinary(data); err != nil || !reflect.DeepEqual(got, trip) {
				t.Fatalf("got %+v, %v\nwant %+v", got, err, trip)
			}
		}
	})
}

func TestATripOfVersionOneIsUnnamedIfItsIDIsItsStart(t *testing.T) {
	for id, want := range map[string]bool{"2026-03-02T08:00:00Z": true, "2026-03-02T07:00:00Z": false, "a": false} {
		data := encoded(Trip{ID: id, Fixes: []Fix{{monday.UnixNano(), 5, 52}}})
		data[0] = 1
		var got Trip
		if err := got.UnmarshalBinary(data); err != nil || got.Unnamed != want {
			t.Errorf("trip %q has Unnamed = %v, and the error is %v", id, got.Unnamed, err)
		}
	}
}

func TestTripCodecIsCompact(t *testing.T) {
	if n := len(encoded(stream(setOff(time.Second).drive(1000, 15).points, Rules{}).trips[0])); n > 6000 {
		t.Errorf("1,000 fixes take %d bytes", n)
	}
}

func TestTripCodecRefusesWhatItDidNotWrite(t *testing.T) {
	data := encoded(stream(commute(), Rules{}).trips[0])
	for n := range data {
		if err := new(Trip).UnmarshalBinary(data[:n]); !errors.Is(err, wire.ErrDamaged) {
			t.Fatalf("the first %d bytes give %v", n, err)
		}
	}
	data[0]++
	if err := new(Trip).UnmarshalBinary(data); !errors.Is(err, wire.ErrNewer) {
		t.Errorf("a later version gives %v", err)
	}
}

func FuzzTrip(f *testing.F) {
	f.Add(encoded(stream(commute()[:9], Rules{}).trips[0]))
	f.Add(encoded(Trip{Planar: true, Fixes: []Fix{{1, 1.0 / 3, 2}}, Extra: []float64{4}}))
	f.Fuzz(func(t *testing.T, data []byte) {
		var trip, again Trip
		if trip.UnmarshalBinary(data) != nil {
			return
		}
		if err := again.UnmarshalBinary(encoded(trip)); err != nil || !slices.Equal(again.Fixes, trip.Fixes) {
			t.Errorf("an accepted trip does not survive a second round: %v", err)
		}
	})
}

func FuzzTrack(f *testing.F) {
	points := setOff(5*time.Second).stand(20*time.Second, 3).drive(12, 10).shift(9e3).drive(3, 10).silent(time.Minute).drive(9, 10).points
	var track Track
	for i := range points {
		whole := track.AppendChanges(nil, true)
		track.Add(&points[i], &Rules{}, newResult())
		f.Add(whole, track.AppendChanges(nil, false))
	}
	f.Fuzz(func(t *testing.T, whole, changes []byte) {
		var track Track
		if track.ApplyChanges("van", whole) != nil || track.ApplyChanges("van", changes) != nil {
			return
		}
		got := newResult()
		for i := range points {
			track.Add(&points[i], &Rules{}, got)
		}
		track.Close(&Rules{}, got)
		for _, trip := range got.trips {
			if !trip.soundFrom(0) {
				t.Errorf("accepted state led to the ill-formed trip %+v", trip)
			}
		}
	})
}
