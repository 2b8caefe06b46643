package basemap

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"io"
	"os"
	"regexp"
	"sort"

	"github.com/klauspost/compress/zstd"
)

// This reads version 3 of PMTiles: https://github.com/protomaps/PMTiles/blob/main/spec/v3/spec.md.
// Its makers' Go package would bring in the SDKs of two clouds and SQLite.

const (
	archiveMagic = "PMTiles"
	// maxPartBytes bounds a tile, a directory or the metadata, packed or not.
	maxPartBytes = 32 << 20
	maxDepth     = 4
)

// The values of header.Compression and header.TileCompression.
const (
	gzipped    = 2
	brotli     = 3
	zstdPacked = 4
)

const vectorTiles = 1

var imageTypes = map[uint8]string{2: "image/png", 3: "image/jpeg", 4: "image/webp", 5: "image/avif"}

var errDamaged = errors.New("the file is damaged or cut short")

type span struct{ Offset, Length uint64 }

// header is as much of the file's first bytes as is needed, in their order.
type header struct {
	Magic                         [7]byte
	Version                       uint8
	Root, Metadata, Leaves, Tiles span
	_                             [3]uint64 // counts
	_                             uint8     // whether tiles are in order
	Compression, TileCompression  uint8
	TileType, MinZoom, MaxZoom    uint8
	Bounds                        [4]int32 // west, south, east and north, in ten-millionths of a degree
}

// bounds are the whole world's for a file that gives none, or that spans the antimeridian.
func (h header) bounds() (degrees [4]float64) {
	if h.Bounds[0] >= h.Bounds[2] || h.Bounds[1] >= h.Bounds[3] {
		return [4]float64{-180, -90, 180, 90}
	}
	for i, edge := range h.Bounds {
		degrees[i] = float64(edge) / 1e7
	}
	return degrees
}

// An entry points to a run of equal tiles, or to a leaf directory if run is 0.
type entry struct {
	id, run uint64
	span
}

type archive struct {
	header
	file *os.File
	root []entry
}

func openArchive(file *os.File) (*archive, error) {
	a := &archive{file: file}
	if err := binary.Read(io.NewSectionReader(file, 0, 127), binary.LittleEndian, &a.header); err != nil {
		return nil, errDamaged
	}
	stat, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case a.Version != 3:
		return nil, errors.New(`it is not of PMTiles version 3: run "pmtiles convert" on it`)
	case a.Tiles.Offset > uint64(stat.Size()) || a.Tiles.Length > uint64(stat.Size())-a.Tiles.Offset:
		return nil, errDamaged
	case a.Compression == brotli || a.TileCompression == brotli:
		return nil, errors.New("it is packed with Brotli, where only gzip and zstd are read")
	case a.TileType != vectorTiles && imageTypes[a.TileType] == "":
		return nil, errors.New("its tiles are not MVT, PNG, JPEG, WebP or AVIF")
	}
	a.root, err = a.directory(a.Root)
	return a, err
}

func (a *archive) read(at span, compression uint8) ([]byte, error) {
	if at.Length > maxPartBytes {
		return nil, fmt.Errorf("a part of it is larger than the limit of %d MiB", maxPartBytes>>20)
	}
	var part io.Reader = io.NewSectionReader(a.file, int64(at.Offset), int64(at.Length))
	switch compression {
	case gzipped:
		unpacked, err := gzip.NewReader(part)
		if err != nil {
			return nil, errDamaged
		}
		part = unpacked
	case zstdPacked:
		unpacked, err := zstd.NewReader(part, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxPartBytes))
		if err != nil {
			return nil, err
		}
		defer unpacked.Close()
		part = unpacked
	}
	data, err := io.ReadAll(io.LimitReader(part, maxPartBytes+1))
	if err != nil || len(data) > maxPartBytes {
		return nil, errDamaged
	}
	return data, nil
}

// directory reads entries, which are stored a column at a time.
func (a *archive) directory(at span) ([]entry, error) {
	data, err := a.read(at, a.Compression)
	if err != nil {
		return nil, err
	}
	numbers, damaged := bytes.NewReader(data), false
	next := func() uint64 {
		n, err := binary.ReadUvarint(numbers)
		damaged = damaged || err != nil
		return n
	}
	count := next()
	if count > uint64(len(data))/4 {
		return nil, errDamaged
	}
	entries, id := make([]entry, count), uint64(0)
	for i := range entries {
		id += next()
		entries[i].id = id
	}
	for i := range entries {
		entries[i].run = next()
	}
	for i := range entries {
		entries[i].Length = next()
	}
	for i := range entries {
		if offset := next(); offset == 0 && i > 0 {
			entries[i].Offset = entries[i-1].Offset + entries[i-1].Length
		} else {
			entries[i].Offset = offset - 1
		}
	}
	if damaged {
		return nil, errDamaged
	}
	return entries, nil
}

// tile returns nil for one that the file does not hold.
func (a *archive) tile(z, x, y uint32) (_ []byte, err error) {
	id, entries := tileID(z, x, y), a.root
	for range maxDepth {
		after := sort.Search(len(entries), func(i int) bool { return entries[i].id > id })
		if after == 0 {
			return nil, nil
		}
		switch e := entries[after-1]; {
		case e.run == 0:
			if entries, err = a.directory(span{a.Leaves.Offset + e.Offset, e.Length}); err != nil {
				return nil, err
			}
		case id-e.id < e.run:
			return a.read(span{a.Tiles.Offset + e.Offset, e.Length}, a.TileCompression)
		default:
			return nil, nil
		}
	}
	return nil, errDamaged
}

// tileID counts the tiles of all lower zooms, and then along a Hilbert curve.
func tileID(z, x, y uint32) uint64 {
	id := (uint64(1)<<(2*z) - 1) / 3
	for half := uint32(1) << z / 2; half > 0; half /= 2 {
		right, lower := x&half != 0, y&half != 0
		x, y = x&(half-1), y&(half-1)
		quarter := uint64(half) * uint64(half)
		switch {
		case !right && !lower:
			x, y = y, x
		case !right:
			id += quarter
		case lower:
			id += 2 * quarter
		default:
			id += 3 * quarter
			x, y = half-1-y, half-1-x
		}
	}
	return id
}

var markup = regexp.MustCompile(`<[^>]*>`)

// about returns the credit as plain text, and the names of the vector layers.
func (a *archive) about() (credit string, layers []string) {
	var metadata struct {
		Attribution string
		Layers      []struct{ ID string } `json:"vector_layers"`
	}
	if data, err := a.read(a.Metadata, a.Compression); err == nil {
		_ = json.Unmarshal(data, &metadata) // the map can do without
	}
	for _, layer := range metadata.Layers {
		layers = append(layers, layer.ID)
	}
	return html.UnescapeString(markup.ReplaceAllString(metadata.Attribution, "")), layers
}
