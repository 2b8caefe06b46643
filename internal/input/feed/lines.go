package feed

import (
	"bytes"

	"github.com/valyala/fastjson"

	"offcourse/internal/input/record"
)

// foreignCRS rejects an old GeoJSON object whose coordinates are not degrees.
func (j *jsonReader) foreignCRS(v *fastjson.Value) bool {
	name := v.GetStringBytes("crs", "properties", "name")
	if name == nil || j.options.Planar || bytes.HasSuffix(name, []byte("CRS84")) || bytes.HasSuffix(name, []byte(":4326")) {
		return false
	}
	j.badCRS = record.Bad(record.BadPosition, "the crs is %s: export in WGS 84 (EPSG:4326), or add --planar if it is in metres", record.Quote(name))
	j.reject(j.badCRS)
	return true
}

// readLines reads a feature with a time for each of its positions. It reports
// false for a single point, which is a record like any other.
func (j *jsonReader) readLines(feature *fastjson.Value) bool {
	lines, times := feature.GetArray("geometry", "coordinates"), vertexTimes(feature.Get("properties"))
	switch kind := string(feature.GetStringBytes("geometry", "type")); kind {
	case "", "Point":
		return false
	case "LineString", "MultiPoint":
		j.readVertices(feature, lines, times)
	case "MultiLineString":
		j.readVertices(feature, joinArrays(lines), joinArrays(times))
	default:
		j.reject(record.Bad(record.BadPosition, "a %s is not a track", record.Quote(kind)))
	}
	return true
}

// vertexTimes follows the conventions of the common converters.
func vertexTimes(properties *fastjson.Value) []*fastjson.Value {
	for _, path := range [][]string{{"coordinateProperties", "times"}, {"coordTimes"}, {"times"}, {"timestamps"}, {"time"}} {
		if times := properties.GetArray(path...); times != nil {
			return times
		}
	}
	return nil
}

func joinArrays(arrays []*fastjson.Value) (items []*fastjson.Value) {
	for _, array := range arrays {
		items = append(items, array.GetArray()...)
	}
	return items
}

func (j *jsonReader) readVertices(feature *fastjson.Value, positions, times []*fastjson.Value) {
	if len(times) != len(positions) {
		j.reject(record.Bad(record.BadTime, "the line has %d positions and %d times in properties.coordinateProperties.times or coordTimes",
			len(positions), len(times)))
		return
	}
	f := &j.flat
	feature.Del("geometry")
	f.flatten(feature)
	for _, name := range []string{"vertex_time", "geometry.coordinates.0", "geometry.coordinates.1", "geometry.coordinates.2"} {
		f.add([]byte(name), nil)
	}
	b, vertex, shared := j.bindShape(f, formatJSON, nil), f.values[len(f.values)-4:], len(f.numbers)
	for i, position := range positions {
		f.numbers = f.numbers[:shared]
		clear(vertex)
		vertex[0] = f.text(times[i])
		coordinates := position.GetArray()
		for axis, coordinate := range coordinates[:min(3, len(coordinates))] {
			vertex[1+axis] = f.text(coordinate)
		}
		j.emit(b, f.values)
	}
}
