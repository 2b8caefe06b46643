// Package produce writes points to the points topic.
//
// Each point is one record in offcourse's own JSON, keyed by its object and
// partitioned as Java clients do. Delivery is at least once: a retry may write
// a fix twice, and the scorer drops the repeat by its object and time.
package produce

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/await"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/topic"
	"offcourse/internal/input/feed"
	"offcourse/window"
)

const (
	// MaxWriteBytes makes at most one batch for each partition, well under a
	// broker's limit. With two, the second could overtake a failed first.
	MaxWriteBytes = 800 << 10
	// MaxWriteRecords is more than one write can hold.
	MaxWriteRecords = MaxWriteBytes / recordOverhead

	recordOverhead  = 40
	longestWait     = time.Second
	defaultPatience = 30 * time.Second
)

// A Producer is safe for concurrent use.
type Producer struct {
	// Patience is how long Send keeps trying. Set it before the first call.
	Patience time.Duration

	writer         Writer
	topic, brokers string

	sent, failures atomic.Int64
	failing        atomic.Bool
}

// New creates the points topic if it is missing. The caller closes the producer.
func New(ctx context.Context, cluster *kafka.Cluster) (*Producer, error) {
	client, err := cluster.Client(kgo.DefaultProduceTopic(cluster.Topics.Points), kgo.ProducerLinger(0))
	if err != nil {
		return nil, err
	}
	return Through(ctx, cluster, franzWriter{client})
}

// Through is like New, with a writer of the caller's choice, which it takes over.
func Through(ctx context.Context, cluster *kafka.Cluster, writer Writer) (*Producer, error) {
	if err := cluster.Ensure(ctx, cluster.Topics.Points); err != nil {
		writer.Close()
		return nil, err
	}
	return &Producer{
		Patience: defaultPatience, writer: writer, topic: cluster.Topics.Points, brokers: strings.Join(cluster.Brokers, ","),
	}, nil
}

// Close ends the producer's connections.
func (p *Producer) Close() { p.writer.Close() }

// Sent returns the number of points that Kafka has acknowledged.
func (p *Producer) Sent() int64 { return p.sent.Load() }

// Failures returns the number of writes that failed, retried or not.
func (p *Producer) Failures() int64 { return p.failures.Load() }

// Failing reports whether the latest write failed.
func (p *Producer) Failing() bool { return p.failing.Load() }

// Send returns nil once all in-sync replicas have every point, in the order
// given. After an error, any of them may or may not have been stored.
func (p *Producer) Send(ctx context.Context, points []window.Point) error {
	for len(points) > 0 {
		records := encode(points)
		points = points[len(records):]
		if err := p.write(ctx, records); err != nil {
			return err
		}
	}
	return nil
}

// encode returns the records of as many points as fit one write. They are not
// reused, because the writer may hold them beyond a cancelled call.
func encode(points []window.Point) []Record {
	const usualBytes = 140
	expected := min(len(points), MaxWriteBytes/usualBytes)
	records := make([]Record, 0, expected)
	buffer := make([]byte, 0, expected*usualBytes)
	for i := 0; i < len(points) && len(buffer)+i*recordOverhead < MaxWriteBytes; i++ {
		key := len(buffer)
		buffer = append(buffer, points[i].Object...)
		value := len(buffer)
		buffer = feed.AppendJSON(buffer, &points[i])
		records = append(records, Record{Key: buffer[key:value], Value: buffer[value:]})
	}
	return records
}

func (p *Producer) write(ctx context.Context, records []Record) error {
	patient, cancel := context.WithTimeout(ctx, p.Patience)
	defer cancel()
	cause := errors.New("no answer in time")
	for wait := 50 * time.Millisecond; ; wait = min(2*wait, longestWait) {
		failed, err := p.writer.Write(patient, records)
		if ctx.Err() != nil && err != nil {
			return ctx.Err()
		}
		if p.sent.Add(int64(len(records) - len(failed))); err == nil {
			p.failing.Store(false)
			return nil
		}
		// kafka-go cannot renew a login, so brokers hang up on it whenever one expires. That is no failure yet.
		if !hungUp(err) || wait == longestWait {
			p.failing.Store(true)
			p.failures.Add(1)
		}
		if records = failed; patient.Err() == nil {
			cause = err
		}
		if Refused(err) || !await.Pause(patient, wait) {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			if topic.RefusesCompression(cause) {
				cause = fmt.Errorf("%w; %s", cause, topic.CompressionRemedy)
			}
			return fmt.Errorf("cannot write to %s on Kafka at %s: %w", p.topic, p.brokers, cause)
		}
	}
}

func hungUp(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE)
}

// Refused reports whether Kafka answered with an error that waiting will not mend, such as a missing permission.
func Refused(err error) bool {
	answer, ok := errors.AsType[*kerr.Error](err)
	if !ok {
		return errors.As(err, new(*kadm.AuthError))
	}
	switch answer.Code {
	case kerr.UnknownServerError.Code:
		return false
	case kerr.SaslAuthenticationFailed.Code: // the password worked at the start, so its successor may be on its way to the file
		return false
	case kerr.PolicyViolation.Code: // how Azure Event Hubs answers a write that it has throttled for too long
		return false
	}
	return !answer.Retriable
}
