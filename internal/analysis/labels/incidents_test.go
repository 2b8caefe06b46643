package labels

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestIncidents(t *testing.T) {
	east := time.FixedZone("", 3600)
	for content, want := range map[string]string{
		"object,from,to\na,2026-03-01T08:00:00Z,2026-03-01T09:00:00-01:00\n": "a  03-01 08:00:00 03-01 10:00:00",
		"ID;Start;End;Kind\r\n42.0;2026-03-01;2026-03-02;death\r\n":          "0042 death 02-28 23:00:00 03-02 22:59:59",
		"object,from\nZoe\u0308,25/03/2026 08:00\n":                          "Zoë  03-25 07:00:00 01-01 00:00:00",
		"object,from,to\na,1772352000,\n":                                    "a  03-01 08:00:00",
		"object,from,to\na,04/03/2026 08:00,\n":                              "line 2: from: \"04/03/2026 08:00\" may have the day or the month first",
		"object,from,to\na,2026-03-01,soon\n":                                "line 2: to: \"soon\" is not a time",
		"object,from,to\na,,2026-03-01\n":                                    "line 2: from: \"\" is not a time",
		"object,from,to\na,2026-03-02,2026-03-01\n":                          "line 2: the incident ends before it begins",
		"object,from,to\n,2026-03-01,\n":                                     "line 2: the incident names no object",
		"object,from,to\n*,2026-03-01,\n":                                    "it lists no incident",
	} {
		file := fileOf(t, content)
		incidents, err := file.Incidents(east)
		Respell(incidents, []string{"a", "0042", "Zoë"})
		got := fmt.Sprint(err)
		for _, i := range incidents {
			got += fmt.Sprintln(" "+i.Object, i.Kind, i.From.Format("01-02 15:04:05"), i.To.Format("01-02 15:04:05"))
		}
		if !file.HasIncidents() || !strings.Contains(got, want) {
			t.Errorf("%q gives %s, want %s", content, got, want)
		}
	}
	if fileOf(t, "trip,start,end,anomalous\n1,2026-03-01,2026-03-02,0\n").HasIncidents() {
		t.Error("labels of trips are taken for incidents because they also have times")
	}
}
