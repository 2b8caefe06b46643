package labels

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"offcourse/window"
)

// wide turns ASCII into little-endian UTF-16.
func wide(ascii string) string { return strings.Join(strings.Split(ascii, ""), "\x00") + "\x00" }

func fileOf(t *testing.T, content string) *File {
	t.Helper()
	path := filepath.Join(t.TempDir(), "labels.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	file, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestTruths(t *testing.T) {
	trips := []window.Trip{{Object: "a", ID: "1"}, {Object: "a", ID: "2"}, {Object: "b", ID: "1"}, {Object: "Zoë B", ID: "3"}}
	for content, want := range map[string]string{
		"trip,anomalous\n1,1\n2,0\n":                              "[2 1 2 0] <nil>",
		"\ufeff\"ID\",Trip,Anomalous\r\nb,1, TRUE\r\n":            "[0 0 2 0] <nil>",
		"object,anomalous\na,no\n":                                "[1 1 0 0] <nil>",
		"id,trip,anomalous\na,,0\na,2,1\nb,1,\nz,9,1\n":           "[1 2 0 0] <nil>",
		"Our labels\n\ntrip;anomalous\n1;1\n;\n# checked\n2;NA\n": "[2 0 2 0] <nil>",
		"\xff\xfe" + wide("id\tanomalous\nb\t1\n"):                "[0 0 2 0] <nil>",
		"trip,anomalous\n1,0,1\n":                                 "line 2: the header has 2 cells, and the row 3",
		"trip,anomalous\n2,0\n01,1\n03,1\n":                       "2 rows that no trip matches, the first on line 3",
		"trip,anomalous\n2,0\n":                                   "no row for 3 of the 4 trips",
		"id;anomalous\nZoe\u0308\u00a0B;1,0\n":                    "[0 0 0 2] <nil>",
		"id,anomalous\nZo\xeb B,0E+00\nb,nan\n":                   "[0 0 0 1] <nil>",
		"":                                                        "no header has",
		"trip,cluster\n1,1\n":                                     "columns trip (or id) and anomalous",
		"trip,anomalous\n1,0\n2,maybe\n":                          `line 3: anomalous is "maybe"`,
		"trip,anomalous\n1,0\n1,1\n":                              "line 3: line 2 gives the same trip another label",
		"trip,anomalous\n1\n":                                     "line 2",
		"trip,anomalous\n7,1\n":                                   `none of the trips, the first of which is trip "1" of "a"`,
	} {
		var log strings.Builder
		if got := fmt.Sprintln(fileOf(t, content).Truths(trips, zerolog.New(&log))) + log.String(); !strings.Contains(got, want) {
			t.Errorf("%q gives %s, want %s", content, got, want)
		}
	}
}
