package service

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/topic"
	"offcourse/internal/bus/txn"
)

const (
	// usualSessionTimeout is how long a dead scorer keeps its partitions. Brokers allow no less by default.
	usualSessionTimeout = 6 * time.Second
	// leadPartition's owner also does what only one scorer may: train, and tell of a silent feed.
	leadPartition = 0
)

// join enters the consumer group. Its balancer is cooperative, so partitions that stay put are not interrupted.
func (s *session) join() (err error) {
	// The client calls back at once, but no worker may start before s.member is set.
	s.ownership.Lock()
	defer s.ownership.Unlock()
	s.member, err = kgo.NewClient(s.options(
		kgo.ConsumerGroup(s.topics.Prefix),
		kgo.ConsumeTopics(s.topics.Points),
		kgo.Balancers(kgo.CooperativeStickyBalancer()),
		kgo.SessionTimeout(s.config.SessionTimeout),
		kgo.HeartbeatInterval(heartbeatInterval(s.config.SessionTimeout)),
		kgo.DisableAutoCommit(),
		txn.MemberOption(),
		kgo.BlockRebalanceOnPoll(),
		kgo.OnPartitionsAssigned(s.assigned),
		kgo.AdjustFetchOffsetsFn(s.take),
		kgo.OnPartitionsRevoked(s.revoked),
		kgo.OnPartitionsLost(s.lost),

		kgo.FetchIsolationLevel(kgo.ReadCommitted()),
		// A transactional producer ends the topic with a marker, which a worker must pass to be caught up.
		kgo.KeepControlRecords(),
		// An offset out of range ends the session. The next one says what is lost, and carries on.
		kgo.ConsumeResetOffset(kgo.NoResetOffset()),
		kgo.FetchMaxBytes(16<<20),
		// A new or resumed partition has to wait for the fetch that is under way.
		kgo.FetchMaxWait(200*time.Millisecond),
	)...)
	return err
}

// heartbeatInterval is short by default, as a scorer hears of a handover only at a heartbeat.
// Whoever asks for long sessions gets up to the 3 s that Java's clients have, and Event Hubs asks for.
func heartbeatInterval(sessionTimeout time.Duration) time.Duration {
	if sessionTimeout <= usualSessionTimeout {
		return sessionTimeout / 12
	}
	return min(sessionTimeout/10, 3*time.Second)
}

func (s *session) assigned(_ context.Context, _ *kgo.Client, added map[string][]int32) {
	s.joined.Store(true)
	s.owned.Add(int64(len(added[s.topics.Points])))
}

// take starts a worker for each new partition. The client calls it only once the
// last owner's transactions with offsets have ended, and the group's offsets are known.
func (s *session) take(ctx context.Context, offsets map[string]map[int32]kgo.Offset) (map[string]map[int32]kgo.Offset, error) {
	starts, err := topic.Starts(ctx, s.client, s.topics.Points)
	if err != nil {
		return nil, err
	}
	ends, err := topic.Ends(ctx, s.client, s.topics.Points)
	if err != nil {
		return nil, err
	}
	if len(starts) != s.partitions || len(ends) != s.partitions {
		s.fail(errRepartitioned)
		return nil, errRepartitioned
	}
	places, err := groupPlaces(ctx, s.client, s.topics)
	if err != nil {
		return nil, err
	}
	s.ownership.Lock()
	defer s.ownership.Unlock()
	workers, taken := maps.Clone(s.workers.Get()), offsets[s.topics.Points]
	for partition, offset := range taken {
		committed := offset.EpochOffset().Offset
		if s.input.differs(places[partition].input) {
			committed = -1 // it was committed for a topic of this name that has been deleted
		}
		from := s.resumeFrom(partition, committed, starts[partition], ends[partition])
		from.erased = places[partition].erased
		taken[partition] = kgo.NewOffset().At(from.offset)
		if workers[partition] == nil && s.ctx.Err() == nil {
			workers[partition] = s.startWorker(partition, from)
		}
	}
	s.workers.Set(workers)
	signal(s.hunger)
	s.log.Info().Ints32("partitions", slices.Sorted(maps.Keys(taken))).Msg("took over")
	return offsets, nil
}

// A resumption says where in its partition a worker begins.
type resumption struct {
	offset, end int64
	// guessed says that the group had no offset, as at first, or after a week with no scorer running.
	guessed bool
	// erased is what the offset's note says, which is nothing once an operator has moved it.
	erased string
}

func (s *session) resumeFrom(partition int32, committed, start, end int64) resumption {
	switch {
	case committed < 0:
		return resumption{offset: start, end: end, guessed: true}
	case committed < start:
		s.noteExpired(partition, start-committed)
		return resumption{offset: start}
	case committed > end:
		s.log.Warn().Int32("partition", partition).
			Msgf("Kafka has lost %d records that were already scored; carrying on from the end", committed-end)
		return resumption{offset: end}
	default:
		return resumption{offset: committed}
	}
}

func (s *session) noteExpired(partition int32, records int64) {
	s.metrics.expired.Add(float64(records))
	s.log.Warn().Int32("partition", partition).
		Msgf("Kafka deleted %d records before they were scored; raise retention.ms on %s", records, s.topics.Points)
}

func (s *session) revoked(_ context.Context, _ *kgo.Client, partitions map[string][]int32) {
	s.owned.Add(-int64(len(partitions[s.topics.Points])))
	s.release(partitions[s.topics.Points])
	if s.ctx.Err() == nil {
		s.stalls.end(partitions[s.topics.Points]...)
	}
}

func (s *session) lost(context.Context, *kgo.Client, map[string][]int32) {
	s.joined.Store(false)
	s.owned.Store(0)
	s.releaseAll()
}

func (s *session) releaseAll() { s.release(slices.Sorted(maps.Keys(s.workers.Get()))) }

// release returns only when the partitions' workers have stopped. A commit that
// came later would carry our next generation, and so pass the fence.
func (s *session) release(partitions []int32) {
	s.ownership.Lock()
	defer s.ownership.Unlock()
	workers := maps.Clone(s.workers.Get())
	var leaving []*worker
	for _, partition := range partitions {
		if w := workers[partition]; w != nil {
			w.stop()
			leaving = append(leaving, w)
			delete(workers, partition)
		}
	}
	for _, w := range leaving {
		w.running.Wait()
		w.inbox.drop(len(w.inbox.peek()))
	}
	s.workers.Set(workers)
	signal(s.hunger)
	if len(leaving) > 0 && s.ctx.Err() == nil {
		s.log.Info().Ints32("partitions", partitions).Msg("handed over")
	}
}

func (s *session) startWorker(partition int32, from resumption) *worker {
	w := newWorker(s, partition, from)
	ctx, stop := context.WithCancel(s.ctx)
	w.stop = stop
	s.spawn(ctx, &w.running, func(ctx context.Context) error {
		if err := w.run(ctx); err != nil {
			return fmt.Errorf("partition %d: %w", partition, err)
		}
		return nil
	})
	if partition == leadPartition {
		s.spawn(ctx, &w.running, s.train)
	}
	return w
}
