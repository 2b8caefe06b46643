package coord

import (
	"bytes"
	"regexp"
	"strconv"
)

var systemCode = regexp.MustCompile(`(?i)^(?:.*(?:epsg|srid)\W+(?:[\d.]+[:/])?)?(-?\d+)(?:\.0)?$`)

// InDegrees reports whether a coordinate reference system, given by its name or its EPSG code, has longitude
// and latitude in degrees. Their datums lie so near each other that a track's shape is the same in all.
// A system that is not stated counts as one of them.
func InDegrees(system []byte) bool {
	if len(system) == 0 || string(system) == "4326" || string(system) == "0" {
		return true
	}
	match := systemCode.FindSubmatch(system)
	if match == nil {
		plain := bytes.ToUpper(bytes.ReplaceAll(system, []byte(" "), nil))
		return bytes.Contains(plain, []byte("CRS84")) || bytes.HasSuffix(plain, []byte("CRS83")) || string(plain) == "WGS84"
	}
	switch code, _ := strconv.Atoi(string(match[1])); code {
	case 0, -1: // PostGIS's "unknown"
		return true
	case 4612, 4617, 4619, 4674, 4686, 4755, 4759, 4490, 4937, 4979, 6318, 6668, 6706, 7844, 8307:
		return true
	default:
		return 4120 <= code && code <= 4326 // the block in which EPSG numbered the classic geographic systems
	}
}
