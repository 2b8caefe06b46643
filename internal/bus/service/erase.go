package service

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/erasure"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/bus/topic"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/sample"
)

// Orders to forget are carried out in two steps. First each worker clears its partition, and says so in the note of
// its offset. No more samples of the object can come then, so the trainer clears the sample and the models, and says
// so in its progress. Either step can be done again, so a scorer may fail at any moment.

var errModelErased = errors.New("too few trips were left for a model once an object was forgotten")

// erase takes the worker one commit further with the orders that are new to its partition.
func (w *worker) erase(b *batch) {
	last := b.orders.Last()
	switch {
	case last == "" || last == b.erased:
	case last != b.erasing:
		w.shard.Forget(b.orders.After(b.erased).Names, &w.output)
		b.erasing, b.more = last, true
	case w.shard.Purged():
		b.erased = last
	default:
		b.more = true
	}
}

// erase carries out the orders that are new to the trainer, once all workers have.
func (t *trainer) erase(ctx context.Context) error {
	orders := t.models.Get().Erasures.After(t.erased.Order)
	if orders == nil || !t.workersHaveErased(ctx, orders.Last()) {
		return nil
	}
	samples, err := t.eraseSamples(ctx, orders)
	if err != nil {
		return err
	}
	models, err := t.eraseModels(ctx, orders)
	if err != nil {
		return err
	}
	t.erased, t.news = modelstore.Erased{Order: orders.Last(), Samples: samples, Models: models}, true
	t.log.Info().Str("order", orders.Last()).Int("samples", samples).Int("models", models).Msg("forgot an object")
	return nil
}

func (t *trainer) workersHaveErased(ctx context.Context, order string) bool {
	places, _ := groupPlaces(ctx, t.client, t.topics) // it is asked again in a moment
	for partition := range int32(t.partitions) {
		if places[partition].erased != order {
			return false
		}
	}
	return true
}

// eraseSamples goes by the topic, which may hold trips that the sample has let go.
func (t *trainer) eraseSamples(ctx context.Context, orders *erasure.Set) (erased int, _ error) {
	reader, err := topic.NewReader(t.options(), t.topics.Samples, 0)
	if err != nil {
		return 0, err
	}
	defer reader.Close()
	keys := map[string]bool{}
	err = reader.CatchUp(ctx, func(record *kgo.Record) error {
		var entry sample.Entry
		delete(keys, string(record.Key))
		if entry.UnmarshalBinary(record.Value) == nil && orders.Names(entry.Trip.Object) {
			keys[string(record.Key)] = true
		}
		return nil
	})
	if err != nil || len(keys) == 0 {
		return 0, err
	}
	err = t.commit(ctx, func() (tombstones []*kgo.Record) {
		for key := range keys {
			tombstones = append(tombstones, &kgo.Record{Topic: t.topics.Samples, Key: []byte(key)})
		}
		return tombstones
	})
	if err != nil {
		return 0, err
	}
	return len(keys), t.reader.CatchUp(ctx, t.read)
}

// eraseModels gives each kept model a successor without the objects, in the same place in the list.
func (t *trainer) eraseModels(ctx context.Context, orders *erasure.Set) (erased int, _ error) {
	stored, err := t.catchUpOnModels(ctx)
	if err != nil {
		return 0, err
	}
	kept, err := modelstore.ReadPieces(ctx, t.options(), t.topics.Models, stored.Kept)
	if err != nil {
		return 0, err
	}
	eraser := &model.Eraser{Erases: func(object string, _ time.Time) bool { return orders.Names(object) }}
	successors := map[string]modelstore.Manifest{}
	for i, manifest := range stored.Kept {
		next, err := safely(func() (*model.Model, error) { return t.eraseStored(ctx, eraser, stored.model, kept[i]) })
		switch {
		case ctx.Err() != nil:
			return 0, ctx.Err()
		case err != nil:
			t.log.Warn().Err(err).Msgf("model %s is deleted, as it cannot be fitted without the object", manifest.Model)
		case next.ID() == manifest.Model:
			successors[manifest.Model] = manifest
			continue
		default:
			if successors[manifest.Model], err = t.upload(ctx, manifest, next); err != nil {
				return 0, err
			}
		}
		erased++
	}
	return erased, t.replaceModels(ctx, successors)
}

func (t *trainer) eraseStored(ctx context.Context, eraser *model.Eraser, current *model.Model, pieces []model.Piece) (*model.Model, error) {
	if pieces == nil {
		return nil, modelstore.ErrDamaged
	}
	ctx = besideScoring(ctx, current)
	whole, err := model.FromPiecesUnder(ctx, current, pieces, t.config.Ruleset)
	if err != nil {
		return nil, err
	}
	return eraser.Erase(ctx, whole)
}

// upload stores the pieces of a model's successor, and returns its manifest.
func (t *trainer) upload(ctx context.Context, manifest modelstore.Manifest, next *model.Model) (modelstore.Manifest, error) {
	pieces := next.Pieces()
	manifest.StandsFor, manifest.Model, manifest.Trips = cmp.Or(manifest.StandsFor, manifest.Model), next.ID(), next.Len()
	return manifest.Describe(pieces), t.write(ctx, t.models.Get().Upload(t.topics.Models, pieces))
}

func (t *trainer) replaceModels(ctx context.Context, successors map[string]modelstore.Manifest) error {
	before, err := t.catchUpOnModels(ctx)
	if err == nil {
		err = t.commit(ctx, func() []*kgo.Record { return before.Replace(t.topics.Models, successors) })
	}
	if err != nil {
		return err
	}
	now, err := t.catchUpOnModels(ctx)
	switch {
	case err != nil:
		return err
	case now.model != nil:
		t.sample.Fitted(now.model)
	case before.model != nil:
		return errModelErased // a new trainer learns from nothing
	}
	return nil
}

// withoutForgotten keeps a model file from bringing back what has been forgotten.
func (t *trainer) withoutForgotten(ctx context.Context, given *model.Model) (*model.Model, error) {
	// The desk's copy of the orders outlasts a deletion of the models topic.
	copies := []*erasure.Set{t.models.Get().Erasures, t.answers.Erasures()}
	if cmp.Or(copies...) == nil {
		return given, nil
	}
	eraser := &model.Eraser{Erases: func(object string, start time.Time) bool {
		return slices.ContainsFunc(copies, func(orders *erasure.Set) bool {
			order, found := orders.Find(object)
			return found && order.Reaches(start)
		})
	}}
	return safely(func() (*model.Model, error) { return eraser.Erase(ctx, given) })
}
