// Package labels reads what someone knows about each trip, or about real incidents, from a CSV file.
package labels

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rs/zerolog"
	"golang.org/x/text/unicode/norm"

	"offcourse/internal/base/text"
	"offcourse/window"
)

// Names returns each trip's value in the given column of the file, or an empty
// string if it has none. The file names trips by the columns trip and id (or
// object); either may be missing. Log hears of rows and trips that find no partner.
func (f *File) Names(column string, trips []window.Trip, log zerolog.Logger) ([]string, error) {
	return read(f, column, trips, log, func(value string) (string, error) { return value, nil })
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
func (f *File) Truths(trips []window.Trip, log zerolog.Logger) ([]Truth, error) {
	return read(f, "anomalous", trips, log, func(value string) (Truth, error) {
		word := strings.ToLower(value)
		if number, err := strconv.ParseFloat(strings.Replace(word, ",", ".", 1), 64); err == nil {
			word = fmt.Sprint(number)
		}
		switch word {
		case "", "na", "n/a", "NaN", "null":
			return Unknown, nil
		case "0", "false", "no":
			return Normal, nil
		case "1", "true", "yes":
			return Anomalous, nil
		}
		return Unknown, fmt.Errorf("anomalous is %.40q, but must be 1, 0, true, false, yes, no or empty", value)
	})
}

// A key names trips. An empty part matches any.
type key struct{ object, trip string }

// keyOf ignores how accents and spaces are encoded, which editors change unseen.
func keyOf(object, trip string) key {
	plain := func(name string) string { return strings.Join(strings.Fields(norm.NFC.String(name)), " ") }
	return key{plain(object), plain(trip)}
}

type label[T any] struct {
	value T
	line  int
	used  bool
}

func read[T comparable](f *File, column string, trips []window.Trip, log zerolog.Logger, parse func(string) (T, error)) ([]T, error) {
	path, known := f.path, map[key]*label[T]{}
	t, err := f.table([]string{column})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	err = t.eachRow(func(r row) error {
		value, err := parse(r.cells[0])
		if earlier := known[r.key]; earlier == nil {
			known[r.key] = &label[T]{value: value, line: r.line}
		} else if err == nil && earlier.value != value {
			return fmt.Errorf("line %d gives the same trip another label", earlier.line)
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	restoreIDs(known, trips)
	values, matched := make([]T, len(trips)), 0
	for i, trip := range trips {
		for _, k := range keyOf(trip.Object, trip.ID).matching() {
			if l := known[k]; l != nil {
				values[i], l.used, matched = l.value, true, matched+1
				break
			}
		}
	}
	if matched == 0 && len(trips) > 0 {
		return nil, fmt.Errorf("%s names none of the trips, the first of which is trip %q of %q%s",
			path, trips[0].ID, trips[0].Object, describeFirst(known))
	}
	if matched < len(trips) {
		log.Warn().Msgf("%s has no row for %d of the %d trips", path, len(trips)-matched, len(trips))
	}
	if count, first := unused(known); count > 0 {
		log.Warn().Msgf("%s has %s that no trip matches, the first on line %d", path, text.Count(count, "row"), first)
	}
	return values, nil
}

func unused[T any](known map[key]*label[T]) (count, firstLine int) {
	for _, l := range known {
		if l.used {
			continue
		}
		if count++; count == 1 || l.line < firstLine {
			firstLine = l.line
		}
	}
	return count, firstLine
}
