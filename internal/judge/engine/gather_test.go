package engine

import (
	"slices"
	"testing"
	"time"

	"offcourse/sink"
	"offcourse/window"
)

func TestJudgingTogetherChangesNoEvent(t *testing.T) {
	// Each tracker drops out for three minutes in twenty, at a time of its own.
	points := slices.DeleteFunc(traffic(8000, true), func(p window.Point) bool {
		return (p.Time().Minute()+int(p.Object[len(p.Object)-1]))%20 < 3
	})
	for _, config := range []Config{{EmitAll: true}, {EmitAll: true, Silence: time.Minute}} {
		var want, got Output
		plain, together := judging(config), judging(config)
		gathered := 0
		for batch := range slices.Chunk(points, 700) {
			now := batch[len(batch)-1].UnixNano
			addLive(plain, batch, &want)
			plain.Tick(now, &want)
			together.Together(&got, func() {
				addLive(together, batch, &got)
				gathered += len(together.judge.gathered.objects)
			})
			together.Tick(now, &got)
			discard(together)
		}
		wantSameEvents(t, got.Events, want.Events)
		silent := slices.ContainsFunc(got.Events, func(e sink.Event) bool { return e.Type == sink.Silence })
		if gathered == 0 || silent != (config.Silence > 0) {
			t.Errorf("with a silence of %v, %d objects were judged in one go, and it is %v that one fell silent", config.Silence, gathered, silent)
		}
	}
}
