package engine

import (
	"bytes"
	"slices"
	"testing"

	"offcourse/internal/judge/model"
	"offcourse/internal/judge/sample"
	"offcourse/sink"
)

func (t *topic) names(object string) bool {
	for _, value := range t.live {
		if bytes.Contains(value, []byte(object)) {
			return true
		}
	}
	return false
}

func TestForgetLeavesNoStoredTraceAndChangesNothingElse(t *testing.T) {
	for name, m := range map[string]*model.Model{"judging": usual(), "with trips that wait for a model": nil} {
		t.Run(name, func(t *testing.T) {
			config, points := Config{EmitAll: true}, traffic(6000, true)
			const driver = "the driver"
			for i, first := 0, points[0].Object; i < len(points); i++ {
				if points[i].Object == first {
					points[i].Object = driver
				}
			}
			isDriver := func(object string) bool { return object == driver }
			var got, want, aborted Output
			var state topic
			s, plain := NewShard(config), NewShard(config)
			s.SetModel(m)
			plain.SetModel(m)
			for batch := range slices.Chunk(points[:4000], 100) {
				addLive(s, batch, &got)
				state.commit(s)
			}
			if !state.names(driver) {
				t.Fatal("the state does not hold the object")
			}

			s.Forget(isDriver, &aborted)
			s.Changes()
			s.Undo()
			got.Samples = nil
			s.Forget(isDriver, &got)
			for state.commit(s); !s.Purged(); {
				state.commit(s)
			}
			if state.names(driver) || slices.ContainsFunc(got.Samples, func(e sample.Entry) bool { return isDriver(e.Trip.Object) }) {
				t.Fatal("the object is still stored, or offered for learning")
			}

			state.compact()
			s = state.restart(t, config, m)
			for i := 4000; i < len(points); i++ {
				if !isDriver(points[i].Object) {
					addLive(s, points[i:i+1], &got)
				}
			}
			addLive(plain, points, &want)
			for shard, out := range map[*Shard]*Output{s: &got, plain: &want} {
				shard.SetModel(usual())
				shard.Drain(out)
			}
			wantAllClosed(t, got.Events)
			ofDriver := func(e sink.Event) bool { return isDriver(e.Object) }
			wantSameEvents(t, slices.DeleteFunc(got.Events, ofDriver), slices.DeleteFunc(want.Events, ofDriver))
		})
	}
}
