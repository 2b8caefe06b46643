package main

import (
	"os/exec"
	"strings"
	"testing"
)

func TestNoClientLoginOrFormatIsLinkedWhereItIsNotUsed(t *testing.T) {
	t.Parallel()
	const kafkaGo, aws, oauth = "github.com/segmentio/kafka-go", "github.com/aws/", "golang.org/x/oauth2"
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
		packages, err := exec.CommandContext(t.Context(), "go", "list", "-deps", c.importer).Output()
		if err != nil {
			t.Fatal(err)
		}
		if linked := strings.Contains(string(packages), c.module); linked != c.linked {
			t.Errorf("%s links %s: %v", c.importer, c.module, linked)
		}
	}
}
