package feed

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// twoVans writes eight fixes each of two vans, 50 km apart. The row's format is
// given the van, the row's number, the time, the latitude and the longitude.
func twoVans(header, row string) string {
	for i := range 16 {
		header += "\n" + fmt.Sprintf(row, i%2, 1000+i, 1772612100+i/2*30, 48+float64(i%2)/2+float64(i/2)/1000, 16.37)
	}
	return header
}

// objects returns the distinct ids, sorted.
func (r reading) objects() string {
	var ids []string
	for _, point := range r.points {
		var p struct{ ID string }
		_ = json.Unmarshal([]byte(point), &p) // a wrong id shows it
		ids = append(ids, p.ID)
	}
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(ids))), ",")
}

func TestTheValuesShowWhichFieldIsTheObject(t *testing.T) {
	const rest, fix = ",time,lat,lon", ",%[3]d,%.3[4]f,%[5]v"
	for _, c := range []struct{ text, objects, doubt string }{
		{twoVans("id,vehicle_id"+rest, "c6a53877-7733-4bdb-9721-0dff076c%[2]d,v%[1]d"+fix), "v0,v1", "seems to number the records"},
		{twoVans("id,plate"+rest, "%[2]d,v%[1]d"+fix), "v0,v1", "seems to number the records"},
		{twoVans("id,Wagen"+rest, "%[2]d,v%[1]d"+fix), "v0,v1", "seems to number the records"},
		{twoVans("", `{"id":%[2]d,"tracker":"v%[1]d","time":%[3]d,"lat":%[4]v,"lon":%[5]v}`), "v0,v1", "seems to number the records"},
		{twoVans("id,driver"+rest, "v%[1]d,d%[2]d"+fix), "v0,v1", ""},
		{twoVans("operator,vehicle"+rest, "f%[1]d,7"+fix), "f0/7,f1/7", "two places at once"},
		{twoVans("device,plate"+rest, "FMB920,v%[1]d"+fix), "v0,v1", "two places at once"},
		{twoVans("Wagen"+rest, "v%[1]d"+fix), "v0,v1", "tell the tracks apart"},
	} {
		t.Run(c.text[:30], func(t *testing.T) {
			got := readText(Options{}, c.text)
			if got.checkDoubt(t, c.doubt); got.objects() != c.objects || len(got.points) != 16 {
				t.Errorf("got %d fixes of %s %s", len(got.points), got.objects(), got.problems())
			}
		})
	}
}

func TestAPlaceThatNeverMovesIsNoTrack(t *testing.T) {
	want := readText(Options{}, twoVans("id,time,lat,lon", "v%[1]d,%[3]d,%[4]v,%[5]v")).points
	got := readText(Options{}, twoVans("id,time,lat,lon,gps", `v%[1]d,%[3]d,47.5,16.1,"%[4]v,%[5]v"`))
	got.check(t, "", want...)
	got.checkDoubt(t, "are no track")
}

func TestTracksOfOneNameInTwoPlacesAreTwoObjects(t *testing.T) {
	track := func(lat float64, hour int) string {
		text := "<trk><name>Run</name><trkseg>"
		for i := range 4 {
			text += fmt.Sprintf(`<trkpt lat="%v" lon="16"><time>2026-03-04T0%d:1%d:00Z</time></trkpt>`, lat+float64(i)/1000, hour, i)
		}
		return text + "</trkseg></trk>"
	}
	for second, want := range map[string]string{track(49, 8): "Run,Run (2)", track(49, 9): "Run", track(48, 8): "Run"} {
		if got := readText(Options{}, "<gpx>"+track(48, 8)+second+"</gpx>"); got.objects() != want || len(got.points) != 8 {
			t.Errorf("got %d fixes of %s, want %s", len(got.points), got.objects(), want)
		}
	}
}

func TestFilesAndFoldersNameTheObject(t *testing.T) {
	const (
		nameless = "time,lat,lon\n1772612100,48.21,16.37\n"
		geolife  = "Geolife trajectory\nWGS 84\nAltitude is in Feet\nReserved 3\n0,2,255,My Track,0,0,2,8421376\n0\n" +
			"48.21,16.37,0,160,46085.34375,2026-03-04,08:15:00\n"
	)
	for _, c := range []struct{ first, second, text, want string }{
		{"a.csv", "b.csv", nameless, "a,b"},
		{"a/2026-03-04.csv", "b/2026-03-04.csv", nameless, "a,b"},
		{"mmsi=1/part-0.csv", "mmsi=2/part-0.csv", nameless, "1,2"},
		{"new_a.txt", "new_b.txt", "37.75 -122.39 0 1772612100\n", "new_a,new_b"},
		{"Data/901/Trajectory/1.plt", "Data/902/Trajectory/1.plt", geolife, "901,902"},
	} {
		files := folder(c.first, c.text, c.second, c.text)
		for _, got := range []reading{readPaths(Options{}, nil, onDisk(t, files)), readText(Options{}, zipped(files))} {
			if got.objects() != c.want || got.problems() != "" {
				t.Errorf("%s gives %s %s", c.first, got.objects(), got.problems())
			}
		}
	}
}

func TestOneNumberIsNoPosition(t *testing.T) {
	readText(Options{}, "id,time,position\na,1772612100,48.21 16.37\na,1772612101,48.21\na,1772612102,\n").
		check(t, "bad_position*not a pair*no_fix", fix("a", ""))
}

func TestJoinedTablesMayDifferInTheirColumns(t *testing.T) {
	readText(Options{}, ownHeader+ownRow+"lon,lat,time,id\n16.37,48.21,1772612100,b\n").check(t, "", fix("a", ""), fix("b", ""))
}

func TestAnOptionalMemberDoesNotChangeTheObject(t *testing.T) {
	text := twoVans("", `{"id":%[2]d,"Wagen":"v%[1]d","time":%[3]d,"lat":%[4]v,"lon":%[5]v}`)
	got := readText(Options{}, strings.Replace(text, `"id":1005,`, `"id":1005,"note":"flat tyre",`, 1))
	if got.objects() != "v0,v1" || len(got.points) != 16 {
		t.Errorf("got %d fixes of %s %s", len(got.points), got.objects(), got.problems())
	}
}

func TestARowOfUnitsUnderAHeaderWithoutAnID(t *testing.T) {
	readText(Options{}, "time,lat,lon\ns,deg,deg\n1772612100,48.21,16.37\n").check(t, "bad_position stdin:2", fix("stdin", ""))
}
