package main

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/testkit/brokertest"
)

func TestRepartitionGathersEachObjectInOrder(t *testing.T) {
	t.Parallel()
	brokertest.Each(t, func(t *testing.T, connection kafka.Connection) {
		k := targetOf(t, connection)
		from := k.Topics.Prefix + ".telemetry"
		writer := brokertest.Client(t, k.Cluster, kgo.UnknownTopicRetries(-1),
			kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.WithCompressor(nil))
		if _, err := kadm.NewClient(writer).CreateTopic(t.Context(), 3, 1, nil, from); err != nil {
			t.Fatal(err)
		}
		defer func() { _, _ = kadm.NewClient(writer).DeleteTopic(t.Context(), from) }()
		written := time.Now().Add(-time.Hour)
		scatter := func(values ...string) {
			var records []*kgo.Record
			for i, value := range values {
				// The first partition is so long that it takes several fetches.
				padding := strings.Repeat(" ", 1500*(1-min(1, i%3)))
				written = written.Add(time.Millisecond)
				records = append(records, &kgo.Record{Topic: from, Partition: int32(i % 3), Value: []byte(value + padding), Timestamp: written})
			}
			if err := writer.ProduceSync(t.Context(), records...).FirstErr(); err != nil {
				t.Fatal(err)
			}
		}
		fixes := fleet(10, 601)
		scatter(append(slices.Clone(fixes[:6000]), "{oops")...)
		start(t, "", k.with("check", "--points-topic", from)...).exits(0, "Fixes      6000", "1 as malformed, first at "+from+"/0@2000",
			"ingest repartition")

		start(t, "", k.with("repartition", from, "--drain", "--listen=127.0.0.1:0")...).exits(0, "Sent 6000 fixes", "1 malformed")
		j := startLive(t, k.with("repartition", from)...)
		scatter(fixes[6000:]...)
		j.awaitPage("/metrics", "offcourse_ingest_fixes_total 10\n")
		j.stop("Sent 10 fixes")
		k.holds(fixes...)
		k.checkKeyedInOrder()
		if rejects := k.values(k.Topics.Rejects); len(rejects) != 1 || !strings.Contains(rejects[0], "{oops") {
			t.Errorf("the rejects are %.300q", rejects)
		}
		if page := start(t, "", k.with("check")...).exits(0, "Objects    10").stdout.String(); strings.Contains(page, "Notes") {
			t.Errorf("the copy gets advice:\n%s", page)
		}
	})
}

func TestRepartitionWaitsForANewClustersCoordinator(t *testing.T) {
	t.Parallel()
	connection, broker := brokertest.Embedded(t)
	k := targetOf(t, connection)
	from := k.Topics.Prefix + ".telemetry"
	if _, err := kadm.NewClient(brokertest.Client(t, k.Cluster)).CreateTopic(t.Context(), 1, 1, nil, from); err != nil {
		t.Fatal(err)
	}
	broker.ControlKey(kmsg.OffsetFetch.Int16(), func(request kmsg.Request) (kmsg.Response, error, bool) {
		response := request.ResponseKind().(*kmsg.OffsetFetchResponse)
		refusal := kmsg.OffsetFetchResponseGroupTopic{
			Topic: from, Partitions: []kmsg.OffsetFetchResponseGroupTopicPartition{{ErrorCode: kerr.CoordinatorNotAvailable.Code}},
		}
		response.Groups = []kmsg.OffsetFetchResponseGroup{{Group: k.Topics.Prefix + ".repartition",
			Topics: []kmsg.OffsetFetchResponseGroupTopic{refusal}}}
		return response, nil, true
	})
	start(t, "", k.with("repartition", from, "--drain", "--listen=127.0.0.1:0")...).exits(0, "Sent 0 fixes")
}
