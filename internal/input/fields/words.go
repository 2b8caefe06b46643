package fields

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"offcourse/internal/input/stamp"
)

// wordsOf cuts a name at punctuation and at capitals: "GPSLatitudeE7 (S)" is
// gps, latitude, e7 and s.
func wordsOf(name string) (words []string) {
	for _, run := range strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		letters, start := []rune(run), 0
		for i := 1; i < len(letters); i++ {
			if unicode.IsUpper(letters[i]) && (unicode.IsLower(letters[i-1]) || i+1 < len(letters) && unicode.IsLower(letters[i+1])) {
				words, start = append(words, strings.ToLower(string(letters[start:i]))), i
			}
		}
		words = append(words, apart(strings.ToLower(string(letters[start:])))...)
	}
	return words
}

// apart parts an object's noun from the word for its id, which databases that know no capitals run together.
func apart(word string) []string {
	for _, id := range []string{"id", "number", "serial", "name"} {
		if noun, ok := strings.CutPrefix(word, id); ok && objectWords[noun] {
			return []string{id, noun}
		}
		if noun, ok := strings.CutSuffix(word, id); ok && objectWords[noun] {
			return []string{noun, id}
		}
	}
	return []string{word}
}

type vocabulary map[string]bool

func listed(words string) vocabulary {
	v := vocabulary{}
	for word := range strings.FieldsSeq(words) {
		v[word] = true
	}
	return v
}

func (v vocabulary) has(word string) bool      { return v[word] }
func (v vocabulary) anyOf(words []string) bool { return slices.ContainsFunc(words, v.has) }

var (
	latWords  = listed("lat latitude")
	lonWords  = listed("lon long lng longitude")
	pairWords = listed("location position point gps coordinates coordinate coords coord geometry geom geog geo geopoint geolocation " +
		"wkt wkb loc pos latlon latlng latlong lonlat lnglat longlat")
	timeWords = listed("time timestamp datetime date ts tst epoch unixtime rxtime at utc gmt")
	// An object is named by a noun, with or without one of idWords.
	objectWords = listed("object vehicle veh device tracker unit asset animal individual bus taxi cab truck lorry van car tram train " +
		"ship vessel boat aircraft drone bike scooter collar tag transmitter ptt mmsi imei icao icao24 vin plate registration subject")
	idWords = listed("id no nr num number code ref identifier serial name label uuid license licence reg")
	// idPrefixes may stand beside those without changing their sense.
	idPrefixes = listed("extra gps ais")

	// plainWords say nothing new of a fix.
	plainWords = listed("gps gnss ais fix position pos location loc geo geometry coords coordinates point current cur curr last latest " +
		"actual reported report recorded observed observation measured acquisition event sample data payload properties value decoded " +
		"telemetry state status extra the of in and " + Inherited)
	// elsewhereWords make it another place or time than that of the fix.
	elsewhereWords = listed("dest destination dst origin orig src home start end begin pickup dropoff from to stop stops target goal " +
		"next prev previous first gateway gateways gw rxinfo station stations depot base waypoint waypoints geofence geofences poi " +
		"planned scheduled expected predicted eta etd arrival departure expiry expires duration elapsed since " +
		"min max center centre centroid bbox bounds error err sigma delta offset zone")
	// lateWords make it the time at which a server had the fix.
	lateWords = listed("received receive rx rxtime server created updated inserted ingested ingest stored logged modified")
	// measureWords name the fields that tell of a fix, and so not of whose it is.
	measureWords = listed("alt altitude ele elev elevation height z speed velocity sog cog heading course bearing direction " +
		"accuracy acc hdop vdop pdop dop sat sats satellites battery batt voltage temp temperature distance odometer valid fix " +
		"quality provider source activity mode status occupied ignition fuel time timestamp date lat lon latitude longitude")

	perDegree = map[string]float64{
		"e5": 1e5, "e6": 1e6, "1e6": 1e6, "microdeg": 1e6, "microdegrees": 1e6, "udeg": 1e6, "e7": 1e7, "1e7": 1e7, "i": 1e7,
		"rad": math.Pi / 180, "rads": math.Pi / 180, "radian": math.Pi / 180, "radians": math.Pi / 180,
		"semicircle": (1 << 31) / 180.0, "semicircles": (1 << 31) / 180.0, "mas": 3.6e6,
	}
	degreeWords = listed("deg degs degree degrees dd decimal dec dms wgs wgs84 84 epsg 4326 x y n north e east")
	metresIn    = map[string]float64{
		"m": 1, "meter": 1, "meters": 1, "metre": 1, "metres": 1, "km": 1000, "cm": 0.01, "mm": 0.001,
		"dm": 0.1, "ft": 0.3048, "feet": 0.3048, "foot": 0.3048, "yd": 0.9144, "yards": 0.9144,
		"mi": 1609.344, "miles": 1609.344, "nm": 1852, "nmi": 1852,
	}
	clockWords = listed("stamp unix iso iso8601 8601 s sec secs seconds ms millis milliseconds us micros ns nanos " +
		"yyyy yy mm dd hh ss 24h zulu z format am pm utc0 rfc 3339 rfc3339 millisecond msec excel serial days 1970 1")
	// regionWords say that a time is that of some place.
	regionWords = listed("eastern central mountain pacific western standard daylight summer plus minus " +
		"africa america asia atlantic australia europe")
)

// A meaning is what the words of a name say beside its role.
type meaning struct {
	elsewhere bool
	unknown   []string // the words that are not understood

	perDegree float64 // of an angle; 0 for degrees
	negative  bool    // it counts to the south or the west
	metres    float64 // in one unit of a length

	zone         *time.Location
	abbreviation string
	local, late  bool
	dayOrder     stamp.Order
	year         stamp.YearPlace
}

// meaningOf lets understand take each word that is its own.
func meaningOf(words []string, understand func(*meaning, string) bool) (m meaning) {
	for _, word := range words {
		switch {
		case understand(&m, word):
		case elsewhereWords[word]:
			m.elsewhere = true
		case !plainWords[word] && !objectWords[word]:
			m.unknown = append(m.unknown, word)
		}
	}
	return m
}

func angleMeaning(words []string) meaning {
	m := meaningOf(words, func(m *meaning, word string) bool {
		m.negative = m.negative || word == "s" || word == "south" || word == "w" || word == "west"
		m.perDegree = max(m.perDegree, perDegree[word])
		return latWords[word] || lonWords[word] || pairWords[word] || degreeWords[word] || perDegree[word] != 0 || hemisphereWords[word]
	})
	// A name that has both, as in "N/S", only says that there is a sign.
	m.negative = m.negative && !listed("n north e east negative").anyOf(words)
	return m
}

var hemisphereWords = listed("s south w west")

var (
	zoneInName = regexp.MustCompile(`(?i)(utc|gmt) ?[-+]\d\d?([:.,]?\d\d?)?|[-+]\d\d:\d\d|\+\d{4}\b|(africa|america|asia|atlantic|` +
		`australia|europe|indian|pacific|us)(/[a-z_-]+)+`)
	datePattern = regexp.MustCompile(`(?i)\b(dd|mm|yy)[-/.](mm|dd)[-/.](yy|dd)`)
)

func timeMeaning(name string) meaning {
	name = strings.ReplaceAll(name, "−", "-")
	zoneText := zoneInName.FindString(name)
	zone := stamp.Zone(zoneText)
	if zone != nil {
		name = strings.Replace(name, zoneText, " ", 1)
	}
	m := meaningOf(wordsOf(name), func(m *meaning, word string) bool {
		switch {
		case word == "utc" || word == "gmt" || word == "zulu":
			m.zone = time.UTC
		case word == "local" || word == "lcl" || word == "lmt" || word == "lt":
			m.local = true
		case stamp.IsAbbreviation(word):
			m.abbreviation = strings.ToUpper(word)
		case lateWords[word]:
			m.late = true
		default:
			return timeWords[word] || clockWords[word] || word == "t"
		}
		return true
	})
	// What stands in brackets after a time is mostly its zone.
	_, bracketed, _ := strings.Cut(strings.ReplaceAll(name, "[", "("), "(")
	switch {
	case zone != nil:
		m.zone = zone
	case zoneText != "", regionWords.anyOf(m.unknown):
		m.zone, m.local = nil, true
	case m.zone == nil && slices.ContainsFunc(wordsOf(bracketed), func(word string) bool { return slices.Contains(m.unknown, word) }):
		m.local = true
	}
	switch strings.ToLower(datePattern.FindString(name) + "  ")[:2] {
	case "dd":
		m.dayOrder, m.year = stamp.DayFirst, stamp.YearLast
	case "mm":
		m.dayOrder, m.year = stamp.MonthFirst, stamp.YearLast
	case "yy":
		m.year = stamp.YearFirst
	}
	return m
}

var pastWords = listed("prev previous past earlier history trail backlog queue queued buffer buffered")

// Past reports whether a list's name says that it holds where an object has been.
func Past(name string) bool {
	words := wordsOf(name)
	return pastWords.anyOf(words) && !elsewhereWords.anyOf(slices.DeleteFunc(words, pastWords.has))
}

// Elsewhere reports whether a path names other places than an object's own,
// such as its stops or the gateways that heard it.
func Elsewhere(path string) bool { return elsewhereWords.anyOf(wordsOf(path)) }
