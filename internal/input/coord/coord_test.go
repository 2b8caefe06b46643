package coord

import (
	"math"
	"strconv"
	"testing"
)

var pairs = []string{
	"48.21,16.37", "(48.21°, 16.37°)", "48,21; 16,37", "48,21, 16,37", "48.21 16.37", `48°12'36"N 16°22'12"E`,
	"POINT (16.37 48.21)", "SRID=4326;Point Z(16.37 48.21 170)", `{"type":"Point","coordinates":[16.37, 48.21]}`,
	"01010000001F85EB51B85E30407B14AE47E11A4840", "0101000020E61000001F85EB51B85E30407B14AE47E11A4840",
	"000000000140305eb851eb851f40481ae147ae147b",
	`\x01010000001f85eb51b85e30407b14ae47e11a4840`, "AQEAAAAfhetRuF4wQHsUrkfhGkhA",
}

func TestBothCoordinatesInOneValue(t *testing.T) {
	for _, text := range pairs {
		pair := SplitPair([]byte(text), false)
		latText, lonText := pair.Lat, pair.Lon
		lat, _ := Degrees(latText, 'N', 'S')
		lon, _ := Degrees(lonText, 'E', 'W')
		if math.Abs(lat-48.21)+math.Abs(lon-16.37) > 1e-9 {
			t.Errorf("%s gives %s and %s", text, latText, lonText)
		}
	}
	if lat := SplitPair([]byte("16.37,48.21"), true).Lat; string(lat) != "48.21" {
		t.Errorf("with the longitude first, the latitude is %s", lat)
	}
	for _, text := range []string{"48.21", "(48.21)", "[16.37,48.21]", "LINESTRING (1 2, 3 4)", "01020000001F85EB51B85E30407B14AE47E11A4840"} {
		lat := SplitPair([]byte(text), false).Lat
		if got, err := Degrees(lat, 'N', 'S'); err == nil {
			t.Errorf("%s gives the latitude %v", text, got)
		}
	}
}

func TestWhichSystemsAreInDegrees(t *testing.T) {
	for system, want := range map[string]bool{
		"": true, "4326": true, "EPSG:4258": true, "urn:ogc:def:crs:EPSG::4269": true, "urn:ogc:def:crs:EPSG:6.6:4326": true,
		"urn:ogc:def:crs:OGC:1.3:CRS84": true, "http://www.opengis.net/def/crs/EPSG/0/4326": true, "7844": true,
		"3857": false, "EPSG:32633": false, "4087": false, "urn:ogc:def:crs:EPSG::27700": false, "WGS 84 / UTM zone 33N": false,
	} {
		if InDegrees([]byte(system)) != want {
			t.Errorf("%q: want %v", system, want)
		}
	}
}

func FuzzCoordinates(f *testing.F) {
	for _, seed := range append(pairs, "-48.21", "0.123456789012345", "1.234,5") {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got, ok := Plain([]byte(text)); ok {
			if want, err := strconv.ParseFloat(text, 64); got != want || err != nil {
				t.Fatalf("%q gives %v; strconv gives %v, %v", text, got, want, err)
			}
		}
		lat := SplitPair([]byte(text), false).Lat
		if got, err := Degrees(lat, 'N', 'S'); err == nil && (math.IsNaN(got) || math.IsInf(got, 0)) {
			t.Fatalf("%q gives %v", text, got)
		}
	})
}

func TestNumbersAsPeopleWriteThem(t *testing.T) {
	for text, want := range map[string]float64{
		"+1.5": 1.5, "1,5": 1.5, "1,234.5": 1234.5, "1.234,5": 1234.5, "1 234,5": 1234.5, "1'234.5": 1234.5, "1e3": 1000, ".5": 0.5,
		"(1.5)": -1.5, "1,5-": -1.5, "－１．５": -1.5,
	} {
		if got, err := Number([]byte(text), false); got != want || err != nil {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"1,234", "", "-", ".", "0x10", "1_0", "NaN", "1e999", "1.2.3", "(-1)", "-1-", "(1", "1-2-"} {
		if got, err := Number([]byte(text), false); err == nil {
			t.Errorf("%q gives %v", text, got)
		}
	}
	for text, want := range map[string]float64{`48°12'36"N`: 48.21, "S 48° 12,6′": -48.21, "４８.21 s": -48.21, "48.21 s": -48.21,
		"48\xb012.6'": 48.21} {
		if got, err := Degrees([]byte(text), 'N', 'S'); math.Abs(got-want) > 1e-12 || err != nil {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
}
