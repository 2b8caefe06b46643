package modelstore

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/wire"
	"offcourse/internal/bus/erasure"
	"offcourse/internal/bus/topic"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/sample"
)

// Contents is what the topic holds at one moment. Nobody may change it.
type Contents struct {
	// Manifest and Pieces are the current model. Pieces is nil if none has been published.
	Manifest Manifest
	Pieces   []model.Piece
	// Kept lists the models that can be pinned, the newest first.
	Kept     []Manifest
	Progress Progress
	Teaching Teaching
	Jobs     []Job
	// Pin, Excluded and Erasures are the operator's orders.
	Erasures *erasure.Set
	Pin      string
	Excluded []sample.Period
	// Strays counts the records that someone else wrote, which are passed over.
	Strays int
	// Offset is that of the next record.
	Offset int64

	keys []string // in order
}

// Follow calls changed with the topic's contents once it has read them all, and
// again after each change. It returns when ctx ends, or reading or changed fails.
// Unless the error is wire.ErrNewer or ErrDamaged, it is worth calling again.
func Follow(ctx context.Context, options []kgo.Opt, name string, changed func(Contents) error) error {
	reader, err := topic.NewReader(options, name, 0)
	if err != nil {
		return err
	}
	defer reader.Close()
	store := newStore()
	for err = reader.CatchUp(ctx, store.apply); err == nil; {
		var contents Contents
		for tried := "none"; err == nil; {
			if contents, err = store.contents(); !errors.Is(err, errIncomplete) || tried == contents.Manifest.Model {
				break
			}
			// The model is one whose pieces were let go, or else this reader met its tombstones before the next one's manifest.
			tried = contents.Manifest.Model
			if err = reread(ctx, options, name, store.wanting(contents.Manifest)); err == nil {
				err = reader.CatchUp(ctx, store.apply)
			}
		}
		if contents.Offset = reader.Offset(0); err == nil {
			err = changed(contents)
		}
		if err == nil {
			err = reader.Poll(ctx, time.Hour, store.apply)
		}
	}
	return explain(name, err)
}

// Read returns what the topic holds now.
func Read(ctx context.Context, options []kgo.Opt, name string) (Contents, error) {
	return Await(ctx, options, name, func(Contents) bool { return true })
}

// Await returns the topic's contents once they satisfy ready, or else the last that it saw.
func Await(ctx context.Context, options []kgo.Opt, name string, ready func(Contents) bool) (last Contents, err error) {
	done := errors.New("as awaited")
	err = Follow(ctx, options, name, func(now Contents) error {
		if last = now; ready(now) {
			return done
		}
		return nil
	})
	if errors.Is(err, done) {
		err = nil
	}
	return last, err
}

func reread(ctx context.Context, options []kgo.Opt, name string, visit func(*kgo.Record) error) error {
	reader, err := topic.NewReader(options, name, 0)
	if err != nil {
		return err
	}
	defer reader.Close()
	return reader.CatchUp(ctx, visit)
}

func explain(name string, err error) error {
	switch {
	case errors.Is(err, wire.ErrNewer):
		return fmt.Errorf("topic %s: %w; run that version again, or delete the topic to fit a new model to the stored samples", name, err)
	case errors.Is(err, ErrDamaged):
		return fmt.Errorf("topic %s: %w; delete the topic to fit a new model to the stored samples", name, err)
	}
	return err
}
