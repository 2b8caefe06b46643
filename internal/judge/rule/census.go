package rule

import (
	"fmt"
	"maps"
	"slices"

	"offcourse/internal/base/glob"
)

// maxCountedGroups bounds the memory of a census. A fleet with more gets no warnings about groups.
const maxCountedGroups = 100_000

// A census notes whom a set has been asked about, to find the rules that are for nobody.
type census struct {
	groups map[string]bool
	// matched holds the rules that have held for some object.
	matched members
}

func (c *census) note(group string, holding members) {
	if c.groups == nil {
		c.groups = map[string]bool{}
	}
	if len(c.groups) < maxCountedGroups {
		c.groups[group] = true
	}
	c.matched = append(c.matched, make([]byte, max(0, len(holding)-len(c.matched)))...)
	for i, bits := range holding {
		c.matched[i] |= bits
	}
}

// Unmatched warns of the groups and objects that rules name, and that none of the objects so far
// has matched. Until the set has been asked about an object, ok is false.
func (s *Set) Unmatched() (warnings []string, ok bool) {
	if s == nil {
		return nil, true
	}
	s.mutex.Lock()
	groups, matched := slices.Sorted(maps.Keys(s.census.groups)), slices.Clone(s.census.matched)
	s.mutex.Unlock()
	if len(groups) == 0 {
		return nil, false
	}
	for _, r := range s.rules {
		before := len(warnings)
		for _, pattern := range r.Groups.Patterns() {
			if len(groups) < maxCountedGroups && len(glob.Among(pattern, groups)) == 0 {
				warnings = append(warnings, fmt.Sprintf("line %d: no group matches %q, of the rule %q", r.Line, pattern, r.Name))
			}
		}
		if !matched.has(r) && len(warnings) == before {
			warnings = append(warnings, fmt.Sprintf("line %d: no object matches the rule %q", r.Line, r.Name))
		}
	}
	return warnings, true
}
