package main

import (
	"cmp"
	"slices"
	"testing"
)

func TestSimilarTripsAreOfTheSameRoute(t *testing.T) {
	fixes, _, trips := labelledFleet(t)
	sought := trips[40]
	for _, kernel := range []string{"isolation", "gaussian"} {
		found := listedOfType(t, "similar", analysis(t, "similar", fixes, "--object", sought.Object, "--trip", sought.ID, "--top", "5", "--kernel", kernel))
		falling := slices.IsSortedFunc(found, func(a, b listed) int { return cmp.Compare(b.Similarity, a.Similarity) })
		wrong := func(r listed) bool {
			return r.Group != sought.Group || r.Object == sought.Object && r.Trip == sought.ID
		}
		if len(found) != 5 || !falling || slices.ContainsFunc(found, wrong) {
			t.Errorf("%s: the trips most like one of %s are %+v", kernel, sought.Group, found)
		}
	}
}
