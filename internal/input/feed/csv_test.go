package feed

import (
	"regexp"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

type saving func(string) string

func replacing(pairs ...string) saving { return strings.NewReplacer(pairs...).Replace }

func matching(pattern, with string) saving {
	return func(s string) string { return regexp.MustCompile(pattern).ReplaceAllString(s, with) }
}

func encoded(e encoding.Encoding) saving {
	return func(s string) string {
		out, _ := e.NewEncoder().String(s)
		return out
	}
}

func below(lines string) saving { return func(s string) string { return lines + s } }

// anyText is what may happen to a text file of any format.
var anyText = map[string]saving{
	"as it is":            below(""),
	"byte-order mark":     below("\ufeff"),
	"blank lines first":   below("\n\n"),
	"Windows line ends":   replacing("\n", "\r\n"),
	"no last line end":    strings.TrimSpace,
	"UTF-16":              encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"UTF-16, big-endian":  encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
	"UTF-16 with no mark": encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
	"UTF-32":              encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
}

func TestEveryTextFormatSurvivesSavingAndSlowPipes(t *testing.T) {
	for _, name := range []string{"vans.csv", "vans.json", "vans.jsonl", "vans.geojson", "vans.gpx", "ferry.nmea"} {
		clean := readText(Options{}, sample(t, name))
		if len(clean.points) < 3 {
			t.Fatalf("%s gives %+v", name, clean)
		}
		for how, save := range anyText {
			t.Run(name+"/"+how, func(t *testing.T) {
				saved := save(sample(t, name))
				readText(Options{}, saved).check(t, "", clean.points...)
				readPaths(Options{}, iotest.OneByteReader(strings.NewReader(saved)), "-").check(t, "", clean.points...)
			})
		}
	}
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	const header, isoTime = "id,time,lat,lon,trip,group", `(\d{4})-(\d\d)-(\d\d)T([\d:]+)Z`
	for how, savings := range map[string][]saving{
		"clean":                  nil,
		"old Mac line ends":      {replacing("\n", "\r")},
		"Windows code page":      {encoded(charmap.Windows1252)},
		"tabs":                   {replacing(",", "\t")},
		"bars":                   {replacing(",", "|")},
		"semicolons and commas":  {replacing(",", ";", ".", ",")},
		"a separator line":       {replacing(",", ";"), below("sep=;\n")},
		"quoted decimal commas":  {matching(`(-?\d+)\.(\d+)`, `"$1,$2"`)},
		"all quoted":             {matching(`[^,\n]+`, `"$0"`)},
		"a title":                {below("Fleet report, March 2026\nExported by: depot,,,,,\n,,,,,\n")},
		"empty rows":             {replacing("\n", "\n,,,,,\n\n")},
		"empty columns":          {replacing("\n", ",,\n")},
		"stray spaces":           {replacing(",", " , ", "\n", " \n")},
		"padding with zeros":     {replacing("van 2", "van 2\x00\x00")},
		"capitals and units":     {replacing(header, "ID,Time (UTC),Latitude [deg],LONGITUDE,Trip ID,Group")},
		"a note of two lines":    {replacing(header, header+",note", "nord\n", "nord,\"one,\n\"\"two\"\"\"\n", "sør\n", "sør,\n")},
		"a header again":         {matching(`(?m)^van 2.*:10Z`, "\ufeff"+header+"\n$0")},
		"a comment":              {matching(`(?m)^van 2`, "# checked\n$0")},
		"the end mark of DOS":    {matching(`$`, "\x1a")},
		"a typeset minus":        {replacing(",-", ",−")},
		"hemispheres":            {matching(`-([\d.]+),-([\d.]+)`, "$1°S,W $2")},
		"day first":              {matching(isoTime, "$3/$2/$1 $4")},
		"month first":            {matching(isoTime, "$2/$3/$1 $4")},
		"dotted dates":           {matching(isoTime, "$3.$2.$1 $4")},
		"date and time apart":    {replacing("time", "Date,Time"), matching(isoTime, "$1-$2-$3,$4")},
		"one column for a place": {replacing("lat,lon", "position"), matching(`-?\d+\.\d+,-?\d+\.\d+`, `"$0"`)},
		"well-known text":        {replacing("lat,lon", "geom"), matching(`(-?\d+\.\d+),(-?\d+\.\d+)`, "POINT ($2 $1)")},
		"all that Excel does": {
			replacing(",", ";", ".", ",", "\n", "\r\n"), matching(isoTime, "$3.$2.$1 $4"), below("Bericht;;;;;\r\n"), encoded(charmap.Windows1252),
		},
	} {
		t.Run(how, func(t *testing.T) {
			text := sample(t, "vans.csv")
			for _, save := range savings {
				text = save(text)
			}
			readText(Options{}, text).check(t, "", vans(t)...)
		})
	}
}

const (
	ownHeader = "id,time,lat,lon\n"
	ownRow    = "a,2026-03-04T08:15:00Z,48.21,16.37\n"
)

func TestFlagsSayWhatATableCannot(t *testing.T) {
	for name, c := range map[string]struct {
		options    Options
		text, want string
	}{
		"foreign names": {Options{ID: "wagen", Time: "Datum+Zeit", Lat: "Breite", Lon: "Länge"},
			"Wagen;Datum;Zeit;Breite;L\xe4nge\na;04.03.2026;08:15;48,21;16,37\n", fix("a", "")},
		"an id of two fields": {Options{ID: "fleet+id"}, "fleet," + ownHeader + "x," + ownRow, fix("x/a", "")},
		"the file's name":     {Options{ID: "@file"}, ownHeader + ownRow, fix("stdin", "")},
		"a fixed group":       {Options{Group: "=vans", Trip: "none"}, "trip," + ownHeader + "7," + ownRow, fix("a", `,"group":"vans"`)},
		"a code page":         {Options{Encoding: "windows-1251"}, ownHeader + "\xc1\xf3\xf1" + ownRow[1:], fix("Бус", "")},
		"month first":         {Options{TimeFormat: "month-first"}, ownHeader + "a,3/4/26 8:15 AM,48.21,16.37\n", fix("a", "")},
		"local time":          {Options{TimeZone: "Europe/Vienna"}, ownHeader + "a,2026-03-04 09:15,48.21,16.37\n", fix("a", "")},
		"local time called UTC": {Options{TimeZone: "+01:00", RepairClock: []string{"local"}},
			ownHeader + "a,2026-03-04T09:15:00Z,48.21,16.37\n", fix("a", "")},
		"further numbers": {Options{Extra: []string{"alt"}}, "accuracy,alt," + ownHeader + "8,-1.5," + ownRow,
			fix("a", `,"accuracy":8,"extra":[-1.5]`)},
		"degrees as x, y":  {Options{Lon: "x", Lat: "y"}, "id,time,y,x\n" + ownRow, fix("a", "")},
		"a plane, from 0 ": {Options{TimeFormat: "ms"}, "id,t,x,y\na,40,0,0\n", `{"id":"a","time":"1970-01-01T00:00:00.04Z","x":0,"y":0}`},
	} {
		t.Run(name, func(t *testing.T) { readText(c.options, c.text).check(t, "", c.want) })
	}
}

func TestABadRowCostsOnlyItself(t *testing.T) {
	const at = "b,2026-03-04T08:15:00Z,"
	for _, c := range [][2]string{
		{at + "0,0", "no_fix"},
		{at + "91,181", "no_fix"},
		{at + "NA,", "no_fix"},
		{at + "116.4,39.9", "bad_position*swapped*--lat"},
		{at + "16.37E,48.21N", "bad_position*swapped"},
		{at + "10,190", "bad_position*negative"},
		{at + "5340000,601000", "bad_position*--planar"},
		{at + "north,1", `bad_position*lat "north"`},
		{at + "Inf,1", "bad_position"},
		{at + "48,21,16,37", "malformed*6 cells"},
		{at + "48.21", "malformed*3 cells"},
		{at + `"48.21,16.37`, "malformed*quotation mark"},
		{at + strings.Repeat("1", 2<<20), "too_large*1 MiB"},
		{"b,,1,2", "bad_time*empty"},
		{"b,yesterday,1,2", `bad_time*"yesterday"`},
		{"b,2026-02-30 08:00,1,2", "bad_time*calendar"},
		{"b,1980-01-06T00:00:00Z,1,2", "bad_time*never set"},
		{"b,46085.34375,1,2", "bad_time*spreadsheet"},
		{"b,2026-03-04 08:15 IST,1,2", "bad_time*--time-zone"},
		{ownRow[1 : len(ownRow)-1], "bad_id*empty"},
		{"3.56938E+14" + ownRow[1:len(ownRow)-1], "bad_id*spreadsheet"},
		{strings.Repeat("b", 257) + ownRow[1:len(ownRow)-1], "too_large*256 bytes"},
	} {
		t.Run(c[1], func(t *testing.T) {
			got := readText(Options{}, ownHeader+ownRow+c[0]+"\n"+ownRow)
			if got.check(t, "stdin:3: *"+c[1], fix("a", ""), fix("a", "")); len(got.unusable) != 1 {
				t.Errorf("%d records are unusable", len(got.unusable))
			}
		})
	}
}

func TestAFileThatCannotBeReadNamesTheCauseAndTheCure(t *testing.T) {
	for _, c := range []struct {
		options       Options
		text, problem string
	}{
		{Options{}, ownHeader + "a,03/04/2026 08:15,1,2\n", "stdin:2*--time-format day-first"},
		{Options{}, "time,lat,lon,Wagen\n1772612100,1,2,a\n1772612160,1,2,a\n1772612220,1,2,b\n1772612280,1,2,b\n", `no id*"Wagen"*--id @file`},
		{Options{}, "Report\nwagen;zeit;lat;lon\n", `no id, time*"wagen"*--id, --time`},
		{Options{}, "id,time,lat,lat,lon\na,1772612100,1,2,3\n", "which field is the lat"},
		{Options{}, ownRow, "no header"},
		{Options{}, "<!DOCTYPE html><html>Please accept the licence</html>", "HTML"},
		{Options{}, "PAR1\x15\x04", "Parquet"},
		{Options{}, "\x7fELF\x02\x01\x00\x00", "not CSV"},
		{Options{Trip: "run"}, ownHeader + ownRow, `--trip "run" is not among`},
		{Options{Lat: "lon"}, ownHeader + ownRow, "both coordinates"},
		{Options{Format: "shp"}, "", "--format*csv"},
		{Options{TimeZone: "Local"}, "", "--time-zone"},
		{Options{Encoding: "klingon"}, "", "--encoding"},
		{Options{RepairClock: []string{"local"}}, "", "needs --time-zone"},
	} {
		t.Run(c.problem, func(t *testing.T) { readText(c.options, c.text).check(t, "fatal *"+c.problem) })
	}
}

func TestALaterDateSettlesDayAndMonth(t *testing.T) {
	const last = `{"id":"a","time":"2026-03-13T08:15:00Z","lat":1,"lon":2}`
	readText(Options{}, ownHeader+"a,04/03/2026 08:15,48.21,16.37\na,13/03/2026 08:15,1,2\n").check(t, "", fix("a", ""), last)
	readText(Options{}, ownHeader+"a,03/04/2026 08:15,48.21,16.37\na,03/13/2026 08:15,1,2\na,14/03/2026 08:15,1,2\n").
		check(t, "stdin:4*day first", fix("a", ""), last)
}

func TestGuessesAreToldOnce(t *testing.T) {
	for _, c := range []struct {
		options    Options
		text, want string
	}{
		{Options{}, "vehicle_id," + ownHeader + "v," + ownRow + "v," + ownRow, "add --id"},
		{Options{}, ownHeader + "\xe9" + ownRow + "\xe8" + ownRow, "--encoding"},
		{Options{Trip: "tirp"}, fix("a", "") + "\n" + fix("a", `,"more":1`), "is missing"},
	} {
		if got := readText(c.options, c.text); len(got.points) != 2 || strings.Count(got.log, c.want) != 1 {
			t.Errorf("want two points and %q once, got %+v", c.want, got)
		}
	}
}
