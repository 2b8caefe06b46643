package zone

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Package orb reads GeoJSON too, but takes null for 0, panics on a null member, and never says which feature is wrong.

// maxNesting is how deep collections of geometries may lie within each other.
const maxNesting = 8

// ReadFeatures reads a GeoJSON file that holds a collection, one feature or a bare geometry.
func ReadFeatures(path string, maxBytes int64) ([]*geojson.Feature, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(transform.NewReader(file, unicode.BOMOverride(transform.Nop)), maxBytes+1))
	if err != nil {
		return nil, err
	}
	if int64(len(data)) > maxBytes {
		return nil, fmt.Errorf("%s is larger than the limit of %d MiB", path, maxBytes>>20)
	}
	features, err := parseFeatures(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return features, nil
}

func parseFeatures(data []byte) ([]*geojson.Feature, error) {
	var file struct {
		Type     string
		CRS      struct{ Properties struct{ Name string } }
		Features []json.RawMessage
	}
	if err := json.Unmarshal(data, &file); err != nil {
		if syntax, is := errors.AsType[*json.SyntaxError](err); is {
			return nil, fmt.Errorf("not GeoJSON: line %d: %w", 1+bytes.Count(data[:syntax.Offset], []byte("\n")), err)
		}
		return nil, errors.New(`not GeoJSON: it must be one object with a "type", such as a FeatureCollection`)
	}
	if crs := file.CRS.Properties.Name; crs != "" && !strings.HasSuffix(crs, "CRS84") && !strings.HasSuffix(crs, ":4326") {
		return nil, fmt.Errorf("its coordinates are in %.60q: save it in longitude and latitude (EPSG:4326)", crs)
	}
	if file.Type != "FeatureCollection" {
		file.Features = []json.RawMessage{data}
	}
	var features []*geojson.Feature
	for i, text := range file.Features {
		feature, err := parseFeature(text)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", Label(i, feature), err)
		}
		features = append(features, feature)
	}
	return features, nil
}

// Label names the feature at an index of its file, for a message.
func Label(index int, feature *geojson.Feature) string {
	if name := property(feature, "name"); name != "" {
		return fmt.Sprintf("feature %d (%.60q)", index+1, name)
	}
	return fmt.Sprintf("feature %d", index+1)
}

// parseFeature returns as much as it could read, even with an error.
func parseFeature(text []byte) (*geojson.Feature, error) {
	var read struct {
		Type       string
		Properties geojson.Properties
		Geometry   json.RawMessage
	}
	err := json.Unmarshal(text, &read)
	feature := &geojson.Feature{Properties: read.Properties}
	switch {
	case err != nil:
		err = errors.New(`it must be an object with "properties" and a "geometry"`)
	case read.Type != "Feature" && read.Geometry == nil && string(text) != "null":
		feature.Geometry, err = parseGeometry(text, 0)
	case read.Geometry != nil && string(read.Geometry) != "null":
		feature.Geometry, err = parseGeometry(read.Geometry, 0)
	}
	return feature, err
}

func parseGeometry(text []byte, depth int) (orb.Geometry, error) {
	var read struct {
		Type        string
		Coordinates json.RawMessage
		Geometries  []json.RawMessage
	}
	if json.Unmarshal(text, &read) != nil || read.Type == "" {
		return nil, fmt.Errorf("not GeoJSON: %.30q is no geometry", text)
	}
	switch read.Type {
	case "Point":
		return parseCoordinates(read.Coordinates, read.Type, func(p position) orb.Point { return orb.Point(p) })
	case "MultiPoint":
		return parseCoordinates(read.Coordinates, read.Type, points[orb.MultiPoint])
	case "LineString":
		return parseCoordinates(read.Coordinates, read.Type, points[orb.LineString])
	case "MultiLineString":
		return parseCoordinates(read.Coordinates, read.Type, func(lines [][]position) orb.MultiLineString {
			return each(lines, points[orb.LineString])
		})
	case "Polygon":
		return parseCoordinates(read.Coordinates, read.Type, polygon)
	case "MultiPolygon":
		return parseCoordinates(read.Coordinates, read.Type, func(all [][][]position) orb.MultiPolygon { return each(all, polygon) })
	case "GeometryCollection":
		return parseCollection(read.Geometries, depth+1)
	}
	return nil, fmt.Errorf("not GeoJSON, as its type is %.40q", read.Type)
}

func parseCollection(members []json.RawMessage, depth int) (orb.Geometry, error) {
	if depth > maxNesting {
		return nil, fmt.Errorf("collections lie more than %d deep", maxNesting)
	}
	var collection orb.Collection
	for i, text := range members {
		member, err := parseGeometry(text, depth)
		if err != nil {
			return nil, fmt.Errorf("member %d of its GeometryCollection: %w", i+1, err)
		}
		collection = append(collection, member)
	}
	return collection, nil
}

func parseCoordinates[T any, G orb.Geometry](text []byte, shape string, convert func(T) G) (orb.Geometry, error) {
	var coordinates T
	err := json.Unmarshal(text, &coordinates)
	if _, misshapen := errors.AsType[*json.UnmarshalTypeError](err); misshapen || len(text) == 0 {
		return nil, fmt.Errorf(`its "coordinates" are not those of a %s`, shape)
	}
	return convert(coordinates), err
}

func each[From, To any](all []From, convert func(From) To) []To {
	converted := make([]To, len(all))
	for i, one := range all {
		converted[i] = convert(one)
	}
	return converted
}

func points[T ~[]orb.Point](positions []position) T {
	return each(positions, func(p position) orb.Point { return orb.Point(p) })
}

func polygon(rings [][]position) orb.Polygon { return each(rings, points[orb.Ring]) }

// A position is two numbers, which may be written as text. A height after them is left out.
type position [2]float64

func (p *position) UnmarshalJSON(text []byte) error {
	var numbers []json.RawMessage
	if json.Unmarshal(text, &numbers) != nil || len(numbers) < 2 {
		return fmt.Errorf("the position %.40q is not two numbers in brackets", text)
	}
	for i := range p {
		var err error
		if p[i], err = parseNumber(strings.Trim(string(numbers[i]), `"`)); err != nil {
			return fmt.Errorf("in a position, %w", err)
		}
	}
	return nil
}

// thousands matches a number whose comma may as well part thousands as decimals.
var thousands = regexp.MustCompile(`^-?[1-9]\d{0,2},\d{3}$`)

// parseNumber takes a decimal comma too, as spreadsheets in many countries write it.
func parseNumber(text string) (float64, error) {
	text = strings.TrimSpace(text)
	if thousands.MatchString(text) {
		return 0, fmt.Errorf("the comma of %q may part thousands or decimals: write a point, or neither", text)
	}
	number, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		return 0, fmt.Errorf("%.40q is not a number", text)
	}
	return number, nil
}
