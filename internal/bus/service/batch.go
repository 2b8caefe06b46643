package service

import (
	"strconv"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/erasure"
	"offcourse/internal/bus/topic"
	"offcourse/sink"
)

// A batch ends at whichever limit comes first. That bounds a transaction, and the wait of a rebalance.
const (
	maxBatchFixes   = 25_000
	maxBatchRecords = 25_000
	maxBatchOutputs = 1_000 // events and rejects
)

// A batch is the effects of some records, and of the time that passed after them.
type batch struct {
	cursor
	orders *erasure.Set
	taken  int // records from the inbox
	// more says that there is work left, and stalled that the decoder cannot do it now.
	more, stalled bool
	oldest        time.Time // when its first record arrived

	// records holds all that must be written, and is empty if nothing happened.
	records    []*kgo.Record
	samples    []*kgo.Record
	rejected   []rejected
	stateBytes int
}

type rejected struct {
	*Reject
	offset int64
}

// score makes the next batch. It changes the shard, but nothing else that lasts.
func (w *worker) score(models models, latest *mark) *batch {
	w.cores <- struct{}{}
	defer func() { <-w.cores }()
	b := &batch{cursor: w.done, orders: models.Erasures}
	w.output.Reset()
	w.shard.SetModel(models.model)
	w.erase(b)
	learning := models.model == nil || !w.frozen()
	credit := unlimited
	if learning {
		credit = w.pacer.credit(models, time.Unix(0, b.lastFix), time.Now())
	}
	w.shard.Together(&w.output, func() { w.readInbox(b, credit) })
	w.passTime(b, latest)
	if !learning {
		w.output.Samples = nil
	}
	w.writeOut(b)
	return b
}

// readInbox scores waiting records until the batch is full, or credit trips have been offered to the trainer.
func (w *worker) readInbox(b *batch, credit int) {
	now, out := time.Now(), &w.output
	for _, record := range w.inbox.peek() {
		if len(out.Samples) >= credit {
			b.more = b.more || credit > 0
			return
		}
		if b.taken >= maxBatchRecords || out.Fixes >= maxBatchFixes || len(out.Events)+len(b.rejected) >= maxBatchOutputs {
			b.more = true
			return
		}
		// Records below the position come only when the checkpoint has stood in for the group's offset.
		if record.Offset >= b.position {
			if b.stalled = !record.Attrs.IsControl() && !w.read(b, record, now); b.stalled {
				return
			}
			b.position, b.drain = record.Offset+1, ""
		}
		b.taken++
	}
}

// read gives one record's points to the shard. It reports false if the record has to be tried again.
func (w *worker) read(b *batch, record *kgo.Record, now time.Time) bool {
	var err error
	if w.points, err = w.decode(record, w.points[:0]); err != nil {
		unusable := asReject(err)
		if unusable == nil {
			w.retryLog.Warn().Err(err).Int32("partition", w.partition).Int64("offset", record.Offset).Msg("cannot read a record yet")
			return false
		}
		w.reject(b, record, unusable)
	}
	// The producer set the stamp, perhaps by a wrong clock or to the fix's own time.
	// We know that the record came after we were last caught up, and before now.
	b.reached = time.Unix(0, min(record.Timestamp.UnixNano(), now.UnixNano()))
	if b.reached.Before(b.caughtUp) {
		b.reached = b.caughtUp
	}
	if b.oldest.IsZero() {
		b.oldest = b.reached
	}
	for i := range w.points {
		if !b.orders.Hides(w.points[i].Object, record) {
			w.shard.Add(&w.points[i], b.reached.UnixNano(), &w.output)
		}
	}
	if len(w.points) > 0 {
		b.lastFix = w.points[0].UnixNano
		if b.taken < splitChecks {
			w.checkHome(w.points[0].Object, w.partition)
		}
	}
	return true
}

func (w *worker) reject(b *batch, source *kgo.Record, why *Reject) {
	b.rejected = append(b.rejected, rejected{why, source.Offset})
	b.records = append(b.records, topic.Reject(w.topics.Rejects, source, why.Reason, why.Detail))
}

// passTime does what is due by the newest mark that the batch has passed. A
// worker that runs a little behind never passes the latest, so it remembers an older one.
func (w *worker) passTime(b *batch, latest *mark) {
	passed := w.awaited
	if latest.passed(w.partition, b.position) {
		passed = latest
	}
	if w.awaited == nil || !w.awaited.at.After(w.done.caughtUp) {
		w.awaited = latest
	}
	if !passed.passed(w.partition, b.position) || !passed.at.After(b.caughtUp) {
		return
	}
	if w.partition == leadPartition {
		w.output.Events = b.silence.update(passed, w.config.engine().FeedPatience(), w.output.Events)
	}
	if !passed.grew.IsZero() {
		w.shard.FeedMoved(passed.grew.UnixNano())
	}
	// Records beyond the mark mean that the input was not used up after all.
	draining := passed.last && b.position == passed.ends[w.partition]
	if !w.shard.Tick(passed.at.UnixNano(), &w.output) || draining && !w.shard.DrainSome(&w.output) {
		b.more = true
		return
	}
	if b.caughtUp = passed.at; b.reached.Before(passed.at) {
		b.reached = passed.at
	}
	if draining {
		if b.drain = noteDrained; w.shard.Held() > 0 {
			b.drain = noteHeld
		}
	}
}

// writeOut turns the shard's output and changes into records.
func (w *worker) writeOut(b *batch) {
	if b.orders != nil {
		w.shard.Uncite(b.orders.Names)
	}
	for _, event := range w.output.Events {
		b.orders.Redact(&event)
		key, value, err := sink.Record(event)
		if err != nil {
			// Failing here would stop the partition for good.
			source := &kgo.Record{Topic: w.topics.Points, Partition: w.partition, Offset: b.position - 1, Key: []byte(event.Object)}
			w.reject(b, source, &Reject{Reason: "unwritable_event", Detail: err.Error()})
			continue
		}
		b.records = append(b.records, &kgo.Record{Topic: w.topics.Anomalies, Key: key, Value: value})
	}
	for _, entry := range w.output.Samples {
		record := w.sampleRecord(entry)
		record.Headers = []kgo.RecordHeader{{Key: partitionHeader, Value: strconv.AppendInt(nil, int64(w.partition), 10)}}
		b.samples = append(b.samples, record)
	}
	b.records = append(b.records, b.samples...)
	for _, change := range w.shard.Changes() {
		w.writeState(b, change.Key, change.Value)
	}
	if len(b.records) > 0 || b.unsaved || b.checkpoint != w.done.checkpoint || b.drain != w.done.drain {
		w.writeState(b, []byte(checkpointKey), b.marshal())
		b.unsaved = false
	}
}

func (w *worker) writeState(b *batch, key, value []byte) {
	b.records = append(b.records, &kgo.Record{Topic: w.topics.State, Partition: w.partition, Key: key, Value: value})
	b.stateBytes += len(key) + len(value)
}
