package engine

import (
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"offcourse/internal/judge/model"
	"offcourse/window"
)

// A step is something that a caller may do to a shard.
type step func(*Shard, *Output)

// A script draws steps over minutes to days, so that trips end and objects are forgotten.
type script struct {
	now    int64
	places map[string]float64
}

func (sc *script) draw(t *rapid.T) step {
	sc.now += int64(rapid.SampledFrom([]time.Duration{0, time.Second, time.Minute, 20 * time.Minute, 20 * time.Hour}).Draw(t, "wait"))
	now := sc.now
	switch rapid.IntRange(0, 9).Draw(t, "step") {
	case 0, 1:
		return func(s *Shard, out *Output) { s.FeedMoved(now); s.Tick(now, out) }
	case 2:
		return func(s *Shard, out *Output) { s.Drain(out) }
	}
	name := rapid.SampledFrom([]string{"a", "b", "c"}).Draw(t, "object")
	skew := rapid.SampledFrom([]time.Duration{0, 0, 0, -time.Minute, -50 * time.Hour, 5 * time.Hour}).Draw(t, "skew")
	points, label := drive(name, now+int64(skew), rapid.IntRange(1, 12).Draw(t, "fixes")), rapid.SampledFrom([]string{"", "t"}).Draw(t, "trip")
	for i := range points {
		sc.places[name] += 0.001
		points[i].X, points[i].Trip = 5.6+sc.places[name], label
	}
	sc.now += int64(len(points)) * 10e9
	return func(s *Shard, out *Output) {
		for i := range points {
			s.Add(&points[i], now+int64(i)*10e9, out)
		}
	}
}

// survivesTrouble takes the same steps on two shards, one of which also aborts and restarts.
// Both must say the same. It returns the number of events. The model may be nil.
func survivesTrouble(t *rapid.T, config Config, m *model.Model) (events int) {
	var state topic
	var got, want Output
	plain, troubled, sc := NewShard(config), NewShard(config), script{morning, map[string]float64{}}
	plain.SetModel(m)
	troubled.SetModel(m)
	for range rapid.IntRange(1, 40).Draw(t, "steps") {
		next := sc.draw(t)
		next(plain, &want)
		switch rapid.IntRange(0, 3).Draw(t, "trouble") {
		case 0:
			next(troubled, new(Output))
			(&script{sc.now, map[string]float64{}}).draw(t)(troubled, new(Output))
			troubled.Changes()
			troubled.Undo()
		case 1:
			var err error
			if troubled, err = restore(config, state.log); err != nil {
				t.Fatal(err)
			}
			troubled.SetModel(m)
		}
		next(troubled, &got)
		state.commit(troubled)
		if troubled.Open() != plain.Open() || troubled.Objects() != plain.Objects() {
			t.Fatalf("%d open of %d, want %d of %d", troubled.Open(), troubled.Objects(), plain.Open(), plain.Objects())
		}
	}
	if !reflect.DeepEqual(byObject(got.Events), byObject(want.Events)) || !reflect.DeepEqual(got.Drops, want.Drops) {
		t.Fatalf("%d events and drops %v, want %d and %v", len(got.Events), got.Drops, len(want.Events), want.Drops)
	}
	return len(want.Events)
}

func TestAnyHistorySurvivesAbortsAndRestarts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		gap := time.Duration(rapid.IntRange(0, 1).Draw(t, "gap")) * time.Minute
		survivesTrouble(t, Config{EmitAll: true, Rules: window.Rules{Gap: gap}}, usual())
	})
}
