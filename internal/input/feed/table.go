package feed

import (
	"bytes"
	"errors"
	"slices"

	"offcourse/internal/input/fields"
	"offcourse/internal/input/record"
	"offcourse/internal/input/scan"
	"offcourse/internal/input/unpack"
)

// A table reads the rows under a header.
type table struct {
	*recogniser
	buffer     *scan.Buffer
	splitter   scan.Splitter
	layout     *layout
	headerLine []string
	needed     int      // the number of cells up to the last that is used
	partitions [][]byte // the values that every row takes from the folders

	falseHeaders int
}

// splitEach returns a line's cells under each delimiter that it holds.
func splitEach(line []byte) func(func(byte, [][]byte) bool) {
	return func(yield func(byte, [][]byte) bool) {
		for _, delimiter := range []byte(",;\t| ") {
			if n := bytes.Count(line, []byte{delimiter}); n > 0 && n < record.MaxColumns && !yield(delimiter, split(line, delimiter)) {
				return
			}
		}
	}
}

func split(line []byte, delimiter byte) [][]byte {
	return (&scan.Splitter{Delimiter: delimiter}).Split(line)
}

// tryHeader reads a line as a header, under the delimiter that suits it best.
// The table is nil if there is none, and its layout may have a problem.
func (r *recogniser) tryHeader(line []byte, buffer *scan.Buffer) (best *table) {
	for delimiter, cells := range splitEach(line) {
		t := r.underHeader(buffer, delimiter, cells)
		// Any sentence splits at spaces, and any title may speak of time and place.
		if t.layout.Problem == nil && (!t.layout.Anonymous() || t.fitsNextRow()) {
			return t
		}
		if delimiter != ' ' && t.layout.Problem != nil && (best == nil || t.betterThan(best)) {
			best = t
		}
	}
	return best
}

func (r *recogniser) underHeader(buffer *scan.Buffer, delimiter byte, cells [][]byte) *table {
	var names, spelled []string
	for _, cell := range cells {
		names, spelled = append(names, asUTF8(string(record.Trim(cell)))), append(spelled, string(cell))
	}
	t := r.newTable(buffer, delimiter, names, nil)
	t.headerLine = spelled
	return t
}

// fitsNextRow looks past the rows that some exports put under the header, such as one of units.
func (t *table) fitsNextRow() bool {
	const maxSubheaders = 2
	subheaders := 0
	for n := 1; n < maxPreamble && subheaders <= maxSubheaders; n++ {
		line, err := t.buffer.PeekLine(n)
		switch cells := split(line, t.splitter.Delimiter); {
		case err != nil:
			return subheaders == 0
		case allBlank(cells):
		case len(cells) < t.needed:
			return false
		case bytes.ContainsAny(line, "0123456789"):
			return true
		case len(cells) != t.splitter.Width, t.underHeader(t.buffer, t.splitter.Delimiter, cells).layout.Problem == nil:
			return false
		default:
			subheaders++
		}
	}
	return false
}

func (r *recogniser) newTable(buffer *scan.Buffer, delimiter byte, names []string, p *fields.Producer) *table {
	setting := r.setting()
	setting.Table, setting.DecimalComma = true, delimiter == ';'
	t := &table{recogniser: r, buffer: buffer, splitter: scan.Splitter{Delimiter: delimiter, Width: len(names)}}
	partitions, values := r.file.Partitions()
	for i, name := range partitions {
		if !slices.Contains(names, name) {
			names, t.partitions = append(slices.Clip(names), name), append(t.partitions, []byte(values[i]))
		}
	}
	t.layout = r.bind(r.file.Kind.String(), fields.NewHeader(names), p, setting)
	for l := t.layout; l.Problem != nil && l.otherwise != nil; l = l.otherwise {
		t.layout = l.otherwise
	}
	t.needed = min(t.layout.Needed(), t.splitter.Width)
	return t
}

// tryBare reads a table that has no header. Its error says that the line is a
// row of one, whose columns cannot be told.
func (r *recogniser) tryBare(line []byte, buffer *scan.Buffer) (*table, error) {
	for delimiter, cells := range splitEach(line) {
		names, p, isRow := fields.Bare(cells, r.times)
		if !isRow {
			continue
		}
		// A title may hold a time and a place too, but the next line is then another kind.
		if next, err := buffer.PeekLine(1); err == nil && len(record.Trim(next)) > 0 {
			if _, _, isRow := fields.Bare(split(next, delimiter), r.times); !isRow {
				return nil, nil
			}
		}
		if t := r.newTable(buffer, delimiter, names, p); t.layout.Problem == nil {
			return t, nil
		}
		return nil, errors.New("the file has no header, and its columns cannot be told by their values: " +
			"add a first line such as id,time,lat,lon, or number them as in --id 1 --time 2 --lat 3 --lon 4")
	}
	return nil, nil
}

// betterThan ranks failed headers, so that the error speaks of the likeliest.
func (t *table) betterThan(other *table) bool {
	found, otherFound := t.layout.Found(), other.layout.Found()
	return found > otherFound || found == otherFound && t.splitter.Width > other.splitter.Width
}

func (t *table) Read() (line int, err error) {
	line = t.buffer.Line()
	cells, err := t.splitter.Next(t.buffer)
	switch width := t.splitter.Width; {
	case errors.Is(err, scan.ErrLongLine):
		t.reject(record.Bad(TooLarge, "%v", err))
	case errors.Is(err, scan.ErrOpenQuote):
		t.reject(record.Bad(Malformed, "%v", err))
	case err != nil:
		return line, err
	case allBlank(cells), t.repeatsHeader(cells), t.changesHeader(cells):
	case len(cells) < t.needed, len(cells) > width && t.file.Kind == unpack.Plain && !allBlank(cells[width:]):
		// A stray delimiter shifts the cells, which may then still parse.
		if !bytes.HasPrefix(cells[0], []byte("#")) {
			t.reject(record.Bad(Malformed, "the row has %d cells, and the header %d", len(cells), width))
		}
	default:
		for len(cells) < width {
			cells = append(cells, nil)
		}
		t.emit(t.layout, append(cells[:width], t.partitions...))
	}
	return line, nil
}

// repeatsHeader is for files that were joined end to end.
func (t *table) repeatsHeader(cells [][]byte) bool {
	last := len(cells) - 1
	return last+1 == len(t.headerLine) && string(cells[last]) == t.headerLine[last] &&
		slices.EqualFunc(cells, t.headerLine, func(cell []byte, name string) bool {
			return string(bytes.TrimPrefix(cell, []byte("\ufeff"))) == name
		})
}

// changesHeader goes on under the header of a joined file that has other columns.
func (t *table) changesHeader(cells [][]byte) bool {
	const maxFalseHeaders = 100 // since trying one costs as much as a thousand rows
	startsWithDigit := func(cell []byte) bool { return len(cell) > 0 && cell[0]-'0' < 10 }
	if slices.ContainsFunc(cells, startsWithDigit) || t.falseHeaders == maxFalseHeaders {
		return false
	}
	next := t.underHeader(t.buffer, t.splitter.Delimiter, cells)
	if next.layout.Problem != nil {
		t.falseHeaders++
		return false
	}
	*t = *next
	return true
}

func allBlank(cells [][]byte) bool {
	for _, cell := range cells {
		if len(record.Trim(cell)) > 0 && cell[0] != 0x1a { // the end-of-file mark of DOS
			return false
		}
	}
	return true
}
