package basemap

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"
)

const (
	// An excerpt goes as deep as the places fit in excerptTiles, and it stays under maxExcerptBytes.
	excerptTiles    = 16
	maxExcerptBytes = 16 << 20
	// offshore is how far, in degrees, a fleet may be from a map's edge before the map is said to miss it.
	offshore = 0.5
)

// An Excerpt is the tiles around some places, for a page that has no server.
type Excerpt struct {
	Info
	// Tiles go by "z/x/y". Each is the JSON of a vector tile, or the data URL of an image.
	Tiles map[string]any `json:"tiles"`
}

// Excerpt returns the tiles that hold some places, and one more on each side.
func (m *Map) Excerpt(places [][2]float64) (Excerpt, error) {
	excerpt := Excerpt{Info: m.Info, Tiles: map[string]any{}}
	if len(places) == 0 {
		return excerpt, nil
	}
	box := mercator(places[0]).Bound()
	for _, place := range places {
		box = box.Extend(mercator(place))
	}
	for z, size := m.MinZoom, 0; z <= m.MaxZoom && size < maxExcerptBytes/2; z++ {
		across := 1 << z
		tileOf := func(at float64) int { return max(0, min(across-1, int(math.Floor(at*float64(across))))) }
		left, right, top, bottom := tileOf(box.Min[0]), tileOf(box.Max[0]), tileOf(box.Min[1]), tileOf(box.Max[1])
		if (right-left+1)*(bottom-top+1) > excerptTiles {
			break
		}
		excerpt.MaxZoom = z
		for x := max(0, left-1); x <= right+1; x++ {
			for y := max(0, top-1); y <= bottom+1 && size < maxExcerptBytes; y++ {
				content, mediaType, err := m.Tile(uint32(z), uint32(x), uint32(y))
				if err != nil {
					return excerpt, fmt.Errorf("--basemap: %w", err)
				}
				size += len(content)
				if name := fmt.Sprintf("%d/%d/%d", z, x, y); content != nil && m.Vector {
					excerpt.Tiles[name] = json.RawMessage(content)
				} else if content != nil {
					excerpt.Tiles[name] = "data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(content)
				}
			}
		}
	}
	return excerpt, nil
}

// Misses returns a warning if the map shows none of a fleet's places. A nil map misses nothing.
func (m *Map) Misses(fleet [][2]float64, planar bool) []string {
	if m == nil || len(fleet) == 0 {
		return nil
	}
	if planar {
		return []string{"--basemap is not drawn, because the fleet's positions are x and y, not longitude and latitude"}
	}
	box := orb.Bound{Min: orb.Point{m.Bounds[0], m.Bounds[1]}, Max: orb.Point{m.Bounds[2], m.Bounds[3]}}.Pad(offshore)
	shown := func(p [2]float64) bool {
		return box.Contains(p) || box.Contains(orb.Point{p[0] - math.Copysign(360, p[0]), p[1]})
	}
	if slices.ContainsFunc(fleet, shown) {
		return nil
	}
	warning := fmt.Sprintf("--basemap misses the fleet: it covers latitude %.1f to %.1f and longitude %.1f to %.1f, "+
		"but the fleet is at latitude %.1f, longitude %.1f", m.Bounds[1], m.Bounds[3], m.Bounds[0], m.Bounds[2], fleet[0][1], fleet[0][0])
	if shown([2]float64{fleet[0][1], fleet[0][0]}) {
		warning += "; its latitude and longitude seem swapped"
	}
	return []string{warning}
}
