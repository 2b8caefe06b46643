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
	// The list holds so many open incidents, and so many of those that ended last.
	listedOpen  = 1000
	listedEnded = 30
	// shownAlerts is how many of an incident's alerts are read whole when it is chosen: the latest.
	shownAlerts  = 40
	fetchTimeout = 10 * time.Second
)

// A casebook is the incidents that the dashboard holds. Its mutex is the dashboard's.
type casebook struct {
	book *incident.Book
	// horizon is the latest end of any incident that has made way.
	horizon time.Time
	// recalled holds what the last search of the whole topic found, by id.
	recalled map[string]*incident.Incident
}

func newCasebook(limit int) *casebook {
	c := &casebook{}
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
			d.alerts, d.run = board.NewAlerts(board.ByUrgency), rand.Text()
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
	if d.cases.book.Add(e, history.SourceOf(record)) && drawn {
		var whole sink.Event
		if json.Unmarshal(record.Value, &whole) == nil {
			d.answers.Erasures().Redact(&whole)
			d.alerts.Add(whole, record.Timestamp)
		}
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

// listed returns what the page lists: first what still needs a person, and within each rank the latest.
func (d *Dashboard) listed(c incident.Context) []incident.View {
	d.mutex.Lock()
	incidents := d.cases.book.Latest(listedOpen, listedEnded)
	d.mutex.Unlock()
	views := make([]incident.View, len(incidents))
	for i, in := range incidents {
		views[i] = c.View(in)
	}
	rank := func(v incident.View) int {
		return slices.Index([]bool{v.Open && !v.Muted && !v.Acknowledged, v.Open && !v.Muted, v.Open, true}, true)
	}
	slices.SortFunc(views, func(a, b incident.View) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), b.Raised.Compare(a.Raised), incident.LatestFirst(&a.Incident, &b.Incident))
	})
	return views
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

func latestAlerts(in *incident.Incident) []*incident.Alert {
	return in.Alerts[max(0, len(in.Alerts)-shownAlerts):]
}

// tripsOf returns the trips that an incident is drawn from. Only those long past need Kafka.
func (d *Dashboard) tripsOf(ctx context.Context, in *incident.Incident) (trips []*board.Alert, _ error) {
	var past []*incident.Alert
	d.change(func() {
		for _, a := range latestAlerts(in) {
			if trip := d.alerts.Holding(a.Object, a.ID); trip == nil {
				past = append(past, a)
			} else if !slices.Contains(trips, trip) {
				trips = append(trips, trip)
			}
		}
	})
	events, err := d.eventsOf(ctx, past)
	older := board.NewAlerts(board.ByUrgency)
	for _, e := range events {
		older.Add(e, time.Time{})
	}
	return append(older.Ranked(), trips...), err
}
