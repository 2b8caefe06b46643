package feed

import (
	"reflect"
	"slices"
	"testing"
)

// checkSound wants every point to come back unchanged from our own format, and
// every unusable record to have a reason.
func checkSound(t *testing.T, own *Decoder, got reading) {
	for _, point := range got.points {
		again := decoded(own.Decode(nil, []byte(point), nil))
		if again.check(t, "", point); t.Failed() {
			return
		}
	}
	for _, bad := range got.unusable {
		if bad.Reason == "" || bad.Detail == "" || len(bad.Detail) > 16<<10 {
			t.Fatalf("unusable: %+v", bad)
		}
	}
}

func FuzzFile(f *testing.F) {
	for _, name := range []string{"vans.csv", "vans.json", "vans.jsonl", "vans.geojson", "vans.gpx", "ferry.nmea"} {
		f.Add(sample(f, name))
	}
	f.Add("Title\nid;date;time;geom\n\"a\"\"\nb\";3/4/26;8:15 pm;POINT (1 2)\nc;13/4/26;8:15;48°12'N,1°E\n")
	f.Add(`{"id":1,"type":"Feature","geometry":{"type":"LineString","coordinates":[[1,2]]},"properties":{"times":[1772612100]}}`)
	f.Add(string(snapshot(f, "1772612100", vehicle("a", ""))))
	f.Add(zipped(folder("a.gz", gzipped(ownHeader+ownRow))))
	own := newDecoder(f, Options{})
	f.Fuzz(func(t *testing.T, text string) { checkSound(t, own, readText(Options{}, text)) })
}

func FuzzMessage(f *testing.F) {
	for _, c := range messages {
		f.Add([]byte(c.key), []byte(c.value))
	}
	d := newDecoder(f, Options{})
	for _, c := range messages { // more templates than a decoder would keep
		other := newDecoder(f, Options{})
		_, _ = other.Decode(nil, []byte(c.value), nil)
		d.json.templates.known = append(d.json.templates.known, other.json.templates.known...)
	}
	own, all := newDecoder(f, Options{}), d.json.templates.known
	f.Fuzz(func(t *testing.T, key, value []byte) {
		d.json.templates = templates{}
		parsed := decoded(d.Decode(key, value, nil))
		checkSound(t, own, parsed)
		for _, known := range [][]template{d.json.templates.known, all} {
			d.json.templates = templates{known: slices.Clone(known)}
			if matched := decoded(d.Decode(key, value, nil)); !reflect.DeepEqual(matched, parsed) {
				t.Fatalf("the parser gives %v %s, and a template %v %s", parsed.points, parsed.problems(), matched.points, matched.problems())
			}
		}
	})
}
