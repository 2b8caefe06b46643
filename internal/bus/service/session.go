package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/await"
	"offcourse/internal/base/wire"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/bus/topic"
	"offcourse/internal/bus/txn"
)

const leaveTimeout = 3 * time.Second

// A session is one stay in the consumer group. Whatever goes wrong in it, the
// cure is the same: forget everything, and restore what Kafka has committed.
type session struct {
	*Service
	ctx  context.Context
	fail context.CancelCauseFunc // ends the session; the first cause counts

	// partitions and input are the points topic's number of partitions and the start of its random id.
	partitions int
	input      topicID
	ids        topic.IDs

	client    *kgo.Client // for requests, and what is written outside transactions
	member    *kgo.Client // in the group; fetches the points
	committer *txn.Committer

	// ownership orders the changes to workers. The map is replaced, never changed.
	ownership sync.Mutex
	workers   await.Latest[map[int32]*worker]
	joined    atomic.Bool
	owned     atomic.Int64 // partitions, counting those that have no worker yet
	hunger    chan struct{}

	marks  await.Latest[*mark]
	models await.Latest[models]
	// closedAt is a mark's total, if at that mark all trips were closed and some had no model.
	closedAt atomic.Int64
}

// connect sets up the topics, and refuses a cluster that we cannot work with.
func (s *Service) connect(ctx context.Context) (*session, error) {
	client, err := kgo.NewClient(s.options()...)
	if err != nil {
		return nil, err
	}
	defer s.settingUp.Set("")
	s.settingUp.Set("its topics to exist and have leaders" + checkBrokers)
	layout := s.topics
	layout.Partitions = cmp.Or(s.knownPartitions, layout.Partitions)
	found, err := layout.Prepare(s.log.WithContext(ctx), client)
	if err == nil {
		s.settingUp.Set("Kafka's transaction coordinator" + checkBrokers)
		err = txn.Check(ctx, s.options(), s.id)
	}
	if err != nil {
		client.Close()
		return nil, err
	}
	points := found[s.topics.Points]
	s.noteReplicas(found)
	s.noteReplacements(found)
	s.knownPartitions = points.Partitions
	next := &session{
		Service: s, client: client, hunger: make(chan struct{}, 1),
		partitions: int(points.Partitions), input: topicID(points.ID[:]), ids: topic.IDsOf(found),
	}
	next.ctx, next.fail = context.WithCancelCause(ctx)
	next.workers.Set(map[int32]*worker{})
	return next, nil
}

// run returns why the session ended, once all its work has.
func (s *session) run() error {
	defer s.client.Close()
	defer s.fail(nil)
	s.committer = txn.Start(s.ctx, txn.Config{
		Options: s.options(), ID: s.id, Group: s.topics.Prefix, Timeout: &s.timeout, Pace: s.config.CommitInterval,
		Member: func() *kgo.Client { return s.member }, Observe: s.observe, Verify: s.ids.Verify,
	})
	defer s.committer.Close()
	if err := s.join(); err != nil {
		return err
	}
	s.current.Store(s)
	var running sync.WaitGroup
	for _, task := range []func(context.Context) error{
		s.fetch, s.keepTime, s.followModels, s.takeJobs, s.awaitDrained,
		s.report, s.watchReplicas, s.watchTopics, s.warnOfUnusedModel, s.compareRules,
	} {
		s.spawn(s.ctx, &running, task)
	}
	<-s.ctx.Done()
	s.totals.leave(s.health())
	s.current.Store(nil)
	s.releaseAll()
	s.leave()
	running.Wait()
	return context.Cause(s.ctx)
}

// leave tells the group at once, so that no other scorer waits for our session to time out.
func (s *session) leave() {
	ctx, cancel := context.WithTimeout(context.Background(), leaveTimeout)
	defer cancel()
	s.member.AllowRebalance()
	if err := s.member.LeaveGroupContext(ctx); err != nil {
		s.log.Debug().Err(err).Msg("leaving the group")
	}
	s.member.Close()
	s.signOff(ctx)
}

// spawn runs a task whose failure ends the session. What it returns after being stopped is no failure.
func (s *session) spawn(ctx context.Context, running *sync.WaitGroup, task func(context.Context) error) {
	running.Go(func() {
		if err := task(ctx); err != nil && ctx.Err() == nil {
			s.fail(err)
		}
	})
}

func (s *session) observe(outcome txn.Outcome, took time.Duration, cause error) {
	s.metrics.transactions.WithLabelValues(string(outcome)).Inc()
	switch {
	case outcome == txn.Committed:
		s.metrics.commitDuration.Observe(took.Seconds())
	case outcome == txn.Unknown, refusal(cause) != nil:
		s.fail(fmt.Errorf("committing: %w", cause))
	case errors.Is(cause, kerr.IllegalGeneration), errors.Is(cause, kerr.RebalanceInProgress):
		s.log.Debug().Err(cause).Msg("a rebalance aborted a transaction")
	default:
		s.retryLog.Warn().Err(cause).Msg("a transaction was aborted; its work is done again")
	}
}

// refusal returns err with its remedy if no retry can help, and else nil.
func refusal(err error) error {
	const grants = topic.SeeGrants
	switch {
	case errors.Is(err, kerr.TransactionalIDAuthorizationFailed):
		return fmt.Errorf("%w Grant Write and Describe on the transactional ids that start with the prefix; %s", err, grants)
	case errors.Is(err, kerr.GroupAuthorizationFailed):
		return fmt.Errorf("%w Grant Read on the group that the prefix names; %s", err, grants)
	case errors.Is(err, kerr.TopicAuthorizationFailed), errors.Is(err, kerr.ClusterAuthorizationFailed):
		return fmt.Errorf("%w (%s)", err, grants)
	case topic.RefusesCompression(err):
		return fmt.Errorf("%w (%s)", err, topic.CompressionRemedy)
	case errors.Is(err, kerr.InvalidSessionTimeout):
		return fmt.Errorf("%w Set --session-timeout within the brokers' group.min.session.timeout.ms and group.max.session.timeout.ms", err)
	case errors.Is(err, kerr.InconsistentGroupProtocol):
		return fmt.Errorf("%w Another program uses the consumer group; choose another --prefix", err)
	case errors.Is(err, wire.ErrNewer), errors.Is(err, errDamagedState), errors.Is(err, modelstore.ErrDamaged),
		errors.Is(err, topic.ErrUnfit):
		return err
	}
	return nil
}
