package notify

import (
	"context"
	"slices"
	"time"

	"offcourse/internal/desk/incident"
)

// byAge stands beside the scopes of the rate limits, as a cause for holding an alert back.
const byAge = "age"

// A backfill tells history that is being loaded from what happens now.
//
// An event is old if it was written long after the time that it tells of. The time of writing
// counts, and not that of sending, so that a receiver that was down still gets all that it missed.
//
// While history is loaded, each old alert is open for a moment, until its end has been loaded
// too. So one is known to be still open only once the old events have stopped coming.
type backfill struct {
	maxAge time.Duration
	timing timing
	// lastOld is when an old event was last read.
	lastOld time.Time
}

func (b *backfill) isOld(happened, written time.Time) bool {
	return b.maxAge > 0 && written.Sub(happened) > b.maxAge
}

func (b *backfill) see(happened, written time.Time) {
	if b.isOld(happened, written) {
		b.lastOld = time.Now()
	}
}

// isOldIncident reports whether none of an incident's alerts has had a word that was fresh when it was written.
func (b *backfill) isOldIncident(in *incident.Incident) bool {
	return !slices.ContainsFunc(in.Alerts, func(a *incident.Alert) bool {
		openedFresh := !a.RaisedBy.IsZero() && !b.isOld(a.RaisedBy, a.Raised)
		return openedFresh || !b.isOld(a.End, a.Last.Written)
	})
}

func (b *backfill) paused() bool { return time.Since(b.lastOld) >= b.timing.backfillPause }

// overdue keeps a steady trickle of old events, as from one tracker with a wrong clock, from hiding what is open.
func (b *backfill) overdue(waitingSince time.Time) bool {
	return time.Since(waitingSince) >= b.timing.longestBackfill
}

// sendWaiting sends the old alerts that have turned out to be still open. An offset cannot say that
// this was done, as it has moved past them, so the ledger does.
func (c *courier) sendWaiting(ctx context.Context, caughtUp bool) error {
	for {
		c.mutex.Lock()
		n, heldBy := c.gate.release(func(a openAlert) bool {
			return c.recalling[a.partition] == 0 && (caughtUp && c.gate.paused() || c.gate.overdue(a.waitingSince))
		})
		c.mutex.Unlock()
		switch {
		case heldBy != "":
			c.holdBack(heldBy)
		case n == nil:
			return nil
		default:
			if err := c.deliver(ctx, *n, n.raised); err != nil {
				return err
			}
			c.note(ctx, n.ID, told)
		}
	}
}

// note writes down that an old alert's opening has been sent, or its end.
func (c *courier) note(ctx context.Context, alert, state string) {
	l := newLedger(c.cluster, c.writer, c.group)
	var err error
	if state == told {
		err = l.put(ctx, entry{ID: alert, State: told})
	} else {
		err = l.write(ctx, l.record(alert, nil))
	}
	if err != nil {
		c.log.Warn().Err(err).Str("alert", alert).Msg("cannot note that an old alert was sent; a restart would send it again")
	}
}

// sentLate returns the old alerts whose openings have been sent, by this notifier or another.
func (c *courier) sentLate(ctx context.Context) (map[string]entry, error) {
	if c.writer == nil {
		return nil, nil
	}
	l := newLedger(c.cluster, c.writer, c.group)
	return l.entries, l.load(ctx, c.cluster)
}
