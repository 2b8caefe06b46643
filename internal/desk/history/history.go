// Package history reads events back, from the anomalies topic or a file, to make incidents of them.
package history

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"offcourse/internal/base/wire"
	"offcourse/internal/bus/answer"
	"offcourse/internal/bus/erasure"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/topic"
	"offcourse/internal/desk/incident"
	"offcourse/sink"
)

const (
	maxLineBytes = 16 << 20
	countEvery   = 30 * time.Second
)

// A Visit is given each record with its event, or else with the reason that it holds none.
type Visit func(record *kgo.Record, e *sink.Event, fault error) error

// SourceOf says where a record is.
func SourceOf(record *kgo.Record) incident.Source {
	return incident.Source{Partition: record.Partition, Offset: record.Offset, Written: record.Timestamp.UTC()}
}

// A Reader reads the whole anomalies topic, outside any group. It is not safe for concurrent use.
type Reader struct {
	// Ends holds where each partition ended when the reader was opened.
	Ends []int64

	cluster *kafka.Cluster
	records *topic.Reader
	merger  merger
	decoder Decoder
	counted time.Time
	answers *answer.Store
	// hidden are the orders to forget that it was opened with.
	hidden *erasure.Set
}

// ErrForgotten says that an object has been forgotten, so that all that was read must be read again without it.
var ErrForgotten = errors.New("an object has been forgotten")

// Open fails if the topic does not exist. The answers, which tell what is forgotten,
// must be loaded or running. The caller closes the reader.
func Open(ctx context.Context, cluster *kafka.Cluster, answers *answer.Store) (_ *Reader, err error) {
	if _, err := answers.Await(ctx); err != nil {
		return nil, err
	}
	r := &Reader{cluster: cluster, counted: time.Now(), answers: answers, hidden: answers.Erasures()}
	if r.Ends, err = r.ends(ctx); err != nil {
		return nil, err
	}
	r.merger.held = make([][]*kgo.Record, len(r.Ends))
	r.records, err = topic.NewReader(cluster.Options(), cluster.Topics.Anomalies, topic.AllPartitions(len(r.Ends))...)
	return r, err
}

func (r *Reader) ends(ctx context.Context) ([]int64, error) {
	client, err := r.cluster.Client()
	if err != nil {
		return nil, err
	}
	defer client.Close()
	return topic.Ends(ctx, client, r.cluster.Topics.Anomalies)
}

// Close ends the reader's connections.
func (r *Reader) Close() { r.records.Close() }

func (r *Reader) decoding(visit Visit) func(*kgo.Record) error {
	return func(record *kgo.Record) error {
		e, fault := r.decoder.Decode(record.Value)
		if fault == nil && r.hidden.Hides(e.Object, record) {
			return nil
		}
		return visit(record, e, fault)
	}
}

// CatchUp visits all that has been committed so far, in the order that it was written.
func (r *Reader) CatchUp(ctx context.Context, visit Visit) error {
	decoded := r.decoding(visit)
	awaited := func(partition int32) bool { return r.records.Offset(partition) < r.Ends[partition] }
	err := r.records.CatchUp(ctx, func(record *kgo.Record) error {
		r.merger.add(record)
		return r.merger.release(awaited, decoded)
	})
	if err != nil {
		return err
	}
	return r.merger.flush(decoded)
}

// Poll waits at most patience for records. It fails once the topic has gained
// partitions or an object is forgotten, so that it is opened again.
func (r *Reader) Poll(ctx context.Context, patience time.Duration, visit Visit) error {
	if r.answers.Erasures() != r.hidden {
		return ErrForgotten
	}
	if time.Since(r.counted) > countEvery {
		r.counted = time.Now()
		if ends, err := r.ends(ctx); err == nil && len(ends) != len(r.Ends) {
			return fmt.Errorf("%s now has %d partitions", r.cluster.Topics.Anomalies, len(ends))
		}
	}
	err := r.records.Poll(ctx, min(patience, time.Second), func(record *kgo.Record) error {
		r.merger.add(record)
		return nil
	})
	if err != nil {
		return err
	}
	return r.merger.flush(r.decoding(visit))
}

// A Scan passes each incident to each, once and as it last stood, in bounded memory.
// It passes to skipped why a record or line held no event.
type Scan func(ctx context.Context, each func(*incident.Incident), skipped func(error)) error

// OfTopic scans what the anomalies topic holds now.
func OfTopic(cluster *kafka.Cluster, answers *answer.Store) Scan {
	return func(ctx context.Context, each func(*incident.Incident), skipped func(error)) error {
		reader, err := Open(ctx, cluster, answers)
		if err != nil {
			return err
		}
		defer reader.Close()
		book := incident.NewBook(incident.MaxAlerts, each)
		err = reader.CatchUp(ctx, func(record *kgo.Record, e *sink.Event, fault error) error {
			switch {
			case errors.Is(fault, wire.ErrNewer):
				return fault
			case fault != nil:
				skipped(fmt.Errorf("partition %d offset %d: %w", record.Partition, record.Offset, fault))
			default:
				book.Add(e, SourceOf(record))
			}
			return nil
		})
		return finish(book, each, err)
	}
}

// OfFile scans events, one a line. It fails if there are lines but no event.
func OfFile(file io.Reader) Scan {
	return func(ctx context.Context, each func(*incident.Incident), skipped func(error)) error {
		// Windows PowerShell writes UTF-16 when output is sent to a file.
		lines := bufio.NewScanner(transform.NewReader(file, unicode.BOMOverride(transform.Nop)))
		lines.Buffer(nil, maxLineBytes)
		book := incident.NewBook(incident.MaxAlerts, each)
		var decoder Decoder
		number, events, faults := 1, 0, 0
		for ; lines.Scan() && ctx.Err() == nil; number++ {
			if len(bytes.TrimSpace(lines.Bytes())) == 0 {
				continue
			}
			switch e, err := decoder.Decode(lines.Bytes()); {
			case errors.Is(err, wire.ErrNewer):
				return fmt.Errorf("line %d: %w", number, err)
			case err != nil:
				faults++
				skipped(fmt.Errorf("line %d: %w", number, err))
			default:
				events++
				book.Add(e, incident.Source{})
			}
		}
		if err := lines.Err(); err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
		if events == 0 && faults > 0 {
			return errors.New(`it holds no events: give it what "scorer replay --output jsonl" writes, one event a line`)
		}
		return finish(book, each, ctx.Err())
	}
}

func finish(book *incident.Book, each func(*incident.Incident), err error) error {
	if err != nil {
		return err
	}
	for _, in := range slices.Backward(slices.SortedFunc(slices.Values(book.All()), incident.LatestFirst)) {
		each(in)
	}
	return nil
}

// Events reads the latest event of some alerts again, whole. It leaves out those that the topic no longer holds.
func Events(ctx context.Context, cluster *kafka.Cluster, alerts []*incident.Alert) (map[string]sink.Event, error) {
	events := map[string]sink.Event{}
	for wanted := slices.Clone(alerts); len(wanted) > 0; {
		from := map[int32]int64{}
		for _, a := range wanted {
			if offset, has := from[a.Last.Partition]; !has || a.Last.Offset < offset {
				from[a.Last.Partition] = a.Last.Offset
			}
		}
		records, err := fetchFrom(ctx, cluster, from)
		if err != nil {
			return events, err
		}
		for _, record := range records {
			wanted = slices.DeleteFunc(wanted, func(a *incident.Alert) bool {
				var e sink.Event
				passed := a.Last.Partition == record.Partition && a.Last.Offset <= record.Offset
				if passed && json.Unmarshal(record.Value, &e) == nil && e.ID == a.ID {
					events[a.ID] = e
				}
				return passed
			})
		}
	}
	return events, nil
}

// fetchFrom returns the first records to come from some offsets.
func fetchFrom(ctx context.Context, cluster *kafka.Cluster, from map[int32]int64) ([]*kgo.Record, error) {
	offsets := map[int32]kgo.Offset{}
	for partition, offset := range from {
		offsets[partition] = kgo.NewOffset().At(offset)
	}
	client, err := cluster.Client(
		kgo.ConsumePartitions(map[string]map[int32]kgo.Offset{cluster.Topics.Anomalies: offsets}),
		kgo.FetchMaxPartitionBytes(256<<10), kgo.FetchMaxWait(100*time.Millisecond), kgo.DisableFetchSessions(),
	)
	if err != nil {
		return nil, err
	}
	defer client.Close()
	fetches := client.PollFetches(ctx)
	return fetches.Records(), fetches.Err()
}
