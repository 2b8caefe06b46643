package forget

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/topic"
)

const (
	// closingKey is a key that nothing has. Its tombstone is there to close a segment.
	closingKey = "close segment"
	// furthestStamp is within the hour ahead that Kafka 4 accepts.
	furthestStamp = 55 * time.Minute
	// A setting beyond forever is Kafka's way of saying never.
	forever = 100 * 365 * 24 * time.Hour
)

// A Remnant is a topic whose files may still hold something of the object.
type Remnant struct {
	Topic string
	// Compacted says that only superseded records do. Otherwise they are records that anyone can read.
	Compacted bool
	// Until is when Kafka should have removed them, or zero if the topic's settings give no such time.
	Until time.Time
	// AwaitsWrite, if set, says that they go only if something is written to the topic after that time.
	AwaitsWrite time.Time
}

func (j *job) remnants(ctx context.Context) (remnants []Remnant) {
	for _, spec := range j.Topics.Specs() {
		if spec.Name == j.Topics.Status {
			continue
		}
		settings, err := topic.ReadSettings(ctx, j.client, spec.Name)
		if errors.Is(err, kerr.UnknownTopicOrPartition) {
			continue
		}
		remnant, now := Remnant{Topic: spec.Name, Compacted: spec.Compacted()}, time.Now()
		// Kafka deletes and compacts only segments that are closed.
		segment, hasSegment := duration(settings["segment.ms"])
		keep, limited := duration(settings["retention.ms"])
		wait := segment + keep
		if spec.Compacted() {
			wait, limited = duration(settings["max.compaction.lag.ms"])
			if settings["message.timestamp.type"] == "LogAppendTime" || !j.closeSegments(ctx, spec.Name, segment) {
				remnant.AwaitsWrite, wait = now.Add(segment+furthestStamp), wait+segment+furthestStamp
			}
		}
		if hasSegment && limited {
			remnant.Until = now.Add(wait)
		}
		remnants = append(remnants, remnant)
	}
	return remnants
}

func duration(milliseconds string) (_ time.Duration, limited bool) {
	n, err := strconv.ParseInt(milliseconds, 10, 64)
	if err != nil || n < 0 || n > forever.Milliseconds() {
		return 0, false
	}
	return time.Duration(n) * time.Millisecond, true
}

// closeSegments lets Kafka compact all that a topic holds now, and reports whether it is sure of that. Kafka closes
// a segment when a record comes whose stamp is segment.ms after its first. In a quiet topic that would be never.
func (j *job) closeSegments(ctx context.Context, name string, segment time.Duration) (closed bool) {
	latest, err := kadm.NewClient(j.client).ListMaxTimestampOffsets(ctx, name)
	if err != nil || latest.Error() != nil {
		return false
	}
	closed = segment > 0
	var records []*kgo.Record
	latest.Each(func(partition kadm.ListedOffset) {
		now := time.Now()
		stamp := time.UnixMilli(max(partition.Timestamp, now.UnixMilli())).Add(segment + time.Second)
		if stamp.After(now.Add(furthestStamp)) {
			stamp, closed = now, false // it still closes a segment that is old enough
		}
		records = append(records, &kgo.Record{Topic: name, Partition: partition.Partition, Key: []byte(closingKey), Timestamp: stamp})
	})
	return j.write(ctx, records...) == nil && closed
}
