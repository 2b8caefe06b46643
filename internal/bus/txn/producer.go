package txn

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"

	"offcourse/internal/base/await"
)

// checkTimeout lets a new cluster create its topic for transactions, and an old one elect another coordinator.
const checkTimeout = 45 * time.Second

// NoCoordinator ends the error of a Check that Kafka has kept waiting.
const NoCoordinator = "Kafka has no working transaction coordinator: check that most brokers are up, " +
	"and at least as many as their transaction.state.log.replication.factor"

// MemberOption is needed by the client in Config.Member. It keeps TxnOffsetCommit
// at the last version that works under both of Kafka's transaction protocols.
func MemberOption() kgo.Opt {
	versions := kversion.Stable()
	versions.SetMaxKeyVersion(kmsg.TxnOffsetCommit.Int16(), 4)
	return kgo.MaxVersions(versions)
}

// A producer runs one transaction at a time.
type producer struct {
	Config
	client *kgo.Client // nil until needed; its timeout is fixed for its life
	// connectDelay is how much longer the next client gets to connect. The first is not waited
	// for long, as it may have met a broker that hangs, and a later one may just be slow.
	connectDelay time.Duration
	// verified holds the topics that the client has met. It keeps to their ids from then on.
	verified map[string]bool
}

// Check reports whether the cluster lets us use transactions under this id. It
// also ends any transaction that an earlier Committer left open under it.
func Check(ctx context.Context, options []kgo.Opt, id string) error {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	p := producer{Config: Config{Options: options, ID: id, Timeout: &Timeout{}}}
	defer p.disconnect()
	var cause error
	for {
		err := p.connect(ctx)
		if ctx.Err() == nil && !kerr.IsRetriable(err) && !errors.As(err, new(*net.OpError)) || err == nil {
			return err
		}
		// A client keeps its failure, and the end of our patience says less than what came before it.
		p.disconnect()
		if cause == nil || ctx.Err() == nil {
			cause = err
		}
		if !await.Pause(ctx, 250*time.Millisecond) {
			return fmt.Errorf("%w; %s", cause, NoCoordinator)
		}
	}
}

// Rehearse writes a record in a transaction, and aborts it.
func Rehearse(ctx context.Context, options []kgo.Opt, id string, record *kgo.Record) error {
	p := producer{Config: Config{Options: options, ID: id, Timeout: &Timeout{}}}
	defer p.disconnect()
	if err := p.connect(ctx); err != nil {
		return err
	}
	if err := p.write(ctx, []request{{Work: Work{Records: []*kgo.Record{record}}}}); err != nil {
		p.abort(ctx)
		return err
	}
	return p.client.EndTransaction(ctx, kgo.TryAbort)
}

func (p *producer) connect(ctx context.Context) (err error) {
	if p.client != nil {
		return nil
	}
	timeout := p.Timeout.get()
	p.verified = map[string]bool{}
	p.client, err = kgo.NewClient(append(slices.Clip(p.Options),
		kgo.TransactionalID(p.ID),
		kgo.TransactionTimeout(timeout),
		// These default to 10 s, and would cut a long transaction's requests short.
		kgo.ProduceRequestTimeout(timeout+answerTimeout),
		kgo.RequestTimeoutOverhead(timeout+answerTimeout),
		kgo.MaxBufferedRecords(1<<20),
	)...)
	if err == nil {
		_, _, err = p.client.ProducerID(ctx)
	}
	if err != nil {
		return fmt.Errorf("starting transactions as %s: %w", p.ID, err)
	}
	return nil
}

func (p *producer) disconnect() {
	if p.client != nil {
		p.client.Close()
		p.client = nil
	}
}

func (p *producer) transact(ctx context.Context, requests []request) (Outcome, error) {
	patience := p.Timeout.get() + answerTimeout
	connecting, cancel := context.WithTimeout(ctx, patience+p.connectDelay)
	defer cancel()
	if err := p.connect(connecting); err != nil {
		p.disconnect()
		p.connectDelay = min(p.connectDelay+answerTimeout, checkTimeout)
		return Aborted, err
	}
	p.connectDelay = 0
	// A cluster that is away does not get this far, and so teaches the timeout nothing.
	defer func(began time.Time) {
		if p.Timeout.learn(time.Since(began)) {
			p.disconnect()
		}
	}(time.Now())
	preparing, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if err := p.prepare(preparing, requests); err != nil {
		p.abort(preparing)
		return Aborted, err
	}
	// Giving up now costs a restore, so the last step gets a time of its own.
	ending, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if err := p.client.EndTransaction(ending, kgo.TryCommit); err != nil {
		return Unknown, err
	}
	return Committed, nil
}

// abort need not succeed, since nobody will ask for this transaction to commit.
// The next client starts with clean sequence numbers, and fences this one's
// requests that are still on their way.
func (p *producer) abort(ctx context.Context) {
	if p.client != nil && p.client.AbortBufferedRecords(ctx) == nil {
		_ = p.client.EndTransaction(ctx, kgo.TryAbort)
	}
	p.disconnect()
}

// prepare writes records before offsets. Once the offsets have passed the fence,
// all records must lie below the high watermark that a successor restores to.
func (p *producer) prepare(ctx context.Context, requests []request) error {
	if err := p.write(ctx, requests); err != nil {
		return err
	}
	if err := p.verify(ctx, requests); err != nil {
		return err
	}
	if err := p.addOffsets(ctx, requests); err != nil {
		return fmt.Errorf("committing offsets for group %s: %w", p.Group, err)
	}
	return nil
}

// verify keeps a new client from carrying on in a topic that has been deleted and made again. It
// would add to a journal of state whose earlier pages are gone, and no scorer could restore that.
func (p *producer) verify(ctx context.Context, requests []request) error {
	var met []string
	for _, r := range requests {
		for _, record := range r.Records {
			if !p.verified[record.Topic] && !slices.Contains(met, record.Topic) {
				met = append(met, record.Topic)
			}
		}
	}
	if len(met) == 0 || p.Verify == nil {
		return nil
	}
	if err := p.Verify(ctx, p.client); err != nil {
		return err
	}
	for _, name := range met {
		p.verified[name] = true
	}
	return nil
}

// write checks every record. The client would commit without one that failed, and an alert would be lost.
func (p *producer) write(ctx context.Context, requests []request) error {
	if err := p.client.BeginTransaction(); err != nil {
		return err
	}
	var failure atomic.Pointer[error]
	check := func(record *kgo.Record, err error) {
		if err != nil {
			failure.CompareAndSwap(nil, new(fmt.Errorf("writing to %s: %w", record.Topic, err)))
		}
	}
	for _, r := range requests {
		for _, record := range r.Records {
			p.client.Produce(ctx, record, check)
		}
	}
	flushErr := p.client.Flush(ctx)
	if err := failure.Load(); err != nil {
		return *err
	}
	return flushErr
}

var errNoMember = errors.New("not a member of the group")

func (p *producer) addOffsets(ctx context.Context, requests []request) error {
	id, epoch, err := p.client.ProducerID(ctx)
	if err != nil {
		return err
	}
	commit := kmsg.NewPtrTxnOffsetCommitRequest()
	commit.TransactionalID, commit.Group, commit.ProducerID, commit.ProducerEpoch = p.ID, p.Group, id, epoch
	commit.Topics = offsets(requests)
	// A commit that names no member would be accepted without any fencing.
	if commit.MemberID, commit.Generation = p.Member().GroupMetadata(); commit.MemberID == "" {
		return errNoMember
	}
	add := kmsg.AddOffsetsToTxnRequest{TransactionalID: p.ID, Group: p.Group, ProducerID: id, ProducerEpoch: epoch}
	added, err := add.RequestWith(ctx, p.client)
	if err == nil {
		err = kerr.ErrorForCode(added.ErrorCode)
	}
	if err != nil {
		return err
	}
	committed, err := commit.RequestWith(ctx, p.Member())
	if err != nil {
		return err
	}
	for _, topic := range committed.Topics {
		for _, partition := range topic.Partitions {
			if err := kerr.ErrorForCode(partition.ErrorCode); err != nil {
				return err
			}
		}
	}
	return nil
}

func offsets(requests []request) (topics []kmsg.TxnOffsetCommitRequestTopic) {
	for _, r := range requests {
		i := slices.IndexFunc(topics, func(t kmsg.TxnOffsetCommitRequestTopic) bool { return t.Topic == r.Topic })
		if i < 0 {
			i, topics = len(topics), append(topics, kmsg.TxnOffsetCommitRequestTopic{Topic: r.Topic})
		}
		partition := kmsg.NewTxnOffsetCommitRequestTopicPartition()
		partition.Partition, partition.Offset, partition.Metadata = r.Partition, r.Offset, &r.Note
		topics[i].Partitions = append(topics[i].Partitions, partition)
	}
	return topics
}
