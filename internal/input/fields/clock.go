package fields

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"offcourse/internal/input/coord"
	"offcourse/internal/input/record"
	"offcourse/internal/input/stamp"
)

// A clock is one way to find a record's time.
type clock struct {
	match
	value, date, zoneField, age selector
	days                        bool // its numbers are a spreadsheet's dates
	vagueZone                   bool // zoneField may hold something else
	plain                       bool // nothing but its value counts
	doubt                       string
	scratch, spelled            []byte
}

// statesZone reports whether the name says what the zone is.
func (c *clock) statesZone() bool { return c.zone != nil || c.abbreviation != "" }

func (r resolver) usualClocks() (clocks []clock, _ string) {
	found, elsewhere := r.matches(search{
		whole: ownTimeNames, leaf: FixTimeNames + "|ts", fits: timeWords.anyOf,
		meaning: func(field int) meaning { return timeMeaning(r.names[field]) },
	})
	for _, m := range found {
		clocks = append(clocks, clock{match: m, value: r.field(m.field), doubt: m.doubt(r, Time)})
	}
	return clocks, hint(r, elsewhere)
}

// vagueClocks are for when no name says "time": last_seen, or gpsdatetime.
func (r resolver) vagueClocks() (clocks []clock) {
	found, _ := r.matches(search{
		fits: func(words []string) bool {
			m := meaningOf(words, func(_ *meaning, word string) bool { return isEvent(word) })
			return m.unknown == nil && slices.ContainsFunc(words, isEvent)
		},
		meaning: func(field int) meaning {
			return meaning{elsewhere: Elsewhere(r.names[field]), unknown: r.leafWords(field)}
		},
	})
	for _, m := range found {
		doubt := fmt.Sprintf("taking %s as the time; --time settles it", record.Quote(r.names[m.field]))
		clocks = append(clocks, clock{match: m, value: r.field(m.field), doubt: doubt})
	}
	return clocks
}

var eventWords = listed("seen update updated reported observed recorded when dt")

func isEvent(word string) bool {
	for _, suffix := range []string{"datetime", "timestamp", "time"} {
		if rest, ok := strings.CutSuffix(word, suffix); ok {
			return plainWords[rest] || rest == "msg" || rest == "log"
		}
	}
	return eventWords[word]
}

// complete finds what the time's name and the fields beside it add to it.
func (c *clock) complete(r resolver, p *Producer) {
	c.value.joint = ' '
	label := c.value.label
	if c.date, _ = r.resolve(p.Fields[Date]); p.Usual {
		c.date = r.dateBeside(label)
	}
	if c.date.label == label {
		c.date = selector{}
	}
	c.meaning = timeMeaning(leafOf(label))
	ofDate := timeMeaning(c.date.label)
	if c.dayOrder == stamp.Unknown && c.year == 0 {
		c.dayOrder, c.year = ofDate.dayOrder, ofDate.year
	}
	if !c.statesZone() {
		c.zone, c.abbreviation, c.local = ofDate.zone, ofDate.abbreviation, c.local || ofDate.local
	}
	if p.DayFirst {
		c.dayOrder = stamp.DayFirst
	}
	if p.Usual && !c.statesZone() {
		c.zoneField, c.vagueZone = r.zoneBeside()
	}
	c.age, _ = r.resolve(p.Fields[Age])
	nameAdds := c.statesZone() || c.local || c.dayOrder != stamp.Unknown || c.year != 0
	c.plain = !nameAdds && !c.date.found() && !c.zoneField.found() && !c.age.found()
}

// dateBeside prefers the date whose other words are those of the time.
func (r resolver) dateBeside(label string) selector {
	others := func(name, word string) string {
		words := slices.DeleteFunc(wordsOf(name), clockWords.has)
		if at := slices.Index(words, word); at >= 0 {
			return "+" + strings.Join(slices.Delete(words, at, at+1), " ")
		}
		return word
	}
	want := others(label, "time")
	if i := slices.IndexFunc(r.names, func(name string) bool { return others(name, "date") == want }); i >= 0 {
		return r.field(i)
	}
	s, _ := r.resolve(dateNames)
	return s
}

// read returns the text that it parsed, too.
func (c *clock) read(r *Record, told *stamp.Parser) (stamp.Reading, []byte, error) {
	value := c.value.get(r)
	if c.plain {
		reading, err := told.Parse(value)
		return reading, value, err
	}
	parser := *told
	zoned := c.adjust(&parser, r)
	if c.date.found() {
		value = c.withDate(value, c.date.get(r), parser.From1904)
	}
	reading, err := parser.Parse(value)
	if err == nil && !reading.Zoned {
		err = zoned
	}
	if age, err := coord.Number(c.age.get(r), false); err == nil && math.Abs(age) < 1e6 {
		reading.UnixNano -= int64(math.Round(age*1e3)) * 1e6
	}
	return reading, value, err
}

// adjust returns the error for a time that states no zone of its own, if that is one.
func (c *clock) adjust(parser *stamp.Parser, r *Record) error {
	if parser.Order == stamp.Unknown {
		parser.Order = c.dayOrder
	}
	if parser.Year == 0 {
		parser.Year = c.year
	}
	if c.days {
		parser.Unit = stamp.Days
	}
	switch text := c.zoneField.get(r); {
	case c.zone != nil && !parser.Relabel:
		parser.Zone = c.zone
	case parser.Zone != nil:
	case c.abbreviation != "":
		parser.Abbreviation = c.abbreviation
	case !record.IsMissing(text) && (!c.vagueZone || isZone(text)):
		return setZone(parser, text)
	case c.local:
		return errLocal
	}
	return nil
}

// withDate completes a time of day. A spreadsheet may have written both as numbers.
func (c *clock) withDate(value, date []byte, from1904 bool) []byte {
	value = c.withColons(value, date)
	share, notShare := coord.Number(value, true)
	days, isDays := coord.Plain(date)
	isDays = isDays && likelyDays(days)
	if !stamp.IsTimeOfDay(value) && (notShare != nil || share < 0 || share >= 1 || !isDays) {
		return value
	}
	if isDays {
		start := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
		if from1904 {
			start = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
		}
		day := start.AddDate(0, 0, int(days))
		if notShare == nil {
			at := day.Add(time.Duration(share * float64(stamp.Days)).Round(time.Millisecond))
			c.scratch = at.AppendFormat(c.scratch[:0], "2006-01-02 15:04:05.999")
			return c.scratch
		}
		date = day.AppendFormat(nil, time.DateOnly)
	}
	if midnight := bytes.Index(date, []byte("00:00:00")); midnight > 1 { // as data frames write a date
		date = date[:midnight-1]
	}
	c.scratch = append(append(append(c.scratch[:0], date...), ' '), value...)
	return c.scratch
}

// withColons spells out a time of day such as 081500. A spreadsheet drops its first zero, but five digits
// may as well count seconds, so they are taken only beside a date that is bare digits too.
func (c *clock) withColons(value, date []byte) []byte {
	whole := len(value) - len(bytes.TrimLeft(value, "0123456789"))
	bareDate := len(date) >= len("260304") && len(bytes.TrimLeft(date, "0123456789")) == 0
	if whole != len("081500") && (whole != len("81500") || !bareDate) || len(date) == 0 {
		return value
	}
	hour, minute, rest := value[:whole-4], value[whole-4:whole-2], value[whole-2:]
	c.spelled = append(append(c.spelled[:0], hour...), ':')
	c.spelled = append(append(append(c.spelled, minute...), ':'), rest...)
	return c.spelled
}

// likelyDays reports whether a spreadsheet's date would be from 1980 to 2099.
func likelyDays(n float64) bool { return 29221 <= n && n < 73051 }
