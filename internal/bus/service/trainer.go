package service

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/await"
	"offcourse/internal/base/wire"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/bus/topic"
	"offcourse/internal/bus/txn"
	"offcourse/internal/judge/sample"
)

const (
	// trainerPatience is how long the trainer waits for samples before it looks at the time.
	trainerPatience = 200 * time.Millisecond
	// partitionHeader tells the trainer where a sample came from.
	partitionHeader = "partition"
)

// A trainer fits and publishes models. The consumer group elects it, as it runs
// beside the worker of the lead partition, and fences it as it does any worker.
// Its sample is a copy of the samples topic, so a successor starts where it left off.
type trainer struct {
	*session
	sample *sample.Sample
	reader *topic.Reader
	pupil
	// evicted holds the keys that have left the sample but not yet its topic.
	evicted map[string]bool
	// news says that samples have come since progress was last announced.
	news     bool
	lastFit  time.Time
	advised  time.Time
	gaveUpAt int64
	// These are the operator's orders that it has acted on.
	pinned   bool
	excluded []sample.Period
	erased   modelstore.Erased
}

// train runs trainers until ctx ends. Scoring goes on while one is replaced.
func (s *session) train(ctx context.Context) error {
	s.metrics.trainer.Set(1)
	defer s.metrics.trainer.Set(0)
	for {
		t := &trainer{session: s, sample: sample.New(s.config.UsualAfter), evicted: map[string]bool{}, news: true}
		err := t.run(ctx)
		if ctx.Err() != nil || refusal(err) != nil {
			return err
		}
		s.log.Warn().Err(err).Msg("training starts afresh from the stored samples")
		await.Pause(ctx, time.Second)
	}
}

func (t *trainer) run(ctx context.Context) (err error) {
	if t.reader, err = topic.NewReader(t.options(), t.topics.Samples, 0); err != nil {
		return err
	}
	defer t.reader.Close()
	leave, err := t.attend(ctx)
	if err != nil {
		return err
	}
	defer leave()
	if err := t.reader.CatchUp(ctx, t.read); err != nil {
		return err
	}
	t.heed()
	for err = t.takeOver(ctx); err == nil; t.heed() {
		if err = t.obey(ctx); err == nil {
			err = t.step(ctx)
		}
		if err == nil {
			err = t.reader.Poll(ctx, trainerPatience, t.read)
		}
	}
	return err
}

func (s *session) samplesID() topicID {
	id := s.ids[s.topics.Samples]
	return topicID(id[:])
}

func (s *Service) sampleRecord(entry sample.Entry) *kgo.Record {
	value, _ := entry.AppendBinary(nil) // never fails
	return &kgo.Record{Topic: s.topics.Samples, Key: []byte(entry.Key()), Value: value}
}

func (t *trainer) read(record *kgo.Record) error {
	key := string(record.Key)
	if isStray(record, sample.IsKey(key)) {
		t.skipStray(record)
		return nil
	}
	if record.Value == nil {
		t.sample.Remove(key)
		t.register.remove(key)
		delete(t.evicted, key)
		return nil
	}
	t.news = true
	var entry sample.Entry
	if err := entry.UnmarshalBinary(record.Value); errors.Is(err, wire.ErrNewer) {
		return fmt.Errorf("%w; or delete the topic to gather samples afresh", err)
	} else if err != nil {
		t.rejectLog.Warn().Err(err).Int64("offset", record.Offset).Msg("deleting a damaged sample")
		t.evicted[key] = true
		return nil
	}
	delete(t.evicted, key)
	t.register.add(key, entry, record.Timestamp)
	t.offer(entry)
	// Only the trainer hears from all partitions, whichever scorers have them.
	if len(record.Headers) == 1 && record.Headers[0].Key == partitionHeader && record.Timestamp.After(t.started) {
		if partition, err := strconv.ParseUint(string(record.Headers[0].Value), 10, 16); err == nil {
			t.checkHome(entry.Trip.Object, int32(partition))
		}
	}
	return nil
}

// step fits if that is due, and only then says how far it has read: workers that hold back wait for just that.
func (t *trainer) step(ctx context.Context) error {
	stored, closedAt := t.models.Get(), t.closedAt.Load()
	due := !t.pinned && t.sample.Due(time.Since(t.lastFit), t.config.RefitEvery)
	if lastChance := stored.model == nil && closedAt != t.gaveUpAt; lastChance {
		if err := t.reader.CatchUp(ctx, t.read); err != nil {
			return err
		}
		due, t.gaveUpAt, t.news = t.sample.Fittable(), closedAt, true
	}
	if due {
		if err := t.fit(ctx); err != nil {
			return err
		}
	}
	if err := t.tellOutcomes(ctx); err != nil {
		return err
	}
	if !t.news {
		return nil
	}
	progress := modelstore.Progress{Seen: t.reader.Offset(0), Mature: t.pinned || !t.sample.Young(), GaveUpAt: t.gaveUpAt}
	progress.Samples, progress.Erased = t.samplesID().String(), t.erased
	progress.Have, progress.Need = t.sample.Progress()
	progress.Have = max(progress.Have, t.sample.Len())
	err := t.commit(ctx, func() []*kgo.Record {
		records := []*kgo.Record{progress.Record(t.topics.Models)}
		for _, key := range slices.Sorted(maps.Keys(t.evicted)) {
			records = append(records, &kgo.Record{Topic: t.topics.Samples, Key: []byte(key)})
		}
		return records
	})
	t.news = false
	clear(t.evicted)
	return err
}

// commit writes records until they are committed. The offset on the samples topic is there to fence them.
func (t *trainer) commit(ctx context.Context, records func() []*kgo.Record) error {
	for wait := shortestRetry; ctx.Err() == nil; wait = min(2*wait, longestRetry) {
		err := t.committer.Commit(txn.Work{Records: records(), Topic: t.topics.Samples, Offset: t.reader.Offset(0)})
		if !errors.Is(err, txn.ErrAborted) {
			return err
		}
		await.Pause(ctx, wait)
	}
	return ctx.Err()
}
