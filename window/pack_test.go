package window

import (
	"bytes"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestPackingChangesNoTripAndNothingThatIsStored(t *testing.T) {
	var packed int
	rapid.Check(t, func(t *rapid.T) {
		points, rules := messyFeed(t, true), anyRules(t)
		keep, storeEvery := rapid.IntRange(0, 5).Draw(t, "keep"), rapid.IntRange(1, 30).Draw(t, "storeEvery")
		var plain, packing, checkpoint Track
		want, got := newResult(), newResult()
		for i := range points {
			// Work that is undone must leave no trace, though it unpacks.
			checkpoint.CopyFrom(&packing)
			for _, p := range points[i:min(i+12, len(points))] {
				packing.Add(&p, &rules, newResult())
			}
			packing.Trip()
			packing.CopyFrom(&checkpoint)

			plain.Add(&points[i], &rules, want)
			packing.Add(&points[i], &rules, got)
			packing.Pack(keep)
			packed += int(packing.packedFixes)

			if whole := i%3 == 0; i%storeEvery == 0 && !bytes.Equal(packing.AppendChanges(nil, whole), plain.AppendChanges(nil, whole)) {
				t.Fatalf("after point %d the packed track stores something else", i)
			}
			fixes, abridged := plain.Trip().Fixes, packing.Abridged().Fixes
			if latest := min(keep, len(fixes)); !slices.Equal(abridged[len(abridged)-latest:], fixes[len(fixes)-latest:]) {
				t.Fatalf("after point %d the latest fixes are %v of %v", i, abridged, fixes)
			}
			if packing.Len() != len(fixes) {
				t.Fatalf("after point %d the length is %d, want %d", i, packing.Len(), len(fixes))
			}
			checkpoint.CopyFrom(&packing)
			for n, fix := range slices.Backward(fixes) {
				if checkpoint.Fix(n) != fix {
					t.Fatalf("after point %d fix %d is %v, want %v", i, n, checkpoint.Fix(n), fix)
				}
			}
		}
		plain.Close(&rules, want)
		packing.Close(&rules, got)
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("packed %v\nplain %v", got, want)
		}
	})
	if packed == 0 {
		t.Error("nothing was ever packed")
	}
}

func TestAPackedFixTakesAboutSixBytes(t *testing.T) {
	var track Track
	for _, p := range setOff(4321*time.Millisecond).drive(1000, 12).points {
		track.Add(&p, &Rules{}, newResult())
		track.Pack(1)
	}
	if unpacked := len(track.Abridged().Fixes); track.Len() != 1000 || unpacked > tailRoom || len(track.packed) > 6*1000 {
		t.Errorf("of %d fixes, %d are unpacked and the rest take %d bytes", track.Len(), unpacked, len(track.packed))
	}
}

func TestATripThatIsAlwaysWantedWholeIsSeldomPacked(t *testing.T) {
	var track Track
	var unpacked int
	points := setOff(time.Second).drive(5000, 12).points
	for _, p := range points {
		track.Add(&p, &Rules{}, newResult())
		track.Pack(1)
		unpacked += int(track.packedFixes)
		track.Trip()
	}
	if unpacked > 6*len(points) {
		t.Errorf("%d fixes were unpacked for a trip of %d", unpacked, len(points))
	}
}
