package notify

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/await"
	"offcourse/internal/bus/answer"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/desk/history"
	"offcourse/internal/desk/incident"
	"offcourse/sink"
)

// finishGrace lets a request or commit under way end after Ctrl-C, so that its notice is not sent twice.
const finishGrace = 5 * time.Second

// muteInDoubt is how long a mute may take to reach a notifier.
const muteInDoubt = 10 * time.Second

// A courier carries the output topic to one receiver.
type courier struct {
	receiver
	cluster   *kafka.Cluster
	group     string
	started   time.Time
	since     time.Duration
	incidents bool
	answers   *answer.Store
	timing    timing
	metrics   metrics
	log       zerolog.Logger
	// placeIsVoid says that the group's offsets may be those of a topic that has been deleted.
	placeIsVoid bool
	// writer is set if old alerts may have to be noted in the ledger.
	writer *kgo.Client
	tooOld uint

	mutex sync.Mutex // the group's callbacks run beside the loop
	gate  *gate
	// recalling holds the committed offset of each partition that is still being read up to it.
	recalling map[int32]int64
}

func (c *courier) run(ctx context.Context) error {
	if _, err := c.answers.Await(ctx); err != nil {
		return err
	}
	if c.incidents {
		return c.runIncidents(ctx)
	}
	if c.gate.maxAge > 0 {
		writer, err := c.cluster.Client()
		if err != nil {
			return err
		}
		defer writer.Close()
		if err := c.cluster.Ensure(ctx, c.cluster.Topics.Notices); err != nil {
			return err
		}
		c.writer = writer
	}
	return c.runAlerts(ctx)
}

func (c *courier) runAlerts(ctx context.Context) error {
	client, err := c.join(ctx)
	if err != nil {
		return err
	}
	defer client.Close()
	c.log.Info().Str("group", c.group).Msg("sending alerts")
	var lookedAt time.Time
	for remindAt := time.Now(); ctx.Err() == nil; {
		if !time.Now().Before(remindAt) {
			c.remind(ctx)
			remindAt = time.Now().Add(c.timing.remind)
		}
		limited, cancel := context.WithTimeout(ctx, min(time.Until(remindAt), c.timing.firstRetry))
		// One at a time, so that no record is held from a partition that has moved meanwhile.
		fetches := client.PollRecords(limited, 1)
		cancel()
		if err := fetches.Err(); err != nil && !errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
			c.log.Warn().Err(err).Msg("cannot read the anomalies topic; trying again")
			await.Pause(ctx, c.timing.firstRetry)
		}
		for record := range fetches.RecordsAll() {
			if err := c.carry(ctx, client, record); err != nil {
				return err
			}
		}
		// Looking through the waiting alerts after every record would slow a backfill down.
		if time.Since(lookedAt) >= c.timing.firstRetry {
			// On a busy machine a poll can time out although records are at hand, and among them may be a waiting alert's end.
			caughtUp := errors.Is(fetches.Err(), context.DeadlineExceeded) && client.BufferedFetchRecords() == 0
			if err := c.sendWaiting(ctx, caughtUp); err != nil {
				return err
			}
			lookedAt = time.Now()
		}
	}
	return ctx.Err()
}

// carry sends the notice that a record calls for, if any, and then moves the offset past it.
func (c *courier) carry(ctx context.Context, client *kgo.Client, record *kgo.Record) error {
	n, recalled, err := c.read(record)
	if err != nil || recalled {
		return err
	}
	if n == nil {
		client.MarkCommitRecords(record)
		return nil
	}
	if err := c.deliver(ctx, *n, record.Timestamp); err != nil {
		return err
	}
	client.MarkCommitRecords(record)
	committing, cancel := outlasting(ctx)
	defer cancel()
	if err := client.CommitMarkedOffsets(committing); err != nil {
		c.log.Warn().Err(err).Msg("cannot commit yet; a restart now would send the last notice again")
	} else if n.late && n.Final {
		c.note(ctx, n.ID, ended)
	}
	await.Pause(ctx, c.cluster.CommitInterval)
	return nil
}

// read passes a record through the gate. A recalled one was dealt with before.
func (c *courier) read(record *kgo.Record) (n *notice, recalled bool, err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	committed := c.recalling[record.Partition]
	recalled = record.Offset < committed
	if record.Offset >= committed-1 {
		delete(c.recalling, record.Partition)
	}
	if record.Attrs.IsControl() {
		return nil, recalled, nil
	}
	var event sink.Event
	err = json.Unmarshal(record.Value, &event)
	if history.IsNewer(&event) {
		const newer = "partition %d offset %d is from a newer version of offcourse: upgrade this one"
		return nil, recalled, fmt.Errorf(newer, record.Partition, record.Offset)
	}
	if err != nil || event.Schema != sink.Schema {
		if !recalled {
			c.unreadable(record)
		}
		return nil, recalled, nil
	}
	// Like a mute, forgetting holds back what has not begun, and lets what was sent come to its end.
	erasures := c.answers.Erasures()
	erasures.Redact(&event)
	withheld := c.muted(&event, record.Timestamp, recalled) || !recalled && erasures.Hides(event.Object, record)
	n, heldBy := c.gate.admit(event, record.Partition, record.Timestamp, withheld)
	if heldBy != "" && !recalled {
		c.holdBack(heldBy)
	}
	return n, recalled, nil
}

// holdBack counts a notice that is not sent. The log tells of old ones whenever their number has doubled.
func (c *courier) holdBack(cause string) {
	c.metrics.heldBack.WithLabelValues(cause).Inc()
	if cause != byAge {
		return
	}
	c.tooOld++
	if bits.OnesCount(c.tooOld) == 1 {
		c.log.Info().Uint("so_far", c.tooOld).Msg("holding back what is older than --max-age")
	}
}

func (c *courier) unreadable(record *kgo.Record) {
	c.metrics.unreadable.Inc()
	c.log.Warn().Int32("partition", record.Partition).Int64("offset", record.Offset).Msg("skipping a record that is not an event")
}

// muted reports whether a mute held an event when it was written. A recalled one may have been
// sent before news of a fresh mute came, and an end too many is better than one too few.
func (c *courier) muted(e *sink.Event, written time.Time, recalled bool) bool {
	mute := c.answers.Set().Muting(incident.SubjectOf(e), written)
	return mute != nil && (!recalled || written.Sub(mute.At) > muteInDoubt)
}

// deliver tries until the receiver takes the notice. It gives up only on one
// that the receiver keeps calling invalid, which would otherwise block all others for ever.
func (c *courier) deliver(ctx context.Context, n notice, written time.Time) error {
	defer c.metrics.delay.Set(0)
	validUntil := time.Now()
	for backoff := c.timing.firstRetry; ctx.Err() == nil; backoff = min(2*backoff, c.timing.lastRetry) {
		c.metrics.delay.Set(time.Since(written).Seconds())
		sending, cancel := outlasting(ctx)
		err := c.send(sending, n)
		cancel()
		if errors.Is(err, errNotWanted) {
			return nil
		}
		c.count(err)
		var reply answerError
		errors.As(err, &reply)
		switch {
		case err == nil:
			c.metrics.sent.Inc()
			return nil
		case reply.gone():
			return fmt.Errorf("%w, which means that it wants no more", err)
		case !errors.Is(err, errInvalid):
			validUntil = time.Now()
		case time.Since(validUntil) > c.timing.giveUp:
			c.metrics.refused.Inc()
			c.log.Error().Err(err).Str("alert", n.ID).Msg("giving up on a notice that the receiver calls invalid")
			return nil
		}
		wait := max(backoff/2+rand.N(backoff/2), reply.retryAfter)
		c.log.Warn().Err(err).Str("alert", n.ID).Stringer("again_in", wait.Round(time.Millisecond)).Msg("not delivered")
		await.Pause(ctx, wait)
	}
	return ctx.Err()
}

// remind leaves out partitions that are being recalled, whose open alerts may yet turn out to have closed.
func (c *courier) remind(ctx context.Context) {
	c.mutex.Lock()
	open := c.gate.standing(func(partition int32) bool { return c.recalling[partition] == 0 })
	c.mutex.Unlock()
	c.remindOf(ctx, open)
}

func (c *courier) remindOf(ctx context.Context, open []notice) {
	forgetful, ok := c.receiver.(reminded)
	if !ok {
		return
	}
	err := forgetful.remind(ctx, open)
	if errors.Is(err, errNotWanted) || ctx.Err() != nil {
		return
	}
	c.count(err)
	if err != nil {
		c.log.Warn().Err(err).Msg("cannot send the open alerts again")
	}
}

func (c *courier) count(attempt error) {
	if attempt == nil {
		c.metrics.up.Set(1)
		return
	}
	c.metrics.up.Set(0)
	c.metrics.failures.Inc()
}

// outlasting returns a context that ends finishGrace after ctx does.
func outlasting(ctx context.Context) (context.Context, context.CancelFunc) {
	longer, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(finishGrace, cancel) })
	return longer, func() {
		stop()
		cancel()
	}
}
