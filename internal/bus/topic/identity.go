package topic

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"offcourse/internal/base/await"
)

const watchInterval = time.Second

// ErrDeleted says that a topic is gone, or that its name now belongs to another.
var ErrDeleted = errors.New("has been deleted")

// IDs holds the random id that Kafka gave each of some topics. A topic that is deleted and
// made again keeps its name, but no offset in it means what it did. Brokers before 2.8 give zeros.
type IDs map[string][16]byte

// IDsOf returns the ids of topics that have been described.
func IDsOf(found map[string]Description) IDs {
	ids := IDs{}
	for name, description := range found {
		ids[name] = description.ID
	}
	return ids
}

// Replaced reports whether a topic that was known has another id now.
func (ids IDs) Replaced(name string, now [16]byte) bool {
	var unknown [16]byte
	return ids[name] != unknown && now != unknown && ids[name] != now
}

// Verify returns an ErrDeleted unless each topic is still the one that it was.
func (ids IDs) Verify(ctx context.Context, client *kgo.Client) error {
	request := kmsg.NewPtrMetadataRequest()
	for name := range ids {
		request.Topics = append(request.Topics, kmsg.MetadataRequestTopic{Topic: &name})
	}
	response, err := request.RequestWith(ctx, client)
	if err != nil {
		return err
	}
	for _, topic := range response.Topics {
		if topic.Topic == nil {
			continue
		}
		if topic.ErrorCode == kerr.UnknownTopicOrPartition.Code || ids.Replaced(*topic.Topic, topic.TopicID) {
			return fmt.Errorf("topic %s %w", *topic.Topic, ErrDeleted)
		}
	}
	return nil
}

// Watch returns an ErrDeleted within seconds of a topic's deletion, or nil once ctx ends.
func (ids IDs) Watch(ctx context.Context, client *kgo.Client) error {
	// One answer is not enough: a broker may not yet have heard of a topic that is new.
	suspected := false
	for await.Pause(ctx, watchInterval) {
		err := ids.Verify(ctx, client)
		deleted := errors.Is(err, ErrDeleted)
		if deleted && suspected {
			return err
		}
		suspected = deleted
	}
	return nil
}
