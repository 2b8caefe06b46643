package fields

import (
	"math"
	"slices"
	"strings"

	"offcourse/internal/input/coord"
	"offcourse/internal/input/record"
)

// An axis is a coordinate, with what its name and the fields beside it add.
type axis struct {
	selector
	hemisphere       selector
	neighbour        selector // a field of any name that may hold the hemisphere
	minutes, seconds selector
	away             []string // the hemispheres in which it is negative
	perDegree        float64
	negative         bool
	projected        bool // by its name it is a length, not an angle
	plain            bool // the value is in degrees, with its sign
}

// A compass is what tells latitude from longitude.
type compass struct {
	words vocabulary
	sides string // the names of a field for its hemisphere alone
	away  []string
}

var (
	northward = compass{latWords, "ns|ns_indicator|north_south", []string{"S", "south", "SE", "SW"}}
	eastward  = compass{lonWords, "ew|we|ew_indicator|east_west", []string{"W", "west", "NW", "SW"}}
)

// With a word for the axis, these name a part of a coordinate.
const (
	sideWords   = "hemisphere hemi hem dir direction ref indicator ns ew"
	minuteWords = "min mins minute minutes"
	secondWords = "sec secs second seconds"
)

var projectedWords = listed("m meter meters metre metres km ft feet utm mercator 3857 northing easting")

// placeOf applies what the names say, whoever chose the fields.
func (r resolver) placeOf(lat, lon selector, planar bool) place {
	p := place{planar: planar, lat: r.axisOf(lat, northward), lon: r.axisOf(lon, eastward)}
	if !lat.plain || !lon.plain {
		return p
	}
	// As in NMEA, a letter may stand after each coordinate, or else before each.
	i, j := lat.whole, lon.whole
	side := 1
	if max(i, j)+1 == len(r.names) {
		side = -1
	}
	if max(i-j, j-i) == 2 && min(i, j)+side >= 0 {
		p.lat.neighbour, p.lon.neighbour, p.lat.plain = r.field(i+side), r.field(j+side), false
	}
	return p
}

func (r resolver) axisOf(s selector, c compass) axis {
	a := axis{selector: s, away: c.away}
	if s.plain {
		leaf := leafOf(s.label)
		m, parent := angleMeaning(wordsOf(leaf)), strings.TrimSuffix(s.label, leaf)
		a.perDegree, a.negative, a.projected = m.perDegree, m.negative, projectedWords.anyOf(wordsOf(leaf))
		if a.hemisphere = r.partOf(s.label, c, sideWords); !a.hemisphere.found() {
			a.hemisphere, _ = r.resolve(prefixEach(parent, c.sides+"|hemisphere"))
		}
		if upper := r.partOf(s.label, c, "max"); !upper.found() { // or else "min" is a bound
			a.minutes, a.seconds = r.partOf(s.label, c, minuteWords), r.partOf(s.label, c, secondWords)
		}
	}
	a.plain = a.perDegree == 0 && !a.negative && !a.projected && !a.hemisphere.found() && !a.minutes.found()
	return a
}

// partOf finds the field whose name is that of a coordinate, with one of the words.
func (r resolver) partOf(coordinate string, c compass, words string) selector {
	parts := strings.Fields(words)
	isPart := func(word string) bool { return slices.Contains(parts, word) }
	for i, name := range r.names {
		if name == coordinate || !slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(r.folded[i], part) }) {
			continue
		}
		own := wordsOf(name)
		runTogether := isPart(strings.TrimPrefix(r.folded[i], fold(coordinate))) && strings.HasPrefix(r.folded[i], fold(coordinate))
		isSomePart := c.words.anyOf(own) && slices.ContainsFunc(own, isPart)
		if runTogether || isSomePart && stem(slices.DeleteFunc(own, isPart)) == stem(wordsOf(coordinate)) {
			return r.field(i)
		}
	}
	return selector{}
}

// stem is a coordinate's name without the words that tell its axis.
func stem(words []string) string {
	return strings.Join(slices.DeleteFunc(words, func(word string) bool {
		return latWords[word] || lonWords[word] || degreeWords[word] || hemisphereWords[word]
	}), " ")
}

// lettered reports whether the neighbours hold hemispheres. One letter alone may be a heading.
func (p *place) lettered(r *Record) bool {
	return record.OneOf(p.lat.neighbour.get(r), "N", "S", "north", "south") && record.OneOf(p.lon.neighbour.get(r), "E", "W", "east", "west")
}

// degrees leaves a value negative that has both a sign and a hemisphere.
func (a *axis) degrees(v float64, r *Record, lettered bool) float64 {
	if a.perDegree != 0 {
		v /= a.perDegree
	}
	if a.minutes.found() && v == math.Trunc(v) {
		minutes, _ := coord.Number(a.minutes.get(r), true) // an empty cell is none
		seconds, _ := coord.Number(a.seconds.get(r), true)
		v += math.Copysign(minutes/60+seconds/3600, v)
	}
	if v > 0 && (a.negative || record.OneOf(a.hemisphere.get(r), a.away...) || lettered && record.OneOf(a.neighbour.get(r), a.away...)) {
		return -v
	}
	return v
}
