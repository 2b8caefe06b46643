package labels

import (
	"regexp"
	"strings"

	"offcourse/internal/input/record"
	"offcourse/window"
)

// Spreadsheets and data frames take an id of digits for a number. They write 5018 back as 5018.0, and 007 as 7.
var (
	wholeNumber   = regexp.MustCompile(`^(\d+)[.,]0+$`)
	paddedNumber  = regexp.MustCompile(`^0+(\d+)$`)
	roundedNumber = regexp.MustCompile(`^\d([.,]\d+)?[Ee]\+\d+$`)
)

func (k key) replaced(number *regexp.Regexp) key {
	return key{number.ReplaceAllString(k.object, "$1"), number.ReplaceAllString(k.trip, "$1")}
}

// matching returns the keys of the rows that may speak of a trip, the most exact first.
func (k key) matching() []key { return []key{k, {"", k.trip}, {k.object, ""}} }

// restoreIDs gives the rows that name no trip as they stand the ids that a spreadsheet made them from.
func restoreIDs[T any](known map[key]*label[T], trips []window.Trip) {
	exact, originals := map[key]bool{}, map[key][]key{}
	for _, trip := range trips {
		for _, k := range keyOf(trip.Object, trip.ID).matching() {
			if !exact[k] {
				plain := k.replaced(wholeNumber).replaced(paddedNumber)
				exact[k], originals[plain] = true, append(originals[plain], k)
			}
		}
	}
	restored := map[key]key{} // by original
	for written, row := range known {
		original := written.replaced(wholeNumber)
		if !exact[original] && len(originals[original]) == 1 {
			original = originals[original][0]
		}
		if exact[written] || !exact[original] || known[original] != nil {
			continue
		}
		if other, taken := restored[original]; !taken || row.line < known[other].line {
			restored[original] = written
		}
	}
	for original, written := range restored {
		known[original] = known[written]
		delete(known, written)
	}
}

// describeFirst shows how the file spells its ids, for a message.
func describeFirst[T any](known map[key]*label[T]) string {
	_, line := unused(known)
	for k, row := range known {
		if row.line != line {
			continue
		}
		var named []string
		if k.trip != "" {
			named = append(named, "trip "+record.Quote(k.trip))
		}
		if k.object != "" {
			named = append(named, "id "+record.Quote(k.object))
		}
		description := "; its first row has " + strings.Join(named, " and ")
		if roundedNumber.MatchString(k.trip) || roundedNumber.MatchString(k.object) {
			description += ", which has lost digits in a spreadsheet: save that column as text"
		}
		return description
	}
	return ""
}
