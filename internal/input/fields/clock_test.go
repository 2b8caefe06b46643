package fields

import (
	"strings"
	"testing"
	"time"

	"offcourse/internal/input/stamp"
)

// firstTime returns the first row's time in UTC, or why it has none.
func (s sheet) firstTime() string {
	if s.Problem != nil {
		return s.Problem.Error()
	}
	reading, _, err := s.Time(&s.rows[0].Record, &stamp.Parser{})
	if err != nil {
		return err.Error()
	}
	return time.Unix(0, reading.UnixNano).UTC().Format(time.RFC3339Nano)
}

func TestATimeWithTheFieldsBesideIt(t *testing.T) {
	const morning = "2026-03-24T08:15:00Z"
	for _, c := range []struct{ names, rows, want string }{
		{"Lcl Date,Lcl Time,UTCOfst", "2026-03-24,09:15:00,+01:00", morning},
		{"time,gmtoff", "2026-03-24 03:15,-18000", morning},
		{"time,UTC diff", "2026-03-24 10:15,2", morning},
		{"time,offset_from_utc", "2026-03-24 13:45,5.5", morning},
		{"time,UTC+/-", "2026-03-24 13:45,5.5", morning},
		{"time,GMT ±", "2026-03-24 05:15,-3", morning},
		{"time,offset_hours", "2026-03-24 05:15,-3", morning},
		{"time,tz_offset_min", "2026-03-24 09:15,60", "--time-zone"},
		{"time,Zeitverschiebung", "2026-03-24 09:15,+01:00", morning},
		{"time,fuseau", "2026-03-24 09:15,Europe/Paris", morning},
		{"time,UTC", "2026-03-24 09:15,+01:00", morning},
		{"time,delay", "2026-03-24 08:15,+01:00 / 2026-03-24 08:16,+01:07", morning},
		{"time,destination_zone", "2026-03-24 08:15,Asia/Tokyo", morning},
		{"time_utc,UTCOfst", "2026-03-24 08:15,+01:00", morning},
		{"time,offset", "2026-03-24 03:15,-0500", morning},
		{"time,UTCOfst", "2026-03-24 09:15,01:00:00", morning},
		{"Date", "08:15:00 24-Mar-2026", morning},
		{"Lcl Time", "2026-03-24 09:15", "--time-zone"},

		{"DATE,TIME", "20260324,081500", morning},
		{"DATE,TIME", "20260324,81500", morning},
		{"DATE,TIME", "2026-03-24,081500.5", "2026-03-24T08:15:00.5Z"},
		{"DATE,TIME", "2026-03-24,29700", "--time-format"}, // seconds since midnight
		{"DATE,TIME", "260324,081500", "year-first"},
		{"DATE,TIME", "240326,081500", "year-first"},
		{"DATE,TIME", "260324,081500 / 260325,081500", morning},
		{"DATE,TIME", "240326,081500 / 250326,081500", morning},
	} {
		t.Run(c.names+"="+c.rows, func(t *testing.T) {
			var lines []string
			for row := range strings.SplitSeq(c.rows, " / ") {
				lines = append(lines, "a,48.21,16.37,"+row)
			}
			if got := weighed(Fields{}, "id,lat,lon,"+c.names, lines...).firstTime(); !strings.Contains(got, c.want) {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}
