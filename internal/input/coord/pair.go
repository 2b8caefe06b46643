package coord

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"regexp"
	"strconv"
)

// A Pair is a position that came as one value.
type Pair struct {
	Lat, Lon []byte // both nil if the value is no position
	System   []byte // its coordinate reference system, if the value tells it
}

// SplitPair cuts one value into latitude and longitude. Well-known text, well-known binary in hex or
// base64, and GeoJSON have an order of their own; in "48.21, 16.37" it is as lonFirst says.
func SplitPair(b []byte, lonFirst bool) Pair {
	before, inner, bracketed := bytes.Cut(b, []byte("("))
	if !bracketed {
		before, inner = nil, bytes.TrimPrefix(b, []byte("geo:"))
	}
	inner = bytes.TrimSuffix(inner, []byte(")"))
	switch {
	case bytes.Contains(bytes.ToUpper(before), []byte("POINT")):
		system := before[:max(0, bytes.IndexByte(before, ';'))] // as in SRID=4326;POINT(16.37 48.21)
		if xy := bytes.Fields(inner); len(xy) >= 2 {
			return Pair{xy[1], xy[0], bytes.TrimPrefix(system, []byte("SRID="))}
		}
	case bytes.HasPrefix(b, []byte("{")):
		if xy := geoJSONPoint.FindSubmatch(b); xy != nil {
			return Pair{Lat: xy[2], Lon: xy[1]}
		}
	case len(before) == 0:
		if first, second, ok := halves(inner); ok && lonFirst {
			return Pair{Lat: second, Lon: first}
		} else if ok {
			return Pair{Lat: first, Lon: second}
		}
		if p, ok := encodedPoint(b); ok {
			return Pair{appendFloat(nil, p.Y), appendFloat(nil, p.X), strconv.AppendUint(nil, uint64(p.SRID), 10)}
		}
	}
	return Pair{}
}

func appendFloat(dst []byte, v float64) []byte { return strconv.AppendFloat(dst, v, 'f', -1, 64) }

var geoJSONPoint = regexp.MustCompile(`["']coordinates["']\s*:\s*\[\s*([-+.\deE]+)\s*,\s*([-+.\deE]+)`)

// halves tries the separators that leave a decimal comma alone first.
func halves(b []byte) (first, second []byte, ok bool) {
	for _, separator := range []string{";", ", ", ",", " "} {
		if first, second, ok = bytes.Cut(b, []byte(separator)); ok {
			return bytes.TrimSpace(first), bytes.TrimSpace(second), true
		}
	}
	return nil, nil, false
}

// encodedPoint reads well-known binary as databases print it, in hex, or as JSON carries it, in base64.
func encodedPoint(text []byte) (Point, bool) {
	const longest = 41 // bytes of a point with an SRID, a height and a measure
	var raw [2 * longest]byte
	text = bytes.TrimPrefix(bytes.TrimPrefix(text, []byte(`\x`)), []byte("0x"))
	if len(text) > len(raw) {
		return Point{}, false
	}
	n, err := hex.Decode(raw[:], text)
	if err != nil {
		n, err = base64.StdEncoding.Decode(raw[:], text)
	}
	p, ok := BinaryPoint(raw[:n])
	return p, ok && err == nil
}

// A Point is what well-known binary holds.
type Point struct {
	X, Y float64
	SRID uint32 // the EPSG code of its reference system, or 0
}

// AppendText appends the point as well-known text.
func (p Point) AppendText(dst []byte) []byte {
	if p.SRID != 0 {
		dst = fmt.Appendf(dst, "SRID=%d;", p.SRID)
	}
	dst = appendFloat(append(dst, "POINT ("...), p.X)
	return append(appendFloat(append(dst, ' '), p.Y), ')')
}

// BinaryPoint reads a point in well-known binary, as ISO or PostGIS extends it.
func BinaryPoint(b []byte) (p Point, ok bool) {
	const headBytes, flags, hasSRID, point = 5, 0xe000_0000, 0x2000_0000, 1
	if len(b) < headBytes+16 || b[0] > 1 {
		return Point{}, false
	}
	order := [...]binary.ByteOrder{binary.BigEndian, binary.LittleEndian}[b[0]]
	kind := order.Uint32(b[1:])
	if b = b[headBytes:]; kind&hasSRID != 0 {
		p.SRID, b = order.Uint32(b), b[4:]
	}
	if kind &^= flags; kind%1000 != point || kind > 4000 || len(b) < 16 {
		return Point{}, false
	}
	p.X, p.Y = math.Float64frombits(order.Uint64(b)), math.Float64frombits(order.Uint64(b[8:]))
	return p, true
}
