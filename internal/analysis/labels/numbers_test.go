package labels

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"offcourse/window"
)

func TestIDsThatWentThroughASpreadsheet(t *testing.T) {
	trips := []window.Trip{{Object: "5018", ID: "1"}, {Object: "0042", ID: "2"}, {Object: "7", ID: "3"}, {Object: "007", ID: "4"}}
	for content, want := range map[string]string{
		"id,trip,anomalous\n5018.0,1.0,1\n": "[2 0 0 0] <nil>",
		"id;anomalous\n5018,00;1\n42;0\n":   "[2 1 0 0] <nil>",
		"id,anomalous\n7.0,1\n":             "[0 0 2 0] <nil>",
		"id,anomalous\n5018.5,1\n":          `its first row has id "5018.5"`,
		"id,anomalous\n3.56938E+14,1\n":     "has lost digits in a spreadsheet",
	} {
		if got := fmt.Sprintln(fileOf(t, content).Truths(trips, zerolog.Nop())); !strings.Contains(got, want) {
			t.Errorf("%q gives %s, want %s", content, got, want)
		}
	}
}
