package feed

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/klauspost/compress/zstd"
)

// Writing to memory cannot fail, so the packers ignore errors.

func gzipped(text string) string {
	var out strings.Builder
	w, _ := gzip.NewWriterLevel(&out, gzip.BestCompression)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return out.String()
}

func zstded(text string) string {
	w, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	return string(w.EncodeAll([]byte(text), nil))
}

func folder(namesAndTexts ...string) fstest.MapFS {
	files := fstest.MapFS{}
	for pair := range slices.Chunk(namesAndTexts, 2) {
		files[pair[0]] = &fstest.MapFile{Data: []byte(pair[1]), Mode: 0o600}
	}
	return files
}

func zipped(files fstest.MapFS) string {
	var out strings.Builder
	w := zip.NewWriter(&out)
	_, _ = w.AddFS(files), w.Close()
	return out.String()
}

func tarred(files fstest.MapFS) string {
	var out strings.Builder
	w := tar.NewWriter(&out)
	_, _ = w.AddFS(files), w.Close()
	return out.String()
}

func onDisk(t *testing.T, files fstest.MapFS) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, files); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestPackingIsToldByContent(t *testing.T) {
	text := sample(t, "vans.csv")
	for how, packed := range map[string]string{
		"gzip":        gzipped(text),
		"joined gzip": gzipped(text[:100]) + gzipped(text[100:]),
		"zstd":        zstded(text),
		"zip":         zipped(folder("a/b.csv", text, "__MACOSX/a/._b.csv", "\x00\x05")),
		"tar.gz":      gzipped(tarred(folder("b.csv", text))),
		"gzip in zip": zipped(folder("b.csv.gz", gzipped(text))),
	} {
		t.Run(how, func(t *testing.T) {
			readText(Options{}, packed).check(t, "", vans(t)...)
			readPaths(Options{}, nil, filepath.Join(onDisk(t, folder("x.txt", packed)), "x.txt")).check(t, "", vans(t)...)
		})
	}
	readText(Options{}, zipped(folder("[Content_Types].xml", "<Types/>"))).check(t, "fatal*not .xlsx")
	whole := gzipped(text)
	readText(Options{}, whole[:len(whole)-4]).check(t, "fatal*cut short", vans(t)...)
}

func TestAFolderMayHoldOtherThings(t *testing.T) {
	const nameless = "time,lat,lon\n1772612100,48.21,16.37\n"
	dir := onDisk(t, folder("b/two.csv.gz", gzipped(nameless), "a/one.csv", nameless, "LICENCE", "All rights reserved\n", ".hidden",
		nameless, "empty", ""))
	readPaths(Options{ID: "@file"}, nil, dir).check(t, "unreadable_file*LICENCE", fix("one", ""), fix("two", ""))
	readPaths(Options{}, nil, dir, filepath.Join(dir, "missing")).check(t, "fatal*missing")
}

// A flood repeats a text for a gigabyte, and counts what is taken.
type flood struct {
	text  string
	taken int
}

func (f *flood) Read(p []byte) (int, error) {
	if f.taken >= 1<<30 {
		return 0, io.EOF
	}
	n := copy(p, f.text[f.taken%len(f.text):])
	f.taken += n
	return n, nil
}

// within512MB bounds all that is allocated, which is stricter than a cap on what is held.
func within512MB(t *testing.T, read func() reading) reading {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	got := read()
	runtime.ReadMemStats(&after)
	if allocated := (after.TotalAlloc - before.TotalAlloc) >> 20; allocated > 400 {
		t.Errorf("%d MiB were allocated", allocated)
	}
	return got
}

func TestEndlessInputIsRefusedEarly(t *testing.T) {
	for name, c := range map[string]struct{ start, repeated, problem string }{
		"a first line":     {"", "x", "longer than 1 MiB"},
		"a row":            {ownHeader, "x", "does not end"},
		"a quoted cell":    {ownHeader + `"`, "x", "does not end"},
		"a header":         {"", ",", "longer than 1 MiB"},
		"a JSON line":      {`{"points":[]}` + "\n", "x", "does not end"},
		"a JSON string":    {`{"id":"`, "x", "longer than 32 MiB"},
		"nested arrays":    {"", "[", "nested"},
		"nested objects":   {"", `{"a":`, "nested"},
		"nested XML":       {"<gpx>", "<a>", "nested"},
		"an XML attribute": {`<gpx a="`, "x", "longer than 1 MiB"},
		"a sentence":       {"$GPRMC,", "1", "does not end"},
		"a snapshot":       {"\n\x05\n\x032.0", "\x12\x00", "32 MiB"},
		"a zip in a pipe":  {"PK\x03\x04", "x", "64 MiB"},
	} {
		t.Run(name, func(t *testing.T) {
			rest := &flood{text: strings.Repeat(c.repeated, 1<<14)}
			within512MB(t, func() reading { return readPaths(Options{}, io.MultiReader(strings.NewReader(c.start), rest), "-") }).check(t, c.problem)
			if rest.taken > 70<<20 {
				t.Errorf("%d MiB were read", rest.taken>>20)
			}
		})
	}
}

func TestLargeMessagesAreRefused(t *testing.T) {
	for value, problem := range map[string]string{
		strings.Repeat("[", 1000) + strings.Repeat("]", 1000): "too_large*nested",
		strings.Repeat(`{"a":`, 300_000):                      "malformed",
		"[" + strings.Repeat("0,", 1<<20) + "0]":              "too_large*members",
		strings.Repeat(" ", MaxMessageBytes+1):                "too_large*32 MiB",
	} {
		within512MB(t, func() reading { return decoded(newDecoder(t, Options{}).Decode(nil, []byte(value), nil)) }).check(t, problem)
	}
}

func TestBombsAreRefused(t *testing.T) {
	blank := strings.Repeat(strings.Repeat(" ", 1<<14-1)+"\n", 64) // 1 MiB of empty rows
	deflated := func(text string) []byte {
		var out bytes.Buffer
		w, _ := flate.NewWriter(&out, flate.BestCompression)
		_, _ = io.WriteString(w, text)
		_ = w.Flush()
		return out.Bytes()
	}
	var archive strings.Builder
	w := zip.NewWriter(&archive)
	member, _ := w.CreateRaw(&zip.FileHeader{Name: "a.csv", Method: zip.Deflate,
		CompressedSize64: uint64(len(deflated(ownHeader)) + 1024*len(deflated(blank))), UncompressedSize64: 1 << 31})
	_, _ = member.Write(append(deflated(ownHeader), bytes.Repeat(deflated(blank), 1024)...))
	_ = w.Close()

	for name, bomb := range map[string]string{
		"zip":    archive.String(),
		"gzip":   gzipped(ownHeader) + strings.Repeat(gzipped(blank), 1024),
		"zstd":   zstded(ownHeader) + strings.Repeat(zstded(blank), 1024),
		"layers": gzipped(gzipped(gzipped(gzipped(gzipped(ownHeader + ownRow))))),
	} {
		t.Run(name, func(t *testing.T) {
			dir := onDisk(t, folder("bomb", bomb))
			within512MB(t, func() reading { return readPaths(Options{}, nil, dir) }).check(t, "fatal*unpacks to over")
		})
	}
}
