package doctor

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/demo/broker"
	"offcourse/internal/input/feed"
	"offcourse/internal/testkit/brokertest"
)

// examine returns the findings, one a line.
func examine(t *testing.T, cluster *kafka.Cluster) string {
	t.Helper()
	decoder, err := feed.NewDecoder(feed.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var report strings.Builder
	Doctor{
		Cluster: cluster, Decoder: decoder,
		Sample: func(_ context.Context, _ int, use func(*kgo.Record) error) error {
			for _, record := range brokertest.Read(t, cluster, cluster.Topics.Points) {
				if err := use(record); err != nil {
					return err
				}
			}
			return nil
		},
		Tell: func(f Finding) { fmt.Fprintf(&report, "%s  %s: %s\n", f.Level, f.Subject, f.Words) },
	}.Examine(t.Context())
	return report.String()
}

func TestANewClusterIsGivenTimeToFindItsCoordinators(t *testing.T) {
	t.Parallel()
	for _, key := range []kmsg.Key{kmsg.FindCoordinator, kmsg.DescribeGroups, kmsg.InitProducerID} {
		connection, embedded := brokertest.Embedded(t)
		embedded.Fault(kfake.Fault{Keys: []kmsg.Key{key}, Err: kerr.CoordinatorNotAvailable, Count: 2})
		if report := examine(t, brokertest.Connect(t, connection)); strings.Contains(report, string(Failure)) {
			t.Errorf("with %s refused at first:\n%s", key.Name(), report)
		}
	}
}

func TestFindings(t *testing.T) {
	t.Parallel()
	create := func(name string, settings map[string]string) func(*broker.Broker) error {
		return func(b *broker.Broker) error { return b.CreateTopic("offcourse."+name, 1, settings) }
	}
	for words, prepare := range map[string]func(*broker.Broker) error{
		"warn  topic offcourse.points: max.message.bytes is 5000": create("points", map[string]string{"max.message.bytes": "5000"}),
		"warn  topic offcourse.samples: segment.ms is 999999999": create("samples", map[string]string{
			"cleanup.policy": "compact", "segment.ms": "999999999",
		}),
		"FAIL  topic offcourse.samples: the cleanup.policy": create("samples", nil),
		"warn  topic offcourse.answers: the cleanup.policy": create("answers", nil), // a scorer can do without it
		"warn  topic offcourse.state: passes a dry run with 3 replicas, but the cluster shows only 1 broker": func(b *broker.Broker) error {
			b.ControlKey(kmsg.CreateTopics.Int16(), func(request kmsg.Request) (kmsg.Response, error, bool) {
				b.KeepControl()
				response := request.ResponseKind().(*kmsg.CreateTopicsResponse)
				response.Topics = []kmsg.CreateTopicsResponseTopic{{Topic: request.(*kmsg.CreateTopicsRequest).Topics[0].Topic}}
				return response, nil, true
			})
			return nil
		},
	} {
		connection, embedded := brokertest.Embedded(t)
		if err := prepare(embedded); err != nil {
			t.Fatal(err)
		}
		if report := examine(t, brokertest.Connect(t, connection)); !strings.Contains(report, words) {
			t.Errorf("want %q in:\n%s", words, report)
		}
	}
}

func TestAnExaminationCommitsNothing(t *testing.T) {
	t.Parallel()
	brokertest.Each(t, func(t *testing.T, connection kafka.Connection) {
		cluster := brokertest.Connect(t, connection)
		if err := cluster.Ensure(t.Context(), cluster.Topics.All()...); err != nil {
			t.Fatal(err)
		}
		if report := examine(t, cluster); !strings.Contains(report, "ok  transactions: one was written and aborted") {
			t.Errorf("no transaction was tried:\n%s", report)
		}
		for _, name := range cluster.Topics.All() {
			if records := brokertest.Read(t, cluster, name); len(records) > 0 {
				t.Errorf("%s holds %d records", name, len(records))
			}
		}
	})
}
