package feed

import (
	"github.com/valyala/fastjson"

	"offcourse/internal/input/coord"
	"offcourse/internal/input/fields"
	"offcourse/internal/input/producer"
	"offcourse/internal/input/record"
)

// foreignCRS rejects an old GeoJSON object whose coordinates are not degrees.
func (j *jsonReader) foreignCRS(v *fastjson.Value) bool {
	name := v.GetStringBytes("crs", "properties", "name")
	if j.options.Planar || coord.InDegrees(name) {
		return false
	}
	j.badCRS = fields.NotInDegrees(name)
	j.reject(j.badCRS)
	return true
}

// readLines reads a feature with a time for each of its positions. It reports
// false for a single point, which is a record like any other.
func (j *jsonReader) readLines(feature *fastjson.Value) bool {
	if moving := feature.Get("temporalGeometry"); moving != nil {
		j.readMoving(feature, moving)
		return true
	}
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

// readMoving reads the temporal geometry of OGC Moving Features JSON.
func (j *jsonReader) readMoving(feature, moving *fastjson.Value) {
	parts := []*fastjson.Value{moving}
	if string(moving.GetStringBytes("type")) == "MovingGeometryCollection" {
		parts = append(moving.GetArray("prisms"), moving.GetArray("members")...)
	}
	var positions, times []*fastjson.Value
	for _, part := range parts {
		if j.foreignCRS(part) {
			return
		}
		if kind := part.GetStringBytes("type"); string(kind) != "MovingPoint" {
			j.reject(record.Bad(record.BadPosition, "a %s is not a track", record.Quote(kind)))
			return
		}
		positions, times = append(positions, part.GetArray("coordinates")...), append(times, part.GetArray("datetimes")...)
		if len(positions) != len(times) {
			break
		}
	}
	j.readVertices(feature, positions, times)
}

// vertexTimes follows the conventions of the common converters.
func vertexTimes(properties *fastjson.Value) []*fastjson.Value {
	for _, path := range [][]string{{"coordinateProperties", "times"}, {"coordTimes"}, {"times"}, {"timestamps"}, {"datetimes"}, {"time"}} {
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
		j.reject(record.Bad(record.BadTime, "the line has %d positions and %d times in coordinateProperties.times, coordTimes or datetimes",
			len(positions), len(times)))
		return
	}
	f := &j.flat
	for _, large := range []string{"geometry", "temporalGeometry", "temporalProperties"} {
		feature.Del(large)
	}
	f.flatten(feature)
	for _, name := range []string{"vertex_time", "geometry.coordinates.0", "geometry.coordinates.1", "geometry.coordinates.2"} {
		f.add([]byte(name), nil)
	}
	b, vertex, shared := j.bindShape(f, formatJSON, producer.Named("geojson")), f.values[len(f.values)-4:], len(f.numbers)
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
