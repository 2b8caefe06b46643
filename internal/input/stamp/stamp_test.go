package stamp

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

var evening = time.Date(2026, 3, 14, 20, 15, 0, 0, time.UTC)

var spellings = []string{
	"2026-03-14T20:15:00Z", "2026-03-14t20:15:00z", "2026-03-14T20:15Z", "2026-03-14 20:15:00", "2026-03-14 20:15:00,000",
	"2026-03-14T21:15:00+01:00", "2026-03-14 15:15:00-05", "2026-03-15T01:45:00.000+0530", "2026-03-14T21:15:00+01:00[Europe/Oslo]",
	"2026-03-14 20:15:00.0 +0000 UTC", "2026-03-14 20:15:00 UTC", "2026/03/14 20:15", "2026:03:14 20:15:00", "2026-3-14 20:15",
	"20260314T201500Z", "20260314201500", "202603142015",
	"14/03/2026 20:15", "3/14/2026 8:15:00 PM", "3/14/26 8:15\u202fpm", "14.03.2026 20.15", "14-Mar-26 20:15", "14 March 2026, 20:15",
	"March 14th, 2026 at 8:15 p.m.", "Sat, 14 Mar 2026 20:15:00 GMT", "Sat Mar 14 20:15:00 UTC 2026",
	"Sat Mar 14 2026 21:15:00 GMT+0100 (CET)",
	"1773519300", "1773519300.0", "1773519300000", "1773519300000000", "1773519300000000000", "1.7735193e9", "２０２６／０３／１４ ２０：１５",
}

func TestEverySpellingInAnyHostZone(t *testing.T) {
	defer func(zone *time.Location) { time.Local = zone }(time.Local)
	time.Local = time.FixedZone("far", 9*3600)
	for _, text := range spellings {
		if got, err := new(Parser).Parse([]byte(text)); err != nil || got.UnixNano != evening.UnixNano() || got.MonthFirst != 0 {
			t.Errorf("%q gives %v, %v", text, time.Unix(0, got.UnixNano).UTC(), err)
		}
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"20:15:00": "no date", "2026-03-14": "no time of day", "2025-02-29 10:00": "calendar", "2026-03-14 25:00": "calendar",
		"2126-03-14 20:15": "years", "12": "--time-format", "1.77352E+12": "spreadsheet", "2026-03-14 20:15 CST": "--time-zone",
		"2026-03-14T20:15:00+25:00": "spelling", "2026-03-14 13:15 PM": "spelling", "-5": "spelling", "99999999999999999999": "years",
	} {
		if _, err := new(Parser).Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}

func TestAZoneHoldsOnlyWhereNoneIsStated(t *testing.T) {
	var p Parser
	if err := p.SetZone("Europe/Oslo"); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{
		"2026-01-01 12:00": "11:00", "2026-07-01 12:00": "10:00", "2026-07-01T12:00:00Z": "12:00", "1773519300": "20:15",
		"2026-10-25 02:30 CEST": "00:30", "2026-10-25 02:30 CET": "01:30",
	} {
		if got, err := p.Parse([]byte(text)); err != nil || time.Unix(0, got.UnixNano).UTC().Format("15:04") != want {
			t.Errorf("%q gives %v, %v", text, time.Unix(0, got.UnixNano).UTC(), err)
		}
	}
}

func TestWhatTheParserIsTold(t *testing.T) {
	for _, c := range []struct {
		parser     Parser
		text, want string
	}{
		{Parser{}, "2026-03-14 21:15 CET", "2026-03-14T20:15:00Z"},
		{Parser{Abbreviation: "AEST"}, "2026-03-15 06:15", "2026-03-14T20:15:00Z"},
		{Parser{Abbreviation: "AEST"}, "2026-03-14T20:15:00Z", "2026-03-14T20:15:00Z"},
		{Parser{Abbreviation: "CET"}, "2026-07-14 21:15", "--time-zone"},
		{Parser{Abbreviation: "CET", Zone: Zone("Europe/Oslo")}, "2026-07-14 22:15", "2026-07-14T20:15:00Z"},
		{Parser{Zone: Zone("UTC-3:30")}, "2026-03-14 16:45", "2026-03-14T20:15:00Z"},
		{Parser{}, "26-03-14 20:15", "year-first"},
		{Parser{}, "26/03/04 20:15", "year-first"},
		{Parser{}, "28/03/26 20:15", "2026-03-28T20:15:00Z"},
		{Parser{Year: YearFirst}, "26-03-14 20:15", "2026-03-14T20:15:00Z"},
		{Parser{Year: YearLast}, "26-03-14 20:15", "2014-03-26T20:15:00Z"},
		{Parser{}, "46095.84375", "spreadsheet"},
		{Parser{Unit: Days}, "46095.84409722", "2026-03-14T20:15:30Z"},
		{Parser{Unit: Days}, "46095.843752893518", "2026-03-14T20:15:00.25Z"},
		{Parser{Unit: Days, From1904: true, Zone: Zone("+01:00")}, "44633,84375", "2026-03-14T19:15:00Z"},
		{Parser{Unit: Days}, "1773519300", "2026-03-14T20:15:00Z"},
		{Parser{Unit: Days}, "0.84375", "no date"},
	} {
		reading, err := c.parser.Parse([]byte(c.text))
		got := time.Unix(0, reading.UnixNano).UTC().Format(time.RFC3339Nano)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%q gives %s, want %s", c.text, got, c.want)
		}
	}
}

func TestEachAbbreviationIsInUseInItsZone(t *testing.T) {
	for name := range abbreviations {
		_, winter := new(Parser).Parse([]byte("2026-01-14 12:00 " + name))
		if _, summer := new(Parser).Parse([]byte("2026-07-14 12:00 " + name)); winter != nil && summer != nil {
			t.Error(summer)
		}
	}
}

func TestTheCalendarAgreesWithPackageTime(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 20_000 {
		want := time.Unix(86400+random.Int64N(endSeconds-2*86400), random.Int64N(1e9)).In(time.FixedZone("", (random.IntN(97)-48)*900))
		for _, layout := range []string{time.RFC3339Nano, "Mon, 2 January 2006 3:04:05.999999999 PM -0700"} {
			if got, err := new(Parser).Parse([]byte(want.Format(layout))); err != nil || got.UnixNano != want.UnixNano() {
				t.Fatalf("%s gives %v, %v", want.Format(layout), time.Unix(0, got.UnixNano), err)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range spellings {
		f.Add(text, uint8(0))
	}
	f.Add("46095.84375", uint8(1))
	parsers := []Parser{{}, {Unit: Days}, {Year: YearFirst}, {Abbreviation: "CET"}, {Order: MonthFirst, Zone: Zone("Asia/Tokyo")}}
	f.Fuzz(func(t *testing.T, text string, which uint8) {
		got, err := parsers[int(which)%len(parsers)].Parse([]byte(text))
		if err != nil {
			return
		}
		if seconds := got.UnixNano / 1e9; seconds < -86400 || seconds > endSeconds+2*86400 {
			t.Fatalf("%q gives %v", text, time.Unix(seconds, 0))
		}
		if want, err := time.Parse(time.RFC3339, text); err == nil && want.UnixNano() != got.UnixNano {
			t.Fatalf("%q gives %v, not %v", text, time.Unix(0, got.UnixNano), want)
		}
	})
}
