// Package basemap makes tiles of a map in a local file: PMTiles, or GeoJSON of coasts.
//
// Vector data of any schema is boiled down to the few things that the page
// draws, so that the page needs no map library and no style sheet.
package basemap

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/paulmach/orb/encoding/mvt"
	"github.com/paulmach/orb/maptile"

	"offcourse/internal/base/zone"
)

const (
	maxZoom         = 24
	maxGeoJSONBytes = 128 << 20
	geoJSONZoom     = 14
)

// Flag is on every command that draws a map.
type Flag struct {
	Basemap string `placeholder:"FILE" help:"A map to draw under the routes: PMTiles, vector or raster, or GeoJSON of land or coasts."`
}

// Open returns nil if the flag is not given. The caller closes the map.
func (f Flag) Open() (*Map, error) {
	if f.Basemap == "" {
		return nil, nil
	}
	m, err := Open(f.Basemap)
	if err != nil {
		return nil, fmt.Errorf("--basemap: %w", err)
	}
	return m, nil
}

// Info is BaseMap in the page's types.d.ts.
type Info struct {
	Vector  bool `json:"vector"`
	MinZoom int  `json:"min_zoom"`
	MaxZoom int  `json:"max_zoom"`
	// Sea says that whatever is not drawn as land is water.
	Sea bool `json:"sea"`
	// Bounds are the west, south, east and north of what it shows.
	Bounds [4]float64 `json:"bounds"`
	Credit string     `json:"-"`
}

// A Map is safe for concurrent use.
type Map struct {
	Info
	archive *archive
	coasts  []coast
}

// Open tells the format by the content. The caller closes the map.
func Open(path string) (*Map, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	start := make([]byte, len(archiveMagic))
	if _, err := io.ReadFull(file, start); err == nil && string(start) == archiveMagic {
		a, err := openArchive(file)
		if err != nil {
			return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
		}
		credit, layers := a.about()
		info := Info{a.TileType == vectorTiles, int(a.MinZoom), min(int(a.MaxZoom), maxZoom), drawsLandOnSea(layers), a.bounds(), credit}
		return &Map{archive: a, Info: info}, nil
	}
	_ = file.Close() // it was only read
	if string(start) == "SQLite " {
		return nil, fmt.Errorf(`%s is MBTiles: make PMTiles of it with "pmtiles convert"`, path)
	}
	features, err := zone.ReadFeatures(path, maxGeoJSONBytes)
	if err != nil {
		return nil, fmt.Errorf("it takes PMTiles or GeoJSON: %w", err)
	}
	m, err := FromFeatures(features)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// Close closes the file, if any.
func (m *Map) Close() {
	if m != nil && m.archive != nil {
		_ = m.archive.file.Close() // it was only read
	}
}

// Tile returns an image, or the JSON of a Tile in the page's types.d.ts. It returns no bytes where the map has no tile.
func (m *Map) Tile(z, x, y uint32) (content []byte, mediaType string, err error) {
	if z > uint32(m.MaxZoom) || x>>z > 0 || y>>z > 0 {
		return nil, "", nil
	}
	var d drawing
	if m.archive == nil {
		d.addCoasts(m.coasts, maptile.New(x, y, maptile.Zoom(z)))
	} else {
		if content, err = m.archive.tile(z, x, y); content == nil || !m.Vector {
			return content, imageTypes[m.archive.TileType], err
		}
		layers, err := mvt.Unmarshal(content)
		if err != nil {
			return nil, "", fmt.Errorf("tile %d/%d/%d: %w", z, x, y, err)
		}
		d.addLayers(layers)
	}
	content, err = json.Marshal(d)
	return content, "application/json", err
}
