// Package modelstore keeps the reference model in a compacted topic of one partition.
//
// A model is stored in pieces, which successive models share. These are the keys:
//
//	chunk/SUM/N      the Nth chunk of the piece with that checksum
//	current          the Manifest of the model in use
//	model/ID         the Manifest of each model that is kept, that one too
//	progress         the trainer's word on how learning goes
//	teaching         its word on what has come of people's verdicts
//	job/NAME         a part that the trainer asks another scorer to fit
//	fitted/NAME      the part that came of it
//	pin              the model that an operator wants
//	exclude/PERIOD   a time that an operator leaves out of learning
//	forget/ID        an order to forget an object (see package erasure)
//
// Chunks are written before anything names them, so a half-written piece is never seen.
// Only the trainer writes manifests and deletes chunks, in transactions that the group fences.
package modelstore

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/wire"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/sample"
)

const (
	// version is that of manifests. In version 1 a model was a single piece. All other records are at version 1.
	version = 2
	// chunkSize is well under the 1 MB that brokers take by default.
	chunkSize = 512 << 10

	chunkPrefix   = "chunk/"
	currentKey    = "current"
	modelPrefix   = "model/"
	progressKey   = "progress"
	teachingKey   = "teaching"
	jobPrefix     = "job/"
	fittedPrefix  = "fitted/"
	pinKey        = "pin"
	excludePrefix = "exclude/"
)

// ErrDamaged says that the topic's records do not make up the model that they promise.
var ErrDamaged = errors.New("the stored model is damaged")

// A ref names a stored piece.
type ref struct {
	SHA256 string `json:"sha256"`
	Chunks int    `json:"chunks"`
}

func refOf(piece model.Piece) ref {
	return ref{hex.EncodeToString(piece.Sum[:]), (len(piece.Data) + chunkSize - 1) / chunkSize}
}

func (r ref) chunkKey(i int) string { return chunkPrefix + r.SHA256 + "/" + strconv.Itoa(i) }

func chunksOf(topic string, piece model.Piece) (records []*kgo.Record) {
	r := refOf(piece)
	for chunk := range slices.Chunk(piece.Data, chunkSize) {
		records = append(records, &kgo.Record{Topic: topic, Key: []byte(r.chunkKey(len(records))), Value: chunk})
	}
	return records
}

// A Manifest describes a stored model.
type Manifest struct {
	Version   int       `json:"version"`
	Model     string    `json:"model"` // its id
	Pieces    []ref     `json:"pieces"`
	Published time.Time `json:"published"`
	// Origin is the id of the model file that this line of models began with, if any.
	Origin string `json:"origin,omitempty"`
	// StandsFor is the id that the model had before any object was erased from it, if one was.
	StandsFor string `json:"stands_for,omitempty"`
	// Settings names the options that the trainer was given, and Excluded the periods that it left out.
	Settings string          `json:"settings,omitempty"`
	Excluded []sample.Period `json:"excluded,omitempty"`
	Trips    int             `json:"trips,omitempty"`
	// Changes are those that this line of models has come to take for usual, oldest first.
	Changes []Change `json:"changes,omitempty"`
}

func parseManifest(value []byte) (Manifest, error) {
	var m struct {
		Manifest
		ref // of version 1
	}
	err := parse(value, version, &m)
	if m.Version == 1 {
		m.Pieces = []ref{m.ref}
	}
	if err == nil && len(m.Pieces) == 0 {
		err = fmt.Errorf("%w: it has no pieces", ErrDamaged)
	}
	return m.Manifest, err
}

// Progress is how far the trainer has got.
type Progress struct {
	Version int `json:"version"`
	// Have and Need count the trips in the sample, and those that a first model needs.
	Have int `json:"have"`
	Need int `json:"need"`
	// Seen is an offset of the samples topic. Any fit that the samples below it called for is done.
	Seen int64 `json:"seen"`
	// Samples is the start of that topic's id, by which a successor can tell that it has been deleted.
	Samples string `json:"samples,omitempty"`
	// Mature says that more trips would no longer make a better model.
	Mature bool `json:"mature"`
	// GaveUpAt is the sum of the points topic's end offsets, if all that input was too little for a model.
	GaveUpAt int64  `json:"gave_up_at,omitempty"`
	Erased   Erased `json:"erased,omitzero"`
}

// Record returns the record that announces the progress.
func (p Progress) Record(topic string) *kgo.Record {
	p.Version = 1
	return jsonRecord(topic, progressKey, p)
}

// A Job asks the scorer that has a partition of the points to fit a part. Fits
// are repeatable, so it does no harm if two do, or one that has lost the partition.
type Job struct {
	Name      string
	Partition int32
	Settings  model.Settings
	Trips     model.Piece
	// Fitted is nil until someone has done it.
	Fitted *model.Piece
}

// A jobNote is the record of a job, or with only a piece that of its result.
type jobNote struct {
	Version int `json:"version"`
	ref
	Partition int32          `json:"partition,omitempty"`
	Settings  model.Settings `json:"settings,omitzero"`
}

// NewJob names a job for what it asks.
func NewJob(partition int32, settings model.Settings, trips model.Piece) Job {
	encoded, _ := json.Marshal(settings) // valid settings hold no NaN
	name := sha256.Sum256(append(encoded, trips.Sum[:]...))
	return Job{Name: hex.EncodeToString(name[:16]), Partition: partition, Settings: settings, Trips: trips}
}

// Ask returns the records that post the job.
func (j Job) Ask(topic string) []*kgo.Record {
	return append(chunksOf(topic, j.Trips), jsonRecord(topic, jobPrefix+j.Name, jobNote{1, refOf(j.Trips), j.Partition, j.Settings}))
}

// Answer returns the records that hand in its result.
func (j Job) Answer(topic string, fitted model.Piece) []*kgo.Record {
	return append(chunksOf(topic, fitted), jsonRecord(topic, fittedPrefix+j.Name, jobNote{Version: 1, ref: refOf(fitted)}))
}

// An order is what an operator wants.
type order struct {
	Version int           `json:"version"`
	Model   string        `json:"model,omitempty"`
	Period  sample.Period `json:"period,omitzero"`
}

// Pin returns the record that has the trainer switch to a kept model and stop refitting, or with no id start again.
func Pin(topic, id string) *kgo.Record {
	if id == "" {
		return tombstone(topic, pinKey)
	}
	return jsonRecord(topic, pinKey, order{Version: 1, Model: id})
}

// Exclude returns the record that leaves a period out of learning.
func Exclude(topic string, p sample.Period) *kgo.Record {
	return jsonRecord(topic, excludePrefix+p.String(), order{Version: 1, Period: p})
}

// Include returns the record that undoes Exclude.
func Include(topic string, p sample.Period) *kgo.Record {
	return tombstone(topic, excludePrefix+p.String())
}

func tombstone(topic, key string) *kgo.Record { return &kgo.Record{Topic: topic, Key: []byte(key)} }

func jsonRecord(topic, key string, value any) *kgo.Record {
	encoded, _ := json.Marshal(value) // plain fields cannot fail
	return &kgo.Record{Topic: topic, Key: []byte(key), Value: encoded}
}

// isStray tells a record that someone else wrote. All but chunks are JSON with a version, in any release.
func isStray(record *kgo.Record) bool {
	if record.Value == nil || strings.HasPrefix(string(record.Key), chunkPrefix) {
		return false
	}
	var head struct{ Version int }
	return json.Unmarshal(record.Value, &head) != nil || head.Version < 1
}

// parse looks at the version first, as a newer one may have changed any field.
func parse(value []byte, newest int, into any) error {
	var head struct{ Version int }
	err := json.Unmarshal(value, &head)
	if err == nil && head.Version > newest {
		return wire.ErrNewer
	}
	if err == nil {
		err = json.Unmarshal(value, into)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return nil
}
