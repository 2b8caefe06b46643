package sink

import (
	"cmp"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/rivo/uniseg"

	"offcourse/internal/base/text"
)

// maxColumnWidth keeps one long name from pushing every later row off the screen.
const maxColumnWidth = 28

// Table writes each event at once, as a row for people to read. Rows cannot
// wait for later ones, so a column widens when it first meets a longer value.
func Table(w io.Writer) Sink {
	return &table{w: w, open: map[string]bool{}, widths: []int{19, 13, 10, 8, 10, 5}}
}

type table struct {
	w       io.Writer
	open    map[string]bool // tells an all-clear from a trip that was normal all along
	widths  []int           // of all columns but the last
	started bool
}

func (t *table) Write(e Event) error {
	score := ""
	if (e.Type == Trajectory || e.Type == Segment) && !e.raisedByRule() {
		score = strconv.FormatFloat(e.Score, 'f', 1, 64)
	}
	row := []string{
		e.End.UTC().Format(time.DateTime), t.status(e), text.Line(cmp.Or(e.Name, e.Object)), text.Line(e.Group), text.Line(e.Trip),
		score, text.Line(e.label() + e.Reason),
	}
	for i := range t.widths {
		t.widths[i] = max(t.widths[i], min(uniseg.StringWidth(row[i]), maxColumnWidth))
	}
	if !t.started {
		t.started = true
		if err := t.print([]string{"TIME (UTC)", "STATUS", "OBJECT", "GROUP", "TRIP", "SCORE", "REASON"}); err != nil {
			return err
		}
	}
	return t.print(row)
}

// raisedByRule tells a rule's own alert, which has no score, from a learnt one whose severity a rule has set.
func (e Event) raisedByRule() bool { return e.Rule != "" && e.Score == 0 }

// label says what rules have made of an alert. It is no column, which would stand empty for all who have no rules.
func (e Event) label() string {
	if e.Rule == "" {
		return ""
	}
	return "[" + cmp.Or(e.Severity, Warning) + ": " + e.Rule + "] "
}

func (t *table) status(e Event) string {
	wasOpen := t.open[e.ID]
	if e.Final {
		delete(t.open, e.ID)
	} else {
		t.open[e.ID] = true
	}
	switch {
	case e.Type == Segment && e.raisedByRule() && e.Final && wasOpen:
		return "rule end"
	case e.Type == Segment && e.raisedByRule():
		return "RULE"
	case e.Type == Segment && e.Final && wasOpen:
		return "  stretch end"
	case e.Type == Segment:
		return "  stretch"
	case e.Type != Trajectory && !e.Final:
		return "SILENT"
	case e.Type != Trajectory && e.Anomalous:
		return "lost"
	case e.Type != Trajectory:
		return "back"
	case !e.Final:
		return "ALERT"
	case e.Anomalous:
		return "anomalous"
	case wasOpen:
		return "all clear"
	default:
		return "normal"
	}
}

func (t *table) print(row []string) error {
	var line strings.Builder
	for i, width := range t.widths {
		line.WriteString(row[i])
		line.WriteString(strings.Repeat(" ", 2+max(0, width-uniseg.StringWidth(row[i]))))
	}
	line.WriteString(row[len(row)-1])
	_, err := io.WriteString(t.w, strings.TrimRight(line.String(), " ")+"\n")
	return err
}

func (*table) Close() error { return nil }
