package rule

import (
	"fmt"
	"time"

	"offcourse/internal/base/text"
	"offcourse/sink"
)

// reason words an episode for the person on duty. Limits are given as the rule has them, in the units that its writer thinks in.
func (e *episode) reason(over, planar bool) string {
	lasted, limit := text.Duration(e.duration()), ""
	if e.rule.AlwaysOver.given() {
		limit = ", over the limit of " + e.rule.AlwaysOver.written
	}
	switch e.kind {
	case sink.Standing:
		if longest := time.Duration(e.peak * float64(time.Second)); longest > e.duration()/2 {
			return "stood " + lasted + limit + ", if it did not move during " + text.Duration(longest) + " with no fix"
		}
		return "stood " + lasted + limit
	case sink.Speed:
		return "went " + e.rule.AlwaysOver.inOwnUnit(e.peak, planar) + e.inZone() + limit
	case sink.OffRoute:
		return text.Distance(e.peak, planar) + " from any usual route" + limit
	case sink.Silence:
		return "stopped reporting: nothing for " + text.Duration(e.limit)
	case sink.Hour:
		set := e.rule.Hours.local(e.first.UnixNano).Format("15:04")
		return fmt.Sprintf("under way from %s for %s, within the hours %s%s", set, lasted, e.rule.Hours, limit)
	}
	deed, where := "entered ", "inside"
	if e.when == Leaves {
		deed, where = "left ", "outside"
	}
	// Two fixes may lie on either side of the zone, and then say little of the time spent in it.
	if limit == "" && (!over || e.fixes <= 2) {
		return deed + e.zone
	}
	return deed + e.zone + ", and was " + where + " for " + lasted + limit
}

func (e *episode) inZone() string {
	if e.zone == "" {
		return ""
	}
	return " in " + e.zone
}
