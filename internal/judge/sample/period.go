package sample

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// A Period is a time that is left out of learning, such as a storm or a strike.
//
// It is written FROM/TO, each a time in RFC 3339 or a date. A date is all of that day in UTC, and may stand alone.
type Period struct{ From, To time.Time }

func within(periods []Period, e *Entry) bool {
	return slices.ContainsFunc(periods, func(p Period) bool { return e.Overlaps(p.From, p.To) })
}

func (p Period) String() string { return p.From.Format(time.RFC3339) + "/" + p.To.Format(time.RFC3339) }

// MarshalText never fails.
func (p Period) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText keeps whole seconds.
func (p *Period) UnmarshalText(text []byte) error {
	from, to, both := strings.Cut(string(text), "/")
	if !both {
		to = from
	}
	var read Period
	for _, end := range []struct {
		text, hour string
		into       *time.Time
	}{{from, "T00:00:00Z", &read.From}, {to, "T23:59:59Z", &read.To}} {
		if len(end.text) == len(time.DateOnly) {
			end.text += end.hour
		}
		t, err := time.Parse(time.RFC3339, end.text)
		if err != nil {
			const forms = "a date (2026-03-01), two (2026-03-01/2026-03-04) or two times (2026-03-01T08:00:00Z/2026-03-01T20:00:00Z)"
			return fmt.Errorf("%.80q is not %s", text, forms)
		}
		*end.into = t.UTC().Truncate(time.Second)
	}
	if !read.To.After(read.From) {
		return fmt.Errorf("the period %.80q must end after it begins", text)
	}
	*p = read
	return nil
}
