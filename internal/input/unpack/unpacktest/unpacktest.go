// Package unpacktest lets a test see what a file unpacks to.
package unpacktest

import (
	"io"
	"slices"
	"strings"
	"testing"

	"offcourse/internal/input/unpack"
)

// Contents has "name: text" for each file within the content, and then the error if it has one.
func Contents(content string) (files []string) {
	set, _ := unpack.List([]string{"-"}, strings.NewReader(content)) // only a path can be missing
	for file, err := range set.All() {
		var text []byte
		if err == nil {
			text, err = io.ReadAll(file.Reader)
		}
		if err != nil {
			text = append(text, "error: "+err.Error()...)
		}
		files = append(files, file.Name+": "+string(text))
	}
	return files
}

// Check wants as many files as given, each starting as given.
func Check(t *testing.T, content string, want ...string) {
	t.Helper()
	if got := Contents(content); !slices.EqualFunc(got, want, strings.HasPrefix) {
		t.Errorf("got\n%.2000s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}
