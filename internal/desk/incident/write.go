package incident

import (
	"bytes"
	"encoding/csv"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode"

	"offcourse/internal/base/text"
)

var columns = []string{
	"id", "start", "end", "status", "kind", "objects", "names", "groups", "alerts", "score", "reason",
	"lat", "lon", "x", "y", "zone", "acknowledged", "verdict", "muted", "answered_by", "answered_at", "notes",
	"severity", "rule", "measured", "usual", "unit",
}

// WriteCSV writes incidents for a spreadsheet. Excel reads accents only after a byte-order
// mark, which trips some scripts up, so there is one unless all is plain ASCII.
func (c Context) WriteCSV(w io.Writer, incidents []*Incident) error {
	var table bytes.Buffer
	rows := csv.NewWriter(&table)
	_ = rows.Write(columns) // a buffer cannot fail
	for _, in := range incidents {
		_ = rows.Write(c.View(in).row())
	}
	rows.Flush()
	mark := ""
	if bytes.ContainsFunc(table.Bytes(), func(r rune) bool { return r > unicode.MaxASCII }) {
		mark = "\ufeff"
	}
	_, err := io.Copy(w, io.MultiReader(strings.NewReader(mark), &table))
	return err
}

func (v View) row() []string {
	number := func(n float64) string { return strconv.FormatFloat(n, 'f', -1, 64) }
	list := func(items []string) string { return text.Cell(strings.Join(items, "; ")) }
	var lat, lon, x, y, by, at string
	if v.Place != nil && v.Planar {
		x, y = number(v.Place[0]), number(v.Place[1])
	} else if v.Place != nil {
		lon, lat = number(v.Place[0]), number(v.Place[1])
	}
	var names, notes []string
	for _, object := range v.Objects {
		if name := v.Names[object]; name != "" {
			names = append(names, name)
		}
	}
	for _, a := range v.Answers {
		if a.Undone == nil {
			if by, at = a.By, a.At.Format(time.RFC3339); a.Note != "" {
				notes = append(notes, a.Note)
			}
		}
	}
	var measured, usual string
	if v.Unit != "" {
		measured, usual = number(v.Measured), number(v.Usual)
	}
	return []string{
		text.Cell(v.ID), v.Start.UTC().Format(time.RFC3339), v.End.UTC().Format(time.RFC3339), v.Status(), text.Cell(v.Kind),
		list(v.Objects), list(names), list(v.Groups), strconv.Itoa(len(v.AlertIDs)), number(v.Score), text.Cell(v.Reason),
		lat, lon, x, y, list(v.Zones),
		strconv.FormatBool(v.Acknowledged), v.Verdict, strconv.FormatBool(v.Muted), text.Cell(by), at, list(notes),
		text.Cell(v.Severity), text.Cell(v.Rule), measured, usual, text.Cell(v.Unit),
	}
}
