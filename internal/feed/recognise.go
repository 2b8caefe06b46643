package feed

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"offcourse/internal/feed/scan"
	"offcourse/internal/feed/unpack"
)

// A source reads the records of one file.
type source interface {
	// read adds the outcomes of a few records to its decoder, and returns the
	// line on which they start, or 0. It ends with io.EOF.
	read() (line int, err error)
}

// maxPreamble is the number of lines that may stand above a header.
const maxPreamble = 200

// recognise returns the source for a file's format, or io.EOF if it is empty.
func (d *Decoder) recognise(file unpack.File) (source, error) {
	encoding, _ := unpack.Encoding(d.options.Encoding) // NewDecoder checked it
	buffer := scan.NewBuffer(unpack.Text(file.Reader, encoding))
	var likeliest *csvSource
	for empty := true; buffer.Line() <= maxPreamble; {
		line, err := buffer.PeekLine(0)
		if trimmed := trim(line); len(trimmed) > 0 {
			empty = false
			if trimmed[0] == '{' {
				return &lineSource{d, buffer, d.readJSON}, nil
			}
		}
		if errors.Is(err, io.EOF) && !empty {
			break
		}
		if err != nil {
			return nil, err
		}
		table := d.tryHeader(line, buffer)
		_, _ = buffer.NextLine() // it has been peeked
		if table != nil && table.binding.problem == nil {
			return table, nil
		}
		if table != nil && (likeliest == nil || table.betterThan(likeliest)) {
			likeliest = table
		}
	}
	if likeliest != nil {
		return nil, likeliest.binding.problem
	}
	return nil, fmt.Errorf("the format is not one that offcourse reads")
}

// A lineSource reads a message from each line.
type lineSource struct {
	*Decoder
	buffer *scan.Buffer
	decode func(line []byte)
}

func (s *lineSource) read() (number int, err error) {
	number = s.buffer.Line()
	line, err := s.buffer.NextLine()
	if errors.Is(err, scan.ErrLongLine) {
		s.reject(unusable(TooLarge, "%v", err))
		return number, nil
	}
	if line = trim(bytes.TrimPrefix(line, []byte("\ufeff"))); len(line) > 0 {
		s.decode(line)
	}
	return number, err
}
