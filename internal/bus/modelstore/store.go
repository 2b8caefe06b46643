package modelstore

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/wire"
	"offcourse/internal/bus/erasure"
	"offcourse/internal/judge/model"
)

var errIncomplete = fmt.Errorf("%w: a chunk is missing", ErrDamaged)

// A store is the last value of each key of the topic. It holds the data only of the
// current model, of jobs, and of chunks that nothing names yet.
type store struct {
	// values has nil for a chunk whose data has been let go.
	values map[string][]byte
	pieces map[ref]model.Piece
	// listed is the last model that was met. Its pieces are the likeliest to be wanted.
	listed Manifest

	erasures erasure.Log
	strays   int
	progress []byte
	last     *Contents // nil if more than the progress has changed since
}

func newStore() *store { return &store{values: map[string][]byte{}} }

func (s *store) apply(record *kgo.Record) error {
	if isStray(record) {
		s.strays++
		return nil
	}
	if erasure.IsOrder(record) {
		err := s.erasures.Add(record)
		if errors.Is(err, wire.ErrDamaged) {
			s.strays++
			return nil
		}
		return err
	}
	// Cloning lets go of the whole fetch that the value is a part of.
	key, value := string(record.Key), bytes.Clone(record.Value)
	if key == progressKey {
		s.progress = value
		return nil
	}
	if s.last, s.values[key] = nil, value; value == nil {
		delete(s.values, key)
	} else if strings.HasPrefix(key, modelPrefix) {
		if next, err := parseManifest(value); err == nil && next.Published.After(s.listed.Published) {
			s.letGo(s.listed.Pieces, next.Pieces)
			s.listed = next
		}
	}
	return nil
}

func (s *store) letGo(refs, but []ref) {
	spared := map[ref]bool{}
	for _, r := range but {
		spared[r] = true
	}
	for _, r := range refs {
		for i := 0; i < r.Chunks && !spared[r] && s.values[r.chunkKey(i)] != nil; i++ {
			s.values[r.chunkKey(i)] = nil
		}
	}
}

// wanting returns a visitor that takes in again the data of a model's chunks.
func (s *store) wanting(m Manifest) func(*kgo.Record) error {
	sums := map[string]bool{}
	for _, r := range m.Pieces {
		_, atHand := s.pieces[r]
		sums[r.SHA256] = !atHand
	}
	return func(record *kgo.Record) error {
		sum, _, _ := strings.Cut(strings.TrimPrefix(string(record.Key), chunkPrefix), "/")
		if _, stored := s.values[string(record.Key)]; stored && sums[sum] && record.Value != nil {
			s.values[string(record.Key)] = bytes.Clone(record.Value)
		}
		return nil
	}
}

func (s *store) contents() (now Contents, err error) {
	if s.last != nil {
		now = *s.last
	} else if now, err = s.gather(); err != nil {
		return now, err
	}
	s.last = new(now)
	now.Strays, now.Erasures = s.strays, s.erasures.Set()
	if s.progress != nil {
		err = parse(s.progress, 1, &now.Progress)
	}
	return now, err
}

// gather passes over what it cannot read, but for the current model: scoring needs nothing else.
func (s *store) gather() (now Contents, err error) {
	now.keys = slices.Sorted(maps.Keys(s.values))
	inUse := map[ref]model.Piece{}
	if value := s.values[currentKey]; value != nil {
		if now.Manifest, err = parseManifest(value); err != nil {
			return now, err
		}
		for _, r := range now.Manifest.Pieces {
			if inUse[r], err = s.assemble(r); err != nil {
				return now, err
			}
			now.Pieces = append(now.Pieces, inUse[r])
		}
		now.Kept = []Manifest{now.Manifest}
	}
	for _, key := range now.keys {
		var o order
		switch value := s.values[key]; {
		case strings.HasPrefix(key, modelPrefix):
			m, err := parseManifest(value)
			whole := !slices.ContainsFunc(m.Pieces, func(r ref) bool { return !now.has(r) })
			if err == nil && whole && m.Model != now.Manifest.Model {
				now.Kept = append(now.Kept, m)
			}
		case strings.HasPrefix(key, jobPrefix):
			if job, whole := s.job(key[len(jobPrefix):], inUse); whole {
				now.Jobs = append(now.Jobs, job)
			}
		case key == teachingKey && parse(value, 1, &now.Teaching) != nil:
			now.Teaching = Teaching{}
		case key == pinKey && parse(value, 1, &o) == nil:
			now.Pin = o.Model
		case strings.HasPrefix(key, excludePrefix) && parse(value, 1, &o) == nil:
			now.Excluded = append(now.Excluded, o.Period)
		}
	}
	slices.SortFunc(now.Kept, func(a, b Manifest) int {
		return cmp.Or(b.Published.Compare(a.Published), cmp.Compare(a.Model, b.Model))
	})
	s.pieces = inUse
	s.letGo(slices.Collect(maps.Keys(inUse)), nil)
	for _, m := range now.Kept {
		s.letGo(m.Pieces, nil)
	}
	return now, nil
}

func (s *store) job(name string, inUse map[ref]model.Piece) (job Job, whole bool) {
	read := func(key string) (note jobNote, piece model.Piece, err error) {
		if err = parse(s.values[key], 1, &note); err == nil {
			if piece, err = s.assemble(note.ref); err == nil {
				inUse[note.ref] = piece
			}
		}
		return note, piece, err
	}
	asked, trips, err := read(jobPrefix + name)
	job = Job{Name: name, Partition: asked.Partition, Settings: asked.Settings, Trips: trips}
	if _, fitted, err := read(fittedPrefix + name); err == nil {
		job.Fitted = &fitted
	}
	return job, err == nil
}

func (s *store) assemble(r ref) (model.Piece, error) {
	if piece, atHand := s.pieces[r]; atHand {
		return piece, nil
	}
	var chunks [][]byte
	for i := range r.Chunks {
		if chunks = append(chunks, s.values[r.chunkKey(i)]); chunks[i] == nil {
			return model.Piece{}, errIncomplete
		}
	}
	piece := model.NewPiece(bytes.Join(chunks, nil))
	if refOf(piece) != r {
		return model.Piece{}, fmt.Errorf("%w: its checksum is wrong", ErrDamaged)
	}
	return piece, nil
}
