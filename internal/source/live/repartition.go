package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/await"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/produce"
	"offcourse/internal/bus/topic"
	"offcourse/internal/input/feed"
	"offcourse/internal/input/registry"
	"offcourse/window"
)

// fetchTimeout is how often an idle repartitioner looks for new partitions.
const fetchTimeout = 5 * time.Second

// A Repartitioner copies the fixes of a topic that is keyed in any way, or not
// at all. It commits its place only after Kafka has the copies and the rejects.
//
// One process reads all partitions, since they have to be merged by time. It
// joins no group, and only keeps its offsets under a group's name.
type Repartitioner struct {
	Cluster *kafka.Cluster
	From    string
	Drain   bool // stop once nothing is left
}

// group is the name under which the offsets are kept.
func (r Repartitioner) group() string { return r.Cluster.Topics.Prefix + ".repartition" }

type repartitioning struct {
	Repartitioner
	intake *Intake
	client *kgo.Client
	admin  *kadm.Client
	lanes  merger
}

// Run returns when ctx ends, or Kafka refuses what it needs.
func (r Repartitioner) Run(ctx context.Context, intake *Intake) error {
	client, err := r.Cluster.Client(kgo.KeepControlRecords(), kgo.FetchMaxWait(500*time.Millisecond))
	if err != nil {
		return err
	}
	defer client.Close()
	job := &repartitioning{Repartitioner: r, intake: intake, client: client, admin: kadm.NewClient(client), lanes: merger{}}
	// A new cluster has no coordinator until it has made its offsets topic.
	if err = job.survey(ctx); kerr.IsRetriable(err) && !errors.Is(err, kerr.UnknownTopicOrPartition) {
		err = job.patiently(ctx, func() error { return job.survey(ctx) })
	}
	if err != nil {
		return err
	}
	for !r.Drain || job.lanes.behind() {
		if err := job.step(ctx); err != nil {
			return err
		}
	}
	return nil
}

// survey learns where each partition ends, and starts on new ones.
func (r *repartitioning) survey(ctx context.Context) error {
	ends, err := r.admin.ListCommittedOffsets(ctx, r.From)
	if err = cmp.Or(err, ends.Error()); errors.Is(err, kerr.UnknownTopicOrPartition) || err == nil && len(ends[r.From]) == 0 {
		return fmt.Errorf("there is no topic %s: %w", r.From, kerr.UnknownTopicOrPartition)
	}
	if err == nil && len(ends[r.From]) > len(r.lanes) {
		err = r.addPartitions(ctx)
	}
	if err != nil {
		return fmt.Errorf("reading %s: %w", r.From, err)
	}
	for partition, l := range r.lanes {
		l.end = ends[r.From][partition].Offset
	}
	return nil
}

func (r *repartitioning) addPartitions(ctx context.Context) error {
	starts, err := r.admin.ListStartOffsets(ctx, r.From)
	if err = cmp.Or(err, starts.Error()); err != nil {
		return err
	}
	committed, err := r.admin.FetchOffsets(ctx, r.group())
	if err = cmp.Or(err, committed.Error()); err != nil && !errors.Is(err, kerr.GroupIDNotFound) {
		return err
	}
	added := map[int32]kgo.Offset{}
	for partition, start := range starts[r.From] {
		if r.lanes[partition] == nil {
			next := max(start.Offset, committed[r.From][partition].At)
			r.lanes[partition], added[partition] = &lane{next: next}, kgo.NewOffset().At(next)
		}
	}
	r.client.AddConsumePartitions(map[string]map[int32]kgo.Offset{r.From: added})
	return nil
}

func (r *repartitioning) step(ctx context.Context) error {
	limited, cancel := context.WithTimeout(ctx, fetchTimeout)
	fetches := r.client.PollFetches(limited)
	cancel()
	for _, failed := range fetches.Errors() {
		if produce.Refused(failed.Err) {
			return fmt.Errorf("reading %s: %w", r.From, failed.Err)
		}
	}
	fetches.EachRecord(r.lanes.add)
	if err := r.patiently(ctx, func() error { return r.survey(ctx) }); err != nil {
		return err
	}
	if fetches.NumRecords() == 0 {
		if err := r.patiently(ctx, func() error { return r.skipDeleted(ctx) }); err != nil {
			return err
		}
	}
	released := r.lanes.release()
	full, open := r.lanes.split()
	r.client.PauseFetchPartitions(map[string][]int32{r.From: full})
	r.client.ResumeFetchPartitions(map[string][]int32{r.From: open})
	return r.forward(ctx, released)
}

// skipDeleted stops waiting for records that retention has taken.
func (r *repartitioning) skipDeleted(ctx context.Context) error {
	starts, err := r.admin.ListStartOffsets(ctx, r.From)
	for partition, l := range r.lanes {
		l.next = max(l.next, starts[r.From][partition].Offset)
	}
	return err
}

func (r *repartitioning) forward(ctx context.Context, records []heldRecord) error {
	var points []window.Point
	var rejects []*kgo.Record
	offsets := kadm.Offsets{}
	for _, record := range records {
		offsets.AddOffset(r.From, record.Partition, record.Offset+1, record.LeaderEpoch)
		if record.Attrs.IsControl() {
			continue
		}
		place := feed.RecordPlace(record.Topic, record.Partition, record.Offset)
		key, value := registry.Framed(record.Record)
		result, err := r.intake.decodePatiently(ctx, message{place, key, value, record.Timestamp.UnixNano()})
		if err != nil {
			return err
		}
		if points = append(points, result.points...); result.unusable != nil {
			rejects = append(rejects, topic.Reject(r.Cluster.Topics.Rejects, record.Record, result.unusable[0].Reason, result.unusable[0].Detail))
		}
	}
	// Timestamps cannot order the records of one millisecond.
	slices.SortStableFunc(points, func(a, b window.Point) int { return cmp.Compare(a.UnixNano, b.UnixNano) })
	if err := r.intake.storePatiently(ctx, &harvest{points: points}); err != nil || len(records) == 0 {
		return err
	}
	return r.patiently(ctx, func() error {
		if err := r.client.ProduceSync(ctx, rejects...).FirstErr(); err != nil {
			return fmt.Errorf("writing to %s: %w", r.Cluster.Topics.Rejects, err)
		}
		if err := r.admin.CommitAllOffsets(ctx, r.group(), offsets); err != nil {
			return fmt.Errorf("committing the offsets of %s: %w", r.group(), err)
		}
		await.Pause(ctx, r.Cluster.CommitInterval)
		return nil
	})
}

func (r *repartitioning) patiently(ctx context.Context, try func() error) error {
	for retry := (backoff{}); ; {
		err := try()
		if err == nil || produce.Refused(err) {
			return err
		}
		if err := retry.wait(ctx, r.intake.Log, err); err != nil {
			return err
		}
	}
}
