package feed

import (
	"fmt"
	"strings"

	"offcourse/internal/input/fields"
	"offcourse/internal/input/record"
)

// filterCounts tell a filter that is mistyped from one that does its work.
type filterCounts struct {
	taken, refused int
	missing        string // a field that a refused record lacked
}

// After so many records without a match, the log hears of it. A small customer may be rare on
// a shared topic, so a pattern gets far longer than a field that the records do not even have.
const (
	suspectFieldAfter   = 1000
	suspectPatternAfter = 100_000
)

// admits reports whether a record meets --filter.
func (c *converter) admits(l *layout, r *fields.Record) bool {
	if c.filter == nil {
		return true
	}
	counts := &c.filtered
	if l.Admits(r) {
		counts.taken++
		return true
	}
	counts.refused++
	if counts.taken > 0 {
		return false
	}
	counts.missing = l.MissingFromFilter()
	suspect := counts.refused == suspectPatternAfter || counts.refused == suspectFieldAfter && counts.missing != ""
	if suspect && r.File == nil { // a file's end will tell
		c.warn("filter", fmt.Sprintf("so far, %v", c.nothingMatched()))
	}
	return false
}

// nothingMatched returns nil unless the filter has refused every record.
func (c *converter) nothingMatched() error {
	counts := c.filtered
	if counts.taken > 0 || counts.refused == 0 {
		return nil
	}
	hint := "a pattern is the whole value, in which * stands for any text"
	if counts.missing != "" {
		hint = "they have no field " + record.Quote(counts.missing)
	}
	return fmt.Errorf("none of the %d records matches --filter %s: %s", counts.refused, strings.Join(c.options.Filter, ","), hint)
}
