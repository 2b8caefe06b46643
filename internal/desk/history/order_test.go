package history

import (
	"slices"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/answer"
	"offcourse/internal/testkit/brokertest"
	"offcourse/sink"
)

func TestABacklogIsReadInTheOrderThatItWasWritten(t *testing.T) {
	t.Parallel()
	connection, _ := brokertest.Embedded(t)
	cluster := brokertest.Connect(t, connection)
	if err := cluster.Ensure(t.Context(), cluster.Topics.Anomalies); err != nil {
		t.Fatal(err)
	}
	var records []*kgo.Record
	began := time.Now()
	for i := range 200 {
		written := began.Add(time.Duration(i) * time.Millisecond)
		records = append(records, &kgo.Record{Topic: cluster.Topics.Anomalies, Key: []byte{byte(i)}, Timestamp: written})
	}
	if err := brokertest.Client(t, cluster).ProduceSync(t.Context(), records...).FirstErr(); err != nil {
		t.Fatal(err)
	}
	answers := answer.NewStore(cluster.Options(), cluster.Topics, zerolog.Nop())
	if err := answers.Load(t.Context()); err != nil {
		t.Fatal(err)
	}
	reader, err := Open(t.Context(), cluster, answers)
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	var keys []byte
	err = reader.CatchUp(t.Context(), func(record *kgo.Record, _ *sink.Event, _ error) error {
		keys = append(keys, record.Key[0])
		return nil
	})
	if err != nil || len(keys) != len(records) || !slices.IsSorted(keys) {
		t.Errorf("read %v, %v", keys, err)
	}
}
