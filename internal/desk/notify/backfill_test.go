package notify

import (
	"net/http"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"offcourse/internal/testkit/scene"
	"offcourse/sink"
)

// breakdown is one that ended so long ago, at a place of its own.
func breakdown(object string, ago time.Duration) scene.Trip {
	trip := scene.Breakdown(object, 0, 5000*float64(object[0]-'a'), 0)
	shift := time.Since(trip[len(trip)-1].End) - ago
	return trip.With(func(e *sink.Event) { e.Start, e.End = e.Start.Add(shift), e.End.Add(shift) })
}

func TestLoadedHistoryIsHeldBackButNotWhatIsStillOpen(t *testing.T) {
	t.Parallel()
	for name, incidents := range map[string]bool{"incidents": true, "alerts": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := embeddedRig(t)
			hook := r.mailbox(http.StatusOK)
			key := func(trip scene.Trip, what change) string {
				if incidents {
					return "incident_" + trip.ID() + "_" + string(what) + "_0"
				}
				return trip.ID() + "_" + string(what)
			}
			const month = 30 * 24 * time.Hour
			ended, open, fresh, last := breakdown("a", month), breakdown("b", month), breakdown("c", 0), breakdown("d", 0)
			flags := Flags{Webhook: hook.url, Incidents: incidents, MaxAge: time.Hour}

			t.Log("while history is being loaded, only what is fresh is sent")
			loading := quickTiming
			loading.backfillPause, loading.longestBackfill = time.Hour, time.Hour
			notifier := r.startWith(flags, loading)
			r.raise(ended.Opening()...)
			r.raise(open.Opening()...)
			r.raise(fresh.Opening()...)
			r.holds(hook, key(fresh, opened))
			r.raise(ended.Closing()...)
			r.counts(notifier.metrics.heldBack.WithLabelValues(byAge), 1)
			r.halt(notifier)
			r.holds(hook, key(fresh, opened))
			if held := testutil.ToFloat64(notifier.metrics.heldBack.WithLabelValues(byAge)); held != 1 {
				t.Errorf("%v were held back", held)
			}

			t.Log("once it has paused, what is open is sent, and a restart neither loses nor repeats that")
			notifier = r.start(flags)
			r.holds(hook, key(fresh, opened), key(open, opened))
			r.halt(notifier)
			r.start(flags)
			r.raise(last.Opening()...)
			r.holds(hook, key(fresh, opened), key(open, opened), key(last, opened))
			r.raise(open.Closing()...)
			r.holds(hook, key(fresh, opened), key(open, opened), key(last, opened), key(open, closed))
		})
	}
}

func TestATrickleOfOldEventsDelaysAnOpenAlertOnlySoLong(t *testing.T) {
	b := backfill{maxAge: time.Hour, timing: usualTiming}
	b.see(noon, noon.Add(time.Hour))
	if !b.paused() {
		t.Error("an event that was fresh when it was written counts as a backfill")
	}
	b.see(noon, noon.Add(2*time.Hour))
	if b.paused() || b.overdue(time.Now().Add(-14*time.Minute)) || !b.overdue(time.Now().Add(-15*time.Minute)) {
		t.Error("an open alert must wait for 15 minutes, and no more")
	}
}
