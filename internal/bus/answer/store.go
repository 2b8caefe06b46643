package answer

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/await"
	"offcourse/internal/base/wire"
	"offcourse/internal/bus/erasure"
	"offcourse/internal/bus/topic"
)

const (
	// maxAnswers is how many are kept before the oldest that no longer teach or mute make way.
	maxAnswers = 20_000
	// writeTimeout is how long a person waits to hear that Kafka is away.
	writeTimeout = 10 * time.Second
	retryPause   = 5 * time.Second
)

// ErrUnknown says that no answer has some id.
var ErrUnknown = errors.New("there is no such answer")

// A Store is the answers topic. It is safe for concurrent use.
type Store struct {
	options  []kgo.Opt
	topics   topic.Layout
	log      zerolog.Logger
	latest   await.Latest[*Set]
	erasures atomic.Pointer[erasure.Set]
}

// NewStore takes the options that connect a client. It does not use the network.
func NewStore(options []kgo.Opt, topics topic.Layout, log zerolog.Logger) *Store {
	return &Store{options: slices.Clip(options), topics: topics, log: log}
}

// Set returns the answers that have been read, or nil before the first attempt has ended.
func (s *Store) Set() *Set { return s.latest.Get() }

// Erasures returns the orders to forget, which the topic holds too. It is known as soon as Set is.
func (s *Store) Erasures() *erasure.Set { return s.erasures.Load() }

// Watch returns Set, and a channel that is closed when that changes.
func (s *Store) Watch() (*Set, <-chan struct{}) { return s.latest.Watch() }

// Await returns Set once it is not nil.
func (s *Store) Await(ctx context.Context) (*Set, error) {
	for {
		set, changed := s.Watch()
		if set != nil {
			return set, nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// Load reads the topic once, creating it if it is missing.
func (s *Store) Load(ctx context.Context) error { return s.read(ctx, false) }

// Run follows the topic until ctx ends. While it cannot be read, the answers stay as
// they were, or empty: nobody should miss an alert for want of them.
func (s *Store) Run(ctx context.Context) {
	for last := ""; ; {
		err := s.read(ctx, true)
		if ctx.Err() != nil {
			return
		}
		if err.Error() != last {
			s.log.Warn().Err(err).Str("topic", s.topics.Answers).Msg("going on without new answers, and trying again")
		}
		if last = err.Error(); s.Set() == nil {
			s.latest.Set(newSet(nil))
		}
		await.Pause(ctx, retryPause)
	}
}

func (s *Store) ensure(ctx context.Context) error {
	client, err := kgo.NewClient(s.options...)
	if err != nil {
		return err
	}
	defer client.Close()
	_, err = s.topics.Ensure(ctx, client, s.topics.Answers)
	return err
}

func (s *Store) read(ctx context.Context, follow bool) error {
	if err := s.ensure(ctx); err != nil {
		return err
	}
	reader, err := topic.NewReader(s.options, s.topics.Answers, 0)
	if err != nil {
		return err
	}
	defer reader.Close()
	byID, changed := map[string]Answer{}, true
	var orders erasure.Log
	visit := func(record *kgo.Record) error {
		if erasure.IsOrder(record) {
			if err := orders.Add(record); err != nil {
				s.log.Error().Err(err).Int64("offset", record.Offset).Msg("skipping a record of the answers topic")
			}
			return nil
		}
		changed = true
		if record.Value == nil {
			delete(byID, string(record.Key))
			return nil
		}
		a, err := decode(record.Value)
		switch {
		case err == nil:
			byID[a.ID] = a
		case errors.Is(err, wire.ErrNewer):
			s.log.Error().Err(err).Int64("offset", record.Offset).Msg("skipping an answer")
		default:
			s.log.Warn().Err(err).Int64("offset", record.Offset).Msg("skipping a record of the answers topic")
		}
		return nil
	}
	for err = reader.CatchUp(ctx, visit); err == nil; err = reader.Poll(ctx, time.Hour, visit) {
		s.erasures.Store(orders.Set())
		if changed {
			s.latest.Set(newSet(byID))
		}
		if changed = false; !follow {
			return nil
		}
	}
	return err
}

var ownID = regexp.MustCompile(`^[a-z0-9]{16}$`)

// Give stores a new answer, and returns it with its id and time. A caller that
// chooses the id itself may try again after a failure, and never makes two.
func (s *Store) Give(ctx context.Context, a Answer) (Answer, error) {
	if a.ID == "" {
		a.ID = strings.ToLower(rand.Text()[:16])
	} else if !ownID.MatchString(a.ID) {
		return a, fmt.Errorf("%w: its id must be 16 small letters or digits", ErrInvalid)
	}
	if stored, found := s.Set().Find(a.ID); found && stored.Kind == a.Kind && stored.By == a.By {
		return stored, nil
	} else if found {
		return a, fmt.Errorf("%w: another answer has its id", ErrInvalid)
	}
	a.Version, a.At, a.Undone = a.leastVersion(), now(), nil
	return a, s.write(ctx, a, s.surplus(a.At)...)
}

// Undo withdraws an answer. Undoing it again changes nothing.
func (s *Store) Undo(ctx context.Context, id, by string) (Answer, error) {
	a, found := s.Set().Find(id)
	if !found {
		return Answer{}, fmt.Errorf("%w as %.40q", ErrUnknown, id)
	}
	if a.Undone != nil {
		return a, nil
	}
	a.Undone = &Signature{by, now()}
	return a, s.write(ctx, a)
}

func now() time.Time { return time.Now().UTC().Truncate(time.Millisecond) }

// surplus returns tombstones for the answers that make way for one more.
func (s *Store) surplus(at time.Time) (tombstones []*kgo.Record) {
	all := s.Set().All()
	for _, a := range all {
		if len(all)-len(tombstones) < maxAnswers {
			break
		}
		if !a.Muting(at) && (!a.IsVerdict() || a.Undone != nil) {
			tombstones = append(tombstones, &kgo.Record{Key: []byte(a.ID)})
		}
	}
	return tombstones
}

func (s *Store) write(ctx context.Context, a Answer, more ...*kgo.Record) error {
	value, err := a.encode()
	if err != nil {
		return err
	}
	// A client of its own, closed on failure, so that an answer called lost does not turn up later.
	client, err := kgo.NewClient(append(s.options, kgo.DefaultProduceTopic(s.topics.Answers))...)
	if err != nil {
		return err
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	written := make(chan error, 1)
	go func() {
		written <- client.ProduceSync(ctx, append(more, &kgo.Record{Key: []byte(a.ID), Value: value})...).FirstErr()
	}()
	select {
	case err = <-written:
	case <-ctx.Done(): // a record in flight outlasts its context, but not its client
		err = ctx.Err()
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("writing to %s: no reply from Kafka within %v", s.topics.Answers, writeTimeout)
	} else if err != nil {
		return fmt.Errorf("writing to %s: %w", s.topics.Answers, err)
	}
	return nil
}

// Shows waits, while Run is running, until Set holds an answer as it was just written.
func (s *Store) Shows(ctx context.Context, written Answer) {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	for {
		set, changed := s.Watch()
		if a, found := set.Find(written.ID); found && (a.Undone != nil || written.Undone == nil) {
			return
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}
