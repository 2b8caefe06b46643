// Package forget erases one object from an installation that is running.
//
// The scorers alone may change their state, samples and models, so they are given an order (package erasure) and
// waited for. Answers and notices are rewritten here. Points and events cannot be deleted singly: the same order
// has the desk hide them until retention takes them.
package forget

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/erasure"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/bus/topic"
)

// ErrUnfinished says that the desk has forgotten the object, but the scorers have yet to.
var ErrUnfinished = errors.New("the order is stored, but the scorers have not carried it out")

// A Report says what was erased, and what Kafka still has.
type Report struct {
	// These count the records, and the models, that held the object.
	Samples, Models, Answers, Notices int
	Remains                           []Remnant
}

type job struct {
	*kafka.Cluster
	client *kgo.Client
	object string
	order  erasure.Order
}

// Object erases an object, and waits at most patience for the scorers. It may be called again at any time.
func Object(ctx context.Context, cluster *kafka.Cluster, object string, patience time.Duration) (report Report, err error) {
	client, err := cluster.Client(kgo.RecordPartitioner(kgo.ManualPartitioner()))
	if err != nil {
		return report, err
	}
	defer client.Close()
	j := &job{Cluster: cluster, client: client, object: object, order: erasure.NewOrder(object)}
	topics := cluster.Topics
	// A mistyped --prefix must not pass for an installation that holds nothing.
	if _, err := topic.Ends(ctx, client, topics.Models); err != nil {
		return report, fmt.Errorf(`%w; check --prefix: the first "scorer run" creates this topic`, err)
	}
	if _, err := topics.Ensure(ctx, client, topics.Answers); err != nil {
		return report, err
	}
	if err := j.give(ctx, topics.Answers, topics.Models); err != nil {
		return report, err
	}
	erased, unfinished := j.awaitScorers(ctx, patience)
	report.Samples, report.Models = erased.Samples, erased.Models
	// The scorers have closed the object's alerts meanwhile, and the desk must hide those events too.
	if err := j.give(ctx, topics.Answers); err != nil {
		return report, err
	}
	if report.Answers, err = j.rewrite(ctx, topics.Answers, j.withoutInAnswer); err != nil {
		return report, err
	}
	if report.Notices, err = j.rewrite(ctx, topics.Notices, j.withoutInNotice); err != nil {
		return report, err
	}
	if unfinished != nil {
		return report, unfinished
	}
	report.Remains = j.remnants(ctx)
	return report, ctx.Err()
}

// give stores the order in some topics, as of now.
func (j *job) give(ctx context.Context, names ...string) (err error) {
	for _, name := range []string{j.Topics.Points, j.Topics.Anomalies} {
		if j.order.Ends[name], err = topic.Ends(ctx, j.client, name); err != nil {
			return err
		}
	}
	j.order.At = time.Now().UTC()
	for _, name := range names {
		if err := j.write(ctx, j.order.Record(name)); err != nil {
			return err
		}
	}
	return nil
}

func (j *job) write(ctx context.Context, records ...*kgo.Record) error {
	if err := j.client.ProduceSync(ctx, records...).FirstErr(); err != nil {
		return fmt.Errorf("writing to %s: %w", records[0].Topic, err)
	}
	return nil
}

func (j *job) awaitScorers(ctx context.Context, patience time.Duration) (modelstore.Erased, error) {
	groups, err := kadm.NewClient(j.client).DescribeGroups(ctx, j.Topics.Prefix)
	if group := groups[j.Topics.Prefix]; err == nil && group.State != "" && len(group.Members) == 0 {
		return modelstore.Erased{}, fmt.Errorf("%w, as none is running; start one, and run this again", ErrUnfinished)
	}
	limited, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	stored, err := modelstore.Await(limited, j.Options(), j.Topics.Models, func(now modelstore.Contents) bool {
		return now.Erasures.Has(j.order.ID) && !now.Erasures.After(now.Progress.Erased.Order).Has(j.order.ID)
	})
	if err != nil && ctx.Err() == nil && limited.Err() != nil {
		err = fmt.Errorf("%w within %v; see that all are ready and of this release, and run this again", ErrUnfinished, patience)
	}
	if err != nil {
		return modelstore.Erased{}, err
	}
	return stored.Progress.Erased, nil
}
