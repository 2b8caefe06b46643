package stamp

import (
	"bytes"
	"time"
)

// A civil is a time as calendars and clocks show it.
type civil struct {
	year, month, day           int
	hour, minute, second, nano int
	offset                     int // in seconds east of UTC
	zoned                      bool
	zoneName                   []byte // an abbreviation that came without an offset
	unordered                  bool   // day and month may be the other way round
	shortYear, dashed          bool   // the date is like 04/03/26, or like 04-03-26
	bare                       bool   // the date is like 040326
}

func (t *civil) valid() bool {
	if t.month < 1 || t.month > 12 || t.day < 1 || t.minute > 59 || t.second > 60 {
		return false
	}
	midnight := t.hour == 24 && t.minute+t.second+t.nano == 0
	return (t.hour < 24 || midnight) &&
		(t.day <= 28 || t.day <= time.Date(t.year, time.Month(t.month+1), 0, 0, 0, 0, 0, time.UTC).Day())
}

// wallSeconds counts from 1970 as if the time were UTC. It holds until 2100,
// which is no leap year.
func (t *civil) wallSeconds() int64 {
	daysBefore := [...]int{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334}
	days := (t.year-1970)*365 + (t.year-1969)/4 + daysBefore[t.month-1] + t.day - 1
	if t.year%4 == 0 && t.month > 2 {
		days++
	}
	return int64(days)*86400 + int64(t.hour*3600+t.minute*60+t.second)
}

// readISO is the shortcut for RFC 3339, with or without the T and the zone.
func (t *civil) readISO(s []byte) bool {
	if len(s) < 19 || s[4] != '-' || s[7] != '-' || s[10] != 'T' && s[10] != ' ' || s[13] != ':' || s[16] != ':' {
		return false
	}
	ok := true
	pair := func(i int) int {
		tens, ones := s[i]-'0', s[i+1]-'0'
		ok = ok && tens < 10 && ones < 10
		return int(tens)*10 + int(ones)
	}
	t.year, t.month, t.day = pair(0)*100+pair(2), pair(5), pair(8)
	t.hour, t.minute, t.second = pair(11), pair(14), pair(17)
	c := cursor{text: s, at: 19}
	t.nano = c.fraction()
	if t.zoned = c.take('Z'); !t.zoned && !c.done() {
		t.offset, t.zoned = c.offset()
	}
	return ok && c.done()
}

// read takes every other spelling: a date, a time of day and perhaps a zone.
func (t *civil) read(text []byte) error {
	c := &cursor{text: text}
	if IsTimeOfDay(text) {
		return t.readClockFirst(c)
	}
	if !t.readDate(c) {
		return errSpelling
	}
	if c.done() {
		return errNoClock
	}
	c.skip(" ,_Tt")
	if c.takeWord("at") {
		c.skip(" ")
	}
	if !t.readClock(c) || !t.readZone(c) {
		return errSpelling
	}
	if t.year == 0 { // as in Mon Jan 2 15:04:05 UTC 2006
		t.year, _ = c.number(4)
	}
	if !c.done() {
		return errSpelling
	}
	return nil
}

// readClockFirst takes a spelling such as 08:15:00 24-Mar-2026, which the portals of animal tags write.
func (t *civil) readClockFirst(c *cursor) error {
	if !t.readClock(c) {
		return errNoDate
	}
	if c.skip(" ,"); c.done() || !t.readDate(c) || !t.readZone(c) || !c.done() {
		return errNoDate
	}
	return nil
}

const dateSeparators = "-/. ,"

func (t *civil) readDate(c *cursor) bool {
	if c.name(weekdays) > 0 {
		c.skip(", ")
	}
	if t.month = c.name(months); t.month > 0 {
		c.skip(dateSeparators)
		t.day = c.dayOfMonth()
		return IsTimeOfDay(c.text[c.at:]) || t.readYear(c)
	}
	if digits := c.countDigits(); digits == 4 || digits >= 8 {
		t.year, _ = c.number(4)
		c.skip("-/.: ")
		if t.month = c.name(months); t.month == 0 {
			t.month, _ = c.number(2)
		}
		c.skip("-/.: ")
		t.day, _ = c.number(2)
		return t.day > 0
	}
	if c.countDigits() == len("040326") {
		t.day, _ = c.number(2)
		t.month, _ = c.number(2)
		t.unordered, t.shortYear, t.bare = true, true, true
		return t.readYear(c)
	}
	t.day = c.dayOfMonth()
	dotted := c.at > 0 && bytes.IndexByte(c.text[:c.at], '.') >= 0 // always day first
	if t.month = c.name(months); t.month > 0 {
		c.skip(dateSeparators)
		return t.readYear(c)
	}
	t.month, _ = c.number(2)
	t.dashed = c.take('-')
	c.skip(dateSeparators)
	t.unordered, t.shortYear = !dotted, c.countDigits() == 2
	return t.readYear(c)
}

func (t *civil) readYear(c *cursor) bool {
	var digits int
	if t.year, digits = c.number(4); digits == 2 {
		t.year = fullYear(t.year)
	}
	return digits == 2 || digits == 4
}

func fullYear(short int) int {
	if short >= 70 {
		return 1900 + short
	}
	return 2000 + short
}

// yearMayBeFirst reports whether the other reading is a later date, in a
// spelling that ISO 8601 also has or instead of one from before 2010.
// Bare digits are as common one way round as the other.
func (t *civil) yearMayBeFirst() bool {
	other := *t
	other.year, other.day = fullYear(t.day), t.year%100
	if t.bare {
		return other.valid() && other.year != t.year
	}
	return other.valid() && other.year > t.year && (t.dashed || t.year < 2010 && other.year >= 2020)
}

func (t *civil) readClock(c *cursor) bool {
	var digits int
	t.hour, _ = c.number(2)
	separator := byte(':')
	if !c.take(':') && c.take('.') {
		separator = '.'
	}
	if t.minute, digits = c.number(2); digits != 2 {
		return false
	}
	if c.take(separator) || c.countDigits() > 0 {
		if t.second, digits = c.number(2); digits != 2 {
			return false
		}
		t.nano = c.fraction()
	}
	c.skipSpace()
	if pm := c.takeWord("pm") || c.takeWord("p.m."); pm || c.takeWord("am") || c.takeWord("a.m.") {
		if t.hour > 12 {
			return false
		}
		if t.hour %= 12; pm {
			t.hour += 12
		}
	}
	return true
}

func (t *civil) readZone(c *cursor) bool {
	c.skipSpace()
	t.zoned = c.takeWord("z") || c.takeWord("utc") || c.takeWord("gmt") || c.takeWord("ut")
	if offset, ok := c.offset(); ok {
		t.offset, t.zoned = offset, true
	}
	c.skipSpace()
	if name := c.letters(); len(name) > 0 && !t.zoned {
		if t.zoneName = name; len(name) > 5 {
			return false
		}
	}
	c.skipSpace()
	if t.zoned && (c.take('(') || c.take('[')) { // the zone's name, which adds nothing
		c.at = len(c.text)
	}
	return true
}
