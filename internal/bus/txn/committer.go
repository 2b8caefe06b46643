// Package txn commits the work of many goroutines in shared Kafka transactions.
//
// Each piece of Work is some records and one offset. Work that comes in while a
// transaction is on the wire goes into the next, so one partition is scored
// while another's results are committed, and the busier a scorer is the larger
// its transactions grow.
//
// Every transaction carries offsets under the consumer group's generation. The
// broker refuses those of a member that has been replaced (KIP-447), and that is
// what keeps a scorer that wakes from a long pause from writing anything.
//
// kgo.GroupTransactSession does a like job, but commits all that was polled and
// forbids polling meanwhile; it also commits after a failed produce, and leaves
// a transaction without new input unfenced.
package txn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/await"
)

const (
	// usualPace is the least time from one transaction to the next. Each costs the
	// brokers a marker in every partition, however little it holds.
	usualPace = 40 * time.Millisecond
	// usualBytes is where a transaction stops taking in more work.
	usualBytes = 8 << 20
)

// ErrAborted says that nothing of the work was committed. It may be done again.
var ErrAborted = errors.New("transaction aborted")

// Work is what must be written together or not at all.
type Work struct {
	// Records serve for one Commit only, which fills in their offsets.
	Records []*kgo.Record
	// Offset is committed for the group on Topic and Partition, with Note as its metadata.
	Topic     string
	Partition int32
	Offset    int64
	Note      string
}

// An Outcome is how a transaction ended.
type Outcome string

// The outcomes. After Unknown, only Kafka can tell what was committed.
const (
	Committed Outcome = "committed"
	Aborted   Outcome = "aborted"
	Unknown   Outcome = "unknown"
)

// Config says whom a Committer writes for.
type Config struct {
	// Options connect the producer, and say how it partitions.
	Options []kgo.Opt
	// ID is the transactional id. No other process may use it.
	ID    string
	Group string
	// Member returns the client that is in the group.
	Member func() *kgo.Client
	// Timeout should be handed on from one Committer to the next.
	Timeout *Timeout
	// Pace is the least time from one transaction to the next, if the default does not suit.
	Pace time.Duration
	// Verify, if set, returns an error unless the topics are still those that the work is meant for.
	Verify func(context.Context, *kgo.Client) error
	// Observe is told of each transaction.
	Observe func(outcome Outcome, took time.Duration, cause error)
}

// A Committer is safe for concurrent use.
type Committer struct {
	producer producer
	requests chan request
	running  sync.WaitGroup
}

type request struct {
	Work
	done chan error
}

// Start returns a Committer, which the caller closes. Once ctx ends, it has a few
// seconds more for the last work, however long transactions were allowed before.
func Start(ctx context.Context, config Config) *Committer {
	c := &Committer{producer: producer{Config: config}, requests: make(chan request)}
	working, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	c.running.Go(func() {
		defer giveUp()
		c.run(working)
	})
	c.running.Go(func() {
		defer giveUp()
		select {
		case <-ctx.Done():
			await.Pause(working, usualTimeout+answerTimeout)
		case <-working.Done():
		}
	})
	return c
}

// Close must not be called before every Commit has returned.
func (c *Committer) Close() {
	close(c.requests)
	c.running.Wait()
}

// Commit returns nil once work is committed, or an error that wraps ErrAborted.
// After any other error the outcome is unknown, and all later calls fail too.
//
// It cannot be cancelled, but gives up by itself. A caller that gave a partition
// away while its work still waited here would see that work pass the fence.
func (c *Committer) Commit(work Work) error {
	done := make(chan error, 1)
	c.requests <- request{work, done}
	return <-done
}

func (c *Committer) run(ctx context.Context) {
	defer c.producer.disconnect()
	var broken error
	var last time.Time
	for first := range c.requests {
		time.Sleep(time.Until(last.Add(cmp.Or(c.producer.Pace, usualPace))))
		last = time.Now()
		requests := c.gather(first)
		err := broken
		if broken == nil {
			err = c.transact(ctx, requests)
		}
		if !errors.Is(err, ErrAborted) {
			broken = err
		}
		for _, r := range requests {
			r.done <- err
		}
	}
}

func (c *Committer) gather(first request) (requests []request) {
	for next, bytes := first, 0; ; {
		requests = append(requests, next)
		for _, record := range next.Records {
			bytes += len(record.Key) + len(record.Value)
		}
		if bytes >= usualBytes {
			return requests
		}
		select {
		case next = <-c.requests:
		default:
			return requests
		}
	}
}

func (c *Committer) transact(ctx context.Context, requests []request) error {
	began := time.Now()
	outcome, cause := c.producer.transact(ctx, requests)
	c.producer.Observe(outcome, time.Since(began), cause)
	switch outcome {
	case Aborted:
		return fmt.Errorf("%w: %w", ErrAborted, cause)
	case Unknown:
		return fmt.Errorf("the outcome of a commit is unknown: %w", cause)
	default:
		return nil
	}
}
