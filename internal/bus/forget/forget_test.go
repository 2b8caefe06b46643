package forget

import (
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/testkit/brokertest"
)

func TestAnAnswerLosesOnlyWhatIsAboutTheObject(t *testing.T) {
	j := &job{object: "bus-1"}
	const unchanged, deleted = "unchanged", ""
	for answer, want := range map[string]string{
		`{"kind":"mute","object":"bus-1"}`:                                       deleted,
		`{"kind":"mute","object":"bus-17","note":"not bus-17, nor minibus-1"}`:   unchanged,
		`{"alerts":[{"object":"bus-1"}]}`:                                        deleted,
		`{"alerts":[{"object":"bus-1"},{"object":"x"}],"new":12345678901234567}`: `{"alerts":[{"object":"x"}],"new":12345678901234567}`,
		`{"note":"bus-1 bus-1, (bus-1)"}`:                                        `{"note":"[forgotten] [forgotten], ([forgotten])"}`,
		`hello`:                                                                  unchanged,
	} {
		value, changed := edited([]byte(answer), j.withoutInAnswer)
		if changed != (want != unchanged) || changed && string(value) != want {
			t.Errorf("%s becomes %q (changed: %v), want %s", answer, value, changed, want)
		}
	}
}

func TestItAdmitsWhenItCannotCloseASegment(t *testing.T) {
	t.Parallel()
	brokertest.Each(t, func(t *testing.T, connection kafka.Connection) {
		cluster := brokertest.Connect(t, connection)
		if err := cluster.Ensure(t.Context(), cluster.Topics.Answers); err != nil {
			t.Fatal(err)
		}
		j := &job{Cluster: cluster, client: brokertest.Client(t, cluster, kgo.RecordPartitioner(kgo.ManualPartitioner()))}
		for erasure := 1; erasure <= 6; erasure++ {
			remnants := j.remnants(t.Context())
			if len(remnants) != 1 || remnants[0].AwaitsWrite.IsZero() != (erasure <= 5) {
				t.Fatalf("after erasure %d there remains %+v", erasure, remnants)
			}
			if wait := time.Until(remnants[0].Until); wait < 23*time.Hour || wait > 26*time.Hour {
				t.Errorf("it is said to remain for %v", wait)
			}
		}
	})
}
