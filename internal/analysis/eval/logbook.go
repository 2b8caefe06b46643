package eval

import (
	"cmp"
	"context"
	"slices"
	"sort"
	"strings"
	"time"

	"offcourse/internal/judge/replay"
	"offcourse/sink"
	"offcourse/window"
)

// An Alert is an event's id, with the words in which it was raised.
type Alert struct {
	ID     string `json:"id"`
	Type   string `json:"-"`
	Object string `json:"object"`
	// Raised is the time of the fix that raised it.
	Raised time.Time `json:"raised"`
	Kind   string    `json:"kind,omitempty"`
	View   string    `json:"view,omitempty"`
	Reason string    `json:"reason"`
	// Withdrawn says that it ended in an all-clear. Somebody was alerted all the same.
	Withdrawn bool `json:"withdrawn,omitempty"`

	start time.Time
}

func (a *Alert) compare(b *Alert) int {
	return cmp.Or(a.Raised.Compare(b.Raised), cmp.Compare(a.Object, b.Object), cmp.Compare(a.Type, b.Type), cmp.Compare(a.ID, b.ID))
}

// A logbook is a sink that keeps each object's alerts, and when its trips were.
type logbook struct {
	objects map[string]*page
	alerts  map[string]*Alert
	// firstHeard and lastHeard belong to the source's goroutine until the replay is over.
	firstHeard map[string]time.Time
	lastHeard  time.Time
}

// A page is what a logbook holds of one object.
type page struct {
	firstHeard time.Time
	alerts     []*Alert
	trips      []loggedTrip
}

type loggedTrip struct {
	span
	alerted bool
}

func newLogbook() *logbook {
	return &logbook{objects: map[string]*page{}, alerts: map[string]*Alert{}, firstHeard: map[string]time.Time{}}
}

func (l *logbook) listeningTo(source replay.Source) replay.Source {
	return func(ctx context.Context, use func(*window.Point) error) error {
		return source(ctx, func(p *window.Point) error {
			if first, heard := l.firstHeard[p.Object]; !heard || p.Time().Before(first) {
				l.firstHeard[strings.Clone(p.Object)] = p.Time()
			}
			if p.Time().After(l.lastHeard) {
				l.lastHeard = p.Time()
			}
			return use(p)
		})
	}
}

func (l *logbook) pageOf(object string) *page {
	if l.objects[object] == nil {
		l.objects[object] = new(page)
	}
	return l.objects[object]
}

func (l *logbook) Write(e sink.Event) error {
	if e.Object == "" {
		return nil // the whole feed fell silent
	}
	own, alert := l.pageOf(e.Object), l.alerts[e.ID]
	if alert == nil && e.Anomalous {
		alert = &Alert{ID: e.ID, Type: e.Type, Object: e.Object, Raised: e.End, Kind: e.Kind, View: e.View, Reason: e.Reason, start: e.Start}
		l.alerts[e.ID], own.alerts = alert, append(own.alerts, alert)
	}
	if alert != nil {
		alert.Withdrawn = !e.Anomalous
	}
	if e.Type == sink.Trajectory && e.Final {
		own.trips = append(own.trips, loggedTrip{span{e.Start, e.End}, alert != nil})
	}
	return nil
}

func (*logbook) Close() error { return nil }

// tidy puts each object's alerts in order of time. A trip's alert that was raised together with that of its stretch is the same news.
func (l *logbook) tidy() {
	for object, first := range l.firstHeard {
		l.pageOf(object).firstHeard = first
	}
	for _, own := range l.objects {
		slices.SortFunc(own.alerts, (*Alert).compare)
		own.alerts = slices.CompactFunc(own.alerts, func(a, b *Alert) bool { return a.Raised.Equal(b.Raised) })
	}
}

func (p *page) firstAlertIn(s span) *Alert {
	i := sort.Search(len(p.alerts), func(i int) bool { return !p.alerts[i].Raised.Before(s.from) })
	if i == len(p.alerts) || p.alerts[i].Raised.After(s.to) {
		return nil
	}
	return p.alerts[i]
}

// A span includes both its ends.
type span struct{ from, to time.Time }

var endOfTime = time.Date(9999, time.January, 1, 0, 0, 0, 0, time.UTC)

func (s span) overlaps(other span) bool { return !s.from.After(other.to) && !other.from.After(s.to) }

type spans []span

// merged returns the same time as spans that are in order, and apart.
func (s spans) merged() (merged spans) {
	for _, next := range slices.SortedFunc(slices.Values(s), func(a, b span) int { return a.from.Compare(b.from) }) {
		last := len(merged) - 1
		if last < 0 || !merged[last].overlaps(next) {
			merged = append(merged, next)
		} else if next.to.After(merged[last].to) {
			merged[last].to = next.to
		}
	}
	return merged
}

// overlap is for merged spans.
func (s spans) overlap(other span) bool {
	i := sort.Search(len(s), func(i int) bool { return !s[i].to.Before(other.from) })
	return i < len(s) && s[i].overlaps(other)
}
