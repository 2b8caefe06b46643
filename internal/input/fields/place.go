package fields

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"offcourse/internal/input/coord"
	"offcourse/internal/input/record"
	"offcourse/window"
)

// A place is one way to find a record's position.
type place struct {
	match
	lat, lon axis
	pair     selector // instead of lat and lon
	system   selector // the pair's coordinate reference system
	lonFirst bool
	planar   bool
	doubt    string
}

func (p *place) label() string { return cmp.Or(p.pair.label, p.lat.label+" and "+p.lon.label) }

// usualPlaces returns the candidates, and a hint for when there are none.
func (r resolver) usualPlaces(planar bool) (places []place, _ string) {
	lats, elsewhere := r.matches(r.angleSearch(LatNames, latWords, lonWords))
	lons, _ := r.matches(r.angleSearch(LonNames, lonWords, latWords))
	for i, lat := range lats {
		// Partners share their other words. The best two need not, if they are siblings.
		j := slices.IndexFunc(lons, func(lon match) bool { return stem(wordsOf(r.names[lon.field])) == stem(wordsOf(r.names[lat.field])) })
		if j < 0 && i == 0 && len(lons) > 0 && max(lat.grade, lons[0].grade) <= understood {
			j = 0
		}
		if j >= 0 {
			p := r.placeOf(r.field(lat.field), r.field(lons[j].field), planar)
			p.match, p.doubt = lat, lat.doubt(r, Lat)
			places = append(places, p)
		}
	}
	places = append(places, r.pairedPlaces(planar)...)
	if x, y := r.find("x"), r.find("y"); len(x) == 1 && len(y) == 1 {
		p := r.placeOf(r.field(y[0]), r.field(x[0]), true)
		p.grade = plane
		places = append(places, p)
	}
	places = slices.DeleteFunc(places, func(p place) bool { return p.grade == fromWrapper })
	slices.SortStableFunc(places, func(a, b place) int { return a.compare(b.match) })
	return places[:min(len(places), maxCandidates)], hint(r, elsewhere)
}

func (r resolver) angleSearch(names string, own, other vocabulary) search {
	return search{
		whole: names, leaf: names,
		fits: func(words []string) bool {
			return own.anyOf(words) && !other.anyOf(words) && !notAngles.anyOf(words)
		},
		meaning: func(field int) meaning { return angleMeaning(wordsOf(r.names[field])) },
	}
}

var notAngles = listed(sideWords + " " + minuteWords + " " + secondWords + " acc accel acceleration accuracy g speed velocity")

// pairedPlaces finds both coordinates in one text, or in a list of two numbers.
func (r resolver) pairedPlaces(planar bool) (places []place) {
	for i, name := range r.names {
		path, isList := strings.CutSuffix(name, ".0")
		words := wordsOf(leafOf(path))
		lat, lon := slices.IndexFunc(words, latWords.has), slices.IndexFunc(words, lonWords.has)
		both := lat >= 0 && lon >= 0
		if !both && !pairWords.anyOf(words) || !both && max(lat, lon) >= 0 || r.throughList(path) || strings.HasPrefix(name, Inherited+".") {
			continue
		}
		m := match{grade: together, order: [3]int{strings.Count(path, "."), i}, meaning: angleMeaning(wordsOf(path))}
		p := place{planar: planar, match: m}
		if p.elsewhere || angleMeaning(words).unknown != nil {
			continue
		}
		joined := strings.Join(words, "")
		latFirst := both && lat < lon || strings.HasPrefix(joined, "lat")
		p.lonFirst = both && lon < lat || strings.HasPrefix(joined, "lon") || strings.HasPrefix(joined, "lng")
		switch second := positions(r.names, path+".1"); {
		case !isList:
			p.pair = r.field(i)
			p.system, _ = r.resolve(prefixEach(strings.TrimSuffix(name, leafOf(name)), "srid|epsg|crs"))
		case second == nil || !latFirst && !p.lonFirst && joined != "coordinates":
			continue // only GeoJSON has settled the order in a list
		case latFirst:
			p.lat, p.lon, p.grade = axis{selector: r.field(i)}, axis{selector: r.field(second[0])}, understood
		default:
			p.lat, p.lon, p.grade = axis{selector: r.field(second[0])}, axis{selector: r.field(i)}, understood
		}
		if p.unknown != nil {
			p.grade = underUnknown
		}
		places = append(places, p)
	}
	return places
}

// read sets the position of out, or says why there is none.
func (p *place) read(r *Record, decimalComma bool, out *window.Point) *record.Unusable {
	var lat, lon []byte
	if p.pair.found() {
		value := p.pair.get(r)
		pair := coord.SplitPair(value, p.lonFirst)
		if lat, lon = pair.Lat, pair.Lon; lat == nil && lon == nil && !record.IsMissing(value) {
			return record.Bad(record.BadPosition, "%s %s is not a pair of coordinates", p.pair.label, record.Quote(value))
		}
		for _, system := range [][]byte{pair.System, p.system.get(r)} {
			if !p.planar && lat != nil && !record.IsNull(system) && !coord.InDegrees(system) {
				return NotInDegrees(system)
			}
		}
	} else {
		lat, lon = p.lat.get(r), p.lon.get(r)
	}
	var latErr, lonErr error
	if out.Planar = p.planar; p.planar {
		out.Y, latErr = coord.Number(lat, decimalComma)
		out.X, lonErr = coord.Number(lon, decimalComma)
	} else {
		out.Y, latErr = coord.Degrees(lat, 'N', 'S')
		out.X, lonErr = coord.Degrees(lon, 'E', 'W')
		if !p.lat.plain || !p.lon.plain {
			if p.lat.projected {
				return record.Bad(record.BadPosition, "by its name, %s is not in degrees: convert it, or add --planar", p.lat.label)
			}
			lettered := p.lettered(r)
			out.Y, out.X = p.lat.degrees(out.Y, r, lettered), p.lon.degrees(out.X, r, lettered)
		}
	}
	switch {
	case latErr == nil && lonErr == nil:
		return checkPosition(out)
	case record.IsMissing(lat) || record.IsMissing(lon):
		return record.Bad(record.NoFix, "the position is empty")
	case latErr != nil:
		return record.Bad(record.BadPosition, "%s %s %v", p.lat.label+p.pair.label, record.Quote(lat), latErr)
	default:
		return record.Bad(record.BadPosition, "%s %s %v", p.lon.label+p.pair.label, record.Quote(lon), lonErr)
	}
}

// NotInDegrees is the error for a position in a projected or unknown coordinate reference system.
func NotInDegrees(system []byte) *record.Unusable {
	return record.Bad(record.BadPosition, "the crs is %s: export in WGS 84 (EPSG:4326), or add --planar if it is in metres",
		record.Quote(system))
}

// maxPlanar keeps squared distances far from overflow.
const maxPlanar = 1e12

func checkPosition(p *window.Point) *record.Unusable {
	lat, lon := math.Abs(p.Y), math.Abs(p.X)
	switch {
	case p.Planar && max(lat, lon) > maxPlanar:
		return record.Bad(record.BadPosition, "x %g, y %g is beyond the limit of %g", p.X, p.Y, maxPlanar)
	case p.Planar:
		return nil
	case lat == 0 && lon == 0, p.Y == 91 && (lon == 0 || lon > 90), p.X == 181:
		return record.Bad(record.NoFix, "latitude %g, longitude %g is what receivers send without a fix", p.Y, p.X)
	case lat <= 90 && lon <= 180:
		return nil
	case lat <= 180 && lon <= 90:
		return record.Bad(record.BadPosition,
			"latitude %g is beyond 90: if latitude and longitude are swapped, name them with --lat and --lon", p.Y)
	case lat <= 90 && lon <= 360:
		return record.Bad(record.BadPosition, "longitude %g is beyond 180: write the west as negative, not as 180 to 360", p.X)
	default:
		return record.Bad(record.BadPosition,
			"latitude %.10g, longitude %.10g is not in degrees: convert it, or for metres or pixels add --planar", p.Y, p.X)
	}
}

func tie(role Role, a, b string) string {
	return fmt.Sprintf("which field is the %s? both %s and %s fit: name one with %s", role, record.Quote(a), record.Quote(b), role.flag())
}
