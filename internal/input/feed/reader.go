package feed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/rs/zerolog"

	"offcourse/internal/input/fields"
	"offcourse/internal/input/record"
	"offcourse/internal/input/stamp"
	"offcourse/internal/input/unpack"
	"offcourse/window"
)

// maxUndated is how many fixes may wait for a date that shows whether the day
// or the month comes first.
const maxUndated = 500_000

// A Reader reads the points of several files, one file after another. Only
// Progress and Close are for concurrent use.
type Reader struct {
	converter *converter
	formats   recogniser
	files     *unpack.Set
	nextFile  func() (unpack.File, error, bool)
	stop      func()
	busy      sync.Mutex   // held while reading from a file
	times     stamp.Parser // as the user gave it

	source    record.Source
	namesakes namesakes
	ready     []outcome
	err       error
	closed    bool
}

// Open prepares to read files, folders and archives; "-" is stdin. It fails at
// once if a path does not exist. The caller closes the reader.
func Open(paths []string, stdin io.Reader, o Options) (*Reader, error) {
	c, err := newConverter(o)
	if err != nil {
		return nil, err
	}
	files, err := unpack.List(paths, stdin)
	if err != nil {
		return nil, err
	}
	r := &Reader{converter: c, formats: recogniser{converter: c, json: &jsonReader{converter: c}}, files: files, times: c.times}
	r.nextFile, r.stop = iter.Pull2(files.All())
	return r, nil
}

// Close closes the file being read. If a call of Next is waiting for a pipe,
// Close does not wait with it, and leaves that file open.
func (r *Reader) Close() {
	if r.busy.TryLock() {
		defer r.busy.Unlock()
		r.stop()
		r.closed = true
	}
}

// Progress returns how many of the bytes on disk have been read. The total is
// -1 if it is not known.
func (r *Reader) Progress() (done, total int64) { return r.files.Progress() }

// Layouts tells how the records so far were understood.
func (r *Reader) Layouts() []Layout { return r.converter.layouts }

// Next reads the next point into p, whose strings and slices stay valid for
// good. After an [*Unusable], reading can go on. Any other error is the last:
// io.EOF at the end, or one that names the file and the cause.
func (r *Reader) Next(p *window.Point) error {
	for len(r.ready) == 0 {
		if r.err != nil {
			return r.err
		}
		r.err = r.advance()
	}
	o := &r.ready[0]
	if r.ready = r.ready[1:]; o.bad != nil {
		if o.bad.Place == "" {
			o.bad.Place = r.place(o.line)
		}
		return o.bad
	}
	*p = o.Point
	return nil
}

// advance reads a few records, or on to the next file.
func (r *Reader) advance() error {
	r.busy.Lock()
	defer r.busy.Unlock()
	if r.closed {
		return fs.ErrClosed
	}
	c := r.converter
	if c.out = c.out[:0]; r.source == nil {
		return r.openNext()
	}
	line, err := r.readSome()
	if len(c.pending.trials) > 0 || c.undated != "" {
		err = r.readUntilSettled(line, err)
	}
	if c.refusal != nil {
		r.source = nil
		return r.unreadable(c.refusal)
	}
	c.out = slices.DeleteFunc(c.out, func(o outcome) bool { return o.passedOver })
	r.ready = r.namesakes.pass(c.out, err != nil, c.warn)
	if errors.Is(err, io.EOF) {
		r.source = nil
		return nil
	}
	return err
}

func (r *Reader) readSome() (line int, err error) {
	c := r.converter
	from := len(c.out)
	line, err = r.source.Read()
	for i := from; i < len(c.out); i++ {
		c.out[i].line = line
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("%s: %w", r.place(line), err)
	}
	return line, err
}

func (r *Reader) place(line int) string {
	if line == 0 {
		return r.formats.file.Name
	}
	return fmt.Sprintf("%s:%d", r.formats.file.Name, line)
}

// readUntilSettled reads on until the values show which fields to read, and a
// date such as 13/02 shows how to read 01/02.
func (r *Reader) readUntilSettled(line int, err error) error {
	c := r.converter
	undated := func() bool { return c.undated != "" && c.times.Order == stamp.Unknown }
	for err == nil && c.refusal == nil && (len(c.pending.trials) > 0 || undated() && len(c.out) < maxUndated) {
		_, err = r.readSome()
		c.limitWaiting()
	}
	switch c.decideAll(errors.Is(err, io.EOF)); {
	case undated():
		c.out = c.out[:0]
		if err == nil || errors.Is(err, io.EOF) {
			err = fmt.Errorf("%s: time %s %w", r.place(line), record.Quote(c.undated), errDateOrder)
		}
	case c.times.Order == stamp.MonthFirst:
		for i := range c.out {
			if o := &c.out[i]; o.monthFirst != 0 {
				o.UnixNano = o.monthFirst
			}
		}
	}
	c.undated = ""
	return err
}

func (r *Reader) openNext() error {
	file, err, ok := r.nextFile()
	if !ok {
		return cmp.Or(r.converter.nothingMatched(), io.EOF)
	}
	c := r.converter
	r.formats.file, c.record.File = file, originOf(file)
	c.times, c.pending, c.refusal = r.times, pending{}, nil
	if sheet := file.Kind == unpack.Sheet || file.Kind == unpack.Sheet1904; sheet && c.times.Unit == 0 {
		c.times.Unit, c.times.From1904 = stamp.Days, file.Kind == unpack.Sheet1904
	}
	if err == nil {
		r.source, err = r.formats.recognise()
	}
	if err == nil {
		return nil
	}
	if r.source = nil; errors.Is(err, io.EOF) {
		return nil
	}
	return r.unreadable(err)
}

// unreadable only counts a file that the user did not name, because folders and
// archives hold licences and notes beside the data.
func (r *Reader) unreadable(cause error) error {
	file := r.formats.file
	if file.Named || errors.As(cause, new(unpack.Bomb)) {
		return fmt.Errorf("%s: %w", file.Name, cause)
	}
	r.ready = []outcome{{bad: &Unusable{Place: file.Name, Reason: record.UnreadableFile, Detail: cause.Error()}}}
	return nil
}

// dated matches a file's name that is only a month, a day or an instant.
var dated = regexp.MustCompile(`^(19|20)\d\d[-_.]?[01]\d([-_.]?[0-3]\d([-_T ]?\d\d[-_.:]?\d\d([-_.:]?\d\d)?Z?)?)?$`)

func originOf(file unpack.File) *fields.Origin {
	stem, folders := []byte(file.Stem()), file.Folders()
	origin := &fields.Origin{Stem: stem, Owner: stem, Folders: []byte(strings.Join(folders, "/"))}
	if dated.Match(stem) && len(folders) > 0 {
		origin.Owner = []byte(folders[0])
	}
	return origin
}

// Each calls use for every point, and counts the unusable records. The point
// is overwritten after the call. An input without any usable fix is an error.
func (r *Reader) Each(ctx context.Context, tally *Tally, use func(*window.Point) error) error {
	var p window.Point
	for n, usable := 0, false; ; n++ {
		if n%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		err := r.Next(&p)
		if err == nil {
			usable, err = true, use(&p)
		} else if bad := AllUnusable(err); bad != nil {
			tally.Add(bad[0])
			continue
		} else if errors.Is(err, io.EOF) {
			if !usable {
				return tally.NothingUsable()
			}
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// ReadFiles opens the paths and does [Reader.Each], logging to log. The tally
// is never nil.
func ReadFiles(
	ctx context.Context, paths []string, stdin io.Reader, o Options, log zerolog.Logger, use func(*window.Point) error,
) (*Tally, error) {
	tally := &Tally{Log: log}
	o.Log = log
	r, err := Open(paths, stdin, o)
	if err != nil {
		return tally, err
	}
	defer r.Close()
	return tally, r.Each(ctx, tally, use)
}
