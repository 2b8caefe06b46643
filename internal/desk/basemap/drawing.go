package basemap

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/clip"
	"github.com/paulmach/orb/encoding/mvt"
	"github.com/paulmach/orb/geojson"
	"github.com/paulmach/orb/maptile"
	"github.com/paulmach/orb/project"

	"offcourse/internal/base/zone"
)

const (
	// extent is the width of a tile in its own coordinates.
	extent    = 4096
	maxLabels = 40
)

// The classes of shape that the page draws.
const (
	land     = "land"
	water    = "water"
	green    = "green"
	building = "building"
	river    = "river"
	street   = "street"
	road     = "road"
	line     = "line"
	label    = "label"
)

// A drawing is one tile. Each path is x and y of one position after another.
type drawing struct {
	Paths  map[string][][]int32 `json:"paths"`
	Labels []placeName          `json:"labels,omitempty"`
}

type placeName struct {
	Text string `json:"text"`
	X    int32  `json:"x"`
	Y    int32  `json:"y"`
}

// classOf knows the layers of the Protomaps, OpenMapTiles and Shortbread schemas and of Natural Earth.
// Of any other, it draws the lines and takes polygons for land. It returns "" for what is left out.
func classOf(layer string, properties geojson.Properties, dimensions int) string {
	layer = strings.ToLower(layer)
	is := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(layer, word) })
	}
	sort := ""
	for _, key := range []string{"kind", "pmap:kind", "class"} {
		if value, ok := properties[key].(string); ok {
			sort = value
		}
	}
	choose := func(ifArea, ifLine string) string { return []string{"", ifLine, ifArea}[dimensions] }
	switch {
	case dimensions == 0 && is("place"):
		return label
	case is("label", "name", "poi", "address", "housenumber", "place", "peak"):
		return ""
	case is("ocean", "water", "lake", "river"):
		return choose(water, river)
	case is("building"):
		return choose(building, "")
	case is("road", "street", "transport", "transit", "aeroway", "bridge", "pier", "ferr", "aerialway"):
		if slices.Contains([]string{"highway", "major_road", "motorway", "trunk", "primary", "secondary"}, sort) {
			return choose("", road)
		}
		return choose("", street)
	case is("landuse", "landcover", "natural", "park", "site", "dam"), layer == "land" && sort != "":
		if slices.Contains([]string{"park", "forest", "wood", "grass", "meadow", "national_park", "nature_reserve"}, sort) {
			return choose(green, "")
		}
		return ""
	case is("boundar"):
		return choose("", line)
	}
	return choose(land, line)
}

// drawsLandOnSea reports whether a map with these layers has the land as shapes, on a background of water.
// Shortbread has the ocean as shapes instead: its layer "land" is only land cover, such as woods and housing.
func drawsLandOnSea(layers []string) bool {
	ofShortbread := func(layer string) bool {
		return slices.Contains([]string{"ocean", "water_polygons", "water_lines", "streets", "place_labels"}, layer)
	}
	return !slices.ContainsFunc(layers, ofShortbread) &&
		slices.ContainsFunc(layers, func(layer string) bool { return classOf(layer, nil, 2) == land })
}

func (d *drawing) addLayers(layers mvt.Layers) {
	for _, layer := range layers {
		scale := extent / float64(max(1, layer.Extent))
		for _, f := range layer.Features {
			if f.Geometry == nil {
				continue
			}
			class := classOf(layer.Name, f.Properties, f.Geometry.Dimensions())
			name, _ := f.Properties["name"].(string)
			if at, isPoint := f.Geometry.(orb.Point); class == label && isPoint && name != "" && len(d.Labels) < maxLabels {
				d.Labels = append(d.Labels, placeName{name, int32(at[0] * scale), int32(at[1] * scale)})
			} else if class != "" {
				d.add(class, f.Geometry, func(p orb.Point) orb.Point { return orb.Point{p[0] * scale, p[1] * scale} })
			}
		}
	}
}

// parts splits a geometry into lines and polygons, and leaves out points.
func parts(shape orb.Geometry) (found []orb.Geometry) {
	switch shape := shape.(type) {
	case orb.LineString, orb.Polygon:
		return []orb.Geometry{shape}
	case orb.MultiLineString:
		for _, part := range shape {
			found = append(found, part)
		}
	case orb.MultiPolygon:
		for _, part := range shape {
			found = append(found, part)
		}
	case orb.Collection:
		for _, part := range shape {
			found = append(found, parts(part)...)
		}
	}
	return found
}

// add winds outlines one way and holes the other, so that shapes which overlap can be filled at one stroke.
func (d *drawing) add(class string, shape orb.Geometry, toTile orb.Projection) {
	for _, part := range parts(shape) {
		switch part := part.(type) {
		case orb.LineString:
			d.addPath(class, part, toTile)
		case orb.Polygon:
			for i, ring := range part {
				if len(ring) > 2 && (ring.Orientation() == orb.CW) == (i == 0) {
					ring.Reverse()
				}
				d.addPath(class, ring, toTile)
			}
		}
	}
}

func (d *drawing) addPath(class string, points []orb.Point, toTile orb.Projection) {
	const finest = 4 // about half a pixel
	var path []int32
	last := orb.Point{math.Inf(1), 0}
	for i, p := range points {
		if p = toTile(p); math.Abs(p[0]-last[0])+math.Abs(p[1]-last[1]) >= finest || i == len(points)-1 && len(path) > 2 {
			path, last = append(path, int32(math.Round(p[0])), int32(math.Round(p[1]))), p
		}
	}
	if len(path) < 4 {
		return
	}
	if d.Paths == nil {
		d.Paths = map[string][][]int32{}
	}
	d.Paths[class] = append(d.Paths[class], path)
}

// A coast is one line or polygon of a GeoJSON file, in a world one unit wide.
type coast struct {
	class string
	shape orb.Geometry
	box   orb.Bound
}

// FromFeatures takes polygons for land, unless a "layer" property or Natural Earth's "featurecla" says otherwise.
func FromFeatures(features []*geojson.Feature) (*Map, error) {
	m := &Map{Info: Info{Vector: true, MaxZoom: geoJSONZoom}}
	var bounds orb.Bound
	for i, f := range features {
		layer, _ := f.Properties["featurecla"].(string)
		if own, ok := f.Properties["layer"].(string); ok {
			layer = own
		}
		for _, part := range parts(f.Geometry) {
			box := part.Bound()
			if max(-box.Min[0], box.Max[0]) > 360 || max(-box.Min[1], box.Max[1]) > 90.1 {
				return nil, fmt.Errorf("%s is at %.0f, %.0f: save it in longitude and latitude (EPSG:4326), in that order",
					zone.Label(i, f), box.Min[0], box.Min[1])
			}
			if class := classOf(layer, f.Properties, part.Dimensions()); class != "" {
				if len(m.coasts) == 0 {
					bounds = box
				}
				bounds = bounds.Union(box)
				shape := project.Geometry(part, mercator)
				m.coasts, m.Sea = append(m.coasts, coast{class, shape, shape.Bound()}), m.Sea || class == land
			}
		}
	}
	if len(m.coasts) == 0 {
		return nil, errors.New("it holds no lines or polygons")
	}
	m.Bounds = [4]float64{bounds.Min[0], bounds.Min[1], bounds.Max[0], bounds.Max[1]}
	return m, nil
}

func mercator(p orb.Point) orb.Point {
	latitude := max(-89, min(89, p[1])) * math.Pi / 180
	return orb.Point{p[0]/360 + 0.5, 0.5 - math.Asinh(math.Tan(latitude))/(2*math.Pi)}
}

func (d *drawing) addCoasts(coasts []coast, tile maptile.Tile) {
	side := math.Ldexp(1, -int(tile.Z))
	corner := orb.Point{float64(tile.X) * side, float64(tile.Y) * side}
	box := orb.Bound{Min: corner, Max: orb.Point{corner[0] + side, corner[1] + side}}.Pad(side / 64)
	for _, c := range coasts {
		if box.Intersects(c.box) {
			d.add(c.class, clip.Geometry(box, orb.Clone(c.shape)), func(p orb.Point) orb.Point {
				return orb.Point{(p[0] - corner[0]) / side * extent, (p[1] - corner[1]) / side * extent}
			})
		}
	}
}
