package unpack

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"iter"
)

// A Kind is what a file's content was made from.
type Kind int

// The content of a sheet or a Parquet file is its table as CSV, in UTF-8.
const (
	Plain Kind = iota
	Sheet
	Sheet1904 // whose dates count from 1904
	Parquet
)

// String names the format of a table.
func (k Kind) String() string { return [...]string{"csv", "xlsx", "xlsx", "parquet"}[k] }

// A Table is one table of a file that is not text.
type Table struct {
	Name string // empty if it is the file's only one
	Kind Kind
	CSV  io.Reader
}

// A TableFormat yields the tables of a file, each of which can be read until the next is asked for.
// It may refuse at once a file that unpacks to more than a limit.
type TableFormat func(content *io.SectionReader, maxUnpacked int64) iter.Seq2[Table, error]

var tableFormats = map[Kind]TableFormat{}

// Register is for a format's package to call as it is initialised, as those of package image do. The
// libraries for workbooks and Parquet are large, so only a program that imports their packages links them.
func Register(kind Kind, format TableFormat) { tableFormats[kind] = format }

// whole gives access to all of a file whose index is at its end.
func (u *unpacker) whole(file File, layer int) (*io.SectionReader, error) {
	if layer == 0 && u.disk != nil {
		return io.NewSectionReader(u, 0, u.diskSize), nil
	}
	data, err := io.ReadAll(io.LimitReader(file.Reader, maxInRAM+1))
	if err == nil && len(data) > maxInRAM {
		err = fmt.Errorf("a zip, workbook or Parquet file over %d MiB cannot be read from a pipe or an archive: save it first", maxInRAM>>20)
	}
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), err
}

func (u *unpacker) openParquet(file File, layer int) bool {
	content, err := u.whole(file, layer)
	if err != nil {
		return u.yield(file, err)
	}
	return u.openTables(file, Parquet, content)
}

func (u *unpacker) openTables(file File, kind Kind, content *io.SectionReader) bool {
	format := tableFormats[kind]
	if format == nil {
		return u.yield(file, fmt.Errorf("this program is built without the reader of %s files", kind))
	}
	for table, err := range format(content, freeBytes+maxRatio*content.Size()) {
		if err != nil {
			return u.yield(file, err)
		}
		inner := file
		if table.Name != "" {
			inner = file.member(table.Name, false)
		}
		text := u.countUnpacked(table.CSV)
		if kind == Parquet {
			text = u.countRows(table.CSV)
		}
		inner.Kind, inner.Reader = table.Kind, bufio.NewReader(text)
		if !u.yield(inner, nil) {
			return false
		}
	}
	return true
}

// Parquet stores a column that never changes, or that rises in even steps, in next to nothing. The rows of a
// parked fleet may thus shrink thousands of times. So a row counts as rowBytes, and as what it has beyond usualRow.
const (
	rowBytes = 4
	usualRow = 1 << 10
)

const errTooManyRows = Bomb("it has far more rows, or far longer ones, than a Parquet file of its size; if it is sound, save it as CSV")

func (u *unpacker) countRows(r io.Reader) io.Reader {
	row := 0 // the bytes of the row at hand so far
	return readerFunc(func(p []byte) (int, error) {
		if u.overflows() {
			return 0, errTooManyRows
		}
		n, err := r.Read(p)
		for piece := range bytes.Lines(p[:n]) {
			u.unpacked += int64(max(row+len(piece), usualRow) - max(row, usualRow))
			row += len(piece)
			if piece[len(piece)-1] == '\n' {
				u.unpacked, row = u.unpacked+rowBytes, 0
			}
		}
		return n, err
	})
}
