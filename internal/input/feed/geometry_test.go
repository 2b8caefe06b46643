package feed

import (
	"fmt"
	"strings"
	"testing"
)

func TestAGeometryInMetresIsNotReadAsDegrees(t *testing.T) {
	const (
		head, start = "id,time,geom", " / a,1772612100,"
		inDegrees   = "AQEAACDmEAAAH4XrUbheMEB7FK5H4RpIQA==" // with SRID 4326
		bare        = "AQEAAAAfhetRuF4wQHsUrkfhGkhA"
		projected   = "0101000020110F00001F85EB51B85E30407B14AE47E11A4840" // with SRID 3857
	)
	debezium := func(wkb string, srid any) string {
		return fmt.Sprintf(`{"op":"c","after":{"vehicle_id":"a","recorded_at":1772612100000000,"geom":{"wkb":%q,"srid":%v}}}`, wkb, srid)
	}
	for _, c := range []tableCase{
		{text: debezium(inDegrees, 4326), want: fix("a", "")},
		{text: debezium(bare, "null"), want: fix("a", "")},
		{text: debezium(bare, 25832), problem: `bad_position*"25832"*--planar`},
		{text: head + start + projected, problem: `bad_position*"3857"*--planar`},
		{text: head + start + "SRID=27700;POINT(16.37 48.21)", problem: `bad_position*"27700"*--planar`},
		{text: head + ",crs" + start + "POINT(16.37 48.21),EPSG:32633", problem: "bad_position*--planar"},
		{text: "id,time,lat (m),lon (m)" + start + "20,10", problem: "bad_position*--planar", doubt: "--lat"},
		{text: head + start + "SRID=4258;POINT(16.37 48.21)", want: fix("a", "")},
	} {
		c.run(t)
	}
	readText(Options{Planar: true}, head+"\na,1772612100,"+projected).check(t, "",
		`{"id":"a","time":"2026-03-04T08:15:00Z","x":16.37,"y":48.21}`)
}

func TestMovingFeatures(t *testing.T) {
	const (
		start = `{"type":"Feature","properties":{"vehicle":"a"},"temporalGeometry":`
		point = `{"type":"MovingPoint","coordinates":[[16.37,48.21]],"datetimes":["2026-03-04T08:15:00Z"]}`
	)
	here := fix("a", "")
	for _, c := range []tableCase{
		{text: `{"type":"FeatureCollection","features":[` + start + point + "}]}", want: here},
		{text: `{"type":"Feature","id":"a","temporalGeometry":` + point + "}", want: here},
		{text: start + `{"type":"MovingGeometryCollection","prisms":[` + point + "," + point + "]}}", want: here + "\n" + here},
		{text: start + strings.Replace(point, "Point", "Polygon", 1) + "}", problem: "bad_position*MovingPolygon"},
		{text: start + strings.Replace(point, "]]", "],[1,2]]", 1) + "}", problem: "bad_time*2 positions and 1 times"},
		{want: here, text: `{"type":"Feature","properties":{"vehicle":"a","datetimes":[1772612100000]},` +
			`"geometry":{"type":"LineString","coordinates":[[16.37,48.21]]}}`},
	} {
		c.run(t)
	}
}

func TestAPropertyMayNameTheObjectOfFeatures(t *testing.T) {
	const rest = `"User":%[1]d,"time":%[3]d},"geometry":{"type":"Point","coordinates":[%[5]v,%[4]v]}}`
	for _, start := range []string{
		`{"type":"Feature","properties":{"id":%[2]d,`, `{"type":"Feature","id":%[2]d,"properties":{`, `{"type":"Feature","properties":{`,
	} {
		if got := readText(Options{}, twoVans("", start+rest)); got.objects() != "0,1" || len(got.points) != 16 {
			t.Errorf("%s gives %d fixes of %s %s", start, len(got.points), got.objects(), got.problems())
		}
	}
}

func TestALongRangeReportYieldsToExactOnes(t *testing.T) {
	report := func(kind int, clock string) string {
		return strings.NewReplacer(`"type":1`, fmt.Sprint(`"type":`, kind), "081500", clock).Replace(aisJSON) + "\n"
	}
	at := func(clock string) string { return strings.Replace(fix("999000017", ""), "08:15:00", clock, 1) }
	text := report(27, "080000") + report(1, "081500") + report(27, "081800") + report(27, "083000")
	readText(Options{}, text).check(t, "", at("08:00:00"), at("08:15:00"), at("08:30:00"))
	const raw = `\c:1772612100\!AIVDO,1,1,,A,1>pf7lOP0N0r;oPOp<<00001P000,0` + "\n" + `\c:1772612109\!AIVDO,1,1,,A,K>pf7lChMjT59QP0,0`
	if got := readText(Options{}, raw); len(got.points) != 1 || got.problems() != "" {
		t.Errorf("raw sentences give %v %s", got.points, got.problems())
	}
}
