package parquet

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
	"unicode"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"offcourse/internal/input/coord"
)

// geoMetadata is what GeoParquet says of a file's geometries.
type geoMetadata struct {
	Primary string `json:"primary_column"`
	Columns map[string]struct{ CRS json.RawMessage }
}

func geoMetadataOf(file *pq.File) (geo geoMetadata) {
	text, _ := file.Lookup("geo")
	_ = json.Unmarshal([]byte(text), &geo) // plain Parquet has none
	return geo
}

// geometryNames replace that of GeoParquet's main column, which may be any, and of its parts.
var geometryNames = map[string]string{"": "geometry", ".x": "geometry.longitude", ".y": "geometry.latitude"}

// describe returns the name of a column, and that of its coordinate reference system unless that is in degrees.
func (g *geoMetadata) describe(file *pq.File, path []string, t pq.Type) (name, system string) {
	system = projected(g.Columns[path[0]].CRS)
	if logical := t.LogicalType(); logical != nil && system == "" {
		if geometry, ok := logical.Value.(*format.GeometryType); ok { // Parquet's own type, since 2025
			text := geometry.CRS
			if key, ok := strings.CutPrefix(text, "projjson:"); ok {
				text, _ = file.Lookup(key)
			}
			system = projected([]byte(text))
		}
	}
	name = strings.Join(path, ".")
	switch rest, ok := strings.CutPrefix(name, g.Primary); {
	case !ok || g.Primary == "":
	case system != "" && (rest == ".x" || rest == ".y"):
		name = rest[1:] // a plane, as in any table
	default:
		name = cmp.Or(geometryNames[rest], name)
	}
	return name, system
}

// A projJSON is as much of a coordinate reference system as tells its kind.
type projJSON struct {
	Type, Name string
	ID         struct {
		Authority string
		Code      any
	}
	Source     *projJSON  `json:"source_crs"`
	Components []projJSON // the horizontal one is first
}

// projected names a system that is not in degrees, in letters that a cell can hold. One that is not stated is in degrees.
func projected(crs []byte) string {
	text := string(crs)
	var described projJSON
	if json.Unmarshal(crs, &described) != nil {
		_ = json.Unmarshal(crs, &text) // early GeoParquet has well-known text, and Parquet's own type a bare code
		if strings.HasPrefix(text, "GEOG") || strings.HasPrefix(text, "GEOD") || coord.InDegrees([]byte(text)) {
			return ""
		}
		return plainName(text)
	}
	for described.Source != nil || len(described.Components) > 0 {
		if described.Source != nil {
			described = *described.Source
		} else {
			described = described.Components[0]
		}
	}
	switch {
	case described.Type == "" || strings.HasSuffix(described.Type, "GeographicCRS"):
		return ""
	case described.ID.Authority == "EPSG":
		return plainName(fmt.Sprint("EPSG:", described.ID.Code))
	}
	return plainName("projected " + described.Name)
}

func plainName(name string) string {
	const longest = 60
	return strings.Map(func(r rune) rune {
		if r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r) || r == ':') {
			return r
		}
		return ' '
	}, name[:min(len(name), longest)])
}

// inSystem has each point name its coordinate reference system, so that it is not read as degrees.
func inSystem(system string, other writer) writer {
	return func(dst []byte, v pq.Value) []byte {
		if v.Kind() == pq.ByteArray {
			if point, ok := coord.BinaryPoint(v.ByteArray()); ok {
				point.SRID = 0
				return point.AppendText(append(append(dst, system...), ';'))
			}
		}
		return other(dst, v)
	}
}
