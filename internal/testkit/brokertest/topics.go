package brokertest

import (
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/topic"
)

// Delete deletes a topic, and returns once it is gone or someone has made it again.
func Delete(t testing.TB, cluster *kafka.Cluster, name string) {
	t.Helper()
	client := Client(t, cluster)
	old, err := topic.Describe(t.Context(), client, name)
	if err == nil {
		_, err = kadm.NewClient(client).DeleteTopic(t.Context(), name)
	}
	if err != nil {
		t.Fatal(err)
	}
	Await(t, name+" is gone", func() bool { return topic.IDs{name: old.ID}.Verify(t.Context(), client) != nil })
}

// Remake deletes a topic and makes it again.
func Remake(t testing.TB, cluster *kafka.Cluster, name string) {
	t.Helper()
	Delete(t, cluster, name)
	if err := cluster.Ensure(t.Context(), name); err != nil {
		t.Fatal(err)
	}
}
