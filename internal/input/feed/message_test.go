package feed

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"offcourse/internal/input/fields"
)

const (
	place = `"latitude":48.21,"longitude":16.37`
	hsl   = `{"VP":{"oper":90,"veh":321,"tst":"2026-03-04T08:15:00.000Z","lat":48.21,"long":16.37,"acc":0.5,"route":"9","dir":"1",` +
		`"oday":"2026-03-04","start":"10:05","loc":"GPS"}}`
	row = `{"id":5,"unit":"van","at":1772612100000000,"lat":48.21,"lon":16.37}`
)

// messages have one row for each way in which a producer writes.
var messages = map[string]struct {
	options    Options
	key, value string
	want       string // one point to a line
	problem    string
}{
	"ours":             {value: fix("a", `,"trip":"t","group":"g"`), want: fix("a", `,"trip":"t","group":"g"`)},
	"ours, named":      {value: fix("a", `,"name":"Ada"`), want: fix("a", `,"name":"Ada"`)},
	"ours, planar":     {value: `{"id":1,"time":1772612100,"x":0,"y":500}`, want: `{"id":"1","time":"2026-03-04T08:15:00Z","x":0,"y":500}`},
	"a long number id": {value: `{"imei":90071992547409931,"ts":1772612100000,` + place + "}", want: fix("90071992547409931", "")},
	"nested":           {value: `{"vehicle":{"id":"a"},"gps":{"ts":1772612100,"lat":"48.21","lng":"16.37"}}`, want: fix("a", "")},
	"an array": {value: " [" + fix("a", "") + `,{"id":"b"},` + fix("c", "") + "]", want: fix("a", "") + "\n" + fix("c", ""),
		problem: "unknown_fields item 2"},
	"lines": {value: fix("a", "") + "\nnonsense\n" + fix("c", "") + "\n", want: fix("a", "") + "\n" + fix("c", ""),
		problem: "malformed item 2"},
	"an empty batch":     {value: `{"points":[]}`},
	"a tombstone":        {key: "a"},
	"not JSON":           {value: "hello", problem: `malformed*"hello"`},
	"two meanings":       {value: `{"id":"a","time":"03/04/2026 08:15",` + place + "}", problem: "--time-format"},
	"a wrapper's id":     {value: `{"device_id":"a","timestamp":1700000000,"track":[{"time":1772612100,` + place + "}]}", want: fix("a", "")},
	"an item's own time": {value: `{"timestamp":1700000000,"buses":[{"unit":"a","time":1772612100,` + place + "}]}", want: fix("a", "")},
	"paths": {options: Options{ID: "$.who.0+who[1]", Time: "when.s", Lat: "p.1", Lon: "p.0"},
		value: `{"who":["x",2],"when":{"s":1772612100},"p":[16.37,48.21]}`, want: fix("x/2", "")},

	"a queue beside the latest fix": {want: fix("a", "") + "\n" + bus("a", "30", ""),
		value: `{"device_id":"a","last_position":{"time":1772612130,"lat":48.25,"lon":16.5},"backlog":[{"time":1772612100,` + place + "}]}"},
	"a queue without times": {value: `{"id":"a","time":1772612100,` + place + `,"history":[{"lat":1,"lon":2}]}`, want: fix("a", ""),
		problem: `bad_time*"history"`},
	"a list for each object": {value: `{"a":[{"time":1772612100,` + place + `}],"b":[{"time":1772612100,` + place + "}]}",
		want: fix("a", "") + "\n" + fix("b", "")},
	"stops beside a fix": {value: `{"id":"a","time":1772612100,` + place + `,"stops":[{"time":1772613000,"lat":1,"lon":2}]}`,
		want: fix("a", "")},
	"a class of its own":   {value: `{"device":"a","class":"N1","time":1772612100,` + place + "}", want: fix("a", "")},
	"a _type of its own":   {value: `{"device":"a","_type":"ping","time":1772612100,` + place + "}", want: fix("a", "")},
	"a payload of its own": {value: `{"id":"a","schema":2,"payload":{"kg":9},"time":1772612100,` + place + "}", want: fix("a", "")},

	"Overland": {value: `{"locations":[` + feature + "," + feature + `],"current":` + feature + "}",
		want: fix("a", "") + "\n" + fix("a", "")},
	"AIS-catcher": {value: `{"protocol":"jsonaiscatcher","stationid":"pier","device":{"product":"RTL"},"msgs":[` + aisJSON + "]}",
		want: fix("999000017", "")},

	"id from the key": {key: "k", value: `{"time":1772612100,` + place + "}", want: fix("k", "")},
	"id from a JSON key": {key: `{"schema":{},"payload":{"fleet":"x","n":2}}`, value: `{"time":1772612100,` + place + "}",
		want: fix("x/2", "")},
	"id from a binary key": {key: "\x00\x00\x00\x00\x00\x00\x01\x00", value: `{"time":1772612100,` + place + "}", want: fix("256", "")},
	"id from the topic":    {options: Options{ID: "@topic#2"}, key: "vans/7/gps", value: fix("a", ""), want: fix("7", "")},
	"no id anywhere":       {value: `{"time":1772612100,` + place + "}", problem: "bad_id"},

	"Traccar": {key: "7", want: fix("van", `,"group":"3"`),
		value: `{"position":{"deviceId":7,"serverTime":"2026-03-05T00:00:00.000+00:00",` +
			`"fixTime":"2026-03-04T08:15:00.000+00:00","valid":true,` + place + `,"accuracy":0.0},"device":{"id":7,"uniqueId":"van","groupId":3}}`},
	"Traccar, invalid": {problem: "no_fix",
		value: `{"position":{"fixTime":"2026-03-04T08:15:00Z","valid":false,` + place + `},"device":{"uniqueId":"van"}}`},
	"Traccar, event": {value: `{"event":{"type":"deviceOnline"},"device":{"uniqueId":"van"}}`},
	"Traccar Client": {want: fix("van", ""),
		value: `{"device_id":"van","location":{"timestamp":"2026-03-04T08:15:00.000Z","coords":{` + place + `,"accuracy":-1}}}`},

	"OwnTracks on MQTT": {key: "owntracks/ann/phone",
		value: `{"_type":"location","tst":1772612100,"lat":48.21,"lon":16.37,"acc":8,"tid":"ne"}`, want: fix("ann/phone", `,"accuracy":8`)},
	"OwnTracks on HTTP": {value: `{"_type":"location","topic":"owntracks/ann/phone","tst":"1772612100","lat":"48.21","lon":"16.37"}`,
		want: fix("ann/phone", "")},
	"OwnTracks, tid":       {value: `{"_type":"location","tst":1772612100,"lat":48.21,"lon":16.37,"tid":"ne"}`, want: fix("ne", "")},
	"OwnTracks, waypoint":  {key: "owntracks/ann/phone", value: `{"_type":"waypoint","tst":1772612100,"lat":48.21,"lon":16.37}`},
	"OwnTracks, encrypted": {value: `{"_type":"encrypted","data":"AAAA"}`, problem: "encrypted"},

	"HSL": {key: "/hfp/v2/journey/ongoing/vp/bus/0022/00321/9/1", value: hsl,
		want: fix("0022/00321", `,"trip":"2026-03-04/9/1/10:05","group":"9/1"`)},
	"HSL, no topic":    {value: hsl, want: fix("90/321", `,"trip":"2026-03-04/9/1/10:05","group":"9/1"`)},
	"HSL, upcoming":    {key: "/hfp/v2/journey/upcoming/vp/bus/0022/00321/9/1", value: hsl},
	"HSL, a door":      {value: strings.Replace(hsl, "VP", "DOO", 1)},
	"HSL, no position": {value: strings.Replace(hsl, "48.21", "null", 1), problem: "no_fix"},

	"AIS": {want: fix("999000017", ""),
		value: `{"MessageType":"PositionReport","MetaData":{"MMSI":999000017,"latitude":1,"longitude":2,"time_utc":"2026-03-04 08:15:00.0 ` +
			`+0000 UTC"},"Message":{"PositionReport":{"Latitude":48.21,"Longitude":16.37,"Timestamp":60}}}`},
	"AIS, a base station": {value: `{"MessageType":"BaseStationReport","MetaData":{"MMSI":9,"time_utc":"2026-03-04 08:15:00 +0000 ` +
		`UTC"},"Message":{"BaseStationReport":{"Latitude":1,"Longitude":2}}}`},

	"gpsd": {value: `{"class":"TPV","device":"/dev/gps0","mode":3,"time":"2026-03-04T08:15:00.000Z","lat":48.21,` +
		`"lon":16.37,"eph":6.5}`, key: "boat", want: fix("boat", `,"accuracy":6.5`)},
	"gpsd, no fix": {value: `{"class":"TPV","device":"/dev/gps0","mode":1}`, problem: "no_fix"},
	"gpsd, errors": {value: `{"class":"GST","device":"/dev/gps0","time":"2026-03-04T08:15:00.000Z","lat":1.5,"lon":2.5}`},

	"ChirpStack": {want: fix("00aa", `,"group":"herd"`), value: `{"time":"2026-03-04T08:15:00+00:00",` +
		`"deviceInfo":{"devEui":"00aa","applicationName":"herd"},"fPort":2,"object":{` + place +
		`},"rxInfo":[{"location":{"latitude":1,"longitude":2}}]}`},
	"ChirpStack, join": {value: `{"time":"2026-03-04T08:15:00Z","deviceInfo":{"devEui":"00aa"},"devAddr":"01"}`},
	"Things Stack": {want: fix("collar", ""),
		value: `{"end_device_ids":{"device_id":"collar"},"received_at":"2026-03-04T09:00:00Z","uplink_message":{"f_port":1,` +
			`"decoded_payload":{"timestamp":1772612100,"lat":48.21,"lon":16.37},"locations":{"user":{"latitude":1,"longitude":2}}}}`},
	"Things Stack, join": {value: `{"end_device_ids":{"device_id":"collar"},` +
		`"received_at":"2026-03-04T09:00:00Z","join_accept":{"session_key_id":"x"}}`},

	"Connect": {value: `{"schema":{"type":"struct"},"payload":` + row + "}", want: fix("van", "")},
	"Debezium": {value: `{"schema":{},"payload":{"op":"u","before":` + strings.Replace(row, "48.21", "1", 1) + `,"after":` + row +
		`,"ts_ms":1}}`, want: fix("van", "")},
	"Debezium, bare":   {options: Options{ID: "after.id"}, value: `{"op":"r","before":null,"after":` + row + "}", want: fix("5", "")},
	"Debezium, delete": {value: `{"op":"d","before":` + row + `,"after":null}`},
	"Debezium, decimal": {value: `{"op":"c","after":` + strings.Replace(row, "48.21", `"At+gUA=="`, 1) + "}",
		problem: "decimal.handling.mode=double"},

	"GTFS-Realtime as JSON": {want: fix("bus", ""), value: `{"header":{"timestamp":"1"},` +
		`"entity":[{"id":"1","vehicle":{"vehicle":{"id":"bus"},"timestamp":"1772612100","position":{` + place + "}}}]}"},
	"GTFS-Realtime, the header's time and no ids": {want: fix("t", `,"trip":"t"`), problem: "item 2*no id",
		value: `{"header":{"timestamp":1772612100},"entity":[{"id":"0","vehicle":{"trip":{"trip_id":"t"},"position":{` + place +
			`}}},{"id":"0","vehicle":{"position":{` + place + "}}}]}"},

	"framed JSON":           {value: "\x00\x00\x00\x00\x2a" + fix("a", ""), want: fix("a", "")},
	"framed with a GUID":    {value: "\x010123456789abcdef" + fix("a", ""), want: fix("a", "")},
	"Avro with no registry": {value: "\x00\x00\x00\x00\x2a\x02a", problem: "schema 42*--schema-registry"},
}

func TestEveryProducer(t *testing.T) {
	veteran := newDecoder(t, Options{}) // what came before must not matter
	for name, c := range messages {
		t.Run(name, func(t *testing.T) {
			decoders := []*Decoder{newDecoder(t, c.options)}
			if c.options.fields() == (fields.Fields{}) {
				decoders = append(decoders, veteran, veteran)
			}
			want := strings.FieldsFunc(c.want, func(r rune) bool { return r == '\n' })
			for _, d := range decoders {
				decoded(d.Decode([]byte(c.key), []byte(c.value), nil)).check(t, c.problem, want...)
			}
		})
	}
}

var morning = time.Date(2026, 3, 4, 8, 15, 0, 0, time.UTC)

func TestOsmAndParameters(t *testing.T) {
	d := newDecoder(t, Options{})
	decode := func(query string) reading {
		values, _ := url.ParseQuery(query)
		return decoded(d.DecodeQuery(values, morning.UnixNano(), nil))
	}
	for _, query := range []string{
		"id=a&timestamp=1772612100&lat=48.21&lon=16.37&speed=3", "deviceid=a&timestamp=1772612100000&location=48.21,16.37",
		"id=a&timestamp=2026-03-04+08:15:00&lat=48.21&lon=16.37&valid=1", "id=a&lat=48.21&lon=16.37",
	} {
		decode(query).check(t, "", fix("a", ""))
	}
	for _, query := range []string{"id=a&batt=80", "id=a&lat=0&lon=0", "id=a&lat=1&lon=2&valid=false"} {
		decode(query).check(t, "no_fix")
	}
}

func TestWrongClocksAreNamedAndRepairedOnlyIfAsked(t *testing.T) {
	var log strings.Builder
	logger := zerolog.New(&log)
	send := func(d *Decoder, claimed, arrival time.Time) reading {
		return decoded(d.DecodeAt(nil, []byte(`{"id":"a","time":"`+claimed.Format(time.RFC3339)+`",`+place+"}"), arrival.UnixNano(), nil))
	}
	early := morning.AddDate(0, 0, -7168)
	send(newDecoder(t, Options{RepairClock: []string{"rollover"}}), early, morning).check(t, "", fix("a", ""))
	send(newDecoder(t, Options{Log: logger}), early, morning).check(t, "", strings.Replace(fix("a", ""), "2026-03-04", "2006-07-19", 1))

	backlog, local := newDecoder(t, Options{Log: logger}), newDecoder(t, Options{Log: logger})
	for i := range time.Duration(30) {
		send(backlog, morning.Add(-2*time.Hour+i*time.Minute), morning.Add(i*time.Second))
		send(local, morning.Add(2*time.Hour+i*time.Minute), morning.Add(i*time.Minute))
	}
	for _, want := range []string{"--repair-clock rollover", "steadily", "+2 h"} {
		if strings.Count(log.String(), want) != 1 {
			t.Errorf("want %q once in the log:\n%s", want, &log)
		}
	}
}
