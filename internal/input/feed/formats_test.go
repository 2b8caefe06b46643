package feed

import (
	"slices"
	"strings"
	"testing"

	"github.com/MobilityData/gtfs-realtime-bindings/golang/gtfs"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"
)

func TestJSONFilesInEveryLayout(t *testing.T) {
	for _, name := range []string{"vans.json", "vans.jsonl", "vans.geojson"} {
		readPaths(Options{}, nil, samplePath(name)).check(t, "", vans(t)...)
	}
	lines := sample(t, "vans.jsonl")
	for how, text := range map[string]string{
		"joined objects":     strings.ReplaceAll(lines, "\n", ""),
		"lines with commas":  strings.TrimSuffix(strings.Replace(strings.ReplaceAll(lines, "\n", ",\n"), ",\n", "\n", 1), "\n"),
		"commas at the end":  strings.ReplaceAll(lines, "}", ", }"),
		"Python's Infinity":  `{"speed":-Infinity,"data":` + strings.Replace(sample(t, "vans.json"), "]", ",]}", 1),
		"RFC 7464":           "\x1e" + strings.Join(vans(t), "\n\x1e"),
		"below a comment":    "// exported today\n" + sample(t, "vans.json"),
		"a list of any name": `{"ok":true,"result":{"buses":` + sample(t, "vans.json") + "}}",
	} {
		t.Run(how, func(t *testing.T) { readText(Options{}, text).check(t, "", vans(t)...) })
	}
}

func TestDamagedJSONIsReportedWithItsLine(t *testing.T) {
	all := vans(t)
	readText(Options{}, strings.Replace(fix("Infinity,]", ""), "}", ",}", 1)).check(t, "", fix("Infinity,]", ""))
	readText(Options{}, all[0][:30]+"\n"+all[1]+"\n{]\n"+all[3]).check(t, "malformed stdin:1*malformed stdin:3", all[1], all[3])
	readText(Options{}, strings.Replace(sample(t, "vans.json"), "59.9151", "59,9151", 1)).check(t, "stdin:13: *59,9151", all[0], all[2],
		all[3])
	readText(Options{}, strings.Replace(sample(t, "vans.geojson"), "-70.6693", "?", 1)).check(t, "malformed stdin:4: ")
	readText(Options{}, "["+all[0]+","+all[1][:30]).check(t, "fatal*cut short", all[0])
}

func TestALongListIsReadItemByItem(t *testing.T) {
	const items, item = 20_000, `{"time":1772612100,"lat":48.21,"lon":16.37,"speed":12.345678901234}`
	text := `{"device_id":"a","points":[` + strings.Repeat(item+",\n", items-1) + item + `],"count":1}` + "\n" + item
	readText(Options{}, text).check(t, "", append(slices.Repeat([]string{fix("a", "")}, items), fix("stdin", ""))...)
}

func TestGeoJSON(t *testing.T) {
	const second = `{"id":"7","time":"2026-03-04T08:15:01Z","lat":2,"lon":1}`
	feature := func(geometry, properties string) string {
		return `{"type":"Feature","id":7,"geometry":` + geometry + `,"properties":` + properties + "}"
	}
	line := `{"type":"LineString","coordinates":[[16.37,48.21,170],[1,2]]}`
	readText(Options{}, feature(line, `{"coordinateProperties":{"times":[1772612100000,1772612101000]}}`)).check(t, "", fix("7", ""), second)
	readText(Options{}, feature(`{"type":"MultiLineString","coordinates":[[[16.37,48.21]],[[1,2]]]}`,
		`{"coordTimes":[["2026-03-04T08:15:00Z"],["2026-03-04T08:15:01Z"]]}`)).check(t, "", fix("7", ""), second)
	readText(Options{}, feature(line, "null")).check(t, "bad_time*2 positions and 0 times")
	readText(Options{}, feature("null", `{"time":1772612100}`)).check(t, "no_fix")
	readText(Options{}, feature(`{"type":"Polygon","coordinates":[[[1,2]]]}`, "null")).check(t, "Polygon")
	readText(Options{}, strings.Replace(sample(t, "vans.geojson"), "{", `{"crs":{"properties":{"name":"EPSG:3857"}},`, 1)).check(t,
		"EPSG:3857*WGS 84")
}

func TestGPX(t *testing.T) {
	want := strings.NewReplacer(`"a1"`, `"vans/1"`, `"b7"`, `"vans/2"`).Replace(strings.Join(vans(t), "\n"))
	readPaths(Options{}, nil, samplePath("vans.gpx")).check(t, "", strings.Split(want, "\n")...)

	const start, point = "<gpx><trk><trkseg>\n", `<trkpt lat="48.21" lon="16.37"><time>2026-03-04T09:15:00+01:00</time></trkpt>` + "\n"
	const end = "</trkseg></trk></gpx>"
	one := fix("stdin", `,"trip":"stdin/1"`)
	readText(Options{}, start+`<trkpt lat="1" lon="2"/>`+"\n"+point+end).check(t, "bad_time stdin:2", one)
	readText(Options{}, start+strings.Replace(point, "<time>", "<fix>none</fix><time>", 1)+end).check(t, "no_fix")
	readText(Options{}, start+strings.Replace(point, "16.37", "-343.63", 1)+end).check(t, "", one)
	readText(Options{}, start+point).check(t, "fatal*cut short", one)
	readText(Options{}, `<gpx><wpt lat="1" lon="2"/></gpx>`).check(t, "no recorded track")
	readText(Options{}, `<?xml version="1.0" encoding="ISO-8859-1"?><gpx><trk><name>`+"\xf8</name><trkseg>"+point+end).
		check(t, "", fix("ø", `,"trip":"stdin/1"`))
}

func TestNMEA(t *testing.T) {
	readPaths(Options{}, nil, samplePath("ferry.nmea")).check(t, "",
		`{"id":"ferry","time":"2026-03-14T23:59:58Z","lat":59.9,"lon":10.75,"accuracy":5.5}`,
		`{"id":"ferry","time":"2026-03-14T23:59:59.5Z","lat":59.8995,"lon":-10.7505}`,
		`{"id":"ferry","time":"2026-03-15T00:00:01Z","lat":-59.899,"lon":10.751,"accuracy":5.5}`)

	const rmc = "$GNRMC,081500.00,A,4812.6000,N,01622.2000,E,12.0,90.0,040326,,,A*49\n"
	const gga = "$GNGGA,081500.00,4812.6000,N,01622.2000,E,1,09,0.9,171.0,M,44.0,M,,*75\n"
	readText(Options{Extra: []string{"altitude"}}, "09:15:00.1 "+rmc+gga).check(t, "", fix("stdin", `,"accuracy":4.5,"extra":[171]`))
	readText(Options{}, strings.Replace(rmc, "4812", "4813", 1)+rmc).check(t, "malformed stdin:1*checksum", fix("stdin", ""))
	readText(Options{}, "$GPRMC,081459,V,0000.0,N,00000.0,E,,,040326\n"+rmc).check(t, "no_fix stdin:1", fix("stdin", ""))
	readText(Options{}, gga).check(t, "GGA has no date")
	decoded(newDecoder(t, Options{}).Decode([]byte("boat"), []byte(gga+rmc), nil)).check(t, "", fix("boat", `,"accuracy":4.5`))
}

// snapshot encodes a GTFS-Realtime message from protobuf's text form.
func snapshot(t testing.TB, feedTime, entities string) []byte {
	t.Helper()
	var message gtfs.FeedMessage
	if err := prototext.Unmarshal([]byte(`header{gtfs_realtime_version:"2.0" timestamp:`+feedTime+"}"+entities), &message); err != nil {
		t.Fatal(err)
	}
	data, err := proto.Marshal(&message)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func vehicle(entityID, more string) string {
	return `entity{id:"` + entityID + `" vehicle{position{latitude:48.25 longitude:16.5} ` + more + "}}"
}

func bus(id, second, more string) string {
	return `{"id":"` + id + `","time":"2026-03-04T08:15:` + second + `Z","lat":48.25,"lon":16.5` + more + "}"
}

func TestGTFSRealtime(t *testing.T) {
	file := snapshot(t, "1772612130",
		vehicle("1", `vehicle{id:"a"} timestamp:1772612100 trip{trip_id:"t" route_id:"r" direction_id:0 start_date:"20260304" `+
			`start_time:"25:10:00"}`)+
			vehicle("2", "timestamp:1772612101")+
			`entity{id:"3" vehicle{vehicle{id:"c"} timestamp:1772612100}} entity{id:"4" alert{}}`+
			vehicle("0", "timestamp:1772612100")+vehicle("0", "timestamp:1772612100"))
	readText(Options{}, string(file)).check(t, "no_fix stdin: item 3*bad_id stdin: item 5*bad_id stdin: item 6",
		bus("a", "00", `,"trip":"t/20260304/25:10:00","group":"r/0"`), bus("2", "01", ""))
	readText(Options{}, string(file[:len(file)-3])).check(t, "malformed*cut short")
}

func TestSnapshotsGiveOnlyNews(t *testing.T) {
	d := newDecoder(t, Options{})
	poll := func(feedTime, entities string) reading {
		return decoded(d.DecodeSnapshot(snapshot(t, feedTime, entities), 0, nil))
	}
	timeless := vehicle("b", "")
	poll("1772612110", vehicle("a", "timestamp:1772612105")+timeless).check(t, "", bus("a", "05", ""), bus("b", "10", ""))
	poll("1772612120", vehicle("a", "timestamp:1772612105")+timeless).check(t, "")
	poll("1772612110", vehicle("a", "timestamp:1772612100")).check(t, "") // from a server that lags
	poll("1772612130", vehicle("a", "timestamp:1772612125")+strings.Replace(timeless, "16.5", "16.75", 1)).
		check(t, "", bus("a", "25", ""), strings.Replace(bus("b", "30", ""), "16.5", "16.75", 1))
}
