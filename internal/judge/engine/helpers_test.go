package engine

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"sync"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/stay"
	"offcourse/sink"
	"offcourse/window"
)

// town is the simulated fleet that all tests share, so that one model serves them.
var town = sim.Config{Seed: 3, Vehicles: 12, Routes: 2, Interval: 10 * time.Second}

func fitted(trips int) *model.Model {
	history, _ := sim.New(town).Trips(trips)
	m, err := model.Fit(context.Background(), history, model.Settings{})
	if err != nil {
		panic(err)
	}
	return m
}

var usual = sync.OnceValue(func() *model.Model { return fitted(80) })

// usualWithLayovers has seen vehicles stand for so long after each trip.
func usualWithLayovers(layover time.Duration) *model.Model {
	records := usual().History()
	for _, r := range records {
		came, left := r.Last(), r.Last()
		left.UnixNano += int64(layover)
		records = append(records, history.RestOf(&r.Trip, stay.Stay{First: came, Last: left, Centre: came, Heard: layover, Fixes: 9, Arrived: true}))
	}
	m, err := model.Refit(context.Background(), nil, records, nil, model.Settings{})
	if err != nil {
		panic(err)
	}
	return m
}

// traffic returns a later day's fixes, with many anomalies.
func traffic(n int, unmarked bool) []window.Point {
	config := town
	config.Start, config.AnomalyShare, config.Unmarked = time.Date(2026, 3, 9, 6, 0, 0, 0, time.UTC), 0.3, unmarked
	if unmarked {
		config.Layover = 12 * time.Minute
	}
	return sim.New(config).Points(n)
}

// A topic stands in for a compacted partition.
type topic struct {
	log     []StateRecord
	live    map[string][]byte
	written int
}

func (t *topic) commit(s *Shard) {
	if t.live == nil {
		t.live = map[string][]byte{}
	}
	for _, r := range s.Changes() {
		t.log, t.written = append(t.log, r), t.written+len(r.Key)+len(r.Value)
		if t.live[string(r.Key)] = r.Value; r.Value == nil {
			delete(t.live, string(r.Key))
		}
	}
	s.Commit()
}

func (t *topic) compact() {
	t.log = nil
	for _, key := range slices.Sorted(maps.Keys(t.live)) {
		t.log = append(t.log, StateRecord{[]byte(key), t.live[key]})
	}
}

func (t *topic) size() (bytes int) {
	for _, value := range t.live {
		bytes += len(value)
	}
	return bytes
}

func restore(config Config, log []StateRecord) (*Shard, error) {
	s := NewShard(config)
	for _, r := range log {
		if err := s.Restore(r.Key, r.Value); err != nil {
			return nil, err
		}
	}
	return s, s.Restored()
}

func (t *topic) restart(tb testing.TB, config Config, m *model.Model) *Shard {
	tb.Helper()
	s, err := restore(config, t.log)
	if err != nil {
		tb.Fatal(err)
	}
	s.SetModel(m)
	return s
}

func judging(config Config) *Shard {
	s := NewShard(config)
	s.SetModel(usual())
	return s
}

// addLive has each point arrive at its own time.
func addLive(s *Shard, points []window.Point, out *Output) {
	for i := range points {
		s.Add(&points[i], points[i].UnixNano, out)
	}
}

func throughFleet(config Config, m *model.Model, points []window.Point) (out Output) {
	fleet := NewFleet(config)
	fleet.SetModel(m, &out)
	for len(points) > 0 {
		taken, _ := fleet.Add(points, &out)
		points = points[taken:]
	}
	fleet.Drain(&out)
	return out
}

func byObject(events []sink.Event) map[string][]sink.Event {
	own := map[string][]sink.Event{}
	for _, e := range events {
		own[e.Object] = append(own[e.Object], e)
	}
	return own
}

func wantSameEvents(t *testing.T, got, want []sink.Event) {
	t.Helper()
	if len(want) == 0 {
		t.Fatal("there are no events to compare")
	}
	if !reflect.DeepEqual(byObject(got), byObject(want)) {
		t.Fatalf("%d events differ from the %d expected", len(got), len(want))
	}
}

// wantAllClosed checks that each id has one last word, and nothing after it.
func wantAllClosed(t *testing.T, events []sink.Event) {
	t.Helper()
	closed := map[string]bool{}
	for _, e := range events {
		if was, seen := closed[e.ID]; was || seen && !e.Final {
			t.Fatalf("said twice: %+v", e)
		}
		closed[e.ID] = e.Final
	}
	for id, final := range closed {
		if !final {
			t.Fatalf("alert %s never closes", id)
		}
	}
}

var morning = time.Date(2026, 3, 9, 8, 0, 0, 0, time.UTC).UnixNano()

func after(d time.Duration) int64 { return morning + int64(d) }

// drive returns n fixes of an object going east at 7 m/s, 10 s apart.
func drive(object string, start int64, n int) []window.Point {
	points := make([]window.Point, n)
	for i := range points {
		fix := window.Fix{UnixNano: start + int64(i)*10e9, X: 5.6 + float64(i)*0.001, Y: 52.5}
		points[i] = window.Point{Object: object, Trip: "t", Fix: fix}
	}
	return points
}

func inTimeOrder(feeds ...[]window.Point) []window.Point {
	points := slices.Concat(feeds...)
	slices.SortStableFunc(points, func(a, b window.Point) int { return a.Time().Compare(b.Time()) })
	return points
}
