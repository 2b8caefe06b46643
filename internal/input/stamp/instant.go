package stamp

import (
	"fmt"
	"time"
)

// Instant reads a time that stands alone, as in a flag. With no others to settle the order of its day and month, it must have one meaning.
// The zone is that of a time that states none, and may be nil for UTC.
func Instant(text string, zone *time.Location) (time.Time, error) {
	parser := Parser{Zone: zone}
	reading, err := parser.Parse([]byte(text))
	switch {
	case err != nil:
		return time.Time{}, fmt.Errorf("%.40q is not a time such as 2026-03-01T08:11:00Z", text)
	case reading.MonthFirst != 0 && reading.MonthFirst != reading.UnixNano:
		return time.Time{}, fmt.Errorf("%.40q may have the day or the month first: write it as 2026-03-01 08:11", text)
	}
	return time.Unix(0, reading.UnixNano).UTC(), nil
}
