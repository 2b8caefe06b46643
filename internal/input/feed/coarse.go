package feed

import (
	"time"

	"offcourse/internal/input/fields"
)

// exactTimes holds when each object last had an exact fix, for the producers that send coarse ones too.
// A coarse fix among exact ones would only put a spike into the track. Where it is all there is, it is kept.
type exactTimes map[string]int64

const (
	// exactFor is three times the longest wait between a ship's exact reports, which is that at anchor.
	exactFor        = 9 * time.Minute
	maxExactObjects = 500_000
)

// supersede passes over a coarse fix whose object is heard exactly at about that time.
func (e exactTimes) supersede(l *layout, r *fields.Record, o *outcome) {
	if l.IsCoarse(r) {
		at, heard := e[o.Object]
		o.passedOver = heard && time.Duration(o.UnixNano-at).Abs() <= exactFor
		return
	}
	if len(e) >= maxExactObjects {
		clear(e)
	}
	e[o.Object] = o.UnixNano
}
