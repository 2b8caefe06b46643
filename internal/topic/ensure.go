package topic

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

const (
	ensureTimeout = 30 * time.Second
	maxReplicas   = 3
)

// Ensure creates those of the named topics that are missing, and checks the
// others. Name Points first if at all: topics that are partitioned like it
// follow its number of partitions, which Ensure returns.
func (l Layout) Ensure(ctx context.Context, client *kgo.Client, names ...string) (partitions int32, err error) {
	ctx, cancel := context.WithTimeout(ctx, ensureTimeout)
	defer cancel()
	partitions = l.Partitions
	for _, name := range names {
		want := l.spec(name, partitions)
		have, err := ensure(ctx, client, name, want)
		if errors.Is(err, kerr.TopicAuthorizationFailed) {
			return 0, fmt.Errorf("no permission to set up topic %s: grant Describe, DescribeConfigs and Create on it, "+
				"or have it created (see docs/operations.md): %w", name, err)
		} else if err != nil {
			return 0, fmt.Errorf("topic %s: %w", name, err)
		}
		if err := l.checkPartitions(name, want, have); err != nil {
			return 0, err
		}
		if name == l.Points {
			partitions = have
		}
	}
	return partitions, nil
}

// ensure returns the topic's number of partitions once each has a leader.
func ensure(ctx context.Context, client *kgo.Client, name string, want spec) (int32, error) {
	for created := false; ; {
		found, err := describe(ctx, client, name)
		if errors.Is(err, kerr.UnknownTopicOrPartition) && !created {
			created = true
			if err = create(ctx, client, name, want, found.brokers); err == nil {
				continue
			}
		}
		if err == nil && want.compacted {
			err = checkCompacted(ctx, client, name)
		}
		if !kerr.IsRetriable(err) {
			return found.partitions, err
		}
		select {
		case <-ctx.Done():
			return 0, errors.Join(err, ctx.Err())
		case <-time.After(50 * time.Millisecond):
		}
	}
}

type description struct {
	partitions int32
	brokers    int
}

// describe asks a broker, not the client's cache, which would remember a topic as missing.
func describe(ctx context.Context, client *kgo.Client, name string) (description, error) {
	request := kmsg.NewPtrMetadataRequest()
	request.Topics = []kmsg.MetadataRequestTopic{{Topic: &name}}
	response, err := request.RequestWith(ctx, client)
	if err != nil {
		return description{}, err
	}
	if len(response.Topics) != 1 {
		return description{}, errors.New("the broker did not describe it")
	}
	topic := response.Topics[0]
	err = kerr.ErrorForCode(topic.ErrorCode)
	for _, partition := range topic.Partitions {
		if partition.Leader < 0 {
			err = kerr.LeaderNotAvailable
		}
	}
	return description{int32(len(topic.Partitions)), len(response.Brokers)}, err
}

// create asks for replicas itself, because a cluster's default is often one.
func create(ctx context.Context, client *kgo.Client, name string, want spec, brokers int) error {
	settings := map[string]*string{}
	for key, value := range want.settings {
		settings[key] = &value
	}
	replicas := min(brokers, maxReplicas)
	if replicas == maxReplicas {
		settings["min.insync.replicas"] = new("2")
	}
	response, err := kadm.NewClient(client).CreateTopic(ctx, want.partitions, int16(replicas), settings, name)
	switch {
	case err == nil, errors.Is(err, kerr.TopicAlreadyExists): // another process was quicker
		return nil
	case response.ErrMessage != "":
		return fmt.Errorf("creating it: %s: %w", response.ErrMessage, err)
	default:
		return fmt.Errorf("creating it: %w", err)
	}
}

func checkCompacted(ctx context.Context, client *kgo.Client, name string) error {
	described, err := kadm.NewClient(client).DescribeTopicConfigs(ctx, name)
	if err != nil {
		return err
	}
	for _, resource := range described {
		if resource.Err != nil {
			return resource.Err
		}
		for _, setting := range resource.Configs {
			if policy := setting.MaybeValue(); setting.Key == "cleanup.policy" && policy != "compact" {
				return fmt.Errorf("its cleanup.policy is %q, so Kafka would delete what is still needed; set it to compact: "+
					"kafka-configs.sh --bootstrap-server BROKER --alter --topic %s --add-config cleanup.policy=compact", policy, name)
			}
		}
	}
	return nil
}
