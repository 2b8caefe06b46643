// Package kafkago writes points with segmentio's kafka-go. Only ingest uses it, so the scorer links one Kafka client.
package kafkago

import (
	"context"
	"errors"
	"fmt"
	"time"

	segmentio "github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kerr"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/produce"
)

const writeTimeout = 10 * time.Second

var codecs = map[string]segmentio.Compression{
	"gzip": segmentio.Gzip, "snappy": segmentio.Snappy, "lz4": segmentio.Lz4, "zstd": segmentio.Zstd,
}

// NewProducer is like [produce.New], with kafka-go as the client.
func NewProducer(ctx context.Context, cluster *kafka.Cluster) (*produce.Producer, error) {
	return produce.Through(ctx, cluster, newWriter(cluster))
}

type writer struct {
	inner     *segmentio.Writer
	transport *segmentio.Transport
}

func newWriter(cluster *kafka.Cluster) writer {
	transport := &segmentio.Transport{
		ClientID: kafka.ClientID, Dial: cluster.Dial, DialTimeout: kafka.DialTimeout,
		// kafka-go learns of a new leader only when its metadata expires.
		MetadataTTL: 2 * time.Second, MetadataTopics: []string{cluster.Topics.Points},
	}
	if cluster.Login != nil {
		transport.SASL = login{cluster.Login}
	}
	return writer{transport: transport, inner: &segmentio.Writer{
		Addr: segmentio.TCP(cluster.Brokers...), Topic: cluster.Topics.Points, Transport: transport,
		// The defaults would scatter an object over partitions, and wait for no acknowledgement.
		Balancer: segmentio.Murmur2Balancer{}, RequiredAcks: segmentio.RequireAll,
		BatchSize: produce.MaxWriteRecords, BatchBytes: produce.MaxWriteBytes + 100<<10, BatchTimeout: time.Millisecond,
		Compression: codecs[cluster.Compression], WriteTimeout: writeTimeout,
		MaxAttempts: 1, // its own retries cannot be cancelled
	}}
}

func (w writer) Write(ctx context.Context, records []produce.Record) (failed []produce.Record, err error) {
	messages := make([]segmentio.Message, len(records))
	for i, record := range records {
		messages[i].Key, messages[i].Value = record.Key, record.Value
	}
	err = w.inner.WriteMessages(ctx, messages...)
	if err == nil {
		return nil, nil
	}
	each, partial := errors.AsType[segmentio.WriteErrors](err)
	if !partial {
		return records, translated(err)
	}
	for i, cause := range each {
		if cause != nil {
			failed, err = append(failed, records[i]), cause
		}
	}
	return failed, translated(err)
}

// translated gives a broker's error in franz-go's form. kafka-go's own Temporary leaves out some that a restarting broker gives.
func translated(err error) error {
	if code, ok := errors.AsType[segmentio.Error](err); ok {
		return fmt.Errorf("%s: %w", code.Title(), kerr.ErrorForCode(int16(code)))
	}
	return err
}

func (w writer) Close() {
	_ = w.inner.Close() // it has no error to give
	w.transport.CloseIdleConnections()
}
