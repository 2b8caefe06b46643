package main

import (
	"os/exec"
	"strings"
	"testing"
)

func TestNoClientLoginOrFormatIsLinkedWhereItIsNotUsed(t *testing.T) {
	t.Parallel()
	const kafkaGo, aws, oauth = "github.com/segmentio/kafka-go", "github.com/aws/", "golang.org/x/oauth2"
	listing, err := exec.CommandContext(t.Context(), "go", "list", "-f", "{{.ImportPath}} {{.Deps}}",
		"offcourse/cmd/ingest", "offcourse/cmd/scorer", "offcourse/pipeline").Output()
	if err != nil {
		t.Fatal(err)
	}
	depsOf := map[string]string{}
	for line := range strings.Lines(string(listing)) {
		importer, deps, _ := strings.Cut(line, " ")
		depsOf[importer] = deps
	}
	if !strings.Contains(depsOf["offcourse/pipeline"], "offcourse/window") {
		t.Fatalf("go list gave %.200s", listing)
	}
	for _, c := range []struct {
		importer, module string
		linked           bool
	}{
		{"offcourse/cmd/ingest", kafkaGo, true},
		{"offcourse/cmd/scorer", kafkaGo, false},
		{"offcourse/pipeline", aws, false},
		{"offcourse/pipeline", oauth, false},
		{"offcourse/pipeline", "excelize", false},
		{"offcourse/pipeline", "parquet-go", false},
		{"offcourse/cmd/scorer", "excelize", true},
		{"offcourse/cmd/scorer", "parquet-go", true},
		{"offcourse/cmd/ingest", "excelize", true},
		{"offcourse/cmd/ingest", "parquet-go", true},
	} {
		if linked := strings.Contains(depsOf[c.importer], c.module); linked != c.linked {
			t.Errorf("%s links %s: %v", c.importer, c.module, linked)
		}
	}
}
