package unpack

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

// Writing to memory cannot fail, so the packers ignore errors.

func folder(namesAndTexts ...string) fstest.MapFS {
	files := fstest.MapFS{}
	for pair := range slices.Chunk(namesAndTexts, 2) {
		files[pair[0]] = &fstest.MapFile{Data: []byte(pair[1]), Mode: 0o600}
	}
	return files
}

func zipped(namesAndTexts ...string) string {
	var out strings.Builder
	w := zip.NewWriter(&out)
	_, _ = w.AddFS(folder(namesAndTexts...)), w.Close()
	return out.String()
}

func tarred(namesAndTexts ...string) string {
	var out strings.Builder
	w := tar.NewWriter(&out)
	_, _ = w.AddFS(folder(namesAndTexts...)), w.Close()
	return out.String()
}

func gzipped(text string) string {
	var out strings.Builder
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return out.String()
}

// contents has "name: text" for each file, and then the error if it has one.
func contents(s *Set) (files []string) {
	for file, err := range s.All() {
		var text []byte
		if err == nil {
			text, err = io.ReadAll(file.Reader)
		}
		if err != nil {
			text = append(text, "error: "+err.Error()...)
		}
		files = append(files, filepath.ToSlash(file.Name)+": "+string(text))
	}
	return files
}

func piped(content string) *Set {
	s, _ := List([]string{"-"}, strings.NewReader(content)) // only a path can be missing
	return s
}

func check(t *testing.T, s *Set, want ...string) {
	t.Helper()
	if got := contents(s); !slices.EqualFunc(got, want, strings.HasPrefix) {
		t.Errorf("got\n%.2000s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestAFolderIsReadByNameAndToItsLastByte(t *testing.T) {
	t.Chdir(t.TempDir())
	err := os.CopyFS("in",
		folder("b.gz", gzipped("two"), "a/x", "one", ".git/x", "no", "~$c.xlsx", "no", "c", gzipped(tarred("d/e", "three", "d/.f", "no"))))
	s, listErr := List([]string{"in"}, nil)
	if err = errors.Join(err, listErr); err != nil {
		t.Fatal(err)
	}
	check(t, s, "in/a/x: one", "in/b.gz: two", "in/c/d/e: three")
	if done, total := s.Progress(); done != total || total == 0 {
		t.Errorf("%d of %d bytes were read", done, total)
	}
}

func TestArchives(t *testing.T) {
	check(t, piped(zipped("b", gzipped("two"), "a", "one", "__MACOSX/a", "no")), "stdin/a: one", "stdin/b: two")
	check(t, piped(zipped("doc.kml", "<kml/>", "files/pin.PNG", "no")), "stdin: <kml/>")
	check(t, piped(zipped("a", "SQLite format 3", "b", "two")), "stdin/a: error: this is a SQLite", "stdin/b: two")
	check(t, piped(gzipped("some text")[:12]), "stdin: error: the packed file is cut short")
	check(t, piped(gzipped(gzipped(gzipped(gzipped(gzipped("x")))))), "stdin: error: it unpacks to over")
}

func TestWhatAPathSays(t *testing.T) {
	file := File{Name: "part-0.csv.gz", path: "/x=no/data/fleet=a%2Fb/mmsi=7/part-0.csv.gz"}
	names, values := file.Partitions()
	if got := strings.Join(slices.Concat(names, values, []string{file.Stem()}), " "); got != "mmsi fleet 7 a/b part-0" {
		t.Error(got)
	}
}

func TestWhatDataToolsLeaveInAFolderIsNotRead(t *testing.T) {
	files := zipped("_SUCCESS", "", "_metadata", "no", "_common_metadata", "no", "_delta_log/0.json", "no", "_van.csv", "one")
	check(t, piped(files), "stdin/_van.csv: one")
}

func TestAFormatThatIsNotLinkedIsNamed(t *testing.T) {
	check(t, piped("PAR1\x15"), "stdin: error: this program is built without the reader of parquet files")
}

// FuzzArchives wants no panic and no endless loop.
func FuzzArchives(f *testing.F) {
	f.Add(tarred("a", "b"))
	f.Add(zipped("a", gzipped("b")))
	f.Fuzz(func(t *testing.T, content string) {
		for _, file := range contents(piped(content)) {
			if len(file) > 2*freeBytes+maxRatio*len(content) {
				t.Fatalf("%d bytes unpack to %d", len(content), len(file))
			}
		}
	})
}
