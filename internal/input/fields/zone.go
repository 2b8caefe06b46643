package fields

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"offcourse/internal/input/coord"
	"offcourse/internal/input/record"
	"offcourse/internal/input/stamp"
)

var (
	errLocal = errors.New("is a local time, by its field's name: say of where with --time-zone, which may be UTC")
	errZone  = errors.New("has a zone beside it that is neither a name such as Europe/Oslo nor an offset such as +02:00: " +
		"give one with --time-zone")
)

var (
	zoneWords = listed("time zone timezone tz tzid tzname offset utc gmt local lcl from to id name iana h hr hrs hours min mins " +
		"minutes s sec seconds")
	// offsetWord matches the ways to shorten "offset", also where it is run together with what it is from.
	offsetWord = regexp.MustCompile(`^(utc|gmt|tz|zone|timezone)?(offset|offs|ofst|ofs|off|diff|difference|delta|shift|bias)$`)
	// eitherSign stands for the word, as in "UTC+/-".
	eitherSign = strings.NewReplacer("+/-", " offset ", "+-", " offset ", "±", " offset ")
)

// zoneWordsOf spells every offset out.
func zoneWordsOf(name string) (words []string) {
	for _, word := range wordsOf(eitherSign.Replace(name)) {
		if match := offsetWord.FindStringSubmatch(word); match == nil {
			words = append(words, word)
		} else {
			words = append(append(words, strings.Fields(match[1])...), "offset")
		}
	}
	return words
}

// zoneBeside finds the field that tells the zone of a record's times. A vague
// one is only called "zone" or "offset", which may as well be a fare zone.
func (r resolver) zoneBeside() (s selector, vague bool) {
	for i, name := range r.names {
		hinted := slices.ContainsFunc([]string{"z", "of", "utc", "gmt"}, func(hint string) bool { return strings.Contains(r.folded[i], hint) })
		if !hinted || r.inList(i) {
			continue
		}
		if m := meaningOf(wordsOf(strings.TrimSuffix(name, leafOf(name))), nothing); m.elsewhere {
			continue
		}
		words := zoneWordsOf(leafOf(name))
		if m := meaningOf(words, func(_ *meaning, word string) bool { return zoneWords[word] }); m.elsewhere || m.unknown != nil {
			continue
		}
		joined := strings.Join(words, "")
		holds := func(parts ...string) bool {
			return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(joined, part) })
		}
		switch {
		case holds("timezone", "tz"), holds("offset") && holds("utc", "gmt", "zone", "hours", "hrs"):
			return r.field(i), false
		case holds("zone", "offset") && !s.found():
			s, vague = r.field(i), true
		}
	}
	return s, vague
}

func nothing(*meaning, string) bool { return false }

// isZone holds for what can be nothing but a zone.
func isZone(text []byte) bool {
	return len(text) > 0 && len(zoneInName.Find(text)) == len(text) || compactOffset.Match(text)
}

var (
	compactOffset = regexp.MustCompile(`^[-+](0\d|1[0-4])(00|30|45)$`)
	// offsetAsDuration is how spreadsheets and databases write one.
	offsetAsDuration = regexp.MustCompile(`^([-+]?)(\d\d?:\d\d)(:00)?$`)
)

// weighZones looks, beside times that state no zone, for a field of any name that holds nothing but zones.
func (s *Sample) weighZones(v *Verdict) (sure bool) {
	b := s.binding()
	c := &b.clocks[v.clock]
	told := s.Parser.Zone != nil || c.statesZone() || c.zoneField.found() && !c.vagueZone
	if told || !b.InFile || !b.Producer.Usual {
		return true
	}
	for i, name := range b.header.names {
		if !isWholeZone(record.Trim(s.Rows[0].Record.Values[i])) || b.header.throughList(name) {
			continue
		}
		elsewhere := elsewhereWords.anyOf(slices.DeleteFunc(zoneWordsOf(name), zoneWords.has))
		if !elsewhere && s.countTimes(v.clock, s.Parser).zoned == 0 && s.holdsZones(name) {
			v.zoneField = name
			return len(s.Rows) >= enoughToRefute
		}
	}
	return true
}

// holdsZones tells offsets from delays, which are written alike but are seldom whole quarters of an hour.
func (s *Sample) holdsZones(name string) bool {
	return !slices.ContainsFunc(s.Rows, func(row Row) bool {
		at := positions(row.Binding.header.names, name)
		if at == nil {
			return false
		}
		value := record.Trim(row.Record.Values[at[0]])
		return !record.IsMissing(value) && !isWholeZone(value)
	})
}

func isWholeZone(text []byte) bool {
	const longest = 40
	if len(text) > longest || !bytes.ContainsAny(text, ":/UG") || !isZone(text) {
		return false
	}
	zone := stamp.Zone(string(text))
	if zone == nil {
		return false
	}
	_, seconds := time.Date(2020, 1, 1, 0, 0, 0, 0, zone).Zone()
	return seconds%900 == 0
}

var zoneInTitle = regexp.MustCompile(`(?i)time ?zone|\btimes (are|in)\b|\ball times\b`)

// ZoneInTitle reads a line above a header, such as "All times are UTC+10". The
// zone is nil if the line speaks of one without naming it beyond doubt.
func ZoneInTitle(line []byte) (zone *time.Location, speaks bool) {
	at := zoneInTitle.FindIndex(line)
	if at == nil {
		return nil, false
	}
	return timeMeaning(string(line[at[0]:])).zone, true
}

// setZone takes a bare number as hours, or as seconds. Minutes are refused,
// because JavaScript counts them westward and others eastward.
func setZone(parser *stamp.Parser, text []byte) error {
	name := string(text)
	if match := offsetAsDuration.FindStringSubmatch(name); match != nil {
		name = cmp.Or(match[1], "+") + match[2]
	}
	number, isNumber := coord.Plain(bytes.TrimPrefix(text, []byte("+")))
	switch size := math.Abs(number); {
	case isNumber && size <= 14 && len(bytes.TrimLeft(text, "+-0123456789")) > 0, isNumber && size <= 14 && len(text) <= 3:
		parser.Zone = time.FixedZone(name, int(number*3600))
	case isNumber && size >= 3600 && size <= 14*3600 && math.Mod(size, 900) == 0:
		parser.Zone = time.FixedZone(name, int(number))
	case isNumber && (len(text) != len("+0200") || text[0] != '+' && text[0] != '-'):
		return errZone
	case stamp.IsAbbreviation(name):
		parser.Abbreviation = strings.ToUpper(name)
	default:
		if parser.Zone = stamp.Zone(name); parser.Zone == nil {
			return errZone
		}
	}
	return nil
}
