package feed

import (
	"strings"
	"testing"
)

// A tableCase is a header and its rows, divided by " / ".
type tableCase struct{ text, want, problem, doubt string }

func (c tableCase) run(t *testing.T) {
	t.Run(c.text, func(t *testing.T) {
		got := readText(Options{}, strings.ReplaceAll(c.text, " / ", "\n")+"\n")
		got.check(t, c.problem, strings.FieldsFunc(c.want, func(r rune) bool { return r == '\n' })...)
		got.checkDoubt(t, c.doubt)
	})
}

// checkDoubt wants no warning if doubt is empty.
func (r reading) checkDoubt(t *testing.T, doubt string) {
	t.Helper()
	if log := strings.ReplaceAll(r.log, `\"`, `"`); doubt == "" && log != "" || !strings.Contains(log, doubt) {
		t.Errorf("got the warnings %s want %q", log, doubt)
	}
}

func TestEveryWordOfAPlaceCounts(t *testing.T) {
	const head, start = "id,time,", " / a,1772612100,"
	here, southWest := fix("a", ""), strings.NewReplacer("48.", "-48.", "16.", "-16.").Replace(fix("a", ""))
	for _, c := range []tableCase{
		{text: head + "lat,N/S,lon,E/W" + start + "48.21,S,16.37,W", want: southWest},
		{text: head + "lat,lon,lat_hem,lon_hem" + start + "48.21,16.37,South,West", want: southWest},
		{text: head + "lat,p,lon,q" + start + "48.21,S,16.37,W", want: southWest},
		{text: head + "lat,heading,lon,class" + start + "48.21,S,16.37,B", want: here},
		{text: head + "lat,ns,lon,ew" + start + "-48.21,S,-16.37,W", want: southWest},
		{text: head + "Latitude (S),Longitude (W)" + start + "48.21,16.37", want: southWest},
		{text: head + "lat_south,lon_west" + start + "48.21,16.37", want: southWest},
		{text: head + "Lat (°S),Long (°W)" + start + "48.21,16.37", want: southWest},
		{text: head + "Lat (N/S),Lon (E/W)" + start + "48.21,16.37", want: here},
		{text: head + "lat_deg,lat_min,lon_deg,lon_min" + start + "-48,12.6,-16,22.2", want: southWest},
		{text: head + "latitudeE7,longitudeE7" + start + "482100000,163700000", want: here},
		{text: head + "lat (microdegrees),lon (microdegrees)" + start + "48210000,16370000", want: here},
		{text: head + "lat [rad],lon [rad]" + start + "0.7853981633974483,-1.5707963267948966",
			want: `{"id":"a","time":"2026-03-04T08:15:00Z","lat":45,"lon":-90}`},
		{text: head + "dest_lat,dest_lon,gps_lat,gps_lon" + start + "1,2,48.21,16.37", want: here},
		{text: head + "pickup_latitude,pickup_longitude,position" + start + `1,2,"48.21,16.37"`, want: here},
		{text: head + "dest_lat,dest_lon" + start + "1,2", problem: `fatal*"dest_lat"*--lat`},
		{text: head + "lat_smoothed,lon_smoothed" + start + "48.21,16.37", want: here, doubt: `"smoothed"`},
		{text: head + "X (ft),Y (ft),location" + start + `1165000,1896000,"48.21,16.37"`, want: here},
		{text: head + "GPS" + start + `"48.21,16.37"`, want: here},
		{text: head + "point" + start + `"(-48.21°, -16.37°)"`, want: southWest},
		{text: head + "location" + start + `"geo:48.21,16.37"`, want: here},
		{text: head + "lat,lon,accuracy_ft" + start + "48.21,16.37,100", want: fix("a", `,"accuracy":30.48`)},
		{text: head + "lat,lon,Accuracy [cm]" + start + "48.21,16.37,250", want: fix("a", `,"accuracy":2.5`)},
		{text: head + "lat,lon,accuracy (%)" + start + "48.21,16.37,95", want: here},
		{text: head + "lat,lon,route_name" + start + "48.21,16.37,Ring", want: fix("a", `,"group":"Ring"`)},
		{text: head + "lat,lon,valid" + start + "1,2,false" + start + "48.21,16.37,true", want: here, problem: "no_fix stdin:2"},
		{text: head + "lat,lon,Is Valid" + start + "1,2,0" + start + "48.21,16.37,1", want: here, problem: "no_fix stdin:2"},
		{text: `{"unit":"a","ts":1772612100,"position":"48.21,16.37","destination":{"lat":1,"lon":2}}`, want: here},
		{text: `{"unit":"a","ts":1772612100,"nextStop":{"lat":1,"lon":2},"location":{"type":"Point","coordinates":[16.37,48.21]}}`, want: here},
	} {
		c.run(t)
	}
}

func TestEveryWordOfATimeCounts(t *testing.T) {
	const head, start = "id,lat,lon,", " / a,48.21,16.37,"
	here := fix("a", "")
	for _, c := range []tableCase{
		{text: head + "Time (UTC+10)" + start + "2026-03-04 18:15", want: here},
		{text: head + "timestamp [GMT-03:30]" + start + "2026-03-04 04:45", want: here},
		{text: head + "time (America/New_York)" + start + "2026-03-04 03:15", want: here},
		{text: head + "time (AEST)" + start + "2026-03-04 18:15", want: here},
		{text: head + "time (IST)" + start + "2026-03-04 13:45", problem: "bad_time*--time-zone"},
		{text: head + "time (Perth)" + start + "2026-03-04 16:15", problem: "bad_time*--time-zone"},
		{text: head + "local_time" + start + "2026-03-04 18:15", problem: "bad_time*--time-zone"},
		{text: head + "local_time" + start + "2026-03-04T18:15+10:00", want: here},
		{text: head + "time,timezone" + start + "2026-03-04 18:15,Australia/Brisbane", want: here},
		{text: head + "local_time,utc_offset" + start + "2026-03-04 03:15,-5", want: here},
		{text: head + "time,zone" + start + "2026-03-04 08:15,2", want: here},
		{text: head + "time,time_utc" + start + "2026-03-04 18:15,2026-03-04 08:15", want: here},
		{text: head + "Date & Time [Local],Date & Time [GMT]" + start + "2026-03-04 01:15,2026-03-04 08:15", want: here},
		{text: head + "LMT Date,LMT Time,UTC Date,UTC Time" + start + "2026-03-03,23:15,2026-03-04,08:15", want: here},
		{text: head + "timestamp,gpstime,gpsaccuracy" + start + "1772612109,1772612100,4", want: fix("a", `,"accuracy":4`)},
		{text: head + "eta_time,ais_pos_timestamp" + start + "1772700000,1772612100", want: here},
		{text: head + "date (dd/mm/yyyy),time" + start + "04/03/2026,08:15", want: here},
		{text: head + "last_seen" + start + "1772612100", want: here, doubt: "--time"},
		{text: "All times are UTC+10 / " + head + "time" + start + "2026-03-04 18:15", want: here, doubt: "--time-zone"},
		{text: head + "time" + start + "46085.34375", want: here, doubt: "spreadsheet"},
		{text: head + "time" + start + "26-03-04 08:15", problem: "--time-format"},
		{text: head + "time" + start + "26-03-04 08:15" + start + "26-03-05 08:15", want: here + "\n" + strings.Replace(here, "-04", "-05", 1),
			doubt: "year"},
		{text: `{"mmsi":"a","timestamp":12,"lat":48.21,"lon":16.37,"received_at":"2026-03-04T08:15:00Z"}`, want: here, doubt: `"received_at"`},
	} {
		c.run(t)
	}
}
