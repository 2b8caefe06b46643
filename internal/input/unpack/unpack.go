package unpack

import (
	"archive/tar"
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zip"
	"github.com/klauspost/compress/zstd"
)

// Limits on packing. Tracks shrink about 5 to 40 times.
const (
	maxRatio  = 250
	freeBytes = 16 << 20 // may unpack at any ratio
	maxLayers = 4
	maxInRAM  = 64 << 20
	maxWindow = 128 << 20 // what zstd --long uses
	// memberBytes is what opening a member of an archive counts as.
	memberBytes = 4 << 10
)

// A Bomb is the error for a file that unpacks to more than any real data does.
type Bomb string

func (b Bomb) Error() string { return string(b) }

var errOverRatio = Bomb(fmt.Sprintf("it unpacks to over %d times its size, or in over %d layers; if it is sound, unpack it first",
	maxRatio, maxLayers))

// foreign names the formats that people bring and that are not read, by their first bytes.
var foreign = []struct{ mark, advice string }{
	{"\xd0\xcf\x11\xe0", "an old Excel workbook, or one with a password: save it as a plain .xlsx"},
	{"SQLite format", "a SQLite or GeoPackage file: export it as CSV"},
	{"\x00\x00\x27\x0a", "a shapefile: export it as GeoJSON"},
	{"Obj\x01", "an Avro container: export it as JSON"},
	{"\xfd7zXZ", "packed with xz: unpack it first"},
	{"7z\xbc\xaf", "packed with 7-Zip: unpack it first"},
	{"Rar!", "packed with RAR: unpack it first"},
}

// An unpacker peels the layers off one file. Its methods return false once
// yield has.
type unpacker struct {
	yield    func(File, error) bool
	progress *atomic.Int64
	disk     io.ReaderAt // nil for a pipe
	diskSize int64

	packed, unpacked int64
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func (u *unpacker) countPacked(r io.Reader) io.Reader {
	return readerFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		u.addPacked(n)
		return n, err
	})
}

// addPacked stops at the size on disk, because the members of a zip bomb overlap.
func (u *unpacker) addPacked(n int) {
	more := int64(n)
	if u.disk != nil {
		more = min(more, max(0, u.diskSize-u.packed))
	}
	u.packed += more
	u.progress.Add(more)
}

// ReadAt reads the file on disk, and counts what it reads.
func (u *unpacker) ReadAt(p []byte, offset int64) (int, error) {
	n, err := u.disk.ReadAt(p, offset)
	u.addPacked(n)
	return n, err
}

func (u *unpacker) countUnpacked(r io.Reader) io.Reader {
	return readerFunc(func(p []byte) (int, error) {
		if u.overflows() {
			return 0, errOverRatio
		}
		n, err := r.Read(p)
		if u.unpacked += int64(n); errors.Is(err, io.ErrUnexpectedEOF) {
			err = errCutShort
		}
		return n, err
	})
}

var errCutShort = errors.New("the packed file is cut short")

func (u *unpacker) overflows() bool { return u.unpacked > freeBytes+maxRatio*u.packed }

func (u *unpacker) unpack(file File, r io.Reader, layer int) bool {
	if layer > 0 {
		r = u.countUnpacked(r)
	}
	if layer > maxLayers || u.overflows() {
		return u.yield(file, errOverRatio)
	}
	file.Reader = bufio.NewReader(r)
	// Look at no more than has come, so as not to wait on a slow pipe.
	if _, err := file.Reader.Peek(4); err != nil && !errors.Is(err, io.EOF) {
		return u.yield(file, err)
	}
	head, _ := file.Reader.Peek(file.Reader.Buffered())
	has := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case has("\x1f\x8b"):
		inner, err := gzip.NewReader(file.Reader)
		if err != nil {
			return u.yield(file, errCutShort)
		}
		return u.unpack(file, inner, layer+1)
	case has("\x28\xb5\x2f\xfd"), has("\x50\x2a\x4d\x18"): // the second is how pzstd starts
		inner, err := zstd.NewReader(file.Reader, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
		if err != nil {
			return u.yield(file, err)
		}
		defer inner.Close()
		return u.unpack(file, inner, layer+1)
	case has("BZh") && bytes.HasPrefix(head[min(4, len(head)):], []byte("1AY&SY")):
		return u.unpack(file, bzip2.NewReader(file.Reader), layer+1)
	case has("PAR1\x15"):
		return u.openParquet(file, layer)
	case has("PK\x03\x04"), has("PK\x05\x06"):
		return u.unzip(file, layer)
	case len(head) > 262 && string(head[257:262]) == "ustar" && bytes.IndexByte(head[:257], 0) >= 0:
		return u.untar(file, layer)
	}
	for _, format := range foreign {
		if has(format.mark) {
			return u.yield(file, errors.New("this is "+format.advice))
		}
	}
	return u.yield(file, nil)
}

func (u *unpacker) unzip(file File, layer int) bool {
	content, err := u.whole(file, layer)
	if err != nil {
		return u.yield(file, err)
	}
	archive, err := zip.NewReader(content, content.Size())
	if err != nil {
		return u.yield(file, err)
	}
	members := slices.DeleteFunc(slices.Clone(archive.File), func(m *zip.File) bool { return m.Mode().IsDir() || hidden(m.Name) })
	slices.SortStableFunc(members, func(a, b *zip.File) int { return strings.Compare(a.Name, b.Name) })
	named := func(suffix string) func(*zip.File) bool {
		return func(m *zip.File) bool { return strings.HasSuffix(strings.ToLower(m.Name), suffix) }
	}
	switch {
	case slices.ContainsFunc(members, named("xl/workbook.xml")):
		return u.openTables(file, Sheet, content)
	case slices.ContainsFunc(members, named("[content_types].xml")), slices.ContainsFunc(members, named("mimetype")):
		return u.yield(file, errors.New("this is an office document that is not .xlsx: save it as that, or as CSV"))
	case slices.ContainsFunc(members, named(".kml")): // a KMZ file has its icons with it
		members = slices.DeleteFunc(members, func(m *zip.File) bool { return named(".png")(m) || named(".jpg")(m) })
	}
	for _, m := range members {
		inner := file.member(m.Name, len(members) == 1)
		if m.Name == "doc.kml" { // every KMZ file calls it so
			inner.Name, inner.path = file.Name, file.path
		}
		if !u.unzipMember(inner, m, layer) {
			return false
		}
	}
	return true
}

func (u *unpacker) unzipMember(file File, member *zip.File, layer int) bool {
	const encrypted = 1
	if member.Flags&encrypted != 0 {
		return u.yield(file, errors.New("it needs a password: unpack it first"))
	}
	content, err := member.Open()
	if err != nil {
		return u.yield(file, err)
	}
	defer content.Close()
	u.unpacked += memberBytes
	return u.unpack(file, content, layer+1)
}

func (u *unpacker) untar(file File, layer int) bool {
	archive := tar.NewReader(file.Reader)
	for {
		member, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return true
		}
		if err != nil {
			return u.yield(file, err)
		}
		if member.Typeflag == tar.TypeReg && !hidden(member.Name) &&
			!u.unpack(file.member(member.Name, false), archive, layer+1) {
			return false
		}
	}
}
