package feed

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"offcourse/internal/input/fields"
	"offcourse/internal/input/producer"
	"offcourse/internal/input/record"
	"offcourse/internal/input/scan"
	"offcourse/internal/input/stamp"
	"offcourse/internal/input/unpack"
)

// A converter turns records into points, whatever their syntax. A [Decoder] feeds it the records
// of messages and a [Reader] those of files, and each takes the outcomes from out.
type converter struct {
	options Options
	filter  fields.Filter
	times   stamp.Parser
	names   nameTable
	headers map[*record.Header]*layout
	keys    *keyReader // nil for files
	extras  []float64
	exact   exactTimes // nil if a record must read the same whatever came before

	// These concern the message or file at hand.
	record    fields.Record
	sender    *fields.Producer
	enveloped bool // the record came out of Kafka Connect
	item      int  // the record's number within its batch, or 0
	out       []outcome
	pending   pending
	undated   string // the first date of a file that has two readings
	refusal   error  // of a whole table

	layouts  []Layout
	warned   map[string]bool
	passed   map[*fields.Rule]bool
	filtered filterCounts
}

// newConverter has an error that names the wrong option.
func newConverter(o Options) (*converter, error) {
	o.Format = strings.ToLower(o.Format)
	if syntax, ok := syntaxAliases[o.Format]; ok {
		o.Format = syntax
	}
	if err := o.check(); err != nil {
		return nil, err
	}
	times, err := o.timeParser()
	if err != nil {
		return nil, err
	}
	if _, err := unpack.Encoding(o.Encoding); err != nil {
		return nil, fmt.Errorf("--encoding %w", err)
	}
	filter, err := fields.ParseFilter(o.Filter)
	if err != nil {
		return nil, fmt.Errorf("--filter %w", err)
	}
	return &converter{
		options: o, filter: filter, times: times, sender: producer.Unknown,
		exact: exactTimes{}, warned: map[string]bool{}, passed: map[*fields.Rule]bool{},
	}, nil
}

// heardFrom lets a wrapper count before its items.
func (c *converter) heardFrom(p *fields.Producer) {
	if !c.sender.Patient {
		c.sender = p
	}
}

func (c *converter) reject(bad *Unusable) {
	number(bad, c.item)
	c.out = append(c.out, outcome{bad: bad})
}

func number(bad *Unusable, item int) {
	if item > 0 {
		bad.Detail = fmt.Sprintf("item %d: %s", item, bad.Detail)
	}
}

// warn logs the first message of each kind.
func (c *converter) warn(kind, message string) {
	if !c.warned[kind] {
		c.warned[kind] = true
		c.options.Log.Warn().Msg(message)
	}
}

// nextLine reads a line for a format with one record to a line. A line that is
// too long is rejected here, and returned as blank.
func (c *converter) nextLine(buffer *scan.Buffer) (line []byte, number int, err error) {
	number = buffer.Line()
	line, err = buffer.NextLine()
	if errors.Is(err, scan.ErrLongLine) {
		c.reject(record.Bad(TooLarge, "%v", err))
		return nil, number, nil
	}
	// Files joined end to end keep their byte-order marks.
	return record.Trim(bytes.TrimSuffix(bytes.TrimPrefix(line, []byte("\ufeff")), []byte("\x1a"))), number, err
}
