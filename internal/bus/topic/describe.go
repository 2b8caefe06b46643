package topic

import (
	"context"
	"errors"
	"slices"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// ErrNoSettings is the answer of a service without DescribeConfigs, as Azure Event Hubs may be.
var ErrNoSettings = errors.New("the cluster does not tell the settings of topics")

// A Description is what a broker says of a topic.
type Description struct {
	ID         [16]byte
	Partitions int32
	// Replicas and InSync are the fewest that any partition has.
	Replicas, InSync int16
	// Settings is nil until it is filled from ReadSettings.
	Settings map[string]string

	// authorized has a bit for each operation that we may do.
	authorized int32
}

// Describe asks a broker, not the client's cache, which would remember a topic
// as missing. It is an error if a partition has no leader.
func Describe(ctx context.Context, client *kgo.Client, name string) (Description, error) {
	request := kmsg.NewPtrMetadataRequest()
	request.Topics = []kmsg.MetadataRequestTopic{{Topic: &name}}
	request.IncludeTopicAuthorizedOperations = true
	response, err := request.RequestWith(ctx, client)
	if err != nil {
		return Description{}, err
	}
	if len(response.Topics) != 1 {
		return Description{}, errors.New("the broker did not describe it")
	}
	topic := response.Topics[0]
	have := Description{ID: topic.TopicID, Partitions: int32(len(topic.Partitions)), authorized: topic.AuthorizedOperations}
	err = kerr.ErrorForCode(topic.ErrorCode)
	for i, partition := range topic.Partitions {
		replicas, inSync := int16(len(partition.Replicas)), int16(len(partition.ISR))
		if i == 0 {
			have.Replicas, have.InSync = replicas, inSync
		}
		have.Replicas, have.InSync = min(have.Replicas, replicas), min(have.InSync, inSync)
		if partition.Leader < 0 {
			err = kerr.LeaderNotAvailable
		}
	}
	return have, err
}

// ReadSettings returns a topic's configuration, with what it inherits from the cluster.
func ReadSettings(ctx context.Context, client *kgo.Client, name string) (map[string]string, error) {
	described, err := kadm.NewClient(client).DescribeTopicConfigs(ctx, name)
	if err != nil && lacksRequest(ctx, client, kmsg.DescribeConfigs) {
		return nil, ErrNoSettings
	}
	if err != nil {
		return nil, err
	}
	settings := map[string]string{}
	for _, resource := range described {
		if errors.Is(resource.Err, kerr.UnsupportedVersion) {
			return nil, ErrNoSettings
		}
		if resource.Err != nil {
			return nil, resource.Err
		}
		for _, setting := range resource.Configs {
			settings[setting.Key] = setting.MaybeValue()
		}
	}
	return settings, nil
}

// lacksRequest reports whether a broker says that it does not know a kind of request.
func lacksRequest(ctx context.Context, client *kgo.Client, key kmsg.Key) bool {
	versions, err := kmsg.NewPtrApiVersionsRequest().RequestWith(ctx, client)
	if err != nil || versions.ErrorCode != 0 {
		return false
	}
	return !slices.ContainsFunc(versions.ApiKeys, func(known kmsg.ApiVersionsResponseApiKey) bool { return known.ApiKey == key.Int16() })
}
