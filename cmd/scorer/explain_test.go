package main

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/internal/judge/explain"
)

func TestExplainSaysWhatReplayMadeOfAFix(t *testing.T) {
	t.Parallel()
	history, today, bus := brokenDown(t)
	stored := filepath.Join(t.TempDir(), "fleet.model")
	analysis(t, "fit", history, "-o", stored)
	alert := firstStandingAlert(t, bus, analysis(t, "replay", today, "--model", stored))
	ask := func(more ...string) string {
		return succeeds(t, "", append([]string{"explain", today, "--model", stored, "--object", bus}, more...)...)
	}

	at := alert.End.In(time.FixedZone("", 3600)).Format(time.RFC3339Nano)
	lines := parsed[explain.Line](t, ask("--at", at))
	standing := lines[slices.IndexFunc(lines, func(l explain.Line) bool { return l.View == alert.View })]
	if all := lines[len(lines)-1]; all.View != "all" || all.Score != alert.Score || standing.Reason != alert.Reason || *standing.Measured != alert.Measured {
		t.Errorf("replay said %q with a score of %v, and explain %+v and %+v", alert.Reason, alert.Score, standing, all)
	}
	if table := ask("--at", at, "--output", "table", "--views", "route"); !strings.Contains(table, "THRESHOLD") || strings.Contains(table, "\nstanding ") {
		t.Errorf("with one view, the table is\n%s", table)
	}

	for args, want := range map[string]string{
		"--object bus":                     "give --brokers",
		today:                              "with --object",
		today + " --object nobody":         "check the spelling",
		today + " --object bus --at 08:11": "--at: ",
	} {
		if status, stdout, stderr := tryCommand(t, strings.Fields("explain "+args)...); status == 0 || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%s: exit status %d, saying %s", args, status, stderr)
		}
	}
}
