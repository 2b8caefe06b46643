package fields

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// track has 24 rows, 30 s and 110 m apart. Each starts with the cells that start gives for its number.
func track(start func(row int) string) (lines []string) {
	for row := range 24 {
		lines = append(lines, fmt.Sprintf("%s,%d,%.3f,16.37", start(row), 1772612100+30*row, 48+float64(row)/1000))
	}
	return lines
}

// twoTracks is like track for two objects that are 55 km apart, and take turns or follow one another.
func twoTracks(takeTurns bool, start func(row, object int) string) (lines []string) {
	for row := range 24 {
		object, step := row/12, row%12
		if takeTurns {
			object, step = row%2, row/2
		}
		lat := 48 + float64(object)/2 + float64(step)/1000
		lines = append(lines, fmt.Sprintf("%s,%d,%.3f,16.37", start(row, object), 1772612100+600*row, lat))
	}
	return lines
}

// now gives other for every fourth row.
func now(row int, usual, other string) string { return []string{usual, usual, usual, other}[row%4] }

func (s sheet) objects() string {
	if s.Problem != nil {
		return s.Problem.Error()
	}
	var ids []string
	for i := range s.rows {
		ids = append(ids, string(s.Text(ID, &s.rows[i].Record)))
	}
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(ids))), " ")
}

func TestWhichFieldIsTheObject(t *testing.T) {
	always := func(cells string) []string { return track(func(int) string { return cells }) }
	sometimes := func(usual, other string) []string {
		return track(func(row int) string { return now(row, usual, other) })
	}
	numbered := func(usual, other string) []string {
		return track(func(row int) string { return fmt.Sprint(row, ",", now(row, usual, other)) })
	}
	either := func(takeTurns bool, names ...string) []string {
		return twoTracks(takeTurns, func(_, object int) string { return names[object] })
	}
	for _, c := range []struct {
		why, names string
		lines      []string
		want       string
	}{
		{"a tag on a waypoint", "TAG", sometimes("T", "C"), "export"},
		{"a tag of any word", "tag", sometimes("auto", "button"), "export"},
		{"one tag, at the end", "TAG", track(func(row int) string { return now(row/23*3, "T", "C") }), "export"},
		{"the source of a fix", "device", sometimes("gps", "network"), "export"},
		{"a name for each waypoint", "name", track(func(row int) string { return fmt.Sprint("TP", row) }), "export"},
		{"a logger that never tags", "TAG", always("T"), "export"},
		{"a unit of speed", "unit", always("km/h"), "export"},
		{"a label before a true id", "tag,collar_serial", sometimes("T,77", "C,77"), "77"},
		{"tags on two animals", "tag", either(true, "A", "B"), "A B"},
		{"tags on two animals in turn", "tag", either(false, "A", "B"), "A B"},
		{"a tag with a number", "tag", always("K7"), "K7"},
		{"a unit with a name", "unit", always("alpha"), "alpha"},

		{"an unknown label", "RCR", sometimes("T", "B"), "export"},
		{"a label by its name", "record_type", always("fix"), "export"},
		{"a row number and a flag", "id,junk", numbered("False", "False"), "export"},
		{"a row number and a flag of digits", "id,excluded", numbered("0", "0"), "export"},
		{"a row number and a label", "id,Art", numbered("auto", "Knopf"), "export"},
		{"a row number and a time", "id,made", numbered("2026-03-05 08:00:00", "2026-03-05 08:00:00"), "export"},
		{"a row number and a constant", "id,Wagen", numbered("W7", "W7"), "W7"},
		{"a row number and two users", "id,User", twoTracks(false, func(row, object int) string { return fmt.Sprint(row, ",", object) }), "0 1"},

		{"words run together", "idposition,idcollar", numbered("71001", "71001"), "71001"},
		{"words run together the other way", "collarid", always("71001"), "71001"},
		{"a subject", "id,extra__subject_id", numbered("ada", "ada"), "ada"},
	} {
		t.Run(c.why, func(t *testing.T) {
			if got := weighed(Fields{}, c.names+",time,lat,lon", c.lines...).objects(); got != c.want {
				t.Errorf("got %.200s, want %s", got, c.want)
			}
		})
	}
}

func TestAFieldThatTheUserNamesIsTheObject(t *testing.T) {
	lines := track(func(row int) string { return now(row, "T", "C") })
	if got := weighed(Fields{ID: "TAG"}, "TAG,time,lat,lon", lines...).objects(); got != "C T" {
		t.Errorf("got %s", got)
	}
}
