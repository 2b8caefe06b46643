package rule

import (
	"fmt"
	"strings"
	"time"
)

const minutesInDay = 24 * 60

// Hours are a span of each day on the clocks of one place. They may run past midnight.
type Hours struct {
	from, until int // minutes after midnight
	location    *time.Location
}

// parseHours reads "22:00-05:00@Europe/Oslo". With no time zone, the hours are in UTC.
func parseHours(s string, locate func(string) (*time.Location, error)) (*Hours, error) {
	span, place, located := strings.Cut(s, "@")
	from, until, _ := strings.Cut(span, "-")
	hours := &Hours{from: minuteOf(from), until: minuteOf(until), location: time.UTC}
	switch {
	case hours.from < 0 || hours.from == minutesInDay || hours.until < 0:
		return nil, fmt.Errorf(`%.60q is not a span of the day, such as "22:00-05:00@Europe/Oslo"`, s)
	case hours.from == hours.until:
		return nil, fmt.Errorf("%.60q ends when it begins; the whole day is 00:00-24:00", s)
	case !located:
		return hours, nil
	}
	place = strings.TrimSpace(place)
	var err error
	// Local would differ from one scorer to the next.
	if hours.location, err = locate(place); err != nil || place == "" || place == "Local" {
		return nil, fmt.Errorf("%.60q is not a time zone, such as Europe/Oslo or UTC", place)
	}
	return hours, nil
}

// minuteOf returns -1 for what is no time of day.
func minuteOf(clock string) int {
	if clock = strings.TrimSpace(clock); clock == "24:00" {
		return minutesInDay
	}
	t, err := time.Parse("15:04", clock)
	if err != nil {
		return -1
	}
	return 60*t.Hour() + t.Minute()
}

// Hold reports whether an instant lies within the hours.
func (h *Hours) Hold(unixNano int64) bool {
	hour, minute, _ := h.local(unixNano).Clock()
	minute += 60 * hour
	if h.from < h.until {
		return minute >= h.from && minute < h.until
	}
	return minute >= h.from || minute < h.until
}

// pauseWithin reports whether the hours end and begin again between two instants at which they hold.
func (h *Hours) pauseWithin(from, to int64) bool {
	// day numbers the spans by the clock on the wall, so that they follow daylight saving.
	day := func(unixNano int64) time.Time {
		local := h.local(unixNano)
		_, offset := local.Zone()
		return local.Add(time.Duration(offset)*time.Second - time.Duration(h.from)*time.Minute).Truncate(24 * time.Hour)
	}
	return h.until-h.from < minutesInDay && !day(from).Equal(day(to))
}

func (h *Hours) local(unixNano int64) time.Time { return time.Unix(0, unixNano).In(h.location) }

// String gives the hours as they are written in the file.
func (h *Hours) String() string {
	return fmt.Sprintf("%02d:%02d-%02d:%02d@%s", h.from/60, h.from%60, h.until/60, h.until%60, h.location)
}
