package service

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/wire"
	"offcourse/internal/bus/topic"
	"offcourse/internal/judge/engine"
)

const (
	// checkpointKey is not among the engine's keys. It is short, as every transaction writes it.
	checkpointKey = "\xff"
	// Version 1 ends before erased.
	checkpointVersion = 2
)

var errDamagedState = errors.New("cannot restore the open trips")

// A checkpoint is the worker's own record in the state topic.
type checkpoint struct {
	// position is the next offset to score, in the topic whose id starts with input. The
	// group's offset says the same, but expires after a week with no scorer running.
	input    topicID
	position int64
	// silence is the notice of a silent feed, if one is open.
	silence feedSilence
	// erased is the id of the last order to forget that has been carried out here.
	erased string
}

func (c checkpoint) marshal() []byte {
	b := append([]byte{checkpointVersion}, c.input[:]...)
	for _, n := range []int64{c.position, c.silence.since, c.silence.total} {
		b = binary.AppendVarint(b, n)
	}
	return append(b, c.erased...)
}

func (c *checkpoint) unmarshal(b []byte) error {
	switch {
	case len(b) > 0 && b[0] > checkpointVersion:
		return fmt.Errorf("the checkpoint was %w: upgrade this program", wire.ErrNewer)
	case len(b) < 1+len(c.input) || b[0] == 0:
		return wire.ErrDamaged
	}
	b = b[1+copy(c.input[:], b[1:]):]
	for _, field := range []*int64{&c.position, &c.silence.since, &c.silence.total} {
		n, size := binary.Varint(b)
		if size <= 0 || n < 0 {
			return wire.ErrDamaged
		}
		*field, b = n, b[size:]
	}
	c.erased = string(b)
	return nil
}

// restore reads the partition's open trips back. It runs beside the other workers, which keep scoring.
func (w *worker) restore(ctx context.Context) error {
	select {
	case w.restores <- struct{}{}:
		defer func() { <-w.restores }()
	case <-ctx.Done():
		return ctx.Err()
	}
	began := time.Now()
	reader, err := topic.NewReader(w.options(), w.topics.State, w.partition)
	if err != nil {
		return err
	}
	defer reader.Close()
	stored := checkpoint{position: math.MaxInt64} // none
	err = reader.CatchUp(ctx, func(record *kgo.Record) error {
		isCheckpoint := string(record.Key) == checkpointKey
		switch {
		case isStray(record, isCheckpoint || engine.IsStateKey(record.Key)):
			w.skipStray(record)
			return nil
		case isCheckpoint:
			return w.unusable(stored.unmarshal(record.Value))
		}
		return w.unusable(w.shard.Restore(record.Key, record.Value))
	})
	if err == nil {
		err = w.unusable(w.shard.Restored())
	}
	if err != nil {
		return err
	}
	w.done.checkpoint = stored
	w.done.input, w.done.position = w.input, w.startingPosition(stored)
	w.done.unsaved = w.done.checkpoint != stored || w.from.erased != stored.erased
	took := time.Since(began)
	w.metrics.restoreDuration.Observe(took.Seconds())
	w.log.Debug().Int32("partition", w.partition).Int("open_trips", w.shard.Open()).Dur("took", took).Msg("restored")
	return nil
}

// startingPosition lets the checkpoint stand in for an offset that the group has lost.
func (w *worker) startingPosition(stored checkpoint) int64 {
	switch {
	case !w.from.guessed:
	case w.input.differs(stored.input.String()):
		w.log.Warn().Int32("partition", w.partition).
			Msgf("%s is not the topic that was read before, so it is read from its start; open trips carry on", w.topics.Points)
	case stored.input != w.input || stored.position > w.from.end:
	case stored.position < w.from.offset:
		w.noteExpired(w.partition, w.from.offset-stored.position)
	default:
		return stored.position
	}
	return w.from.offset
}

// unusable adds the remedy to an error in reading state. Skipping the record would silently lose a trip.
func (w *worker) unusable(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w; to start them afresh, stop all scorers and delete %s", errDamagedState, err, w.topics.State)
}
