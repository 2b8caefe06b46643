package topic_test

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/topic"
	"offcourse/internal/demo/broker"
	"offcourse/internal/testkit/brokertest"
)

func setting(t *testing.T, cluster *kafka.Cluster, name, key string) string {
	t.Helper()
	admin := kadm.NewClient(brokertest.Client(t, cluster))
	described, err := admin.DescribeTopicConfigs(t.Context(), name)
	if err != nil {
		t.Fatal(err)
	}
	for _, config := range described[0].Configs {
		if config.Key == key {
			return config.MaybeValue()
		}
	}
	return ""
}

func TestMissingTopicsAreCreatedToMatchThePoints(t *testing.T) {
	brokertest.Each(t, func(t *testing.T, connection kafka.Connection) {
		connection.Partitions = 3
		cluster := brokertest.Connect(t, connection)
		if err := cluster.Ensure(t.Context(), cluster.Topics.Points); err != nil {
			t.Fatal(err)
		}
		topics := cluster.Topics
		topics.Partitions = 12
		found, err := topics.Ensure(t.Context(), brokertest.Client(t, cluster), topics.All()...)
		if err != nil || found[topics.State].Partitions != 3 || found[topics.Models].Partitions != 1 {
			t.Fatalf("%+v, %v", found, err)
		}
		if size, kept := setting(t, cluster, topics.State, "segment.bytes"), setting(t, cluster, topics.Points, "retention.ms"); size != "52428800" || kept != "604800000" {
			t.Errorf("state has segments of %s bytes, and points are kept for %s ms", size, kept)
		}
	})
}

// forbid has a cluster refuse to create a topic with any setting that its rule objects to.
func forbid(embedded *broker.Broker, objects func(key, value string) bool) {
	embedded.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.CreateTopics}, Err: kerr.PolicyViolation, Count: -1, When: func(request kmsg.Request) bool {
		return slices.ContainsFunc(request.(*kmsg.CreateTopicsRequest).Topics[0].Configs, func(c kmsg.CreateTopicsRequestTopicConfig) bool {
			return objects(c.Name, *c.Value)
		})
	}})
}

func TestEachSettingThatTheClusterAllowsIsKeptAndTheOthersAreNamed(t *testing.T) {
	connection, embedded := brokertest.Embedded(t, kfake.NumBrokers(3))
	forbid(embedded, func(key, value string) bool {
		return key == "delete.retention.ms" || key == "segment.ms" && value == "600000"
	})
	var log strings.Builder
	cluster := brokertest.Connect(t, connection)
	if err := cluster.Ensure(zerolog.New(&log).Level(zerolog.WarnLevel).WithContext(t.Context()), cluster.Topics.State); err != nil {
		t.Fatal(err)
	}
	want := map[string]string{
		"cleanup.policy": "compact", "min.insync.replicas": "2", "retention.ms": "-1",
		"max.compaction.lag.ms": "86400000", "segment.bytes": "52428800", "segment.ms": "14400000",
	}
	have := map[string]string{}
	for key, value := range embedded.TopicInfo(cluster.Topics.State).Configs {
		have[key] = *value
	}
	if !maps.Equal(have, want) {
		t.Errorf("the topic has %v, want %v", have, want)
	}
	for _, words := range []string{"refuses delete.retention.ms=3600000", "refuses segment.ms=600000", "it allows 14400000"} {
		if !strings.Contains(log.String(), words) || strings.Count(log.String(), "\n") != 2 {
			t.Errorf("want two warnings, and %q, in:\n%s", words, &log)
		}
	}
}

func TestClusterThatForbidsAllTuningStillGetsACompactedTopicOrNone(t *testing.T) {
	connection, embedded := brokertest.Embedded(t)
	forbid(embedded, func(key, _ string) bool { return key != "cleanup.policy" })
	cluster := brokertest.Connect(t, connection)
	if err := cluster.Ensure(t.Context(), cluster.Topics.State); err != nil {
		t.Fatal(err)
	}
	if policy := setting(t, cluster, cluster.Topics.State, "cleanup.policy"); policy != "compact" {
		t.Errorf("its policy is %q", policy)
	}
	forbid(embedded, func(_, value string) bool { return value == "compact" })
	if err := cluster.Ensure(t.Context(), cluster.Topics.Models); !errors.Is(err, topic.ErrUnfit) || embedded.TopicInfo(cluster.Topics.Models) != nil {
		t.Errorf("got %v, want a refusal and no topic", err)
	}
}

func TestReplicasAreThoseAskedForOrAsManyAsAreSafeAndPossible(t *testing.T) {
	for _, c := range []struct {
		brokers     int
		asked, want int16
		words       string
	}{
		{5, 0, 3, ""},
		{2, 0, 2, "fewer than 3 replicas"},
		{1, 0, 1, "fewer than 3 replicas"},
		{5, 4, 4, ""},
		{3, 1, 1, ""},
		{2, 3, 0, "lower --replicas"},
	} {
		connection, _ := brokertest.Embedded(t, kfake.NumBrokers(c.brokers))
		connection.Replicas = c.asked
		cluster := brokertest.Connect(t, connection)
		var said strings.Builder
		ctx := zerolog.New(&said).Level(zerolog.WarnLevel).WithContext(t.Context())
		found, err := cluster.Topics.Ensure(ctx, brokertest.Client(t, cluster), cluster.Topics.Points)
		if err != nil {
			said.WriteString(err.Error())
		}
		if got := found[cluster.Topics.Points].Replicas; got != c.want || !strings.Contains(said.String(), c.words) || c.words == "" && said.Len() > 0 {
			t.Errorf("%+v: got %d replicas, and %q", c, got, &said)
		}
	}
}

func TestReplicasThatPassADryRunAndFailForRealAreSteppedDown(t *testing.T) {
	connection, embedded := brokertest.Embedded(t)
	embedded.ControlKey(kmsg.CreateTopics.Int16(), func(asked kmsg.Request) (kmsg.Response, error, bool) {
		embedded.KeepControl()
		request := asked.(*kmsg.CreateTopicsRequest)
		response := request.ResponseKind().(*kmsg.CreateTopicsResponse)
		response.Topics = []kmsg.CreateTopicsResponseTopic{{Topic: request.Topics[0].Topic}}
		if request.Topics[0].ReplicationFactor%2 == 0 { // Redpanda's only check of the number in a dry run
			response.Topics[0].ErrorCode = kerr.InvalidReplicationFactor.Code
		}
		return response, nil, request.ValidateOnly
	})
	cluster := brokertest.Connect(t, connection)
	found, err := cluster.Topics.Ensure(t.Context(), brokertest.Client(t, cluster), cluster.Topics.State)
	if err != nil || found[cluster.Topics.State].Replicas != 1 {
		t.Errorf("got %+v and %v", found, err)
	}
}

func TestAClusterWithoutDescribeConfigsIsUsedWithAWarning(t *testing.T) {
	versions := kversion.Stable()
	versions.SetMaxKeyVersion(kmsg.DescribeConfigs.Int16(), -1)
	connection, _ := brokertest.Embedded(t, kfake.MaxVersions(versions))
	cluster := brokertest.Connect(t, connection)
	var log strings.Builder
	err := cluster.Ensure(zerolog.New(&log).WithContext(t.Context()), cluster.Topics.State)
	if err != nil || !strings.Contains(log.String(), "see to it that this one is compacted") {
		t.Errorf("got %v, and the log says:\n%s", err, &log)
	}
}
