package history

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/valyala/fastjson"

	"offcourse/internal/base/wire"
	"offcourse/internal/desk/incident"
	"offcourse/sink"
)

// A Decoder reads as much of an event as incidents need, several times faster than
// encoding/json reads it all. It is not safe for concurrent use.
type Decoder struct{ parser fastjson.Parser }

// IsNewer tells an event of a later release from a stranger's record that happens to have a "schema".
// Events of every schema have an id and a type.
func IsNewer(e *sink.Event) bool { return e.Schema > sink.Schema && e.ID != "" && e.Type != "" }

// Decode leaves out History and Similar.
func (d *Decoder) Decode(value []byte) (*sink.Event, error) {
	v, err := d.parser.ParseBytes(value)
	if err != nil {
		return nil, errors.New("not an event: it is not valid JSON")
	}
	text := func(key string) string { return string(v.GetStringBytes(key)) }
	e := &sink.Event{
		Schema: v.GetInt("schema"), ID: text("id"), Type: text("type"),
		Object: text("object"), Trip: text("trip"), Group: text("group"), Points: v.GetInt("points"),
		Score: v.GetFloat64("score"), PValue: v.GetFloat64("p_value"), Distance: v.GetFloat64("distance_m"),
		Anomalous: v.GetBool("anomalous"), Final: v.GetBool("final"), Planar: v.GetBool("planar"),
		Model: text("model"), Reason: text("reason"), Kind: text("kind"), Geometry: sink.Line{Type: "LineString"},
		Name: text("name"), Severity: text("severity"), Rule: text("rule"),
		Measured: v.GetFloat64("measured"), Usual: v.GetFloat64("usual"), Unit: text("unit"),
	}
	switch {
	case IsNewer(e):
		return nil, fmt.Errorf("an event %w: upgrade this one", wire.ErrNewer)
	case e.Schema < 1 || e.Type == "":
		return nil, errors.New(`not an event: it needs a "schema" and a "type"`)
	case e.Schema == sink.Schema && !incident.Takes(e.Type):
		return e, nil // readers skip types that they don't know, whatever their fields
	case e.ID == "":
		return nil, errors.New(`not an event: it has no "id"`)
	}
	if err := checkTypes(v); err != nil {
		return nil, err
	}
	if e.Start, err = time.Parse(time.RFC3339, text("start")); err == nil {
		e.End, err = time.Parse(time.RFC3339, text("end"))
	}
	if err != nil {
		return nil, errors.New(`not an event: its "start" and "end" must be times in RFC 3339`)
	}
	positions := v.GetArray("geometry", "coordinates")
	e.Geometry.Coordinates = make([][2]float64, len(positions))
	sum := e.Score + e.Distance + e.Measured + e.Usual
	for i, position := range positions {
		pair := position.GetArray()
		if len(pair) < 2 || pair[0].Type() != fastjson.TypeNumber || pair[1].Type() != fastjson.TypeNumber {
			return nil, errors.New(`not an event: its "geometry" must be a LineString`)
		}
		e.Geometry.Coordinates[i] = [2]float64{pair[0].GetFloat64(), pair[1].GetFloat64()}
		sum += e.Geometry.Coordinates[i][0] + e.Geometry.Coordinates[i][1]
	}
	if math.IsNaN(sum - sum) { // fastjson takes NaN and Inf, which could not be written again
		return nil, errors.New("not an event: it holds a number that is not finite")
	}
	return e, nil
}

// checkTypes refuses a value such as "n/a", which the parser's getters would give as 0 or false.
func checkTypes(event *fastjson.Value) (err error) {
	event.GetObject().Visit(func(key []byte, value *fastjson.Value) {
		var want string
		switch kind := value.Type(); string(key) {
		case "score", "p_value", "distance_m", "points", "measured", "usual":
			if kind != fastjson.TypeNumber {
				want = "a number"
			}
		case "anomalous", "final", "planar":
			if kind != fastjson.TypeTrue && kind != fastjson.TypeFalse {
				want = "true or false"
			}
		case "object", "trip", "group", "kind", "severity":
			if kind != fastjson.TypeString {
				want = "a string"
			}
		}
		if want != "" && err == nil && value.Type() != fastjson.TypeNull {
			err = fmt.Errorf("not an event: its %q is %.40s, and must be %s", key, value.String(), want)
		}
	})
	return err
}
