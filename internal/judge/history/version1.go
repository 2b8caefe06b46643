package history

import (
	"slices"
	"strings"
	"time"

	"offcourse/internal/judge/stay"
	"offcourse/window"
)

// Samples of version 1 and models of versions 1 and 2 hold nothing but trips.
// A rest is a trip of this ID whose fixes lie at one place, and Interrupted if the object was not heard coming.
// A taught trip is followed by copies, whose objects begin with this mark and a digit.
const (
	oldRestID     = "rest"
	oldRestFixes  = 5
	oldTaughtMark = "\x00taught "
)

// FromVersion1 returns the record that such a trip stands for.
func FromVersion1(trip window.Trip) Record {
	r, fixes := Record{Trip: trip}, trip.Fixes
	elsewhere := func(f window.Fix) bool { return f.X != fixes[0].X || f.Y != fixes[0].Y }
	if trip.ID == oldRestID && len(fixes) == oldRestFixes && !slices.ContainsFunc(fixes, elsewhere) {
		heard := time.Duration(fixes[oldRestFixes-1].UnixNano - fixes[0].UnixNano + 1)
		r.setRest(stay.Stay{Heard: heard, Fixes: oldRestFixes, Arrived: !trip.Interrupted}, fixes)
	}
	return r
}

// AllFromVersion1 returns the records that the trips of such a model stand for.
func AllFromVersion1(trips []window.Trip) (records []Record) {
	taught := map[window.Fix]bool{}
	for _, trip := range trips {
		if strings.HasPrefix(trip.Object, oldTaughtMark) && len(trip.Fixes) > 0 {
			taught[trip.Fixes[0]] = true
		}
	}
	for _, trip := range trips {
		if !strings.HasPrefix(trip.Object, oldTaughtMark) && len(trip.Fixes) > 0 {
			r := FromVersion1(trip)
			r.Taught = taught[trip.Fixes[0]]
			records = append(records, r)
		}
	}
	return records
}
