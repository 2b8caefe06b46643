package feed

import (
	"strings"
	"testing"

	"github.com/rs/zerolog"
)

func TestFilterOnATable(t *testing.T) {
	const table = "vehicle,time,lat,lon,Customer\n" +
		"a,1772612100,48.21,16.37,acme\nb,1772612100,48.21,16.37,acme-west\nc,1772612100,48.21,16.37,other\nd,soon,48.21,16.37,other\n"
	a, b, c := fix("a", ""), fix("b", ""), fix("c", "")
	for filter, want := range map[string]struct {
		problem string
		points  []string
	}{
		"customer=acme":                    {"", []string{a}},
		"customer=acme*":                   {"", []string{a, b}},
		"customer=*c*e-*":                  {"", []string{b}},
		"customer=acme,customer=acme-west": {"", []string{a, b}},
		"customer=acme*,id=b":              {"", []string{b}},
		"customer!=other,object!=b":        {"", []string{a}},
		"customer=other":                   {"bad_time stdin:5", []string{c}},
		"customer=Acme":                    {"fatal none of the 4 records matches --filter customer=Acme", nil},
		"tenant=acme":                      {`fatal*--filter "tenant" is not among the fields`, nil},
		"customer":                         {"fatal*is not FIELD=PATTERN", nil},
	} {
		t.Run(filter, func(t *testing.T) {
			readText(Options{Filter: strings.Split(filter, ",")}, table).check(t, want.problem, want.points...)
		})
	}
}

func TestFilterOnMessages(t *testing.T) {
	const place = `"time":1772612100,"lat":48.21,"lon":16.37`
	for _, c := range []struct {
		filter, key, value string
		want               []string
	}{
		{"customer=acme", "", `{"id":"a","customer":"acme",` + place + `}`, []string{fix("a", "")}},
		{"customer=acme", "", `{"id":"a","customer":"other",` + place + `}`, nil},
		{"customer=*", "", `{"id":"a",` + place + `}`, nil},
		{"customer=acme", "", `{"id":"a","customer":"other","valid":false,` + place + `}`, nil},
		{"customer=acme", "", `{"customer":"other","invoice":7}`, nil},
		{"customer=7", "", `{"vehicle_id":"a","account":{"customer":7},` + place + `}`, []string{fix("a", "")}},
		{"customer=acme", "", `{"customer":"acme","fixes":[{"vehicle_id":"a",` + place + `}]}`, []string{fix("a", "")}},
		{"customer=acme", "", `{"customer":"other","fixes":[{"vehicle_id":"a",` + place + `}]}`, nil},
		{"id=b", "", `[{"vehicle_id":"a",` + place + `},{"vehicle_id":"b",` + place + `}]`, []string{fix("b", "")}},
		{"@topic#2=acme", "fleet/acme/a", `{"id":"a",` + place + `}`, []string{fix("a", "")}},
		{"@key=acme-*", "other-a", `{"id":"a",` + place + `}`, nil},
	} {
		t.Run(c.filter+c.value, func(t *testing.T) {
			d := newDecoder(t, Options{Filter: []string{c.filter}})
			for range 2 { // the second time takes the shortcut for a known shape
				decoded(d.Decode([]byte(c.key), []byte(c.value), nil)).check(t, "", c.want...)
			}
		})
	}
}

func TestAFilterThatMatchesNoMessageWarnsOnce(t *testing.T) {
	for filter, want := range map[string]string{
		"tenant=acme": `none of the 1000 records matches --filter tenant=acme: they have no field \"tenant\"`,
		"id=b":        "none of the 100000 records matches --filter id=b",
	} {
		var log strings.Builder
		d, message := newDecoder(t, Options{Filter: []string{filter}, Log: zerolog.New(&log)}), []byte(fix("a", ""))
		for range suspectPatternAfter + 1 {
			if points, err := d.Decode(nil, message, nil); points != nil || err != nil {
				t.Fatal(points, err)
			}
		}
		if strings.Count(log.String(), "\n") != 1 || !strings.Contains(log.String(), want) {
			t.Errorf("the log has %s", &log)
		}
	}
}
