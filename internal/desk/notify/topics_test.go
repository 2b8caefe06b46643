package notify

import (
	"net/http"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/testkit/brokertest"
)

func TestAStrayRecordAndADeletedTopicStopNoNotice(t *testing.T) {
	t.Parallel()
	brokertest.Each(t, func(t *testing.T, connection kafka.Connection) {
		r := newRig(t, connection)
		hook := r.mailbox(http.StatusOK)
		notifier := r.start(Flags{Webhook: hook.url})
		r.write(kgo.TryCommit, `{"schema":2}`, "a1 final")
		r.holds(hook, "a1_reported")
		r.counts(notifier.metrics.unreadable, 1)

		brokertest.Remake(t, r.cluster, r.cluster.Topics.Anomalies)
		r = newRig(t, connection)
		r.write(kgo.TryCommit, "a2 final")
		r.holds(hook, "a1_reported", "a2_reported")
	})
}
