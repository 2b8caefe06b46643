package modelstore

import (
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/judge/model"
)

const (
	// Kept are the latest models, and the last of each of a few days before them.
	keptLatest = 8
	keptDays   = 7
	// Every scorer reads the whole topic when it starts, so the kept models together may have
	// keptChunks, or keptTimes as many as the current one. The one before that is kept whatever its size.
	keptChunks = 512
	keptTimes  = 3
)

// Upload returns the chunks of those pieces that the topic lacks.
func (c Contents) Upload(topic string, pieces []model.Piece) (records []*kgo.Record) {
	for _, piece := range pieces {
		if !c.has(refOf(piece)) {
			records = append(records, chunksOf(topic, piece)...)
		}
	}
	return records
}

func (c Contents) has(r ref) bool {
	for i := range r.Chunks {
		if _, found := slices.BinarySearch(c.keys, r.chunkKey(i)); !found {
			return false
		}
	}
	return true
}

// Describe returns the manifest with these pieces.
func (m Manifest) Describe(pieces []model.Piece) Manifest {
	m.Pieces = nil
	for _, piece := range pieces {
		m.Pieces = append(m.Pieces, refOf(piece))
	}
	return m
}

// Pinned returns the model that the operator has pinned, if it is among those kept.
func (c Contents) Pinned() (Manifest, bool) { return c.Find(c.Pin) }

// Find returns a kept model.
func (c Contents) Find(id string) (Manifest, bool) {
	for _, m := range c.Kept {
		if m.Model == id {
			return m, true
		}
	}
	return Manifest{}, false
}

// Switch returns the records that make a model the current one, and delete the jobs, models and
// chunks that are no longer needed. They must be written in one transaction, after its own chunks.
func (c Contents) Switch(topic string, next Manifest) []*kgo.Record {
	var records []*kgo.Record
	needed := map[string]bool{}
	for i, m := range c.toKeep(next) {
		key := modelPrefix + m.Model
		needed[key], m.Version = true, version
		if _, listed := slices.BinarySearch(c.keys, key); i == 0 || !listed {
			records = append(records, jsonRecord(topic, key, m))
		}
		for _, r := range m.Pieces {
			for i := range r.Chunks {
				needed[r.chunkKey(i)] = true
			}
		}
	}
	next.Version = version
	records = append(records, jsonRecord(topic, currentKey, next))
	for _, key := range c.keys {
		if isOfModels(key) && !needed[key] {
			records = append(records, tombstone(topic, key))
		}
	}
	return records
}

// toKeep returns next, and the models that are worth keeping beside it.
func (c Contents) toKeep(next Manifest) (kept []Manifest) {
	counted, chunks := map[ref]bool{}, 0
	var room int
	var day time.Time
	others := slices.DeleteFunc(slices.Clone(c.Kept), func(m Manifest) bool { return m.Model == next.Model })
	for _, m := range slices.Concat([]Manifest{next}, others) {
		itsDay, more := m.Published.UTC().Truncate(24*time.Hour), 0
		for _, r := range m.Pieces {
			if !counted[r] {
				more += r.Chunks
			}
		}
		if len(kept) == 0 {
			room = max(keptChunks, keptTimes*more)
		}
		wanted := len(kept) < keptLatest || len(kept) < keptLatest+keptDays && itsDay.Before(day)
		if len(kept) < 2 || m.Model == c.Pin || wanted && chunks+more <= room {
			kept, chunks, day = append(kept, m), chunks+more, itsDay
			for _, r := range m.Pieces {
				counted[r] = true
			}
		}
	}
	return kept
}
