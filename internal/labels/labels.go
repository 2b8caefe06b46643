// Package labels reads what someone knows about each trip, from a CSV file.
package labels

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"offcourse/window"
)

// maxBytes allows for millions of trips.
const maxBytes = 256 << 20

// A key names trips. An empty part matches any.
type key struct{ object, trip string }

// Names returns each trip's value in the given column of the file, or an empty
// string if it has none. The file names trips by the columns trip and id (or
// object); either may be missing.
func Names(path, column string, trips []window.Trip) ([]string, error) {
	return read(path, column, trips, func(value string) (string, error) { return value, nil })
}

// A Truth says whether a trip is anomalous.
type Truth int8

// The truths. A trip that the file does not mention is Unknown.
const (
	Unknown Truth = iota
	Normal
	Anomalous
)

// Truths is like Names for the column anomalous.
func Truths(path string, trips []window.Trip) ([]Truth, error) {
	return read(path, "anomalous", trips, func(value string) (Truth, error) {
		switch strings.ToLower(value) {
		case "":
			return Unknown, nil
		case "0", "0.0", "false", "no":
			return Normal, nil
		case "1", "1.0", "true", "yes":
			return Anomalous, nil
		}
		return Unknown, fmt.Errorf("anomalous is %.40q, but must be 1, 0, true, false, yes, no or empty", value)
	})
}

func read[T comparable](path, column string, trips []window.Trip, parse func(string) (T, error)) ([]T, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("read labels: %w", err)
	}
	defer file.Close()
	limited := &io.LimitedReader{R: file, N: maxBytes}
	known, err := parseRows(limited, column, parse)
	if limited.N == 0 {
		err = fmt.Errorf("larger than %d MB", maxBytes>>20)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	values, matched := make([]T, len(trips)), false
	for i, trip := range trips {
		for _, k := range []key{{trip.Object, trip.ID}, {"", trip.ID}, {trip.Object, ""}} {
			if value, ok := known[k]; ok {
				values[i], matched = value, true
				break
			}
		}
	}
	if !matched && len(trips) > 0 {
		return nil, fmt.Errorf("%s names none of the trips, the first of which is trip %q of %q", path, trips[0].ID, trips[0].Object)
	}
	return values, nil
}

func parseRows[T comparable](r io.Reader, column string, parse func(string) (T, error)) (map[key]T, error) {
	rows := newReader(r)
	header, err := rows.Read()
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	object, trip, wanted := find(header, "id", "object"), find(header, "trip"), find(header, column)
	if wanted < 0 || object < 0 && trip < 0 {
		return nil, fmt.Errorf("the header must have the columns trip (or id) and %s", column)
	}
	known := map[key]T{}
	for {
		row, err := rows.Read()
		if errors.Is(err, io.EOF) {
			return known, nil
		} else if err != nil {
			return nil, err
		}
		line, _ := rows.FieldPos(0)
		k := key{field(row, object), field(row, trip)}
		value, err := parse(field(row, wanted))
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", line, err)
		}
		if earlier, ok := known[k]; ok && earlier != value {
			return nil, fmt.Errorf("line %d: an earlier line gives the same trip another label", line)
		}
		known[k] = value
	}
}

// newReader skips the byte order mark that spreadsheets write.
func newReader(r io.Reader) *csv.Reader {
	buffered := bufio.NewReader(r)
	if first, _, err := buffered.ReadRune(); err == nil && first != '\ufeff' {
		_ = buffered.UnreadRune() // cannot fail just after a read
	}
	return csv.NewReader(buffered)
}

func find(header []string, names ...string) int {
	return slices.IndexFunc(header, func(name string) bool { return slices.Contains(names, strings.ToLower(strings.TrimSpace(name))) })
}

func field(row []string, column int) string {
	if column < 0 {
		return ""
	}
	return strings.TrimSpace(row[column])
}
