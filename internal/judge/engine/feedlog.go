package engine

import (
	"slices"
	"time"
)

// A feedLog remembers when the whole feed was down. After an outage as long as a rule's limit, every
// object gets that time again to come back. Each rule has its own limit, so one time of resuming would not do.
type feedLog struct {
	// last is when anything last arrived, and ticked the latest time up to which all that arrived is known.
	last, ticked int64
	// outages get shorter and later. The slice is replaced, never changed, so a copy of the log is a checkpoint.
	outages []outage
}

type outage struct {
	length time.Duration
	ended  int64
}

// beat notes an arrival. A pause of a lone object is its own silence, unless ticks have shown that no other partition moved either.
func (f *feedLog) beat(at int64, shortestLimit time.Duration, severalObjects bool) {
	pause := time.Duration(at - f.last)
	witnessed := severalObjects || time.Duration(f.ticked-f.last) > pause/2
	if shortestLimit > 0 && pause >= shortestLimit && f.last != 0 && witnessed {
		f.outages = slices.DeleteFunc(slices.Clone(f.outages), func(o outage) bool { return o.length <= pause })
		f.outages = append(f.outages, outage{pause, at})
	}
	f.last = max(f.last, at)
}

// resumed returns when the latest outage of at least some length ended, or 0.
func (f *feedLog) resumed(length time.Duration) int64 {
	for _, o := range slices.Backward(f.outages) {
		if o.length >= length {
			return o.ended
		}
	}
	return 0
}
