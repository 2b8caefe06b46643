package sink

import (
	"fmt"
	"io"
	"math"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"
)

// GeoJSON writes one FeatureCollection, with a feature for each event. The
// document is complete only after Close.
func GeoJSON(w io.Writer) Sink { return &geoJSON{w: w} }

type geoJSON struct {
	w       io.Writer
	started bool
}

const collectionStart = `{"type":"FeatureCollection","features":[`

func (s *geoJSON) Write(e Event) error {
	feature := geojson.NewFeature(e.shape())
	feature.Properties = geojson.Properties{
		"id": e.ID, "type": e.Type, "object": e.Object, "trip": e.Trip, "group": e.Group,
		"start": e.Start.UTC(), "end": e.End.UTC(), "points": e.Points, "score": e.Score, "p_value": e.PValue,
		"anomalous": e.Anomalous, "final": e.Final, "model": e.Model, "reason": e.Reason, "distance_m": e.Distance,
	}
	optional := map[string]string{"kind": e.Kind, "view": e.View, "name": e.Name, "severity": e.Severity, "rule": e.Rule, "unit": e.Unit}
	for key, value := range optional {
		if value != "" {
			feature.Properties[key] = value
		}
	}
	if e.Unit != "" {
		feature.Properties["measured"] = e.Measured
	}
	if e.Usual != 0 {
		feature.Properties["usual"] = e.Usual
	}
	data, err := feature.MarshalJSON()
	if err != nil {
		return fmt.Errorf("encode event %s of %q: %w", e.ID, e.Object, err)
	}
	before := ","
	if !s.started {
		before, s.started = collectionStart, true
	}
	_, err = fmt.Fprintf(s.w, "%s\n%s", before, data)
	return err
}

func (s *geoJSON) Close() error {
	end := "\n]}\n"
	if !s.started {
		end = collectionStart + end
	}
	_, err := io.WriteString(s.w, end)
	return err
}

// shape returns the event's line, or nil if it has none. The line is cut at the
// antimeridian, or map programs would draw it the long way round the Earth.
func (e Event) shape() orb.Geometry {
	var parts orb.MultiLineString
	var line orb.LineString
	for i, to := range e.Geometry.Coordinates {
		if from := e.Geometry.Coordinates[max(0, i-1)]; !e.Planar && math.Abs(to[0]-from[0]) > 180 {
			edge, lat := math.Copysign(180, from[0]), from[1]
			if across := to[0] + 2*edge - from[0]; across != 0 {
				lat += (to[1] - from[1]) * (edge - from[0]) / across
			}
			parts = append(parts, append(line, orb.Point{edge, lat}))
			line = orb.LineString{{-edge, lat}}
		}
		line = append(line, to)
	}
	switch {
	case len(line) == 0 || e.Type == FeedSilence:
		return nil
	case len(parts) == 0:
		return line
	default:
		return append(parts, line)
	}
}
