package producer

import (
	"slices"
	"strings"
	"testing"

	"offcourse/internal/input/fields"
)

func header(names string) *fields.Header { return fields.NewHeader(strings.Fields(names)) }

func TestWhoseNamesTheyAre(t *testing.T) {
	for _, c := range []struct{ names, format, want string }{
		{"id time lat lon", "", "offcourse"},
		{"timestamp location-long location-lat individual-local-identifier", "", "movebank"},
		{"timestamp location.long location.lat tag.id", "", "movebank"},
		{"MMSI BaseDateTime LAT LON", "", "marinecadastre"},
		{"type properties.vehicle temporalGeometry.type", "", "geojson"},
		{"vehicle when where", "", "(unknown)"},
		{"_type tst lat lon", "", "owntracks (unknown)"}, // its values have yet to bear it out
		{"class mmsi type device", "", "ais-json gpsd (unknown)"},
		{"id time lat lon", "movebank", "movebank"},
		{"id time lat lon", "overland", "offcourse"}, // a wrapper says nothing of its items
	} {
		var got []string
		for _, p := range Of(header(c.names), c.format) {
			got = append(got, map[bool]string{true: "(unknown)", false: p.Name}[p == Unknown])
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %v, want %s", c.names, got, c.want)
		}
	}
}

func TestWrappersAndTitles(t *testing.T) {
	for want, got := range map[*fields.Producer]*fields.Producer{
		Named("readsb"):  Wrapping(header("now aircraft.0.hex")),
		Named("opensky"): Wrapping(header("time states")),
		Named("geolife"): Titled("Geolife trajectory"),
	} {
		if got == nil || got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	if Wrapping(header("id time lat lon")) != nil || Titled("") != nil || Named("") != nil {
		t.Error("something plain passes for a producer's")
	}
}

func TestEveryEntryCanBeChosenAndGivesAFix(t *testing.T) {
	for _, p := range slices.Concat(table, ofFormats) {
		if Named(p.Name) != p {
			t.Errorf("two entries are named %s", p.Name)
		}
		if slices.Contains(table, p) && p.Marks == nil && p.Wrapper == nil && p.Title == "" {
			t.Errorf("%s cannot be recognised", p.Name)
		}
		if (p.Wrapper == nil) != (p.Lists == nil) {
			t.Errorf("%s has only one of Wrapper and Lists", p.Name)
		}
		placed := p.Fields[fields.Pair] != "" || p.Fields[fields.Lat] != "" && p.Fields[fields.Lon] != ""
		complete := p.Fields[fields.ID] != "" && p.Fields[fields.Time] != "" && placed
		if !complete && !p.Usual && p.Fields != (fields.Fields{}) {
			t.Errorf("%s lacks an id, a time or a position, and does not fall back on the usual names", p.Name)
		}
	}
}
