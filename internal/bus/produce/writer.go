package produce

import (
	"context"

	"github.com/twmb/franz-go/pkg/kgo"
)

// A Record is one point, as the topic holds it.
type Record struct{ Key, Value []byte }

// A Writer is a Kafka client, as far as a Producer needs one. It must be safe for concurrent use.
type Writer interface {
	// Write returns the records that are not known to be stored, and one cause. A broker's answer is a *kerr.Error.
	Write(context.Context, []Record) (failed []Record, err error)
	Close()
}

// franzWriter uses the client that the scorer has anyway.
type franzWriter struct{ *kgo.Client }

func (w franzWriter) Write(ctx context.Context, records []Record) (failed []Record, err error) {
	batch := make([]*kgo.Record, len(records))
	for i, record := range records {
		batch[i] = &kgo.Record{Key: record.Key, Value: record.Value}
	}
	// The client cannot cancel a write that is under way, so it is not waited for.
	written := make(chan kgo.ProduceResults, 1)
	go func() { written <- w.ProduceSync(ctx, batch...) }()
	select {
	case <-ctx.Done():
		return records, ctx.Err()
	case results := <-written:
		for _, result := range results {
			if result.Err != nil {
				failed, err = append(failed, Record{result.Record.Key, result.Record.Value}), result.Err
			}
		}
		return failed, err
	}
}
