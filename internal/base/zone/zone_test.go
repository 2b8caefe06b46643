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
		{collection(good, `{"type":"Feature","properties":{"name":"Quay"},"geometry":{"type":"GeometryCollection","geometries":[null]}}`),
			`feature 2 ("Quay"): member 1 of its GeometryCollection`},
		{collection(good, "null"), "feature 2"},
		{"{\n\n,", "line 3"},
		{feature(`"name":"a","radius":5`, "Point", "[5,null]"), `"null" is not a number`},
		{feature(`"name":"a","radius":5`, "Point", "[5]"), "not two numbers"},
		{feature(`"name":"a","radius":"1,000"`, "Point", "[5,52]"), "thousands or decimals"},
		{feature(`"name":"a"`, "Polygon", square), "not two numbers"},
		{feature(`"name":"a"`, "Polygon", `"here"`), "not those of a Polygon"},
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

func TestNumbersWrittenAsTextAreRead(t *testing.T) {
	zones, err := load(t, collection(
		feature(`"name":1234567,"radius":" 200,5"`, "Point", `["5.5","52,5",12]`),
		`{"type":"Feature","properties":{"name":"Town"},"geometry":{"type":"GeometryCollection","geometries":[
			{"type":"Point","coordinates":[0,0]},{"type":"Polygon","coordinates":[[["5","52"],["6","52"],["6","53"],["5","53"],["5","52"]]]}]}}`,
	))
	if got, _ := zones.At(&[2]float64{5.501, 52.5}, false); err != nil || !slices.Equal(got, []string{"1234567", "Town"}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestZonesThatMissTheFleetSayWhy(t *testing.T) {
	circle := func(name, centre string) string { return feature(`"name":"`+name+`","radius":200`, "Point", centre) }
	good, fleet := circle("Depot", "[5.6,52.5]"), [][2]float64{{5.61, 52.5}, {5.7, 52.6}}
	for _, test := range []struct {
		content     string
		planar      bool
		doubt, miss string
	}{
		{content: collection(good, circle("Abroad", "[20,40]"))},
		{content: collection(good, circle("Quay", "[52.5,5.6]")), miss: `feature 2 ("Quay") would be by the fleet with latitude and longitude`},
		{content: circle("Quay", "[30.2,-97.7]"), doubt: `("Quay") has a latitude of 97.7`, miss: "swapped"},
		{content: circle("Quay", "[155000,463000]"), doubt: "metres", miss: `("Quay") is at 155000, 463000, which seem to be metres`},
		{content: circle("Abroad", "[20,40]"), miss: "misses the fleet"},
		{content: circle("Dock", "[5,150]"), planar: true, doubt: "x and y"},
	} {
		zones, err := load(t, test.content)
		if err != nil {
			t.Fatal(err)
		}
		for _, said := range [][2]string{
			{strings.Join(zones.Doubts(), "\n"), test.doubt}, {strings.Join(zones.Misses(fleet, test.planar), "\n"), test.miss},
		} {
			if !strings.Contains(said[0], said[1]) || said[1] == "" && said[0] != "" {
				t.Errorf("%s: got %q, want %q", test.content, said[0], said[1])
			}
		}
	}
}

func TestANameStandsForEveryZoneThatHasIt(t *testing.T) {
	zones, _ := load(t, collection(
		feature(`"name":"Depot","radius":200`, "Point", "[1,1]"), feature(`"name":"Depot","radius":200`, "Point", "[2,2]"),
		feature(`"name":"Depot"`, "Polygon", "["+square+"]"), feature(`"name":"Town"`, "Polygon", "["+square+"]"),
	))
	if areas, err := zones.Named("Depot"); len(areas) != 3 || err != nil {
		t.Errorf("got %v, %v", areas, err)
	}
}
