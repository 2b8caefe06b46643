package service

import (
	"slices"
	"time"

	"offcourse/internal/judge/sample"
)

const (
	// A trip that raised an alert is kept for as long as its events are by default, within so many fixes in all.
	retiredFor      = 30 * 24 * time.Hour
	maxRetiredFixes = 4_000_000
)

// A register lists the trips of the samples topic by object, so that the trainer can tell what a verdict
// is about. It also keeps those that raised an alert once the sample has let them go: a verdict may yet come.
type register struct {
	byKey    map[string]*listing
	byObject map[string][]*listing
	// retired holds the trips that the sample has let go, in that order, and some that no longer count.
	retired      []*listing
	retiredFixes int
}

type listing struct {
	key, object string
	from, to    time.Time
	written     time.Time
	alerted     *sample.Entry // nil for a trip that raised no alert
	retired     bool
}

func newRegister() register {
	return register{byKey: map[string]*listing{}, byObject: map[string][]*listing{}}
}

func (r *register) add(key string, entry sample.Entry, written time.Time) {
	r.remove(key)
	fixes := entry.Fixes()
	l := &listing{key: key, object: entry.Trip.Object, from: fixes[0].Time(), to: fixes[len(fixes)-1].Time(), written: written}
	if entry.Anomalous {
		l.alerted = &entry
	}
	r.byKey[key], r.byObject[l.object] = l, append(r.byObject[l.object], l)
}

func (r *register) remove(key string) {
	l := r.byKey[key]
	if l == nil {
		return
	}
	r.recall(l)
	l.alerted = nil
	delete(r.byKey, key)
	r.byObject[l.object] = slices.DeleteFunc(r.byObject[l.object], func(other *listing) bool { return other == l })
	if len(r.byObject[l.object]) == 0 {
		delete(r.byObject, l.object)
	}
}

// retire takes the keys that have left the sample, and returns those that are to leave the topic too.
func (r *register) retire(evicted []string, now time.Time) (gone []string) {
	for _, key := range evicted {
		if l := r.byKey[key]; l == nil || l.alerted == nil {
			r.remove(key)
			gone = append(gone, key)
		} else if !l.retired {
			l.retired, r.retired = true, append(r.retired, l)
			r.retiredFixes += len(l.alerted.Fixes())
		}
	}
	for ; len(r.retired) > 0; r.retired = r.retired[1:] {
		oldest := r.retired[0]
		if !oldest.retired {
			continue
		}
		if r.retiredFixes <= maxRetiredFixes && now.Sub(oldest.written) < retiredFor {
			break
		}
		r.remove(oldest.key)
		gone = append(gone, oldest.key)
	}
	return gone
}

// recall ends a trip's retirement, and reports whether it was retired.
func (r *register) recall(l *listing) bool {
	if !l.retired {
		return false
	}
	l.retired = false
	r.retiredFixes -= len(l.alerted.Fixes())
	return true
}

// during returns an object's trips between two times, and whether it has made one since.
func (r *register) during(object string, from, to time.Time) (trips []*listing, later bool) {
	for _, l := range r.byObject[object] {
		if l.from.After(to) {
			later = true
		} else if !l.to.Before(from) {
			trips = append(trips, l)
		}
	}
	return trips, later
}
