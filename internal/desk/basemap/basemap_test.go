package basemap

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image/color"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	rasterFile = "../../../testdata/desk/raster.pmtiles"
	vectorFile = "../../../testdata/desk/vector.pmtiles"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func openContent(t *testing.T, content []byte) (*Map, error) {
	path := filepath.Join(t.TempDir(), "map")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	m, err := Open(path)
	t.Cleanup(m.Close)
	return m, err
}

func drawn(t *testing.T, m *Map, z, x, y uint32) (d drawing) {
	t.Helper()
	content, _, err := m.Tile(z, x, y)
	if err != nil || json.Unmarshal(content, &d) != nil {
		t.Fatalf("tile %d/%d/%d is %q, %v", z, x, y, content, err)
	}
	return d
}

// box returns the least and the greatest x and y of a path.
func box(path []int32) [4]int32 {
	b := [4]int32{path[0], path[1], path[0], path[1]}
	for p := range slices.Chunk(path, 2) {
		b = [4]int32{min(b[0], p[0]), min(b[1], p[1]), max(b[2], p[0]), max(b[3], p[1])}
	}
	return b
}

func TestEachRasterTileIsFoundInItsPlace(t *testing.T) {
	m := must(openContent(t, must(os.ReadFile(rasterFile))))
	for z := range uint32(5) {
		for i := range uint32(1) << (2 * z) {
			x, y := i>>z, i&(1<<z-1)
			content, mediaType, err := m.Tile(z, x, y)
			if missing := z == 4 || z == 3 && x == 5 && y == 2; err != nil || missing != (content == nil) {
				t.Fatalf("tile %d/%d/%d has %d bytes, %v", z, x, y, len(content), err)
			} else if missing {
				continue
			}
			want := color.RGBA{uint8(z), uint8(x), uint8(y), 255}
			if z == 1 {
				want.G, want.B = 0, 0
			}
			if got := must(png.Decode(bytes.NewReader(content))).At(0, 0); got != want || mediaType != "image/png" {
				t.Errorf("tile %d/%d/%d is %v, as %s", z, x, y, got, mediaType)
			}
		}
	}
}

func TestAVectorTileIsBoiledDown(t *testing.T) {
	m := must(openContent(t, must(os.ReadFile(vectorFile))))
	if want := (Info{Vector: true, Sea: true, Bounds: [4]float64{-180, -90, 180, 90}, Credit: "© The map maker"}); m.Info != want {
		t.Errorf("the map is %+v", m.Info)
	}
	d := drawn(t, m, 0, 0, 0)
	if len(d.Paths) != 2 || box(d.Paths[land][0]) != [4]int32{0, 0, extent, extent / 2} ||
		box(d.Paths[road][0]) != [4]int32{0, 800, extent, 800} || !slices.Equal(d.Labels, []placeName{{"Old Town", 512, 256}}) {
		t.Errorf("got %+v", d)
	}
}

func TestCoastsAreCutIntoTiles(t *testing.T) {
	const mercatorHalf = "66.51326" // the latitude halfway from the equator to the top of the map
	const ring = `[[-90,0],[90,0],[90,` + mercatorHalf + `],[-90,` + mercatorHalf + `],[-90,0]]`
	m := must(openContent(t, []byte(`{"type":"Polygon","coordinates":[`+ring+`]}`)))
	if d := drawn(t, m, 1, 1, 0); !m.Sea || box(d.Paths[land][0]) != [4]int32{-extent / 64, extent / 2, extent / 2, extent} {
		t.Errorf("the north-east is %+v", d)
	}
	if d := drawn(t, m, 3, 0, 7); len(d.Paths) > 0 {
		t.Errorf("the open sea is %+v", d)
	}
}

func TestAFileThatIsNoMapSaysWhy(t *testing.T) {
	whole := must(os.ReadFile(rasterFile))
	with := func(at int, value byte) string { return string(slices.Concat(whole[:at], []byte{value}, whole[at+1:])) }
	for _, test := range [][2]string{
		{"", "PMTiles or GeoJSON"},
		{"SQLite format 3", "pmtiles convert"},
		{`{"type":"Point","coordinates":[5,52]}`, "no lines or polygons"},
		{`{"type":"LineString","coordinates":[[155000,463000],[156000,463000]]}`, "EPSG:4326"},
		{`{"type":"GeometryCollection","geometries":[null]}`, "feature 1: member 1"},
		{string(whole[:60]), "cut short"},
		{string(whole[:len(whole)-1]), "cut short"},
		{with(7, 2), "version 3"},
		{with(98, brotli), "Brotli"},
		{with(99, 0), "not MVT"},
	} {
		if _, err := openContent(t, []byte(test[0])); !strings.Contains(fmt.Sprint(err), test[1]) {
			t.Errorf("%.20q: got %v, want %q", test[0], err, test[1])
		}
	}
}

func TestOnlyAMapOfLandMassesLiesInTheSea(t *testing.T) {
	for layers, want := range map[string]bool{
		"earth water roads places landuse":                   true,  // Protomaps
		"water waterway landcover transportation building":   false, // OpenMapTiles
		"ocean water_polygons land sites streets aerialways": false, // Shortbread
		"land streets buildings":                             false, // the same, far inland
		"land lakes":                                         true,
	} {
		if got := drawsLandOnSea(strings.Fields(layers)); got != want {
			t.Errorf("%s: got %v", layers, got)
		}
	}
	wood, homes := classOf("land", map[string]any{"kind": "forest"}, 2), classOf("land", map[string]any{"kind": "residential"}, 2)
	if wood != green || homes != "" {
		t.Errorf("Shortbread's land cover is drawn as %q and %q", wood, homes)
	}
}

func TestAMapThatMissesTheFleetSaysSoAndOneThatHoldsItCanBeCutOut(t *testing.T) {
	m := must(openContent(t, []byte(`{"type":"Polygon","coordinates":[[[5,52],[6,52],[6,53],[5,52]]]}`)))
	for place, want := range map[[2]float64]string{{5.6, 52.5}: "[]", {-97.7, 30.3}: "misses the fleet", {52.5, 5.6}: "swapped"} {
		if got := fmt.Sprint(m.Misses([][2]float64{place}, false)); !strings.Contains(got, want) {
			t.Errorf("%v: got %s", place, got)
		}
	}
	excerpt := must(m.Excerpt([][2]float64{{5.5, 52.4}, {5.7, 52.6}}))
	if excerpt.Tiles["0/0/0"] == nil || excerpt.Tiles["9/263/167"] == nil || excerpt.MaxZoom >= geoJSONZoom {
		t.Errorf("the excerpt has %d tiles, to zoom %d", len(excerpt.Tiles), excerpt.MaxZoom)
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(must(os.ReadFile(rasterFile)))
	f.Add(must(os.ReadFile(vectorFile)))
	f.Add([]byte(`{"type":"MultiPolygon","coordinates":[[[[0,0],[9,0],[9,9],[0,0]],[]],[]]}`))
	f.Fuzz(func(t *testing.T, content []byte) {
		m, err := openContent(t, content)
		for z := uint32(0); err == nil && z < 4; z++ {
			if tile, _, err := m.Tile(z, z, z); err == nil && tile != nil && m.Vector && !json.Valid(tile) {
				t.Errorf("tile %d is %q", z, tile)
			}
		}
	})
}
