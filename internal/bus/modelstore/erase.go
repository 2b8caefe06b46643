package modelstore

import (
	"context"
	"slices"
	"strings"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/judge/model"
)

// Erased is what the trainer did about the orders to forget.
type Erased struct {
	// Order is the id of the last one that it carried out.
	Order string `json:"order"`
	// Samples and Models count those that held an object of that order, or of others that were carried out with it.
	Samples int `json:"samples"`
	Models  int `json:"models"`
}

// ReadPieces returns the pieces of each of some kept models, or nil for one that is damaged.
func ReadPieces(ctx context.Context, options []kgo.Opt, name string, kept []Manifest) ([][]model.Piece, error) {
	s := newStore()
	s.pieces = map[ref]model.Piece{}
	var all Manifest
	for _, m := range kept {
		all.Pieces = append(all.Pieces, m.Pieces...)
	}
	for _, r := range all.Pieces {
		for i := range r.Chunks {
			s.values[r.chunkKey(i)] = nil
		}
	}
	if err := reread(ctx, options, name, s.wanting(all)); err != nil {
		return nil, err
	}
	models := make([][]model.Piece, len(kept))
	for i, m := range kept {
		for _, r := range m.Pieces {
			piece, err := s.assemble(r)
			if err != nil {
				models[i] = nil
				break
			}
			s.pieces[r], models[i] = piece, append(models[i], piece)
		}
		s.letGo(m.Pieces, nil)
	}
	return models, nil
}

// Replace is like Switch, but puts a successor in the place of each kept model, by its id, and moves the pin
// along. A model that has none is deleted, and so are all if the current one has none.
func (c Contents) Replace(topic string, successors map[string]Manifest) (records []*kgo.Record) {
	current, goesOn := successors[c.Manifest.Model]
	if !goesOn {
		for _, key := range c.keys {
			if key == currentKey || key == pinKey || isOfModels(key) {
				records = append(records, tombstone(topic, key))
			}
		}
		return records
	}
	before := c
	c.Kept, c.Pin = nil, successors[before.Pin].Model
	for _, m := range before.Kept {
		next, has := successors[m.Model]
		if _, twice := c.Find(next.Model); has && !twice {
			c.Kept = append(c.Kept, next)
		}
	}
	records = c.Switch(topic, current)
	if c.Pin != before.Pin {
		records = append(records, Pin(topic, c.Pin))
	}
	return records
}

// isOfModels reports whether a key is one that holds or lists trips.
func isOfModels(key string) bool {
	return slices.ContainsFunc([]string{chunkPrefix, modelPrefix, jobPrefix, fittedPrefix}, func(prefix string) bool {
		return strings.HasPrefix(key, prefix)
	})
}
