package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/internal/input/feed"
	"offcourse/internal/testkit/needs"
	"offcourse/window"
)

// analysis runs a command that must succeed, and returns its output.
func analysis(t *testing.T, args ...string) []byte {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if status := program().Run(t.Context(), args, nil, &stdout, &stderr); status != 0 {
		t.Fatalf("%v: exit status %d: %s", args, status, &stderr)
	}
	return stdout.Bytes()
}

// A listed record has the fields that these tests read, of any type of record.
type listed struct {
	Type, Kind, Measure, Detector, Flags, Object, Trip, Group, ID, View string

	AlertRate                    float64 `json:"alert_rate"`
	FalseAlarms                  float64 `json:"false_alarms"`
	Length                       float64 `json:"length_m"`
	Trips                        int
	Final                        bool
	Delay                        float64 `json:"delay_s"`
	Tuned, Alert, Alone, Without *listed
	Geometry                     struct{ Coordinates [][2]float64 }

	AUC, Recall, Score, Size, Similarity, Lost float64
}

func listedOfType(t *testing.T, kind string, output []byte) (records []listed) {
	t.Helper()
	for line := range bytes.Lines(output) {
		var record listed
		if err := json.Unmarshal(line, &record); err != nil {
			t.Fatalf("%v: %s", err, line)
		}
		if record.Type == kind {
			records = append(records, record)
		}
	}
	if len(records) == 0 {
		t.Fatalf("no record of type %s in %.200s", kind, output)
	}
	return records
}

// labelledFleet writes 90 simulated trips on three routes, a tenth of them detours, and their labels.
func labelledFleet(t *testing.T) (fixes, labels string, trips []window.Trip) {
	t.Helper()
	config := sim.Config{Seed: 1, Routes: 3, Vehicles: 12, Interval: 20 * time.Second, Groups: true, AnomalyShare: 0.1, Kinds: []sim.Kind{sim.Detour}}
	trips, truths := sim.New(config).Trips(90)
	var lines []byte
	rows := []byte("id,trip,anomalous\n")
	for i, trip := range trips {
		for _, fix := range trip.Fixes {
			point := window.Point{Fix: fix, Object: trip.Object, Trip: trip.ID, Group: trip.Group}
			lines = append(feed.AppendJSON(lines, &point), '\n')
		}
		rows = fmt.Appendf(rows, "%s,%s,%v\n", trip.Object, trip.ID, truths[i].Kind != sim.Normal)
	}
	fixes, labels = filepath.Join(t.TempDir(), "fleet.jsonl"), filepath.Join(t.TempDir(), "labels.csv")
	for path, content := range map[string][]byte{fixes: lines, labels: rows} {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return fixes, labels, trips
}

func TestEvalComparesEveryMethodAndItsFlagsRepeatTheFigure(t *testing.T) {
	t.Parallel()
	fixes, labels, _ := labelledFleet(t)
	output := analysis(t, "eval", fixes, "--labels", labels, "--compare", "--grid", "--views", "route,standing,course")
	checkViewsRepeat(t, listedOfType(t, "view", output), "eval", fixes, "--labels", labels)
	methods := listedOfType(t, "method", output)
	if len(methods) != 11 {
		t.Fatalf("%d methods, want four detectors on two kernels, and three baselines", len(methods))
	}
	for _, m := range methods {
		if m.Tuned.AUC < max(m.AUC, 0.6) {
			t.Errorf("%s on %s: AUC %v, and %v tuned", m.Detector, m.Measure, m.AUC, m.Tuned.AUC)
		}
	}
	for _, m := range methods[:8] {
		args := slices.Concat([]string{"eval", fixes, "--labels", labels}, strings.Fields(m.Tuned.Flags))
		if got := listedOfType(t, "accuracy", analysis(t, args...))[0].AUC; math.Abs(got-m.Tuned.AUC) > 0.005 {
			t.Errorf("%s gives an AUC of %v, but the grid said %v", m.Tuned.Flags, got, m.Tuned.AUC)
		}
	}
}

// checkViewsRepeat holds the figures of a comparison against those of runs with --views.
func checkViewsRepeat(t *testing.T, views []listed, args ...string) {
	t.Helper()
	if len(views) != 6 {
		t.Fatalf("%d rows, want all views, both families, and each of the three views", len(views))
	}
	all, phi, route := views[0], views[1], views[slices.IndexFunc(views, func(v listed) bool { return v.View == "route" })]
	for choice, want := range map[string]*listed{"course": phi.Alone, "route,standing": phi.Without, "route": route.Alone} {
		atDefaultRate := listedOfType(t, "accuracy", analysis(t, append(slices.Clip(args), "--views", choice)...))[1]
		if atDefaultRate.AUC != want.AUC || atDefaultRate.Recall != want.Recall {
			t.Errorf("--views %s gives %+v, but the comparison said %+v", choice, atDefaultRate, want)
		}
	}
	if math.Abs(route.Lost-(all.Alone.Recall-route.Without.Recall)) > 1e-4 || all.Without != nil {
		t.Errorf("all views are %+v, and route %+v", all, route)
	}
}

func TestEvalWithoutLabelsShowsWhatTheDialTrades(t *testing.T) {
	t.Parallel()
	fixes, _, _ := labelledFleet(t)
	output := analysis(t, "eval", fixes, "--reach", "200", "--alert-rate", "0.2")
	dials := listedOfType(t, "dial", output)
	low, high := dials[0], dials[len(dials)-1]
	if len(dials) != 4 || high.AlertRate != 0.2 || high.Recall <= low.Recall || high.FalseAlarms < low.FalseAlarms {
		t.Errorf("the dials are %+v", dials)
	}
	planted := listedOfType(t, "planted", output)
	wide := slices.IndexFunc(planted, func(p listed) bool { return p.Kind == "detour" && p.Size == 800 && p.AlertRate == 0.2 })
	if len(planted) != 4*21 || wide < 0 || planted[wide].Recall < 0.9 {
		t.Errorf("the planted anomalies are %+v", planted)
	}
}

func TestEvalTablesSayWhatIsTuned(t *testing.T) {
	t.Parallel()
	fixes, _, _ := labelledFleet(t)
	table := string(analysis(t, "eval", fixes, "--detector", "lof", "--grid", "--output", "table"))
	for _, want := range []string{"Learnt from the first 54 trips", "MEDIAN DELAY", "\ndetour ", "chosen by looking at the answers", "--detector lof --neighbours"} {
		if !strings.Contains(table, want) {
			t.Errorf("%q is not in\n%s", want, table)
		}
	}
}

func TestIDKReachesThePapersFigureOnCasia(t *testing.T) {
	fixes, labels := needs.Data(t, "data/casia.csv.gz"), needs.Data(t, "data/casia.labels.csv")
	for _, flags := range []string{"--psi 16 --psi2 64", "--psi 64"} {
		// With labels, eval fits and judges as detect does.
		args := slices.Concat([]string{"eval", fixes, "--labels", labels, "--detector", "idk"}, strings.Fields(flags))
		if auc := listedOfType(t, "accuracy", analysis(t, args...))[0].AUC; auc < 0.88 {
			t.Errorf("%s: the AUC is %v, where the paper has 0.89", flags, auc)
		}
	}
}

func TestAnalysisCommandsNameWhatIsWrong(t *testing.T) {
	fixes, labels, _ := labelledFleet(t)
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"eval --reach=-1", 2, "--reach must be"},
		{"eval --reach 5 --labels LABELS", 2, "none are planted"},
		{"eval --labels missing.csv", 1, "missing.csv: "},
		{"patterns --gamma 3", 2, "divide the paper's values by 100"},
		{"patterns --psi 1", 2, "sample size of 1"},
		{"patterns --labels LABELS", 1, "columns trip (or id) and cluster"},
		{"similar", 2, "by --trip"},
		{"similar --trip none-such", 1, "no such trip among the 90"},
		{"similar --trip 1 --top 0", 2, "--top must be"},
		{"similar --trip 1 --sigma 5", 2, "--sigma needs --kernel gaussian"},
		{"detect --clock order", 2, "--clock needs --detector"},
	} {
		args := append(strings.Fields(c.args), fixes)
		if i := slices.Index(args, "LABELS"); i >= 0 {
			args[i] = labels
		}
		var stdout, stderr strings.Builder
		if status := program().Run(t.Context(), args, nil, &stdout, &stderr); status != c.status || !strings.Contains(stderr.String(), c.want) || stdout.Len() > 0 {
			t.Errorf("%s: exit status %d, saying %s", c.args, status, stderr.String())
		}
	}
}
