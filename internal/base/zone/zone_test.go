package zone

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func load(t *testing.T, content string) (Zones, error) {
	path := filepath.Join(t.TempDir(), "zones.geojson")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return Flag{path}.Load()
}

func feature(properties, shape, coordinates string) string {
	return fmt.Sprintf(`{"type":"Feature","properties":{%s},"geometry":{"type":%q,"coordinates":%s}}`, properties, shape, coordinates)
}

func collection(features ...string) string {
	return `{"type":"FeatureCollection","features":[` + strings.Join(features, ",") + "]}"
}

const square = `[[5,52],[6,52],[6,53],[5,53],[5,52]]`

func TestAPlaceIsNamedByItsSmallestZoneFirst(t *testing.T) {
	zones, err := load(t, "\ufeff"+collection(
		feature(`"NAME":"Town"`, "Polygon", "["+square+",[[5.1,52.1],[5.2,52.1],[5.2,52.2],[5.1,52.2],[5.1,52.1]]]"),
		feature(`"name":"Depot","radius":200,"mute":"true"`, "Point", "[5.5,52.5]"),
		feature(`"name":"Strait"`, "MultiPolygon", "[[[[179,0],[181,0],[181,1],[179,1],[179,0]]]]"),
	))
	if err != nil {
		t.Fatal(err)
	}
	for place, want := range map[[2]float64][]string{
		{5.502, 52.5}: {"Depot", "Town"}, {5.504, 52.5}: {"Town"}, {5.15, 52.15}: nil, {7, 52.5}: nil, {-179.5, 0.5}: {"Strait"},
	} {
		if got, mute := zones.At(&place, false); !slices.Equal(got, want) || mute != (len(want) == 2) {
			t.Errorf("%v is in %v, muted %v; want %v", place, got, mute, want)
		}
	}
}

func TestAFileThatIsWrongSaysWhereAndWhy(t *testing.T) {
	good := feature(`"name":"Town"`, "Polygon", "["+square+"]")
	for _, test := range [][2]string{
		{"<kml>", "not GeoJSON"},
		{collection(), "has 0 features"},
		{`{"type":"FeatureCollection","crs":{"properties":{"name":"EPSG:27700"}},"features":[]}`, "EPSG:4326"},
		{collection(good, feature("", "Polygon", "["+square+"]")), `feature 2: it needs a "name"`},
		{feature(`"name":"a","mute":"often"`, "Polygon", "["+square+"]"), `"mute"`},
		{feature(`"name":"a"`, "Point", "[5,52]"), `"radius"`},
		{feature(`"name":"a","radius":-1`, "Point", "[5,52]"), "above 0"},
		{feature(`"name":"a"`, "LineString", square), "must be a polygon"},
		{feature(`"name":"a"`, "Polygon", "[[[5,52]]]"), "three positions"},
		{`{"type":"Feature","properties":{"name":"a"},"geometry":null}`, "must be a polygon"},
	} {
		if _, err := load(t, test[0]); !strings.Contains(fmt.Sprint(err), test[1]) {
			t.Errorf("%s: got %v, want %q", test[0], err, test[1])
		}
	}
}
