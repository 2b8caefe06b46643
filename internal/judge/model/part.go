package model

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"weak"

	"offcourse/internal/base/wire"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/regions"
)

// A Part is the share of a model for one region. It is held in its stored form, and opened when a trip needs it.
//
// That form is the format's version, whether it is planar, its cells, its number of trips
// without rests, a line about it, the edition of its tables, those as JSON, and its records.
// Tables of another edition are worked out again, so the format stays the same when the method changes.
// Version 2 has trips in place of records.
type Part struct {
	stored Piece

	planar   bool
	cells    []regions.Cell
	journeys int
	about    string
	tables   []byte // within stored, as is body; nil if they are of no use
	body     []byte
	// failure is set once it has failed to open.
	failure atomic.Pointer[error]

	opening sync.Mutex
	opened  atomic.Pointer[opened]
	// lingering is what was last opened, for as long as something still uses it.
	lingering atomic.Pointer[weak.Pointer[opened]]
	used      atomic.Int64
}

type opened struct {
	// method is nil if the part has a right checksum and yet makes no sense.
	method  method
	records []history.Record
	bytes   int64
}

func newOpened(m method, records []history.Record) *opened {
	const bytesAFix, bytesATrip = 24, 200
	o := &opened{m, records, int64(m.bytes() + bytesAFix*countFixes(records) + bytesATrip*len(records))}
	if a, ok := m.(*auto); ok {
		a.home = o
	}
	return o
}

func newPart(cells []regions.Cell, records []history.Record, m method) *Part {
	var fitted []byte
	if a, ok := m.(*auto); ok {
		fitted, _ = json.Marshal(a.tables()) // they are finite
	}
	p, _ := readPart(NewPiece(encodePart(cells, records, m.String(), fitted))) // it was written just now
	p.opened.Store(newOpened(m, records))
	return p
}

func encodePart(cells []regions.Cell, records []history.Record, about string, fitted []byte) []byte {
	b := binary.AppendUvarint(wire.AppendFlags([]byte{version}, records[0].Trip.Planar), uint64(len(cells)))
	for _, c := range cells {
		b = binary.AppendUvarint(b, uint64(c))
	}
	b = wire.AppendString(binary.AppendUvarint(b, uint64(countJourneys(records))), about)
	b = wire.AppendString(binary.AppendUvarint(b, tablesEdition), string(fitted))
	return slices.Clip(appendRecords(b, records))
}

// ReadPart reads what Piece returned, and keeps the data. It is cheap.
func ReadPart(piece Piece) (*Part, error) {
	p, err := readPart(piece)
	if err != nil {
		return nil, fmt.Errorf("a part of the model is unreadable: %w", err)
	}
	return p, nil
}

func readPart(piece Piece) (*Part, error) {
	p, r := &Part{stored: piece}, wire.NewReader(piece.Data)
	r.Version(version)
	r.Flags(&p.planar)
	for range r.Room(r.Uint(), 1) {
		p.cells = append(p.cells, regions.Cell(r.UpTo(math.MaxInt32)))
	}
	r.Require(len(p.cells) > 0)
	p.journeys, p.about = r.UpTo(math.MaxInt32), r.Text()
	if known, fitted := r.Uint() == tablesEdition, r.Bytes(); known {
		p.tables = fitted
	}
	p.body = r.Rest()
	return p, r.Err()
}

// Piece returns the part in its stored format.
func (p *Part) Piece() Piece { return p.stored }

// Len returns the number of its trips, not counting rests.
func (p *Part) Len() int { return p.journeys }

func (p *Part) records() []history.Record {
	if o := p.atHand(); o != nil {
		return o.records
	}
	records, err := p.readRecords()
	if err != nil {
		p.failure.Store(&err)
	}
	return records
}

func (p *Part) readRecords() ([]history.Record, error) {
	r := wire.NewReader(p.body)
	records := readRecords(r, p.stored.Data[0])
	unfit := func(record history.Record) bool {
		return record.Rest == nil && len(record.Trip.Fixes) < MinFixes || record.Trip.Planar != p.planar
	}
	r.Require(len(records) > 0 && !slices.ContainsFunc(records, unfit))
	if err := r.End(); err != nil {
		return nil, err
	}
	return records, nil
}

func (p *Part) open(s Settings) *opened {
	p.opening.Lock()
	defer p.opening.Unlock()
	o := p.atHand()
	if o == nil {
		var err error
		if o, err = p.read(context.Background(), s); err != nil {
			p.failure.Store(&err)
		}
	}
	p.opened.Store(o)
	return o
}

func (p *Part) atHand() *opened {
	if o := p.opened.Load(); o != nil {
		return o
	}
	if last := p.lingering.Load(); last != nil {
		return last.Value()
	}
	return nil
}

func (p *Part) close() {
	if o := p.opened.Load(); o != nil {
		p.lingering.Store(new(weak.Make(o)))
		p.opened.Store(nil)
	}
}

func (p *Part) read(ctx context.Context, s Settings) (*opened, error) {
	records, err := p.readRecords()
	if err != nil {
		return &opened{}, err
	}
	var m method
	if s.Detector == "auto" {
		var known tables
		_ = json.Unmarshal(p.tables, &known) // what is missing or unsound is worked out again
		m, err = fitAuto(ctx, records, s, false, known)
	} else {
		m, err = fitMethod(ctx, records, s, false)
	}
	if err != nil {
		return &opened{}, err
	}
	return newOpened(m, records), nil
}

// Piece returns a job that is not Kept, as a part that has no tables yet.
func (j *Job) Piece() Piece { return NewPiece(encodePart(j.cells, j.records, "", nil)) }

// ReadJob reads what Piece returned.
func ReadJob(piece Piece) (*Job, error) {
	p, err := ReadPart(piece)
	if err != nil {
		return nil, err
	}
	records, err := p.readRecords()
	return &Job{cells: p.cells, records: records}, err
}
