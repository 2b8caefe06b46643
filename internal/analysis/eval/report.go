package eval

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"offcourse/internal/analysis/plant"
	"offcourse/internal/base/text"
	"offcourse/internal/program/listing"
)

// A Report writes figures as tables with a few words, or as JSON Lines.
type Report struct {
	w       io.Writer
	tables  bool
	started bool
}

// NewReport returns a report that writes each part at once.
func NewReport(w io.Writer, tables bool) *Report { return &Report{w: w, tables: tables} }

// A part is one table, and the same figures as records.
type part struct {
	heading string
	rows    [][]string
	records []any
}

func (p *part) add(record any, cells ...string) {
	p.records, p.rows = append(p.records, record), append(p.rows, cells)
}

func (r *Report) write(parts ...part) error {
	for _, p := range parts {
		if err := r.writePart(p); err != nil {
			return err
		}
	}
	return nil
}

func (r *Report) writePart(p part) error {
	if !r.tables {
		return listing.JSONLines(r.w, p.records...)
	}
	if r.started {
		p.heading = "\n" + p.heading
	}
	r.started = true
	if _, err := fmt.Fprintf(r.w, "%s\n\n", p.heading); err != nil {
		return err
	}
	return listing.Table(r.w, p.rows)
}

func decimal(v float64) string { return strconv.FormatFloat(v, 'f', 3, 64) }

func percent(v float64) string { return strconv.FormatFloat(100*v, 'f', 1, 64) + "%" }

func rate(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

func orDash(v *float64, words func(float64) string) string {
	if v == nil {
		return "-"
	}
	return words(*v)
}

func delay(seconds float64) string {
	if seconds == 0 {
		return "at the end" // of a trip that is cut short
	}
	return duration(seconds)
}

func duration(seconds float64) string {
	return text.Duration(time.Duration(seconds * float64(time.Second)))
}

// Accuracy writes the figures against labels, one row for each alert rate.
func (r *Report) Accuracy(results []Accuracy) error {
	first := results[0]
	short := ""
	if first.Unjudged > 0 {
		short = fmt.Sprintf(", %d of them too short to judge", first.Unjudged)
	}
	p := part{
		heading: fmt.Sprintf("Against the labels of %d normal and %d anomalous trips%s:", first.Normal, first.Anomalous, short),
		rows:    [][]string{{"ALERT RATE", "AUC", "ALERTS", "PRECISION", "RECALL", "FALSE ALARMS"}},
	}
	for _, a := range results {
		p.add(struct {
			listing.Header
			Accuracy
		}{listing.Of("accuracy"), a},
			rate(a.AlertRate), decimal(a.AUC), strconv.Itoa(a.Alerts), orDash(a.Precision, percent), percent(a.Recall), percent(a.FalseAlarms))
	}
	return r.write(p)
}

// Trial writes the figures for all anomalies at each alert rate, and then for
// each anomaly. The table of those shows only the chosen rate.
func (r *Report) Trial(t *Trial, dials []Dial, chosen float64) error {
	overall := part{
		heading: fmt.Sprintf("Learnt from the first %d trips. Replayed the other %d, and %d copies with an anomaly planted.\n"+
			"False alarms are untouched trips that alerted; some of those may be truly odd.", len(t.History), len(t.Later), dials[0].Planted),
		rows: [][]string{{"ALERT RATE", "FALSE ALARMS", "AUC", "CAUGHT", "BEFORE THE END", "MEDIAN DELAY"}},
	}
	each := part{
		heading: fmt.Sprintf("Each anomaly, planted %d times, at an alert rate of %s:", len(t.hosts), rate(chosen)),
		rows:    [][]string{{"ANOMALY", "SIZE", "AUC", "CAUGHT", "BEFORE THE END", "MEDIAN DELAY"}},
	}
	for _, dial := range dials {
		overall.add(struct {
			listing.Header
			Dial
		}{listing.Of("dial"), dial}, dial.cells(rate(dial.AlertRate), percent(dial.FalseAlarms))...)
		for i, catch := range dial.Each {
			anomaly := t.Anomalies[i]
			each.records = append(each.records, plantedRecord{listing.Of("planted"), dial.AlertRate, anomaly.Kind, anomaly.Size, catch})
			if dial.AlertRate == chosen {
				each.rows = append(each.rows, catch.cells(string(anomaly.Kind), anomaly.Describe(t.Later[0].Planar)))
			}
		}
	}
	return r.write(overall, each)
}

type plantedRecord struct {
	listing.Header
	AlertRate float64    `json:"alert_rate"`
	Kind      plant.Kind `json:"kind"`
	Size      float64    `json:"size"`
	Catch
}

func (c Catch) cells(first ...string) []string {
	return append(first, decimal(c.AUC), percent(c.Recall), percent(c.BeforeEnd), orDash(c.Delay, delay))
}

// Entries writes the results of a contest, if there are any.
func (r *Report) Entries(entries []Entry) error {
	if len(entries) == 0 {
		return nil
	}
	p := part{heading: "The paper's methods on finished trips, untuned.", rows: [][]string{{"MEASURE", "DETECTOR", "AUC", "CPU SECONDS"}}}
	if entries[0].Tuned != nil {
		p.heading += "\nTuned is the best of a grid, chosen by looking at the answers: expect less on new trips."
		p.rows[0] = append(p.rows[0], "TUNED AUC", "TUNED WITH")
	}
	for _, e := range entries {
		cells := []string{e.Measure, e.Detector, decimal(e.AUC), strconv.FormatFloat(e.CPUSeconds, 'f', 2, 64)}
		if e.Tuned != nil {
			cells = append(cells, decimal(e.Tuned.AUC), e.Tuned.Flags)
		}
		p.add(struct {
			listing.Header
			Entry
		}{listing.Of("method"), e}, cells...)
	}
	return r.write(p)
}

// Worths writes what each view is good for, if there are views.
func (r *Report) Worths(worths []Worth, alertRate float64) error {
	if len(worths) == 0 {
		return nil
	}
	p := part{
		heading: fmt.Sprintf("Each view alone, and all the others without it, at an alert rate of %s.\n"+
			"Views overlap, so one may catch much alone and yet be hardly missed.", rate(alertRate)),
		rows: [][]string{{"VIEW", "FAMILY", "CAUGHT ALONE", "FALSE ALARMS", "AUC", "CAUGHT WITHOUT", "FALSE ALARMS", "AUC", "POINTS LOST"}},
	}
	points := func(lost float64) string { return strconv.FormatFloat(100*lost, 'f', 1, 64) }
	for _, w := range worths {
		p.add(struct {
			listing.Header
			AlertRate float64 `json:"alert_rate"`
			Worth
		}{listing.Of("view"), alertRate, w},
			slices.Concat([]string{w.View, cmp.Or(w.Family, "-")}, w.Alone.cells(), w.Without.cells(), []string{orDash(w.Lost, points)})...)
	}
	return r.write(p)
}

func (y *Yield) cells() []string {
	if y == nil {
		return []string{"-", "-", "-"}
	}
	return []string{percent(y.Recall), percent(y.FalseAlarms), orDash(y.AUC, decimal)}
}
