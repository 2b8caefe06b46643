package dashboard

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/wire"
	"offcourse/internal/desk/board"
	"offcourse/internal/desk/history"
	"offcourse/internal/desk/incident"
	"offcourse/sink"
)

const (
	// drawnEvents is how many of each partition's past events are read whole at the start, to be drawn.
	drawnEvents = 1000
	// maxGroups is how many groups of incidents the page's menu is told of.
	maxGroups    = 2000
	fetchTimeout = 10 * time.Second
)

// A casebook is the incidents that the dashboard holds. Its mutex is the dashboard's.
type casebook struct {
	book   *incident.Book
	events board.Events
	// run tells browsers of a new book, with which revisions begin again.
	run        string
	groups     map[string]bool
	moreGroups bool
	// horizon is the latest end of any incident that has made way.
	horizon time.Time
	// recalled holds what the last search of the whole topic found, by id.
	recalled map[string]*incident.Incident
}

func newCasebook(limit int) *casebook {
	c := &casebook{run: rand.Text(), groups: map[string]bool{}}
	c.book = incident.NewBook(limit, func(dropped *incident.Incident) {
		if dropped.End.After(c.horizon) {
			c.horizon = dropped.End
		}
	})
	return c
}

func (d *Dashboard) followEvents(ctx context.Context) error {
	reader, err := history.Open(ctx, d.cluster, d.answers)
	if err != nil {
		return err
	}
	defer reader.Close()
	d.change(func() {
		d.cases, d.reading = newCasebook(d.holds), true
		if erasures := d.answers.Erasures(); erasures != nil {
			d.objects.Forget(erasures.Names)
		}
	})
	defer d.change(func() { d.reading = false })
	var newer sync.Once
	visit := func(record *kgo.Record, e *sink.Event, fault error) error {
		if errors.Is(fault, wire.ErrNewer) {
			newer.Do(func() { d.log.Error().Msg("skipping events from a newer version of offcourse: upgrade the dashboard") })
		} else if fault == nil {
			d.take(e, record, record.Offset >= reader.Ends[record.Partition]-drawnEvents)
		}
		return nil
	}
	if err := reader.CatchUp(ctx, visit); err != nil {
		return err
	}
	d.change(func() { d.reading = false })
	for err == nil {
		err = reader.Poll(ctx, time.Hour, visit)
	}
	return err
}

func (d *Dashboard) take(e *sink.Event, record *kgo.Record, drawn bool) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if !d.cases.book.Add(e, history.SourceOf(record)) {
		return
	}
	if len(d.cases.groups) < maxGroups {
		d.cases.groups[e.Group] = true
	}
	d.cases.moreGroups = d.cases.moreGroups || !d.cases.groups[e.Group]
	// Of a backlog, only the latest events are worth reading again with their evidence.
	if whole := new(sink.Event); drawn && json.Unmarshal(record.Value, whole) == nil {
		d.answers.Erasures().Redact(whole)
		d.cases.events.Keep(whole)
	}
}

// Context returns what people have added to the events by now.
func (d *Dashboard) Context() incident.Context {
	c := incident.Context{Answers: d.answers.Set(), Zones: d.zones, Now: time.Now()}
	d.change(func() { c.Training = d.training })
	c.Names = func(object string) (name string) {
		d.change(func() { name = d.objects.Name(object) })
		return name
	}
	c.IsOpen = func(id string) bool {
		a := d.alert(id)
		return a != nil && a.Open
	}
	return c
}

func (d *Dashboard) alert(id string) *incident.Alert {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return d.cases.book.Alert(id)
}

func (d *Dashboard) find(id string) *incident.Incident {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return cmp.Or(d.cases.book.Find(id), d.cases.recalled[id])
}

// recall lets what a search of the whole topic found be chosen and answered.
func (d *Dashboard) recall(found []*incident.Incident) {
	recalled := map[string]*incident.Incident{}
	for _, in := range found {
		recalled[in.ID] = in
	}
	d.change(func() { d.cases.recalled = recalled })
}

// eventsOf reads the latest event of each of an incident's latest alerts from Kafka.
func (d *Dashboard) eventsOf(ctx context.Context, alerts []*incident.Alert) ([]sink.Event, error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	byID, err := history.Events(ctx, d.cluster, alerts)
	for id, e := range byID {
		d.answers.Erasures().Redact(&e)
		byID[id] = e
	}
	inOrder := func(a, b sink.Event) int { return cmp.Or(a.Start.Compare(b.Start), cmp.Compare(a.ID, b.ID)) }
	return append([]sink.Event{}, slices.SortedFunc(maps.Values(byID), inOrder)...), err
}

func (d *Dashboard) keptEvent(id string) *sink.Event {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return d.cases.events.Find(id)
}

// drawingOf needs Kafka only for alerts that are long past.
func (d *Dashboard) drawingOf(ctx context.Context, in *incident.Incident) (board.Drawing, error) {
	events, missing := map[string]*sink.Event{}, map[*incident.Alert]bool{}
	for _, own := range board.Drawn(in) {
		for _, a := range []*incident.Alert{own, cmp.Or(d.alert(own.TripAlert), own)} {
			if events[a.ID] = d.keptEvent(a.ID); events[a.ID] == nil {
				missing[a] = true
			}
		}
	}
	past, err := d.eventsOf(ctx, slices.Collect(maps.Keys(missing)))
	for _, e := range past {
		events[e.ID] = &e
	}
	return board.Draw(in, func(id string) *sink.Event { return events[id] }), err
}
