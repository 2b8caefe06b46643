package notify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/await"
	"offcourse/internal/bus/topic"
)

// recalledEvents is how far before its offset each partition is read again.
const recalledEvents = 100_000

// sessionTimeout is soon enough that open alerts are sent again before they lapse, if this notifier dies.
const sessionTimeout = 20 * time.Second

// join returns a member of the receiver's group, once the group has a place in the topic.
func (c *courier) join(ctx context.Context) (*kgo.Client, error) {
	if err := c.cluster.Ensure(ctx, c.cluster.Topics.Anomalies); err != nil {
		return nil, err
	}
	err := c.takePlace(ctx)
	// A new cluster has no coordinator until it has made its offsets topic.
	for ; kerr.IsRetriable(err) && await.Pause(ctx, c.timing.firstRetry); err = c.takePlace(ctx) {
		c.log.Warn().Err(err).Msg("Kafka is not ready; trying again")
	}
	if err != nil {
		return nil, fmt.Errorf("finding the receiver's place in %s: %w", c.cluster.Topics.Anomalies, err)
	}
	forget := func(_ context.Context, _ *kgo.Client, partitions map[string][]int32) {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		c.gate.forget(partitions[c.cluster.Topics.Anomalies])
	}
	return c.cluster.Client(
		kgo.ConsumerGroup(c.group), kgo.ConsumeTopics(c.cluster.Topics.Anomalies), kgo.AutoCommitMarks(),
		kgo.ConsumeResetOffset(kgo.NewOffset().AtStart()), kgo.FetchMaxBytes(8<<20),
		// The record before a committed offset is often a transaction's marker, and ends the recall.
		kgo.KeepControlRecords(),
		kgo.SessionTimeout(cmp.Or(c.cluster.SessionTimeout, sessionTimeout)),
		kgo.AdjustFetchOffsetsFn(c.rewind), kgo.OnPartitionsRevoked(forget), kgo.OnPartitionsLost(forget),
	)
}

// takePlace commits a new receiver's starting offsets at once. Were that left
// to its first delivery, a restart while it is down would skip what it had missed.
func (c *courier) takePlace(ctx context.Context) error {
	client, err := c.cluster.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	admin := kadm.NewClient(client)
	committed, err := admin.FetchOffsets(ctx, c.group)
	if err != nil && !errors.Is(err, kerr.GroupIDNotFound) || len(committed[c.cluster.Topics.Anomalies]) > 0 && !c.placeIsVoid {
		return err
	}
	starts, err := admin.ListOffsetsAfterMilli(ctx, c.started.Add(-c.since).UnixMilli(), c.cluster.Topics.Anomalies)
	if err = errors.Join(err, starts.Error()); err != nil {
		return err
	}
	offsets := kadm.Offsets{}
	starts.Each(func(start kadm.ListedOffset) { offsets.AddOffset(start.Topic, start.Partition, start.Offset, -1) })
	if err := admin.CommitAllOffsets(ctx, c.group, offsets); !errors.Is(err, kerr.UnknownMemberID) {
		return err
	}
	return nil // a twin has just done the same, and joined
}

// rewind starts each newly assigned partition before its committed offset.
func (c *courier) rewind(ctx context.Context, offsets map[string]map[int32]kgo.Offset) (map[string]map[int32]kgo.Offset, error) {
	client, err := c.cluster.Client()
	if err != nil {
		return nil, err
	}
	defer client.Close()
	name := c.cluster.Topics.Anomalies
	starts, err := topic.Starts(ctx, client, name)
	if err != nil {
		return nil, err
	}
	sentLate, err := c.sentLate(ctx)
	if err != nil {
		return nil, err
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.gate.sentLate = sentLate
	for partition, offset := range offsets[name] {
		delete(c.recalling, partition)
		if committed := offset.EpochOffset().Offset; int(partition) < len(starts) && committed > starts[partition] {
			c.recalling[partition] = committed
			offsets[name][partition] = kgo.NewOffset().At(max(starts[partition], committed-recalledEvents))
		}
	}
	return offsets, nil
}
