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

// suspectAfter so many records without a match, the log hears of it.
const suspectAfter = 1000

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
	if counts.refused++; counts.taken == 0 {
		counts.missing = l.MissingFromFilter()
		if counts.refused == suspectAfter && r.File == nil { // a file's end will tell
			c.warn("filter", fmt.Sprintf("so far, %v", c.nothingMatched()))
		}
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
