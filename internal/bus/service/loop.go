package service

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"offcourse/internal/base/await"
	"offcourse/internal/bus/txn"
	"offcourse/internal/judge/engine"
	"offcourse/window"
)

// The wait before work is done again starts short, as most aborts come from a rebalance.
const (
	shortestRetry = 50 * time.Millisecond
	longestRetry  = 2 * time.Second
)

// A worker scores one partition. It restores the partition's open trips, and
// then goes round: score a batch, have it committed, and keep it or undo it.
type worker struct {
	*session
	partition int32
	from      resumption
	inbox     inbox
	stop      context.CancelFunc
	running   sync.WaitGroup
	standing  atomic.Pointer[standing] // nil until restored

	// The rest belongs to the worker's goroutine.
	shard   *engine.Shard
	decode  Decoder
	points  []window.Point
	output  engine.Output
	done    cursor // as of the last commit
	pacer   pacer
	awaited *mark // the oldest mark that is not yet passed
}

// A cursor is what a worker knows beside its shard. A batch works on a copy, so an abort leaves no trace.
type cursor struct {
	checkpoint
	// caughtUp is the time of the last mark that was dealt with.
	caughtUp time.Time
	// reached is a time before which all that arrived has been scored.
	reached time.Time
	// lastFix is the time that the last fix read bears, in Unix nanoseconds.
	lastFix int64
	// drain says how far a drain has got.
	drain string
	// erasing is the last order to forget that has been begun.
	erasing string
	// unsaved says that the checkpoint must be written even if nothing happens. Else points
	// that expire unread could not be told from those before the first scorer's time.
	unsaved bool
}

func newWorker(s *session, partition int32, from resumption) *worker {
	return &worker{
		session: s, partition: partition, from: from,
		inbox: inbox{session: s, partition: partition, filled: make(chan struct{}, 1)},
		shard: engine.NewShard(s.config.engine()),
		pacer: pacer{partitions: s.partitions},
	}
}

func (w *worker) run(ctx context.Context) (err error) {
	if w.decode, err = w.config.NewDecoder(); err != nil {
		return err
	}
	if err := w.restore(ctx); err != nil {
		return err
	}
	if err := w.awaitAgreedModel(ctx); err != nil {
		return err
	}
	w.done.reached = time.Now()
	w.stand()
	for retry := shortestRetry; ctx.Err() == nil; {
		models, modelsChanged := w.models.Watch()
		mark, marked := w.marks.Watch()
		b := w.score(models, mark)
		if err := w.checkParts(models.model); err != nil {
			return err
		}
		if len(b.records) > 0 || b.stalled {
			w.stalls.begin(w.partition)
		}
		err := w.commit(b)
		if err == nil && (len(b.records) > 0 || mark.passed(w.partition, b.position)) {
			w.stalls.end(w.partition)
		}
		switch {
		case err != nil && !errors.Is(err, txn.ErrAborted):
			return err
		case err != nil || b.stalled:
			await.Pause(ctx, retry)
			retry = min(2*retry, longestRetry)
			continue
		}
		if retry = shortestRetry; b.more {
			continue
		}
		select {
		case <-ctx.Done():
		case <-w.inbox.filled:
		case <-modelsChanged:
		case <-marked:
		}
	}
	return nil
}

// commit stores all effects of a batch, or takes them back.
func (w *worker) commit(b *batch) error {
	if len(b.records) > 0 {
		note := note{input: w.input.String(), drain: b.drain, erased: b.erased}
		work := txn.Work{Records: b.records, Topic: w.topics.Points, Partition: w.partition, Offset: b.position, Note: note.String()}
		if err := w.committer.Commit(work); err != nil {
			// Without this the batch's fixes would pass for repeats when they come again, and its alerts be lost.
			w.shard.Undo()
			return err
		}
	}
	w.shard.Commit()
	w.done = b.cursor
	w.inbox.drop(b.taken)
	if len(b.samples) > 0 {
		w.pacer.wrote(len(b.samples), b.samples[len(b.samples)-1].Offset, time.Now())
	}
	w.account(b)
	w.stand()
	return nil
}

func (w *worker) stand() {
	w.standing.Store(&standing{
		position: w.done.position, open: int64(w.shard.Open()), held: int64(w.shard.Held()), reached: w.done.reached,
	})
}

// account counts and logs a batch, once it is sure to be the only one of its kind.
func (w *worker) account(b *batch) {
	if len(b.records) == 0 {
		return
	}
	out := &w.output
	c := counts{fixes: out.Fixes, verdicts: out.Verdicts, alerts: map[string]int{}, drops: out.Drops, rejects: map[string]int{}}
	for i := range out.Events {
		if !out.Events[i].Final {
			c.alerts[out.Events[i].Type]++
		}
	}
	for _, r := range b.rejected {
		c.rejects[r.Reason]++
		w.rejectLog.Warn().Int32("partition", w.partition).Int64("offset", r.offset).Str("reason", r.Reason).Str("detail", r.Detail).
			Msgf("a record goes to %s", w.topics.Rejects)
	}
	w.totals.add(c)
	w.metrics.add(c)
	w.metrics.events.Add(float64(len(out.Events)))
	w.metrics.stateBytes.Add(float64(b.stateBytes))
	if !b.oldest.IsZero() {
		w.metrics.latency.Observe(time.Since(b.oldest).Seconds())
	}
	if out.Unheld > 0 {
		w.adviceLog.Warn().Msg("too many trips wait for a first model, so further ones go unjudged")
	}
	if out.SharedID != "" {
		w.adviceLog.Warn().Str("object", out.SharedID).Msg("two objects seem to share this id; --id can join several fields")
	}
}
