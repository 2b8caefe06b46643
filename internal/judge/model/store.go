package model

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"offcourse/internal/base/wire"
	"offcourse/internal/judge/history"
	"offcourse/window"
)

// A stored model is the magic, a version byte, the settings as JSON, the number of
// parts, each [Part], and a checksum: the SHA-256 of all that, with each part's own in
// its place. Numbers are varints, and the JSON and each part follow their length.
//
// Version 2 differs only in its parts. Version 1 has trips in place of parts, and the plain SHA-256.
const (
	magic   = "offcourse model\n"
	version = 3
	// MaxSize is the size in bytes of the largest model that is opened.
	MaxSize = 1 << 30
)

// ErrNewer says that a stored model comes from a later version.
var ErrNewer = wire.ErrNewer

var errChecksum = errors.New("the model is damaged or cut short: its checksum does not match")

// MarshalBinary returns the model in its stored format. It never fails.
func (m *Model) MarshalBinary() ([]byte, error) {
	if m.version1 != nil {
		return slices.Clone(m.version1), nil // so that it keeps its id
	}
	data := m.head()
	for _, p := range m.parts {
		data = append(binary.AppendUvarint(data, uint64(len(p.stored.Data))), p.stored.Data...)
	}
	return append(data, m.checksum()...), nil
}

func (m *Model) head() []byte {
	settings, _ := json.Marshal(m.settings) // valid settings hold no NaN
	return headOf(m.version, settings, len(m.parts))
}

func headOf(version byte, settings []byte, parts int) []byte {
	return binary.AppendUvarint(wire.AppendString(append([]byte(magic), version), string(settings)), uint64(parts))
}

func (m *Model) checksum() []byte { return checksum(m.head(), m.parts) }

func checksum(head []byte, parts []*Part) []byte {
	head = slices.Clip(head)
	for _, p := range parts {
		head = append(head, p.stored.Sum[:]...)
	}
	sum := sha256.Sum256(head)
	return sum[:]
}

func idOf(checksum []byte) string { return hex.EncodeToString(checksum[:4]) }

func appendRecords(b []byte, records []history.Record) []byte {
	b = binary.AppendUvarint(b, uint64(len(records)))
	var record []byte
	for i := range records {
		record, _ = records[i].AppendBinary(record[:0])
		b = append(binary.AppendUvarint(b, uint64(len(record))), record...)
	}
	return b
}

func readRecords(r *wire.Reader, stored byte) (records []history.Record) {
	count := r.Room(r.Uint(), 1)
	if stored < 3 {
		var trips []window.Trip
		for len(trips) < count && r.Err() == nil {
			var trip window.Trip
			r.Fail(trip.UnmarshalBinary(r.Bytes()))
			trips = append(trips, trip)
		}
		return history.AllFromVersion1(trips)
	}
	for len(records) < count && r.Err() == nil {
		var record history.Record
		r.Fail(record.UnmarshalBinary(r.Bytes()))
		records = append(records, record)
	}
	return records
}

// Decode opens a stored model, and keeps the data. A model of one part is ready on return, so keep this off the hot path.
func Decode(ctx context.Context, data []byte) (*Model, error) {
	return FromPieces(ctx, nil, []Piece{{Data: data}})
}

// contents is what a stored model holds: trips in version 1, and parts since.
type contents struct {
	id       string
	settings Settings
	version  byte
	records  []history.Record
	parts    []*Part
}

// parse takes a whole file as one piece, or else its head and then each part.
func parse(pieces []Piece) (c contents, err error) {
	if len(pieces) == 0 {
		return contents{}, errors.New("there is no model")
	}
	data := pieces[0].Data
	if len(data) > MaxSize {
		return c, fmt.Errorf("the model is larger than the limit of %d MiB", MaxSize>>20)
	}
	var sum []byte
	if len(pieces) == 1 && len(data) > sha256.Size {
		data, sum = data[:len(data)-sha256.Size], data[len(data)-sha256.Size:]
	}
	if !bytes.HasPrefix(data, []byte(magic)) || len(pieces) == 1 && sum == nil {
		return c, errors.New(`not an offcourse model: make one with "scorer fit"`)
	}
	r := wire.NewReader(data[len(magic):])
	// The version comes first, as a later one may check itself differently.
	if r.Version(version); r.Err() != nil {
		return c, fmt.Errorf("the model is unreadable: %w", r.Err())
	}
	settings := r.Bytes()
	var want []byte
	if c.version = data[len(magic)]; c.version == 1 {
		if want = new(sha256.Sum256(data))[:]; bytes.Equal(sum, want) {
			c.records = readRecords(r, c.version)
		}
	} else {
		c.parts = readParts(r, pieces[1:])
		if r.End() != nil {
			return c, errChecksum
		}
		if want = checksum(headOf(c.version, settings, len(c.parts)), c.parts); sum == nil {
			sum = want
		}
	}
	if !bytes.Equal(sum, want) {
		return c, errChecksum
	}
	if err = errors.Join(json.Unmarshal(settings, &c.settings), r.End()); err != nil {
		return c, fmt.Errorf("the model is unreadable: %w", err)
	}
	c.id = idOf(sum)
	return c, nil
}

// readParts takes the parts from pieces, or if there are none from the reader.
func readParts(r *wire.Reader, pieces []Piece) (parts []*Part) {
	count := r.Uint()
	if len(pieces) == 0 {
		for n := r.Room(count, 1); len(pieces) < n && r.Err() == nil; {
			pieces = append(pieces, NewPiece(r.Bytes()))
		}
	}
	r.Require(count > 0 && count == uint64(len(pieces)))
	for i := 0; i < len(pieces) && r.Err() == nil; i++ {
		p, err := readPart(pieces[i])
		r.Fail(err)
		parts = append(parts, p)
	}
	return parts
}
