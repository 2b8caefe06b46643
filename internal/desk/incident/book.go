// Package incident gathers alerts into incidents: one for each thing that happened at one place.
//
// A trip's alert and the stretch that raised it are one sighting. The first sighting at a
// place founds an incident, and the way that it went is the incident's ground. Later ones
// join if they are of the same sort and share that ground. They are never compared with
// each other, so an incident cannot creep across a town, and joining a large one costs no
// more than joining a small one.
//
// Start reading at Book.Add, and then gathering.go. The package does no I/O and reads no clock.
package incident

import (
	"cmp"
	"container/list"
	"slices"
	"time"

	"offcourse/sink"
)

const (
	// MaxAlerts is how many alerts a book holds, unless it is told otherwise.
	MaxAlerts = 200_000
	// maxOfATrip is how many of a trip's latest alerts a new one is compared with.
	maxOfATrip = 64
)

type alert struct {
	*Alert   // replaced, never changed, since incidents share it
	arrival  uint64
	sighting *sighting
}

// A Book holds the latest incidents. It is not safe for concurrent use, but what it hands out never changes.
type Book struct {
	limit   int
	dropped func(*Incident)

	alerts  map[string]*alert
	trips   map[tripKey][]*alert
	grounds index
	// revision counts the events that have changed something.
	revision uint64
	// now is when the latest was written.
	now time.Time
	// These hold gatherings, the one that changed last at the back.
	open, ended list.List
}

type tripKey struct{ object, trip string }

// NewBook returns a book of at most limit alerts. Beyond that, the incidents
// that ended longest ago make way, and are passed to dropped.
func NewBook(limit int, dropped func(*Incident)) *Book {
	return &Book{limit: limit, dropped: dropped, alerts: map[string]*alert{}, trips: map[tripKey][]*alert{}, grounds: index{}}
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
	b.revision, b.now = b.revision+1, from.Written
	if known {
		a.Alert = a.after(e, from)
		a.sighting.in.open--
	} else {
		first := Alert{ID: e.ID, Type: e.Type, Object: e.Object, Trip: e.Trip, Raised: from.Written}
		a = &alert{Alert: first.after(e, from), arrival: b.revision}
		a.sighting, b.alerts[e.ID] = &sighting{alerts: []*alert{a}}, a
		b.found(a.sighting)
	}
	b.relateToTrip(a, known)
	if m := markOf(e, a.Alert); m != nil && !a.Echo {
		b.mark(a.sighting, m)
	}
	if !known {
		b.followOn(a)
	}
	b.requeue(a.sighting.in)
	for len(b.alerts) > b.limit {
		oldest := cmp.Or(b.ended.Front(), b.open.Front()).Value.(*gathering)
		b.remove(oldest)
		b.dropped(oldest.incident())
	}
	return true
}

func (b *Book) unqueue(g *gathering) {
	if g.queued != nil {
		b.open.Remove(g.queued) // a list leaves alone what is not in it
		b.ended.Remove(g.queued)
	}
}

// requeue notes that a gathering has changed.
func (b *Book) requeue(g *gathering) {
	b.unqueue(g)
	queue := &b.ended
	if g.open > 0 {
		queue = &b.open
	}
	g.queued, g.told, g.revision = queue.PushBack(g), nil, b.revision
}

// dissolve ends a gathering whose sightings have gone elsewhere.
func (b *Book) dissolve(g *gathering) {
	b.unqueue(g)
	b.grounds.remove(g)
}

// remove takes a gathering out with all its alerts.
func (b *Book) remove(g *gathering) {
	b.dissolve(g)
	for a := range g.alerts() {
		delete(b.alerts, a.ID)
		key := tripKey{a.Object, a.Trip}
		b.trips[key] = slices.DeleteFunc(b.trips[key], func(other *alert) bool { return other == a })
		if len(b.trips[key]) == 0 {
			delete(b.trips, key)
		}
	}
}

// Revision rises whenever an incident changes.
func (b *Book) Revision() uint64 { return b.revision }

// Alert returns the alert with an id, or nil.
func (b *Book) Alert(id string) *Alert {
	if a := b.alerts[id]; a != nil {
		return a.Alert
	}
	return nil
}

// Find returns the incident that holds an alert, or nil. An incident's id is that of an alert.
func (b *Book) Find(alert string) *Incident {
	if a := b.alerts[alert]; a != nil {
		return a.sighting.in.incident()
	}
	return nil
}

// Latest returns at most so many of the open incidents and of the others: those that changed last.
func (b *Book) Latest(open, ended int) []*Incident {
	return append(latest(&b.open, open), latest(&b.ended, ended)...)
}

func latest(queue *list.List, most int) (incidents []*Incident) {
	for at := queue.Back(); at != nil && len(incidents) < most; at = at.Prev() {
		incidents = append(incidents, at.Value.(*gathering).incident())
	}
	return incidents
}

// Open returns every open incident.
func (b *Book) Open() []*Incident { return latest(&b.open, b.open.Len()) }

// All returns every incident.
func (b *Book) All() []*Incident { return b.Latest(b.open.Len(), b.ended.Len()) }
