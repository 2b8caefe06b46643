// Package parquet reads a Parquet or GeoParquet file as CSV, a few rows at a
// time, so that it is read like any other table. Nested columns are named by
// their paths. Lists are left out. Importing it is all that a program has to do.
package parquet

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"

	pq "github.com/parquet-go/parquet-go"

	"offcourse/internal/input/record"
	"offcourse/internal/input/scan"
	"offcourse/internal/input/unpack"
)

func init() { unpack.Register(unpack.Parquet, tables) }

func tables(content *io.SectionReader, maxUnpacked int64) iter.Seq2[unpack.Table, error] {
	return func(yield func(unpack.Table, error) bool) {
		t, err := open(content, maxUnpacked)
		if err != nil {
			yield(unpack.Table{}, err)
			return
		}
		defer t.closeGroup()
		yield(unpack.Table{Kind: unpack.Parquet, CSV: t}, nil)
	}
}

// A table is the file as text: a header, and one line for each row.
type table struct {
	file    *pq.File
	maxHeld int64
	columns []column
	group   int // the next group of rows
	text    bytes.Buffer
}

type column struct {
	index    int
	optional bool
	write    writer
	values   pq.ColumnChunkValueReader
	batch    [64]pq.Value
	unread   []pq.Value // of the batch; they last until the next is read
}

// guard turns the library's panic at a damaged file into an error.
func guard(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
	if *err != nil && *err != io.EOF { //nolint:errorlint // a wrapped one is a file that is cut short
		*err = fmt.Errorf("the Parquet file cannot be read: %.200s", (*err).Error())
	}
}

// open reads the file's index.
func open(content *io.SectionReader, maxUnpacked int64) (_ *table, err error) {
	defer guard(&err)
	file, err := pq.OpenFile(content, content.Size(), pq.SkipPageIndex(true), pq.SkipBloomFilters(true))
	if err != nil {
		return nil, fmt.Errorf("%w", err)
	}
	t, paths := &table{file: file, maxHeld: min(freeHeld+maxUnpacked, maxHeld)}, file.Schema().Columns()
	if len(paths) > record.MaxColumns {
		return nil, fmt.Errorf("it has over %d columns", record.MaxColumns)
	}
	var names [][]byte
	geo := geoMetadataOf(file)
	for _, path := range paths {
		leaf, _ := file.Schema().Lookup(path...)
		if leaf.MaxRepetitionLevel > 0 {
			continue
		}
		name, system := geo.describe(file, path, leaf.Node.Type())
		write := writerFor(leaf.Node.Type())
		if system != "" {
			write = inSystem(system, write)
		}
		names = append(names, appendText(nil, []byte(name)))
		t.columns = append(t.columns, column{index: leaf.ColumnIndex, optional: leaf.MaxDefinitionLevel > 0, write: write})
	}
	if names == nil {
		return nil, errors.New("it has only lists; export it with one row for each fix")
	}
	t.text.Write(append(bytes.Join(names, []byte(",")), '\n'))
	return t, nil
}

func (t *table) Read(p []byte) (n int, err error) {
	defer guard(&err)
	for t.text.Len() == 0 && err == nil {
		if t.columns[0].values == nil {
			err = t.openGroup()
		} else {
			err = t.readRows()
		}
	}
	if err != nil {
		return 0, err
	}
	return t.text.Read(p)
}

func (t *table) openGroup() error {
	if t.group == len(t.file.RowGroups()) {
		return io.EOF
	}
	chunks, described := t.file.RowGroups()[t.group].ColumnChunks(), t.file.Metadata().RowGroups[t.group].Columns
	t.group++
	if described[0].FilePath != "" { // a summary such as _metadata only describes the rows of other files
		return nil
	}
	var held int64
	for i := range t.columns {
		c := &t.columns[i]
		more, err := t.heldBytes(c, &described[c.index].MetaData)
		if err != nil {
			return err
		}
		if held += more; held > t.maxHeld {
			return fmt.Errorf("its columns would need over %d MiB at once; leave out those with long texts", t.maxHeld>>20)
		}
	}
	for i := range t.columns {
		t.columns[i].values = pq.NewColumnChunkValueReader(chunks[t.columns[i].index])
	}
	return nil
}

// closeGroup gives back the library's buffers.
func (t *table) closeGroup() {
	for i := range t.columns {
		if c := &t.columns[i]; c.values != nil {
			_ = c.values.Close() // it has only been read
			c.values, c.unread = nil, nil
		}
	}
}

// readRows goes by the size of the text, not by a count of rows, since a dictionary may repeat a long value in each.
func (t *table) readRows() error {
	const enough = 32 << 10
	for t.text.Len() < enough {
		line, ended := t.text.AvailableBuffer(), 0
		for i := range t.columns {
			c := &t.columns[i]
			switch value, err := c.next(); {
			case errors.Is(err, io.EOF):
				ended++
			case err != nil:
				return err
			case !value.IsNull() && len(line) <= scan.MaxLine: // a longer row is counted as too large, whatever else it holds
				line = c.write(line, value)
			}
			line = append(line, ',')
		}
		if ended == len(t.columns) {
			t.closeGroup()
			return nil
		}
		if ended > 0 {
			return errors.New("its columns differ in length")
		}
		line[len(line)-1] = '\n'
		t.text.Write(line)
	}
	return nil
}

func (c *column) next() (pq.Value, error) {
	if len(c.unread) == 0 {
		n, err := c.values.ReadValues(c.batch[:])
		if n == 0 {
			return pq.Value{}, cmp.Or(err, io.ErrNoProgress)
		}
		c.unread = c.batch[:n]
	}
	value := c.unread[0]
	c.unread = c.unread[1:]
	return value, nil
}
