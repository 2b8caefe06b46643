package feed

import (
	"slices"
	"strings"
	"testing"

	"offcourse/internal/input/producer"
)

const (
	feature = `{"type":"Feature","geometry":{"type":"Point","coordinates":[16.37,48.21]},` +
		`"properties":{"timestamp":"2026-03-04T08:15:00Z","device_id":"a"}}`
	aisJSON = `{"class":"AIS","device":"AIS-catcher","rxtime":"20260304081500","type":1,"mmsi":999000017,"accuracy":true,"lon":16.37,` +
		`"lat":48.21,"second":0}`
)

// exports are the files that each producer writes. Its single messages are in messages.
var exports = map[string]tableCase{
	"Movebank download": {
		text: "event-id,visible,timestamp,location-long,location-lat,tag-local-identifier,individual-local-identifier\n" +
			"1,true,2026-03-04 08:15:00.000,16.37,48.21,48,\"stork-9\"\n2,false,2026-03-04 08:16:00.000,1,2,48,stork-9\n" +
			"3,true,2026-03-04 08:17:00.000,,,48,stork-9\n",
		want: fix("stork-9", ""), problem: "outlier stdin:3*no_fix stdin:4"},
	"Movebank API": {
		text: "timestamp,location_lat,location_long,individual_id,tag_id\n2026-03-04 08:15:00.000,48.21,16.37,77,5\n", want: fix("77", "")},
	"Movebank through R": {
		text: "\"\",\"timestamp\",\"location.long\",\"location.lat\",\"individual.local.identifier\"\n" +
			"\"1\",2026-03-04 08:15:00,16.37,48.21,\"s\"\n", want: fix("s", "")},
	"old MarineCadastre": {
		text: "MMSI,BaseDateTime,LAT,LON,VesselName,VesselType\n999000017,2026-03-04T08:15:00,48.21,16.37,ADA,60\n",
		want: fix("999000017", `,"group":"Passenger","name":"ADA"`)},
	"new MarineCadastre": {
		text: "mmsi,base_date_time,longitude,latitude,vessel_type\n999000017,2026-03-04 08:15:00,16.37,48.21,\n", want: fix("999000017", "")},
	"Danish AIS": {
		text: "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,Ship type\n04/03/2026 08:15:00,Class A,9,48.21,16.37,Undefined\n" +
			"04/03/2026 08:15:00,Class A,8,91,0,\n",
		want: fix("9", ""), problem: "no_fix stdin:3"},
	"Traccar's table": {
		text: "id,deviceid,servertime,fixtime,valid,latitude,longitude\n1,3,2026-03-05 00:00:00,2026-03-04 08:15:00,true,48.21,16.37\n" +
			"2,3,,2026-03-04 08:16:00,false,1,2\n",
		want: fix("3", ""), problem: "no_fix stdin:3"},

	"Movebank, marked by hand": {want: fix("s", ""), problem: "outlier stdin:2",
		text: "timestamp,location-long,location-lat,manually-marked-outlier,individual-local-identifier / " +
			"2026-03-04 08:00:00,1,2,true,s / 2026-03-04 08:15:00,16.37,48.21,,s"},
	"Movebank as JSON": {want: fix("s", `,"group":"Ciconia"`),
		text: `{"individuals":[{"individual_local_identifier":"s","individual_taxon_canonical_name":"Ciconia","individual_id":9,` +
			`"locations":[{"timestamp":1772612100000,"location_long":16.37,"location_lat":48.21}]}]}`},
	"AIS-catcher": {text: aisJSON + ` / {"class":"AIS","rxtime":"20260304081500","type":5,"mmsi":999000017,"shipname":"ADA"}`,
		want: fix("999000017", "")},
	"readsb": {want: fix("f00a01", `,"name":"TST1"`), problem: "no_fix",
		text: `{"now":1772612112.5,"aircraft":[{"hex":"f00a09"},{"hex":"f00a01","flight":"TST1  ","lat":48.21,"lon":16.37,"seen_pos":12.5}]}`},
	"OpenSky, polled": {want: fix("f00a01", `,"name":"TST1"`), problem: "no_fix",
		text: `{"time":1772612000,"states":null} / {"time":1772612110,"states":[["f00a09","","X",null,1772612109,null,null,1,false,1,1,0,` +
			`null,null,null,false,0],` +
			`["f00a01","TST1  ","X",1772612100,1772612109,16.37,48.21,1,false,1,1,0,null,1,"1000",false,0]]}`},
	"Google Takeout": {want: fix("77", `,"accuracy":12`),
		text: `{"locations":[{"latitudeE7":482100000,"longitudeE7":163700000,"accuracy":12,"deviceTag":77,` +
			`"timestamp":"2026-03-04T08:15:00.000Z"}]}`},
	"Google Timeline": {want: fix("stdin", ""),
		text: `{"semanticSegments":[{"startTime":"2026-03-04T09:00:00+01:00","timelinePath":[{"point":"48.21°, ` +
			`16.37°","time":"2026-03-04T09:15:00+01:00"}]},` +
			`{"startTime":"2026-03-04T10:00:00+01:00","visit":{"topCandidate":{"placeLocation":{"latLng":"1°, 2°"}}}}]}`},
	"OwnTracks Recorder": {want: fix("v3", ""),
		text: "2026-03-04T08:00:00Z\twaypoint  \t" + `{"_type":"waypoint","lat":1,"lon":2,"tst":1772611200} / ` +
			"2026-03-04T08:15:00Z\t*         \t" + `{"_type":"location","tid":"v3","tst":1772612100,"lat":48.21,"lon":16.37}`},
	"Meshtastic": {want: fix("3000000013", ""),
		text: `{"from":3000000013,"to":1,"id":9,"sender":"!0b","type":"text","payload":{"text":"hi"}} / ` +
			`{"from":3000000013,"to":1,"id":10,"sender":"!0b","type":"position","timestamp":1772612109,"payload":{"latitude_i":482100000,` +
			`"longitude_i":163700000,"time":1772612100}}`},
	"Porto": {want: fix("29", `,"trip":"t"`) + "\n" + `{"id":"29","time":"2026-03-04T08:15:15Z","lat":2,"lon":-1,"trip":"t"}`,
		problem: "no_fix stdin:2",
		text:    `TRIP_ID,TAXI_ID,TIMESTAMP,POLYLINE / s,28,1772612100,"[]" / t,29,1772612100,"[[16.37,48.21],[-1,2]]"`},
	"GeoLife": {want: fix("stdin", `,"trip":"stdin"`),
		text: "Geolife trajectory / WGS 84 / Altitude is in Feet / Reserved 3 / 0,2,255,My Track,0,0,2,8421376 / 0 / " +
			"48.21,16.37,0,160,46085.34375,2026-03-04,08:15:00"},
}

func TestKnownExportsNeedNoFlags(t *testing.T) {
	for _, c := range exports {
		c.run(t)
	}
}

func TestEveryProducerHasASample(t *testing.T) {
	var layouts []Layout
	var replies []string
	for _, c := range messages {
		d := newDecoder(t, c.options)
		_, _ = d.Decode([]byte(c.key), []byte(c.value), nil) // other tests look at what comes
		_, reply := d.Sender()
		layouts, replies = append(layouts, d.Layouts()...), append(replies, reply)
	}
	for _, c := range exports {
		layouts = append(layouts, readText(Options{}, strings.ReplaceAll(c.text, " / ", "\n")).layouts...)
	}
	for _, name := range producer.Names() {
		reply := producer.Named(name).Reply
		read := slices.ContainsFunc(layouts, func(l Layout) bool { return strings.HasSuffix(l.Format, "("+name+")") })
		if !read && (reply == "" || !slices.Contains(replies, reply)) {
			t.Errorf("no sample is read as %s", name)
		}
	}
}
