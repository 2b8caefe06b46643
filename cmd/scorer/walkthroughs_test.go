package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"offcourse/internal/testkit/needs"
)

func TestTheManualsWalkthroughsEndInTheirIncidents(t *testing.T) {
	folder := t.TempDir()
	for _, name := range []string{"austin-buses.csv.gz", "virginia-ships.csv.gz", "wildebeest.csv.gz"} {
		source, _ := filepath.Abs(needs.Data(t, "data/"+name))
		if err := os.Symlink(source, filepath.Join(folder, name)); err != nil {
			t.Fatal(err)
		}
	}
	if output, err := exec.CommandContext(t.Context(), "go", "build", "-o", folder, "offcourse/cmd/...").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	manual, err := os.ReadFile("../../docs/walkthroughs.md")
	walks := regexp.MustCompile("(?s)```sh\n(.*?)```\n\nExpect [^`]*`(.*?)`").FindAllStringSubmatch(string(manual), -1)
	if err != nil || len(walks) != 6 {
		t.Fatalf("found %d steps of walk-throughs, %v", len(walks), err)
	}
	for _, walk := range walks {
		t.Run(walk[2], func(t *testing.T) {
			t.Parallel()
			var log strings.Builder
			shell := exec.CommandContext(t.Context(), "bash", "-eo", "pipefail", "-c", walk[1])
			shell.Dir, shell.Env = folder, append(os.Environ(), "PATH="+folder+string(os.PathListSeparator)+os.Getenv("PATH"))
			shell.Stderr = &log
			output, err := shell.Output()
			if err != nil || !strings.Contains(string(output), walk[2]) || strings.Contains(log.String(), "--rules, line") {
				t.Errorf("%s%v; want %q, and no warning about rules, in:\n%s%s", walk[1], err, walk[2], &log, output)
			}
		})
	}
}
