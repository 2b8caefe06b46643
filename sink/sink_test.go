package sink

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"
)

func opening(object string) Event {
	start := time.Date(2026, time.March, 2, 8, 0, 0, 0, time.UTC)
	return Event{
		Schema: Schema, ID: "a1", Type: Trajectory, Object: object, Trip: "t9", Group: "north",
		Start: start, End: start.Add(time.Minute), Points: 13, Score: 3.25, PValue: 0.0006, Anomalous: true,
		Model: "m1", Reason: "300 m off", Distance: 300, Geometry: Line{"LineString", [][2]float64{{5.5, 52}, {5.6, 52.1}}},
	}
}

func written(t *testing.T, open func(io.Writer) Sink, events ...Event) string {
	t.Helper()
	var out strings.Builder
	s := open(&out)
	for _, e := range events {
		if err := s.Write(e); err != nil {
			t.Fatal(err)
		}
	}
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestJSONLinesAreTheTopicsRecords(t *testing.T) {
	event := opening("a\nb")
	key, value, err := Record(event)
	var back Event
	if err = errors.Join(err, json.Unmarshal(value, &back)); err != nil || string(key) != event.Object || !reflect.DeepEqual(back, event) {
		t.Errorf("got key %q and %+v, %v", key, back, err)
	}
	if got := written(t, JSONLines, event, event); got != strings.Repeat(string(value)+"\n", 2) {
		t.Errorf("got %s", got)
	}
	event.Score = math.NaN()
	if _, _, err := Record(event); err == nil || !strings.Contains(err.Error(), "a1") {
		t.Errorf("got %v, want an error that names the event", err)
	}
}

func TestTableTellsAnAllClearFromANormalTrip(t *testing.T) {
	cleared := opening("\x1b[2J公交")
	cleared.Final, cleared.Anomalous, cleared.Reason = true, false, ""
	want := `TIME (UTC)           STATUS         OBJECT      GROUP     TRIP        SCORE  REASON
2026-03-02 08:01:00  ALERT          van         north     t9          3.2    300 m off
2026-03-02 08:01:00  all clear      \x1b[2J公交  north     t9          3.2
2026-03-02 08:01:00  normal         \x1b[2J公交  north     t9          3.2
`
	if got := written(t, Table, opening("van"), cleared, cleared); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestEachFormatShowsWhatRulesMadeOfAnAlert(t *testing.T) {
	raised := opening("257000001")
	raised.Type, raised.Name, raised.Score, raised.Severity, raised.Rule = Segment, "Aurora", 0, Critical, "keep\nout"
	raised.Measured, raised.Unit = 300, Metres
	ended := raised
	ended.Final = true
	want := `TIME (UTC)           STATUS         OBJECT      GROUP     TRIP        SCORE  REASON
2026-03-02 08:01:00  RULE           Aurora      north     t9                 [critical: keep\nout] 300 m off
2026-03-02 08:01:00  rule end       Aurora      north     t9                 [critical: keep\nout] 300 m off
`
	if got := written(t, Table, raised, ended); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	for _, want := range []string{`"severity":"critical"`, `"name":"Aurora"`, `"measured":300`, `"unit":"m"`, `"rule":"keep\nout"`} {
		if got := written(t, GeoJSON, raised); !strings.Contains(got, want) || strings.Contains(got, "usual") {
			t.Errorf("want %s and no usual figure in %s", want, got)
		}
	}
}

func TestCSVKeepsNamesAsText(t *testing.T) {
	for name, want := range map[string]string{
		"=1+1": "'=1+1", " +1": "' +1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)", "\t=1": `\t=1`, "a\r=1": `a\r=1`,
		`bus "7", late`: `bus "7", late`, "a=b": "a=b", "<img src=x onerror=alert(1)>": "<img src=x onerror=alert(1)>",
	} {
		event := opening(name)
		event.Trip, event.Group, event.Reason, event.Name, event.Rule = name, name, name, name, name
		event.Kind, event.Severity, event.Measured, event.Unit, event.View = OffRoute, Info, 300, Metres, "route"
		rows, err := csv.NewReader(strings.NewReader(written(t, CSV, event))).ReadAll()
		wantRow := []string{
			"a1", "trajectory", want, want, want, "2026-03-02T08:00:00Z", "2026-03-02T08:01:00Z", "13", "3.25", "0.0006",
			"true", "false", "m1", want, "300", "LINESTRING(5.5 52,5.6 52.1)", "off_route", want, "info", want, "300", "", "m", "route",
		}
		if err != nil || !reflect.DeepEqual(rows, [][]string{csvHeader, wantRow}) {
			t.Errorf("%q gave %q, %v", name, rows, err)
		}
	}
}

func TestGeoJSONCutsLinesAtTheAntimeridian(t *testing.T) {
	ship := opening("ship")
	ship.Geometry.Coordinates = [][2]float64{{179, 10}, {-177, 14}}
	planar, feed := ship, ship
	planar.Planar, feed.Type = true, FeedSilence
	collection, err := geojson.UnmarshalFeatureCollection([]byte(written(t, GeoJSON, ship, planar, feed)))
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []orb.Geometry{
		orb.MultiLineString{{{179, 10}, {180, 11}}, {{-180, 11}, {-177, 14}}}, orb.LineString{{179, 10}, {-177, 14}}, nil,
	} {
		if got := collection.Features[i]; !reflect.DeepEqual(got.Geometry, want) || got.Properties["object"] != "ship" {
			t.Errorf("feature %d is %+v, want %v", i, got, want)
		}
	}
}

func TestNoEventsIsStillADocument(t *testing.T) {
	if _, err := geojson.UnmarshalFeatureCollection([]byte(written(t, GeoJSON))); err != nil {
		t.Error(err)
	}
	if got := written(t, CSV); got != strings.Join(csvHeader, ",")+"\n" {
		t.Errorf("got %q", got)
	}
}

func TestEachSinkReportsAFailedWrite(t *testing.T) {
	reader, writer := io.Pipe()
	reader.Close()
	for i, open := range []func(io.Writer) Sink{JSONLines, Table, CSV, GeoJSON} {
		if err := open(writer).Write(opening("van")); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("sink %d gave %v", i, err)
		}
	}
}
