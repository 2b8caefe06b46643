// Package xlsx reads the sheets of an Excel workbook as CSV, so that they are
// read like any other table. Cells come as they are stored and not as they are
// shown, since formats round coordinates and hide seconds. A date is a count of days.
// Importing it is all that a program has to do.
package xlsx

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"regexp"
	"strconv"
	"strings"

	"github.com/klauspost/compress/zip"
	"github.com/xuri/excelize/v2"

	"offcourse/internal/input/unpack"
)

func init() { unpack.Register(unpack.Sheet, tables) }

const (
	// maxBytes is the size of the largest workbook, which is held in memory packed.
	maxBytes = 256 << 20
	// maxSheets bounds what remains of the library's work that grows with their square.
	maxSheets = 10_000
)

func tables(content *io.SectionReader, maxUnpacked int64) iter.Seq2[unpack.Table, error] {
	return func(yield func(unpack.Table, error) bool) {
		book, err := open(content, maxUnpacked)
		if err != nil {
			yield(unpack.Table{}, err)
			return
		}
		defer book.file.Close() // large sheets are unpacked to temporary files
		for _, s := range book.sheets {
			table := unpack.Table{Kind: book.kind, CSV: &s}
			if len(book.sheets) > 1 {
				table.Name = s.name
			}
			more := yield(table, nil)
			if s.close(); !more {
				return
			}
		}
	}
}

type workbook struct {
	sheets []sheet // those that are not hidden
	kind   unpack.Kind
	file   *excelize.File
	parts  fs.FS
}

// guard turns the library's panic at a damaged file into an error.
func guard(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
	if *err != nil && !errors.Is(*err, io.EOF) {
		*err = fmt.Errorf("the workbook cannot be read: %.200s", (*err).Error())
	}
}

// open refuses a workbook that unpacks to more than a limit.
func open(content *io.SectionReader, maxUnpacked int64) (_ *workbook, err error) {
	defer guard(&err)
	if content.Size() > maxBytes {
		return nil, fmt.Errorf("it has over %d MiB; save it as CSV", maxBytes>>20)
	}
	parts, err := zip.NewReader(content, content.Size())
	if err != nil {
		return nil, err
	}
	if sheets, _ := fs.Glob(parts, "xl/worksheets/*.xml"); len(sheets) > maxSheets { // the pattern is valid
		return nil, fmt.Errorf("it has over %d sheets; save them as CSV", maxSheets)
	}
	options := excelize.Options{RawCellValue: true, UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: min(maxUnpacked, 16<<20)}
	file, err := excelize.OpenReader(content, options)
	if err != nil {
		return nil, err
	}
	book := &workbook{kind: unpack.Sheet, file: file, parts: parts}
	if properties, err := file.GetWorkbookProps(); err == nil && properties.Date1904 != nil && *properties.Date1904 {
		book.kind = unpack.Sheet1904
	}
	// The library's questions about one sheet each go through all, so the list is read once, here.
	targets := linkTargets(parts)
	for _, listed := range file.WorkBook.Sheets.Sheet {
		if listed.State == "" || listed.State == "visible" {
			book.sheets = append(book.sheets, sheet{book: book, name: listed.Name, part: targets[listed.ID]})
		}
	}
	if book.sheets == nil {
		return nil, errors.Join(errors.New("it has no sheet to be seen"), file.Close())
	}
	return book, nil
}

// A sheet has one line for each row, so that a line's number is the row's.
type sheet struct {
	book   *workbook
	name   string
	part   string // its name in the archive
	rows   *excelize.Rows
	width  int // of the widest row so far
	text   bytes.Buffer
	merges merges
}

func (s *sheet) close() {
	if s.rows != nil {
		_ = s.rows.Close() // it has only been read
	}
}

func (s *sheet) Read(p []byte) (n int, err error) {
	defer guard(&err)
	if s.rows == nil {
		if s.rows, err = s.book.file.Rows(s.name); err != nil {
			return 0, err
		}
		if s.merges.tall, err = s.book.tallCells(s.part); err != nil {
			return 0, err
		}
	}
	if s.text.Len() == 0 {
		if !s.rows.Next() {
			if err := s.rows.Error(); err != nil {
				return 0, err
			}
			return 0, io.EOF
		}
		cells, err := s.rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return 0, err
		}
		s.write(s.merges.fill(cells))
	}
	return s.text.Read(p)
}

var (
	oneLine = strings.NewReplacer("\r\n", " ", "\n", " ", "\r", " ")
	// longNumber is how some programs store an IMEI or a time in milliseconds.
	longNumber = regexp.MustCompile(`^-?\d(\.\d+)?[Ee]\+0?1\d$`)
)

func (s *sheet) write(cells []string) {
	defer s.text.WriteByte('\n')
	if len(cells) == 1 && s.width <= 1 { // a CSV file that was opened with the wrong delimiter
		s.text.WriteString(oneLine.Replace(cells[0]))
		return
	}
	s.width = max(s.width, len(cells))
	for i, cell := range cells {
		if i > 0 {
			s.text.WriteByte(',')
		}
		if strings.Contains(cell, "+") && longNumber.MatchString(cell) {
			number, _ := strconv.ParseFloat(cell, 64)
			cell = strconv.FormatFloat(number, 'f', -1, 64)
		}
		if strings.ContainsAny(cell, ",\"\r\n") {
			cell = `"` + strings.ReplaceAll(oneLine.Replace(cell), `"`, `""`) + `"`
		}
		s.text.WriteString(cell)
	}
	if len(cells) > 0 {
		s.text.WriteString(strings.Repeat(",", s.width-len(cells)))
	}
}
