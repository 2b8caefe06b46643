package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"offcourse/internal/testkit/brokertest"
	"offcourse/sink"
)

// withRules runs a command on the eventful fleet, in which two objects make a detour and one falls silent.
func withRules(t *testing.T, rules string, args ...string) (status int, stdout []byte, stderr string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rules.yaml")
	if err := os.WriteFile(path, []byte(rules), 0o600); err != nil {
		t.Fatal(err)
	}
	var out, log bytes.Buffer
	status = program().Run(t.Context(), append(args, "-", "--rules", path), bytes.NewReader(eventfulFleet()), &out, &log)
	return status, out.Bytes(), log.String()
}

func TestReplaySaysWhatEachRuleAddsAndTakesAway(t *testing.T) {
	t.Parallel()
	detours := 0
	for _, e := range brokertest.ParseEvents(t, outputOnEventfulFleet(t, "replay")) {
		if e.Type == sink.Trajectory && !e.Final && e.Kind == sink.OffRoute {
			detours++
		}
	}
	_, stdout, stderr := withRules(t, `rules:
- {name: lost, kind: silence, always_over: 45min}
- {name: detours, kind: off_route, ignore: true}
- {name: turns, kind: turn, ignore: true}
- {name: courses, kind: course, ignore: true}
- {name: speeds, kind: speed, ignore: true}
- {name: stops, kind: standing, ignore: true}
- {name: trams, kind: standing, groups: "tram-*", severity: critical}`, "replay")
	for _, want := range []string{
		`"lost" adds 1 alert, about 1 object`, fmt.Sprintf(`"detours" takes away %d learnt alert`, detours),
		`"trams" makes 0 learnt alerts critical`, `line 8: no group matches "tram-*"`, "learnt alerts: 0 with the rules",
	} {
		if detours == 0 || !strings.Contains(stderr, want) {
			t.Errorf("want %s in:\n%s", want, stderr)
		}
	}
	if events := brokertest.ParseEvents(t, stdout); len(events) != 2 {
		t.Errorf("want one silence that opens and closes, got %d events", len(events))
	}
}

func TestDetectListsTheAlertsOfRulesLast(t *testing.T) {
	t.Parallel()
	_, stdout, stderr := withRules(t, `rules:
- {name: lost, kind: silence, always_over: 45min}
- {name: far, kind: off_route, always_over: 150m}
- {name: detours, kind: off_route, severity: critical}`, "detect")
	var said []string
	for _, e := range brokertest.ParseEvents(t, stdout) {
		if e.Rule != "" && e.Final && e.Anomalous {
			said = append(said, e.Rule+" "+e.Severity)
		}
	}
	if want := []string{"detours critical", "lost warning", "far critical"}; !slices.Equal(slices.Compact(said), want) {
		t.Errorf("got %q, want %q\n%s", said, want, stderr)
	}
}

func TestEachCommandRefusesAMistakeInTheRulesByItsLine(t *testing.T) {
	for _, command := range []string{"replay", "detect", "demo", "explain --object=bus-103"} {
		status, stdout, stderr := withRules(t, "rules:\n- {kind: speed, always_over: 30}", strings.Fields(command)...)
		if status != 2 || len(stdout) > 0 || !regexp.MustCompile(`rules.yaml: line 2: always_over: .* is not a speed`).MatchString(stderr) {
			t.Errorf("%s: status %d, and %s", command, status, stderr)
		}
	}
}
