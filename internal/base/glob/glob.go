// Package glob matches names against patterns in which * stands for any text.
//
// Unlike in path.Match, no other character is special and * also covers a
// slash, since the names of groups and objects are not paths.
package glob

import (
	"slices"
	"strings"
)

// IsPlain reports whether a pattern matches only itself.
func IsPlain(pattern string) bool { return !strings.Contains(pattern, "*") }

// Match reports whether a pattern covers the whole of a name.
func Match(pattern, name string) bool {
	prefix, pattern, starred := strings.Cut(pattern, "*")
	if !starred {
		return name == prefix
	}
	name, found := strings.CutPrefix(name, prefix)
	for found {
		var part string
		if part, pattern, starred = strings.Cut(pattern, "*"); !starred {
			return strings.HasSuffix(name, part)
		}
		// The earliest place leaves the most for the parts that follow, so there is never a need to go back.
		_, name, found = strings.Cut(name, part)
	}
	return false
}

// A List is patterns of which any one may match. A long list of plain names costs little more than a short one.
type List struct {
	plain   []string // sorted
	starred []string
}

// NewList does not keep or change the slice.
func NewList(patterns []string) (list List) {
	for _, pattern := range patterns {
		if IsPlain(pattern) {
			list.plain = append(list.plain, pattern)
		} else {
			list.starred = append(list.starred, pattern)
		}
	}
	slices.Sort(list.plain)
	return list
}

// Patterns returns those of the list.
func (l *List) Patterns() []string { return slices.Concat(l.plain, l.starred) }

// Empty reports whether the list has no pattern.
func (l *List) Empty() bool { return len(l.plain)+len(l.starred) == 0 }

// Admits reports whether a pattern matches the name. An empty list is no filter, and admits all.
func (l *List) Admits(name string) bool {
	if _, found := slices.BinarySearch(l.plain, name); found || l.Empty() {
		return true
	}
	return slices.ContainsFunc(l.starred, func(pattern string) bool { return Match(pattern, name) })
}

// Among returns the names that a pattern matches. They must be sorted, so that only those with its beginning are tried.
func Among(pattern string, names []string) (matches []string) {
	prefix, _, _ := strings.Cut(pattern, "*")
	first, _ := slices.BinarySearch(names, prefix)
	for _, name := range names[first:] {
		if !strings.HasPrefix(name, prefix) || IsPlain(pattern) && name != pattern {
			break
		}
		if Match(pattern, name) {
			matches = append(matches, name)
		}
	}
	return matches
}
