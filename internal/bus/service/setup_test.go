package service

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/testkit/brokertest"
)

const sampleKey = "0123456789abcdef01234567"

func (s *scorer) refuses(words ...string) {
	s.rig.t.Helper()
	err := s.wait()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			s.rig.t.Fatalf("got %v, want a refusal that says %q", err, word)
		}
	}
}

func (r *rig) create(topic string, partitions int32, policy string) {
	r.must(kadm.NewClient(r.client).CreateTopic(r.t.Context(), partitions, 1, map[string]*string{"cleanup.policy": &policy}, topic))
	r.await("the topic is known", func() bool {
		ends, err := kadm.NewClient(r.client).ListEndOffsets(r.t.Context(), topic)
		return err == nil && ends.Error() == nil
	})
}

func (r *rig) store(topic, key, value string) {
	r.must(nil, r.Ensure(r.t.Context(), r.Topics.All()...))
	r.produce(&kgo.Record{Topic: topic, Key: []byte(key), Value: []byte(value)})
}

func TestWrongSetUpIsRefusedWithTheRemedy(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		spoil func(*rig)
		words []string
	}{
		"partition counts differ": {func(r *rig) { r.create(r.Topics.State, 3, "compact") }, []string{"has 3 partitions", "has 4", "delete"}},
		"state is not compacted":  {func(r *rig) { r.create(r.Topics.State, 4, "delete") }, []string{"--add-config cleanup.policy=compact"}},
		"models also expire":      {func(r *rig) { r.create(r.Topics.Models, 1, "compact,delete") }, []string{"cleanup.policy"}},
		"samples are partitioned": {func(r *rig) { r.create(r.Topics.Samples, 2, "compact") }, []string{"needs exactly one"}},
		"newer state":             {func(r *rig) { r.store(r.Topics.State, "p\x01\x00", "\x7fstate") }, []string{"newer version", "delete"}},
		"newer checkpoint":        {func(r *rig) { r.store(r.Topics.State, checkpointKey, "\x7f") }, []string{"newer version"}},
		"damaged state":           {func(r *rig) { r.store(r.Topics.State, "p\x01\x00", "\x01state") }, []string{"damaged", "delete"}},
		"newer model":             {func(r *rig) { r.store(r.Topics.Models, "current", `{"version":99}`) }, []string{"newer version", "delete"}},
		"torn model":              {func(r *rig) { r.store(r.Topics.Models, "current", `{"version":1,"chunks":2}`) }, []string{"damaged", "delete"}},
		"newer sample":            {func(r *rig) { r.store(r.Topics.Samples, sampleKey, "\x7f") }, []string{"newer version", "delete"}},
	} {
		t.Run(name, func(t *testing.T) {
			onEachBroker(t, func(_ *testing.T, r *rig) {
				c.spoil(r)
				r.start(Config{}).refuses(c.words...)
			})
		})
	}
}

func TestAddingPartitionsStopsARunningService(t *testing.T) {
	onEachBroker(t, func(t *testing.T, r *rig) {
		s := r.start(Config{})
		r.await("it is ready", s.Ready)
		r.must(kadm.NewClient(r.client).CreatePartitions(t.Context(), 2, r.Topics.Points))
		s.refuses("has 4 partitions", "has 6")
	})
}

func TestListedPermissionsSufficeAndEachIsAskedFor(t *testing.T) {
	t.Parallel()
	grant := func(resource kmsg.ACLResourceType, name string, operation kmsg.ACLOperation) kfake.ACL {
		pattern := kmsg.ACLResourcePatternTypeLiteral
		if strings.HasSuffix(name, ".") {
			pattern = kmsg.ACLResourcePatternTypePrefixed
		}
		return kfake.ACL{Resource: resource, Name: name, Pattern: pattern, Operation: operation, Allow: true}
	}
	grants := map[string]kfake.ACL{
		"Create":           grant(kmsg.ACLResourceTypeTopic, "offcourse.", kmsg.ACLOperationCreate),
		"DescribeConfigs":  grant(kmsg.ACLResourceTypeTopic, "offcourse.", kmsg.ACLOperationDescribeConfigs),
		"Read on topic":    grant(kmsg.ACLResourceTypeTopic, "offcourse.", kmsg.ACLOperationRead),
		"Write on topic":   grant(kmsg.ACLResourceTypeTopic, "offcourse.", kmsg.ACLOperationWrite),
		"on the group":     grant(kmsg.ACLResourceTypeGroup, "offcourse", kmsg.ACLOperationRead),
		"transactional id": grant(kmsg.ACLResourceTypeTransactionalId, "offcourse.", kmsg.ACLOperationWrite),
	}
	without := func(t *testing.T, missing string) *rig {
		t.Parallel()
		var granted []kfake.ACL
		for name, acl := range grants {
			if name != missing {
				granted = append(granted, acl)
			}
		}
		connection, _ := brokertest.Embedded(t, kfake.EnableSASL(), kfake.EnableACLs(), kfake.User("PLAIN", "scorer", "secret", granted...))
		connection.Security = kafka.Security{SASL: "plain", SASLUser: "scorer", SASLPasswordFile: filepath.Join(t.TempDir(), "password")}
		if err := os.WriteFile(connection.SASLPasswordFile, []byte("secret\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		cluster := brokertest.Connect(t, connection)
		return &rig{t, cluster, brokertest.Client(t, cluster)}
	}
	t.Run("all", func(t *testing.T) {
		r, points := without(t, ""), fixes(500)
		r.must(nil, r.Ensure(t.Context(), r.Topics.Points))
		r.send(points)
		brokertest.CheckSame(t, r.drain(frozenModel()), replayed(t, points))
	})
	for missing := range grants {
		t.Run("without "+missing, func(t *testing.T) { without(t, missing).start(Config{}).refuses(missing, "docs/security.md") })
	}
}

func TestServiceIsNotReadyWhileRestoring(t *testing.T) {
	r, embedded := embeddedRig(t)
	r.send(fixes(500))
	first := r.start(frozenModel())
	first.reach("fixes_total", 500)
	first.stop()
	if first.Ready() {
		t.Error("ready after it has stopped")
	}

	unreadable := embedded.Fault(kfake.Fault{
		Keys: []kmsg.Key{kmsg.ListOffsets}, Topic: r.Topics.State, Partitions: []int32{2}, Err: kerr.OffsetNotAvailable, Count: -1,
	})
	second := r.start(frozenModel())
	r.await("all other partitions are restored", func() bool { return second.metric(`partitions{state="scoring"}`) == 3 })
	if second.Ready() {
		t.Error("ready with a partition still to restore")
	}
	unreadable.Remove()
	r.await("it is ready", second.Ready)
}

func TestTooFewReplicasAreToldAtEveryStart(t *testing.T) {
	t.Parallel()
	for _, brokers := range []int{2, 3} {
		connection, _ := brokertest.Embedded(t, kfake.NumBrokers(brokers))
		r := newRig(t, connection)
		for range 2 {
			s := r.start(Config{})
			replicas := `topic_replicas{topic="offcourse.anomalies"}`
			s.reach(replicas, 1)
			s.stop()
			if warned := strings.Contains(s.logged(), "offcourse.state has 2"); warned != (brokers == 2) || s.metric(replicas) != float64(brokers) {
				t.Errorf("on %d brokers the gauge is %v, and the log says:\n%s", brokers, s.metric(replicas), s.logged())
			}
		}
	}
}

func TestServiceIsNotReadyWhileItsWorkIsNotCommitted(t *testing.T) {
	r, embedded := embeddedRig(t)
	s := r.start(frozenModel())
	r.await("it is ready", s.Ready)
	refused := embedded.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Topic: r.Topics.State, Err: kerr.InvalidRecord, Count: -1})
	r.send(fixes(1))
	s.reach(`transactions_total{outcome="aborted"}`, 2)
	if waited := s.metric("uncommitted_seconds"); waited == 0 || waited < stallLimit.Seconds() && !s.Ready() {
		t.Errorf("after work has waited for %v s, readiness is %v", waited, s.Ready())
	}
	for partition := range s.stalls.since.Range {
		s.stalls.since.Store(partition, time.Now().Add(-stallLimit))
	}
	s.reach(`transactions_total{outcome="aborted"}`, 4)
	if s.Ready() {
		t.Error("still ready")
	}
	refused.Remove()
	r.await("it is ready again", func() bool { return s.Ready() && s.metric("uncommitted_seconds") == 0 })
}

func TestRefusedCompressionNamesTheFlag(t *testing.T) {
	r, embedded := embeddedRig(t)
	r.send(fixes(100))
	embedded.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.UnsupportedForMessageFormat, Count: -1})
	r.start(frozenModel()).refuses("--compression")
}

func TestNewServiceChecksItsConfig(t *testing.T) {
	broker := []kgo.Opt{kgo.SeedBrokers("127.0.0.1:9092")}
	for word, config := range map[string]Config{
		"connect to Kafka":    {},
		"cannot name a topic": {Kafka: broker, Prefix: "a b"},
		"two jobs":            {Kafka: broker, PointsTopic: "x", AnomaliesTopic: "x"},
		"between refits":      {Kafka: broker, RefitEvery: -1},
		"partitions":          {Kafka: broker, Partitions: -1},
	} {
		if _, err := New(config); err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("got %v, want an error that says %q", err, word)
		}
	}
}
