package lookback

import (
	"context"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/erasure"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/topic"
	"offcourse/internal/input/feed"
	"offcourse/internal/judge/explain"
	"offcourse/window"
)

// A search finds one object's points in the points topic.
type search struct {
	explain.Question
	cluster  *kafka.Cluster
	decoder  *feed.Decoder
	erasures *erasure.Set
	limit    int64

	read, found int
}

// A span is the offsets from one up to, but not including, another.
type span struct{ from, to int64 }

// each looks first where a key puts the object, and decodes only its own records there. Other
// people's producers may key by something else, or choose partitions differently.
func (s *search) each(ctx context.Context, use func(*window.Point) error) error {
	kept, anchors, err := s.survey(ctx)
	if err != nil || len(kept) == 0 {
		return err
	}
	keyed := &kgo.Record{Key: []byte(s.Object)}
	own := kgo.StickyKeyPartitioner(nil).ForTopic(s.cluster.Topics.Points).Partition(keyed, len(kept))
	visit := s.visitor(use)
	err = s.scan(ctx, map[int32]span{int32(own): kept[own].about(anchors[own], s.limit)}, func(record *kgo.Record) error {
		if string(record.Key) != s.Object {
			return nil
		}
		return visit(record)
	})
	if err != nil || s.found > 0 {
		return err
	}
	s.read = 0 // the own partition is read again
	spans := map[int32]span{}
	for partition := range kept {
		spans[int32(partition)] = kept[partition].about(anchors[partition], s.limit/int64(len(kept)))
	}
	return s.scan(ctx, spans, visit)
}

// survey returns for each partition what it holds, and the offset at which it reached the time that is asked about.
func (s *search) survey(ctx context.Context) (kept []span, anchors []int64, err error) {
	client, err := s.cluster.Client()
	if err != nil {
		return nil, nil, err
	}
	defer client.Close()
	name := s.cluster.Topics.Points
	starts, err := topic.Starts(ctx, client, name)
	if err != nil {
		return nil, nil, err
	}
	ends, err := topic.StableEnds(ctx, client, name)
	if err != nil {
		return nil, nil, err
	}
	var reached kadm.ListedOffsets
	if s.At.After(time.Unix(0, 0)) {
		if reached, err = kadm.NewClient(client).ListOffsetsAfterMilli(ctx, s.At.UnixMilli(), name); err != nil {
			return nil, nil, fmt.Errorf("looking up a time in %s: %w", name, err)
		}
	}
	for partition := range min(len(starts), len(ends)) {
		anchor := ends[partition]
		if listed, ok := reached.Lookup(name, int32(partition)); ok && listed.Err == nil && listed.Offset >= 0 {
			anchor = listed.Offset
		}
		kept, anchors = append(kept, span{starts[partition], ends[partition]}), append(anchors, anchor)
	}
	return kept, anchors, nil
}

// about returns at most so many offsets round an anchor. Most lie before it, and the rest are for fixes that came late.
func (s span) about(anchor, most int64) span {
	from := max(min(anchor+most/10, s.to)-most, s.from)
	return span{from, min(from+most, s.to)}
}

func (s *search) visitor(use func(*window.Point) error) func(*kgo.Record) error {
	var points []window.Point
	return func(record *kgo.Record) error {
		points, _ = s.decoder.DecodeRecord(record, points[:0]) // the scorers tell of what is unusable
		for i := range points {
			if points[i].Object != s.Object || s.erasures.Hides(s.Object, record) {
				continue
			}
			s.found++
			if err := use(&points[i]); err != nil {
				return err
			}
		}
		return nil
	}
}

// scan visits the committed records of the spans, which it uses up.
func (s *search) scan(ctx context.Context, spans map[int32]span, visit func(*kgo.Record) error) error {
	name, from := s.cluster.Topics.Points, map[int32]kgo.Offset{}
	for partition, span := range spans {
		if span.from < span.to {
			from[partition] = kgo.NewOffset().At(span.from)
		} else {
			delete(spans, partition)
		}
	}
	client, err := s.cluster.Client(
		kgo.ConsumePartitions(map[string]map[int32]kgo.Offset{name: from}),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()),
		kgo.KeepControlRecords(), // a span's last offset may be a transaction's marker
		kgo.FetchMaxWait(100*time.Millisecond),
	)
	if err != nil {
		return err
	}
	defer client.Close()
	for len(spans) > 0 {
		fetches := client.PollFetches(ctx)
		if err := fetches.Err(); err != nil {
			return fmt.Errorf("reading %s: %w", name, err)
		}
		for record := range fetches.RecordsAll() {
			span, wanted := spans[record.Partition]
			if wanted && record.Offset+1 >= span.to {
				delete(spans, record.Partition)
				client.PauseFetchPartitions(map[string][]int32{name: {record.Partition}})
			}
			if !wanted || record.Offset >= span.to || record.Attrs.IsControl() {
				continue
			}
			s.read++
			if err := visit(record); err != nil {
				return err
			}
		}
	}
	return nil
}
