package stamp

import (
	"bytes"
	"errors"
	"math"
	"strconv"
	"time"
)

var (
	errSize = errors.New("is no likely count of s, ms, µs or ns since 1970: give its unit with --time-format, " +
		"which is spreadsheet for a count of days")
	errRounded = errors.New("has lost digits in a spreadsheet: save that column as text")
)

// isEpoch tells a count since 1970 from a date, even one such as 20260301080003.
func (p *Parser) isEpoch(text []byte) bool {
	c := cursor{text: text}
	digits := c.countDigits()
	c.at += digits
	if c.take('.') || c.take(',') {
		c.at += c.countDigits()
	}
	if c.take('e') || c.take('E') {
		_ = c.take('+') || c.take('-')
		c.at += c.countDigits()
	}
	if digits == 0 || !c.done() {
		return false
	}
	// As counts, these would lie in the 1970s or in the 27th century.
	compact := (digits == 12 || digits == 14) && (bytes.HasPrefix(text, []byte("20")) || bytes.HasPrefix(text, []byte("19")))
	return !compact || p.Unit != 0 && p.Unit != Days
}

func (p *Parser) parseEpoch(text []byte) (Reading, error) {
	if exponent := bytes.IndexAny(text, "eE"); exponent >= 0 {
		v, err := strconv.ParseFloat(string(bytes.Replace(text, []byte(","), []byte("."), 1)), 64)
		if err != nil {
			return Reading{}, errSpelling
		}
		if text[exponent] == 'E' && exponent < 9 && bytes.IndexByte(text, '+') > 0 {
			return Reading{}, errRounded
		}
		text = strconv.AppendFloat(nil, v, 'f', -1, 64)
	}
	c := cursor{text: text}
	var whole int64
	for range c.countDigits() {
		if whole > (math.MaxInt64-9)/10 {
			return Reading{}, errYear
		}
		whole = whole*10 + int64(text[c.at]-'0')
		c.at++
	}
	if p.Unit == Days && whole < maxDays {
		return p.parseDays(whole, text[c.at:])
	}
	unit := int64(p.Unit)
	if unit == 0 || p.Unit == Days {
		if unit = unitOf(whole); unit == 0 {
			return Reading{}, errSize
		}
	}
	if whole >= endSeconds*(1e9/unit) {
		return Reading{}, errYear
	}
	unixNano := whole*unit + int64(c.fraction())*unit/1e9
	if p.Relabel && p.Zone != nil {
		t := time.Unix(0, unixNano).UTC()
		unixNano = time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), p.Zone).UnixNano()
	}
	return Reading{UnixNano: unixNano, Zoned: true}, nil
}

const maxDays = 100_000

// parseDays reads a spreadsheet's date, which shows a clock on the wall. It is
// rounded to what its digits can hold, so that whole seconds come back whole.
func (p *Parser) parseDays(days int64, decimals []byte) (Reading, error) {
	if days == 0 {
		return Reading{}, errNoDate
	}
	if days -= 25569; p.From1904 { // days up to 1970
		days += 1462
	}
	c := cursor{text: decimals, at: min(1, len(decimals))}
	step := time.Millisecond
	if c.countDigits() < 10 {
		step = time.Second
	}
	share, _ := strconv.ParseFloat("0."+string(decimals[c.at:]), 64)
	at := time.Unix(days*86400, 0).Add(time.Duration(share * float64(Days)).Round(step)).UTC()
	t := civil{
		year: at.Year(), month: int(at.Month()), day: at.Day(),
		hour: at.Hour(), minute: at.Minute(), second: at.Second(), nano: at.Nanosecond(),
	}
	unixNano, err := p.instant(&t)
	return Reading{UnixNano: unixNano}, err
}

const (
	startSeconds = 315_532_800   // 1980, before which nothing had GPS
	endSeconds   = 4_102_444_800 // the end of lastYear
)

// unitOf returns the one unit in which a count is a plausible time, or 0.
func unitOf(count int64) int64 {
	for unit := int64(time.Second); unit > 0; unit /= 1000 {
		if seconds := count / (1e9 / unit); startSeconds <= seconds && seconds < endSeconds {
			return unit
		}
	}
	return 0
}
