// Package incident gathers alerts into incidents: one for each thing that happened.
//
// Two alerts belong together if they are of one kind at one place and time, or if
// they are one trip's words about the same thing. An incident is all that such
// pairs join. So who is in it depends only on the events, and not on how those of
// different objects were interleaved; it has the id of its first alert.
//
// The package does no I/O and reads no clock.
package incident

import (
	"cmp"
	"container/list"
	"slices"
	"time"

	"offcourse/sink"
)

// MaxAlerts is how many alerts a book holds, unless it is told otherwise.
const MaxAlerts = 200_000

// A Source says where an event was read. It is zero for one from a file.
type Source struct {
	Partition int32
	Offset    int64
	Written   time.Time
}

// An Alert is what its events have said so far.
type Alert struct {
	ID, Type, Kind      string
	Object, Trip, Group string
	Name, Reason        string
	// Severity is never empty. Rule names the rule that raised the alert or set its severity, if any did.
	Severity, Rule string
	Figures
	Start, End      time.Time
	Score, Distance float64
	Place           *[2]float64
	Planar          bool
	Open, Cleared   bool
	// Echo marks a trip's alert that says what one of its stretches says more exactly.
	Echo bool
	// RaisedBy is the time of the fix that opened it, if it was raised under way.
	RaisedBy time.Time
	// Raised is when its first event was written, and Last is where its latest is.
	Raised time.Time
	Last   Source
}

type alert struct {
	*Alert  // replaced, never changed, since incidents share it
	arrival uint64
	marks   []*mark
	in      *gathering
}

// A gathering is an incident while it can still change.
type gathering struct {
	alerts []*alert
	open   int
	queued *list.Element
	told   *Incident // nil once out of date
}

// A Book holds the latest incidents. It is not safe for concurrent use, but what it hands out never changes.
type Book struct {
	limit   int
	dropped func(*Incident)

	alerts   map[string]*alert
	trips    map[tripKey][]*alert
	marks    index
	arrivals uint64
	// These hold gatherings, the one that changed last at the back.
	open, ended list.List
}

type tripKey struct{ object, trip string }

// NewBook returns a book of at most limit alerts. Beyond that, the incidents
// that ended longest ago make way, and are passed to dropped.
func NewBook(limit int, dropped func(*Incident)) *Book {
	return &Book{limit: limit, dropped: dropped, alerts: map[string]*alert{}, trips: map[tripKey][]*alert{}, marks: index{}}
}

// Takes reports whether events of a type make incidents.
func Takes(eventType string) bool {
	return slices.Contains([]string{sink.Trajectory, sink.Segment, sink.Silence, sink.FeedSilence}, eventType)
}

// Add takes in an event, and reports whether it changed an incident. One
// object's events must come in order, but may come again.
func (b *Book) Add(e *sink.Event, from Source) bool {
	if !Takes(e.Type) {
		return false
	}
	a, known := b.alerts[e.ID]
	if known && (!a.Open || !e.Final) || !known && !e.Anomalous {
		return false // a repeat, or a normal trip
	}
	if known {
		a.in.open--
	} else {
		b.arrivals++
		a = &alert{Alert: &Alert{ID: e.ID, Type: e.Type, Object: e.Object, Trip: e.Trip, Raised: from.Written}, arrival: b.arrivals}
		a.in, b.alerts[e.ID] = &gathering{alerts: []*alert{a}}, a
	}
	if a.hear(e, from); a.Open {
		a.in.open++
	}
	if m := markOf(e, a.Kind); m != nil {
		m.alert, a.marks = a, append(a.marks, m)
		b.marks.add(m, func(other *mark) {
			if other.alert.in != a.in && m.meets(other) {
				b.join(a, other.alert)
			}
		})
	}
	b.joinTrip(a, known)
	b.requeue(a.in)
	for len(b.alerts) > b.limit {
		b.drop(cmp.Or(b.ended.Front(), b.open.Front()).Value.(*gathering))
	}
	return true
}

func (a *alert) hear(e *sink.Event, from Source) {
	a.Alert = new(*a.Alert)
	a.Group, a.Start, a.End, a.Planar, a.Last = e.Group, e.Start, e.End, e.Planar, from
	a.Name = cmp.Or(e.Name, a.Name)
	a.Open, a.Cleared = !e.Final, !e.Anomalous
	if a.Open {
		a.RaisedBy = e.End
	}
	// An all-clear does not take away what the alert was about, nor does the end of a trip move it.
	if a.Place == nil || e.Type == sink.Segment && e.Anomalous {
		a.Place = Place(e)
	}
	if e.Anomalous {
		a.Kind, a.Reason, a.Score, a.Distance = kindOf(e), e.Reason, e.Score, e.Distance
		a.Severity, a.Rule = cmp.Or(e.Severity, sink.Warning), e.Rule
		a.Figures = Figures{e.Measured, e.Usual, e.Unit}
	}
}

// joinTrip joins an alert to those of its trip that are about the same thing.
// The times matter because an object may run under the same trip value each day.
func (b *Book) joinTrip(a *alert, known bool) {
	if a.Type != sink.Trajectory && a.Type != sink.Segment {
		return
	}
	key := tripKey{a.Object, a.Trip}
	for _, other := range b.trips[key] {
		switch {
		case other == a:
		case a.Type == sink.Trajectory:
			b.joinEcho(a, other)
		case other.Type == sink.Trajectory:
			b.joinEcho(other, a)
		// A stand is never part of something else, or a breakdown on a diversion would reach nobody.
		case a.Kind != sink.Standing && other.Kind != sink.Standing && max(a.Start.Sub(other.End), other.Start.Sub(a.End)) <= followOn:
			b.join(a, other)
		}
	}
	if !known {
		const maxOfATrip = 64 // the latest are those that matter
		b.trips[key] = append(b.trips[key][max(0, len(b.trips[key])-maxOfATrip):], a)
	}
}

// joinEcho joins a trip's alert to the stretch that raised it, or else to its first. It joins
// no other, or one bus that met two closed roads would make them one incident.
func (b *Book) joinEcho(trip, stretch *alert) {
	switch {
	case trip.Echo, stretch.Type != sink.Segment, stretch.End.Before(trip.Start), !trip.Open && stretch.Start.After(trip.End):
	case len(trip.marks) > 0 && (stretch.Start.Sub(trip.RaisedBy) > followOn || (trip.marks[0].kind == sink.Standing) != (stretch.Kind == sink.Standing)):
	default:
		trip.Alert = new(*trip.Alert)
		trip.Echo = true
		b.join(trip, stretch)
	}
}

func (b *Book) join(one, other *alert) {
	large, small := one.in, other.in
	if large == small {
		return
	}
	if len(large.alerts) < len(small.alerts) {
		large, small = small, large
	}
	for _, a := range small.alerts {
		a.in = large
	}
	large.alerts, large.open = append(large.alerts, small.alerts...), large.open+small.open
	b.unqueue(small)
}

func (b *Book) unqueue(g *gathering) {
	if g.queued != nil {
		b.open.Remove(g.queued) // a list leaves alone what is not in it
		b.ended.Remove(g.queued)
	}
}

func (b *Book) requeue(g *gathering) {
	b.unqueue(g)
	queue := &b.ended
	if g.open > 0 {
		queue = &b.open
	}
	g.queued, g.told = queue.PushBack(g), nil
}

func (b *Book) drop(g *gathering) {
	b.unqueue(g)
	for _, a := range g.alerts {
		delete(b.alerts, a.ID)
		key := tripKey{a.Object, a.Trip}
		if b.trips[key] = slices.DeleteFunc(b.trips[key], func(other *alert) bool { return other == a }); len(b.trips[key]) == 0 {
			delete(b.trips, key)
		}
		for _, m := range a.marks {
			b.marks.remove(m)
		}
	}
	b.dropped(g.incident())
}

// Find returns the incident that holds an alert, or nil. An incident's id is that of an alert.
func (b *Book) Find(alert string) *Incident {
	if a := b.alerts[alert]; a != nil {
		return a.in.incident()
	}
	return nil
}

// Latest returns at most so many of the open incidents and of the others: those that changed last.
func (b *Book) Latest(open, ended int) (latest []*Incident) {
	for i, queue := range []*list.List{&b.open, &b.ended} {
		most := len(latest) + []int{open, ended}[i]
		for at := queue.Back(); at != nil && len(latest) < most; at = at.Prev() {
			latest = append(latest, at.Value.(*gathering).incident())
		}
	}
	return latest
}

// All returns every incident.
func (b *Book) All() []*Incident { return b.Latest(b.open.Len(), b.ended.Len()) }
