// Package zone reads the places that people have given names to.
package zone

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"
	"github.com/paulmach/orb/planar"

	"offcourse/internal/base/area"
	"offcourse/internal/base/geo"
)

const (
	maxZones     = 10_000
	maxFileBytes = 32 << 20
	maxNameBytes = 256
)

// Flag is on every command that speaks of places.
type Flag struct {
	Zones string `placeholder:"FILE" help:"GeoJSON of named areas, for rules, for naming places, and for muting notices."`
}

// A Zone is a named area.
type Zone struct {
	Name string `json:"name"`
	// Mute says that nobody is to be told of what happens here.
	Mute bool `json:"mute"`
	area.Area

	// box spares most places the test against each edge.
	box orb.Bound
	// label says which feature of the file it is.
	label string
}

// Zones are kept smallest first, so that a depot is named before its town.
type Zones []Zone

// Load reads the file that the flag names, if any.
func (f Flag) Load() (Zones, error) {
	if f.Zones == "" {
		return Zones{}, nil
	}
	features, err := ReadFeatures(f.Zones, maxFileBytes)
	if err != nil {
		return nil, fmt.Errorf("--zones: %w", err)
	}
	if len(features) == 0 || len(features) > maxZones {
		return nil, fmt.Errorf("--zones: %s has %d features, but must have from 1 to %d", f.Zones, len(features), maxZones)
	}
	zones := make(Zones, len(features))
	for i, feature := range features {
		if zones[i], err = zoneOf(feature); err != nil {
			return nil, fmt.Errorf("--zones: %s, %s: %w", f.Zones, Label(i, feature), err)
		}
		zones[i].label = Label(i, feature)
	}
	slices.SortStableFunc(zones, func(a, b Zone) int { return cmp.Compare(a.size(), b.size()) })
	return zones, nil
}

// property ignores case, since shapefiles and KML spell names their own way.
func property(feature *geojson.Feature, name string) string {
	value := feature.Properties[name]
	for _, spelling := range []string{strings.ToUpper(name[:1]) + name[1:], strings.ToUpper(name)} {
		if value == nil {
			value = feature.Properties[spelling]
		}
	}
	switch value := value.(type) {
	case nil:
		return ""
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	default:
		return strings.TrimSpace(fmt.Sprint(value))
	}
}

func zoneOf(feature *geojson.Feature) (z Zone, err error) {
	if z.Name = property(feature, "name"); z.Name == "" || len(z.Name) > maxNameBytes {
		return z, fmt.Errorf(`it needs a "name" property of at most %d bytes`, maxNameBytes)
	}
	if z.Mute, err = strconv.ParseBool(cmp.Or(property(feature, "mute"), "false")); err != nil {
		return z, errors.New(`its "mute" property must be true or false`)
	}
	if centre, isPoint := feature.Geometry.(orb.Point); isPoint {
		if z.Radius, err = parseNumber(property(feature, "radius")); err != nil {
			return z, fmt.Errorf(`a point needs a "radius" property, in metres: %w`, err)
		}
		z.Centre, z.box = &centre, centre.Bound()
		return z, z.Check()
	}
	if z.Polygons = polygonsOf(feature.Geometry); z.Polygons == nil {
		return z, errors.New("it must be a polygon, or a point with a radius")
	}
	if err := z.Check(); err != nil {
		return z, err
	}
	z.box = z.Polygons.Bound()
	return z, nil
}

// polygonsOf leaves out the points and lines of a collection, such as the pin of a label.
func polygonsOf(shape orb.Geometry) (polygons orb.MultiPolygon) {
	switch shape := shape.(type) {
	case orb.Polygon:
		return orb.MultiPolygon{shape}
	case orb.MultiPolygon:
		return shape
	case orb.Collection:
		for _, member := range shape {
			polygons = append(polygons, polygonsOf(member)...)
		}
	}
	return polygons
}

// size serves only to rank zones that overlap, and takes positions for degrees.
func (z Zone) size() float64 {
	if z.Centre != nil {
		radius := z.Radius / (geo.EarthRadius * math.Pi / 180)
		return math.Pi * radius * radius / max(0.01, math.Abs(math.Cos(z.Centre[1]*math.Pi/180)))
	}
	return planar.Area(z.Polygons)
}

// At returns the names of the zones that hold a place, smallest first, and whether one of them mutes.
func (zones Zones) At(place *[2]float64, isPlanar bool) (names []string, mute bool) {
	for i := range zones {
		z := &zones[i]
		if place == nil || z.Centre == nil && (place[1] < z.box.Min[1] || place[1] > z.box.Max[1]) {
			continue
		}
		if z.Contains(*place, isPlanar) {
			names, mute = append(names, z.Name), mute || z.Mute
		}
	}
	return names, mute
}

// Named returns the areas of all zones with a name.
func (zones Zones) Named(name string) (areas []area.Area, _ error) {
	for _, z := range zones {
		if z.Name == name {
			areas = append(areas, z.Area)
		}
	}
	if areas == nil {
		return nil, fmt.Errorf("--zones has no zone named %.60q", name)
	}
	return areas, nil
}
