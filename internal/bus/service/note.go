package service

import (
	"context"
	"encoding/hex"
	"net/url"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/topic"
)

// A note is the metadata of a committed offset, where every scorer of the group can see it.
// An offset that an earlier release committed, or an operator has moved, has an empty one.
type note struct {
	// input names the points topic that the offset belongs to. Kafka itself goes by the name alone.
	input string
	// drain says how far a draining worker has got.
	drain string
	// erased is the last order to forget that has been carried out in the partition.
	erased string
}

func (n note) String() string {
	return url.Values{"input": {n.input}, "drain": {n.drain}, "erased": {n.erased}}.Encode()
}

func parseNote(metadata string) note {
	values, _ := url.ParseQuery(metadata) // what cannot be read counts as not said
	return note{input: values.Get("input"), drain: values.Get("drain"), erased: values.Get("erased")}
}

// A topicID is the start of a topic's random id, or zeros if the brokers give none.
type topicID [8]byte

func (id topicID) String() string {
	if id == (topicID{}) {
		return ""
	}
	return hex.EncodeToString(id[:])
}

// differs is false if either id is unknown.
func (id topicID) differs(other string) bool {
	return other != "" && id.String() != "" && other != id.String()
}

// A place is where the group stands in one partition.
type place struct {
	offset int64
	note
}

// groupPlaces returns the place in each partition of the points that has one.
func groupPlaces(ctx context.Context, client *kgo.Client, topics topic.Layout) (map[int32]place, error) {
	offsets, err := kadm.NewClient(client).FetchOffsets(ctx, topics.Prefix)
	places := map[int32]place{}
	for partition, offset := range offsets[topics.Points] {
		if offset.Err == nil && offset.At >= 0 {
			places[partition] = place{offset.At, parseNote(offset.Metadata)}
		}
	}
	return places, err
}
