package sink

import (
	"encoding/csv"
	"io"
	"strconv"
	"time"

	"github.com/paulmach/orb/encoding/wkt"

	"offcourse/internal/base/text"
)

var csvHeader = []string{
	"id", "type", "object", "trip", "group", "start", "end", "points", "score", "p_value",
	"anomalous", "final", "model", "reason", "distance_m", "wkt",
	// New columns come last, for scripts that count them.
	"kind", "name", "severity", "rule", "measured", "usual", "unit", "view",
}

// CSV writes each event at once, as a row with its geometry in well-known text.
// Text that a spreadsheet would run as a formula gets a leading apostrophe.
func CSV(w io.Writer) Sink {
	s := csvSink{csv.NewWriter(w)}
	_ = s.w.Write(csvHeader) // buffered; the first flush reports any error
	return s
}

type csvSink struct{ w *csv.Writer }

func (s csvSink) Write(e Event) error {
	shape := ""
	if geometry := e.shape(); geometry != nil {
		shape = wkt.MarshalString(geometry)
	}
	measured, usual := "", ""
	if e.Unit != "" {
		measured = number(e.Measured)
	}
	if e.Usual != 0 {
		usual = number(e.Usual)
	}
	return s.w.WriteAll([][]string{{
		e.ID, e.Type, text.Cell(e.Object), text.Cell(e.Trip), text.Cell(e.Group),
		e.Start.UTC().Format(time.RFC3339Nano), e.End.UTC().Format(time.RFC3339Nano),
		strconv.Itoa(e.Points), number(e.Score), number(e.PValue),
		strconv.FormatBool(e.Anomalous), strconv.FormatBool(e.Final),
		e.Model, text.Cell(e.Reason), number(e.Distance), shape,
		e.Kind, text.Cell(e.Name), e.Severity, text.Cell(e.Rule), measured, usual, e.Unit, e.View,
	}})
}

func (s csvSink) Close() error {
	s.w.Flush()
	return s.w.Error()
}

func number(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
