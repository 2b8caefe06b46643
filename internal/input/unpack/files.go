// Package unpack finds the files in folders and archives, and undoes their
// compression and text encoding. Workbooks and Parquet files come out as CSV, in a
// program that imports their packages. It goes by content, not by extension.
package unpack

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
)

// A File is one stream of plain content.
type File struct {
	Name   string // such as "march.zip/a.csv"
	Reader *bufio.Reader
	Named  bool // by the user, and not just found in a folder or archive
	Kind   Kind
	path   string // as Name, but from the root
}

func (f File) member(name string, alone bool) File {
	return File{Name: f.Name + "/" + name, Named: f.Named && alone, path: f.path + "/" + name}
}

// Folders returns the folders and archives round the file, the nearest first.
func (f File) Folders() []string {
	steps := strings.FieldsFunc(filepath.ToSlash(f.path), func(r rune) bool { return r == '/' })
	slices.Reverse(steps)
	return steps[min(1, len(steps)):]
}

// Partitions returns the columns that data tools leave out of a file and put in
// the names of its folders, as in mmsi=999000017/data_0.parquet.
func (f File) Partitions() (names, values []string) {
	for _, folder := range f.Folders() {
		name, escaped, ok := strings.Cut(folder, "=")
		value, err := url.PathUnescape(escaped)
		if !ok || err != nil {
			break
		}
		names, values = append(names, name), append(values, strings.TrimPrefix(value, "__HIVE_DEFAULT_PARTITION__"))
	}
	return names, values
}

// Stem returns the name without folders and extensions.
func (f File) Stem() string {
	name := path.Base(filepath.ToSlash(f.Name))
	for _, packing := range []string{".gz", ".zst", ".bz2"} {
		name = strings.TrimSuffix(name, packing)
	}
	return strings.TrimSuffix(name, path.Ext(name))
}

// A Set is the files that some paths stand for.
type Set struct {
	entries []entry
	stdin   io.Reader
	total   int64
	done    atomic.Int64
}

type entry struct {
	path  string
	named bool
}

const stdinPath = "-"

// List finds the files under the paths, in the order given and then by name.
// In a folder it leaves out hidden files, and does not follow links to folders.
func List(paths []string, stdin io.Reader) (*Set, error) {
	s := &Set{stdin: stdin}
	for _, p := range paths {
		if p == stdinPath {
			s.entries, s.total = append(s.entries, entry{p, true}), -1
		} else if err := s.add(p, true); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *Set) add(p string, named bool) error {
	info, err := os.Stat(p)
	switch {
	case err != nil:
		return fmt.Errorf("%s: %w", p, cause(err))
	case info.IsDir() && named:
		return s.addFolder(p)
	case info.Mode().IsRegular():
		if s.entries = append(s.entries, entry{p, named}); s.total >= 0 {
			s.total += info.Size()
		}
	case named: // a pipe or a device
		s.entries, s.total = append(s.entries, entry{p, named}), -1
	}
	return nil
}

func (s *Set) addFolder(folder string) error {
	children, err := os.ReadDir(folder)
	if err != nil {
		return fmt.Errorf("%s: %w", folder, cause(err))
	}
	for _, child := range children {
		p := filepath.Join(folder, child.Name())
		switch {
		case hidden(child.Name()):
		case child.IsDir():
			err = s.addFolder(p)
		default:
			err = s.add(p, false)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// jobNotes are what Spark, Hive, Dask and their like leave in a folder of data.
var jobNotes = regexp.MustCompile(`^_(metadata|common_metadata|SUCCESS|temporary|spark_metadata|delta_log|(started|committed)_\w+)$`)

// hidden recognises what systems, office programs and data tools leave beside a file.
func hidden(name string) bool {
	for step := range strings.SplitSeq(name, "/") {
		dotted := strings.HasPrefix(step, ".") && step != "." && step != ".."
		if dotted || strings.HasPrefix(step, "~$") || step == "__MACOSX" || jobNotes.MatchString(step) {
			return true
		}
	}
	return false
}

// cause leaves out the system call and the path, which callers state themselves.
func cause(err error) error {
	var pathErr *fs.PathError
	if errors.As(err, &pathErr) {
		return pathErr.Err
	}
	return err
}

// Progress returns the bytes read from disk, and their total or -1. It is safe
// for concurrent use.
func (s *Set) Progress() (done, total int64) { return s.done.Load(), s.total }

// All yields each file in turn; it can be read until the next is asked for. An
// error comes with the name of the file that it concerns.
func (s *Set) All() iter.Seq2[File, error] {
	return func(yield func(File, error) bool) {
		for _, e := range s.entries {
			if !s.open(e, yield) {
				return
			}
		}
	}
}

func (s *Set) open(e entry, yield func(File, error) bool) bool {
	u := &unpacker{yield: yield, progress: &s.done}
	if e.path == stdinPath {
		return u.unpack(File{Name: "stdin", Named: true}, u.countPacked(s.stdin), 0)
	}
	file := File{Name: e.path, Named: e.named}
	file.path, _ = filepath.Abs(e.path) // without it, the file only has no folders
	handle, err := os.Open(e.path)
	if err != nil {
		return yield(file, cause(err))
	}
	defer handle.Close()
	if info, err := handle.Stat(); err == nil && info.Mode().IsRegular() {
		u.disk, u.diskSize = handle, info.Size()
	}
	return u.unpack(file, u.countPacked(handle), 0)
}
