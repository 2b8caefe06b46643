package labels

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"offcourse/internal/input/scan"
	"offcourse/internal/input/unpack"
)

const (
	// maxBytes allows for millions of trips.
	maxBytes = 256 << 20
	// headerLines is how far down the header may stand, below titles and comments.
	headerLines = 20
)

// A File is a file of labels. It is read only once, as it may be a pipe.
type File struct {
	path    string
	content []byte
}

// Load reads a file of labels, of whatever kind.
func Load(path string) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, maxBytes+1))
	if len(content) > maxBytes {
		err = fmt.Errorf("%s: larger than %d MiB", path, maxBytes>>20)
	}
	return &File{path, content}, err
}

// A table is the rows under a header. A column that it lacks is -1.
type table struct {
	scan.Splitter
	buffer       *scan.Buffer
	object, trip int
	wanted       []int
}

// A row has the cells of the wanted columns.
type row struct {
	line int
	key
	cells []string
}

// table finds a header that names trips or objects and has the first of the wanted columns. Each of those has one name or several.
func (f *File) table(wanted ...[]string) (*table, error) {
	buffer := scan.NewBuffer(unpack.Text(bufio.NewReader(bytes.NewReader(f.content)), nil))
	for range headerLines {
		line, err := buffer.NextLine()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		for _, delimiter := range []byte(",;\t|") {
			t := &table{Splitter: scan.Splitter{Delimiter: delimiter}, buffer: buffer}
			header := t.Split(line)
			find := func(names ...string) int {
				return slices.IndexFunc(header, func(name []byte) bool { return slices.Contains(names, strings.ToLower(cleaned(name))) })
			}
			t.object, t.trip, t.Width = find("id", "object"), find("trip"), len(header)
			for _, names := range wanted {
				t.wanted = append(t.wanted, find(names...))
			}
			if t.wanted[0] >= 0 && max(t.object, t.trip) >= 0 {
				return t, nil
			}
		}
	}
	return nil, fmt.Errorf("no header has the columns trip (or id) and %s", wanted[0][0])
}

// eachRow reads CSV as spreadsheets save it, and passes over empty rows and comments.
func (t *table) eachRow(use func(row) error) error {
	for {
		line := t.buffer.Line()
		if err := t.nextRow(line, use); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
	}
}

func (t *table) nextRow(line int, use func(row) error) error {
	cells, err := t.Next(t.buffer)
	switch short := len(cells) <= max(t.object, t.trip, slices.Max(t.wanted)); {
	case err != nil, blank(cells), short && bytes.HasPrefix(cells[0], []byte("#")):
		return err
	case short, len(cells) > t.Width && !blank(cells[t.Width:]):
		return fmt.Errorf("the header has %d cells, and the row %d", t.Width, len(cells))
	}
	cell := func(column int) string {
		if column < 0 {
			return ""
		}
		return cleaned(cells[column])
	}
	r := row{line: line, key: keyOf(cell(t.object), cell(t.trip))}
	for _, column := range t.wanted {
		r.cells = append(r.cells, cell(column))
	}
	return use(r)
}

func blank(cells [][]byte) bool {
	return !slices.ContainsFunc(cells, func(cell []byte) bool { return cleaned(cell) != "" })
}

// cleaned takes text that is not UTF-8 for Windows-1252, as the readers of fixes do.
func cleaned(cell []byte) string {
	if !utf8.Valid(cell) {
		cell, _ = charmap.Windows1252.NewDecoder().Bytes(cell) // every byte has a meaning
	}
	return strings.TrimSpace(strings.TrimSuffix(string(cell), "\x1a")) // the end-of-file mark of DOS
}
