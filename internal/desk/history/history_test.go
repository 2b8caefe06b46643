package history

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"offcourse/internal/desk/incident"
	"offcourse/internal/testkit/scene"
	"offcourse/sink"
)

func lines(t *testing.T, events ...sink.Event) string {
	var text strings.Builder
	for _, e := range events {
		if err := json.NewEncoder(&text).Encode(e); err != nil {
			t.Fatal(err)
		}
	}
	return text.String()
}

func TestTheDecoderAgreesWithEncodingJSON(t *testing.T) {
	var decoder Decoder
	for _, e := range scene.Detour(`"é\`, 0, 0) {
		line := []byte(lines(t, e))
		var want sink.Event
		got, err := decoder.Decode(line)
		if err = errors.Join(err, json.Unmarshal(line, &want)); err != nil || !reflect.DeepEqual(*got, want) {
			t.Errorf("got %+v, %v\nwant %+v", got, err, want)
		}
	}
}

func TestScanningAFile(t *testing.T) {
	road := lines(t, scene.ClosedRoad()...)
	fromPowerShell, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(road)
	const times = `{"schema":1,"type":"segment","id":"x","start":"2026-03-01T08:00:00Z","end":"2026-03-01T08:00:00Z",`
	for name, test := range map[string]struct {
		content   string
		incidents int
		want      string
	}{
		"empty":          {"", 0, "<nil>"},
		"UTF-16":         {fromPowerShell, 3, "<nil>"},
		"unknown type":   {`{"schema":1,"type":"weather","start":7}` + "\n" + road, 3, "<nil>"},
		"torn line":      {"\n" + `{"schema":1,` + "\n" + road, 3, "line 2: not an event"},
		"not finite":     {times + `"score":NaN}` + "\n" + road, 3, "not finite"},
		"score as text":  {times + `"score":"n/a"}` + "\n" + road, 3, `line 1: not an event: its "score" is "n/a", and must be a number`},
		"flag as text":   {times + `"final":"true"}` + "\n" + road, 3, "must be true or false"},
		"wrong geometry": {times + `"geometry":{"coordinates":[1,2]}}` + "\n" + road, 3, "LineString"},
		"fixes":          {"id,time,lat,lon\n", 0, "holds no events"},
		"newer":          {`{"schema":2,"id":"a","type":"segment"}`, 0, "line 1: an event written by a newer"},
	} {
		var faults []error
		incidents := 0
		err := OfFile(strings.NewReader(test.content))(t.Context(), func(*incident.Incident) { incidents++ }, func(fault error) { faults = append(faults, fault) })
		if got := fmt.Sprint(errors.Join(append(faults, err)...)); incidents != test.incidents || !strings.Contains(got, test.want) {
			t.Errorf("%s: %d incidents, and %s", name, incidents, got)
		}
	}
}
