package rule

import (
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"offcourse/sink"
	"offcourse/window"
)

// A drive gives one object's fixes to a watcher, and to a twin that is stored and restored before each.
type drive struct {
	*testing.T
	config        Config
	trip          window.Trip
	watcher, twin Watcher
	events, again []sink.Event

	elapsed, interval time.Duration
	east, north       float64
	scatter           float64
}

func (d *drive) Abridged() *window.Trip { return &d.trip }

func (d *drive) Scatter() float64 { return d.scatter }

func newDrive(t *testing.T, interval time.Duration, rules ...string) *drive {
	return &drive{T: t, config: Config{Rules: parse(t, listing(rules...))}, trip: window.Trip{Object: "van-1"}, interval: interval}
}

func (d *drive) both(call func(*Watcher, []sink.Event) []sink.Event) {
	d.Helper()
	if err := d.twin.Restore(d.trip.Object, d.twin.Append(nil)); err != nil {
		d.Fatal(err)
	}
	told := len(d.events)
	d.events, d.again = call(&d.watcher, d.events), call(&d.twin, d.again)
	if len(d.again) != len(d.events) || !reflect.DeepEqual(d.events[told:], d.again[told:]) {
		d.Fatalf("got\n%+v\nbut after a restart\n%+v", d.events, d.again)
	}
}

// report sends one fix, so far off from where the object is.
func (d *drive) report(east, north float64) {
	fix := fixAt(d.elapsed, d.east+east, d.north+north)
	d.both(func(w *Watcher, events []sink.Event) []sink.Event { return w.Follow(&d.config, d, fix, events) })
	d.elapsed += d.interval
}

func (d *drive) stand(fixes int) {
	for range fixes {
		d.report(0, 0)
	}
}

// goTo goes straight to a place, so many metres a fix.
func (d *drive) goTo(east, north, step float64) {
	for left := math.Hypot(east-d.east, north-d.north); left > 0; left -= step {
		share := min(1, step/left)
		d.east, d.north = d.east+share*(east-d.east), d.north+share*(north-d.north)
		d.report(0, 0)
	}
}

func (d *drive) idle(quiet time.Duration) {
	d.both(func(w *Watcher, events []sink.Event) []sink.Event { return w.Idle(&d.config, quiet, events) })
}

func (d *drive) close() {
	d.both(func(w *Watcher, events []sink.Event) []sink.Event { return w.Close(&d.config, events) })
}

func (d *drive) change(rules ...string) {
	d.config.Rules = parse(d, listing(rules...))
	d.both(func(w *Watcher, events []sink.Event) []sink.Event { return w.Adopt(&d.config, events) })
}

// tells wants just these events since it was last called: + for an opening or - for a closing, and the reason.
func (d *drive) tells(want ...string) []sink.Event {
	d.Helper()
	var got []string
	for _, e := range d.events {
		got = append(got, map[bool]string{false: "+", true: "-"}[e.Final]+e.Reason)
	}
	if !slices.Equal(got, want) {
		d.Fatalf("got %q, want %q", got, want)
	}
	events := d.events
	d.events, d.again = nil, nil
	return events
}

const (
	still   = "name: still, kind: standing, always_over: 24h"
	keepOut = "name: keep out, kind: zone, zones: [Restricted], when: enters"
	stayIn  = "name: stay in, kind: zone, zones: [Depot], when: leaves"
	school  = "name: school, kind: speed, zones: [School], always_over: 30km/h"
	curfew  = `name: curfew, kind: hour, hours: "22:00-05:00@Europe/Oslo"`
	lost    = "name: lost, kind: silence, always_over: 12h"
)
