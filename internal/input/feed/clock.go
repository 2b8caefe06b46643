package feed

import (
	"fmt"
	"time"

	"offcourse/internal/input/record"
	"offcourse/window"
)

const (
	// rollover is how early the dates of an old receiver are, once GPS's count
	// of weeks has wrapped round.
	rollover = 1024 * 7 * 24 * time.Hour

	// A clock is taken to be in a zone once it has stayed within zoneSlack of a
	// zone's offset for steadyFor. No backlog does that.
	zoneStep   = 30 * time.Minute
	zoneSlack  = 2 * time.Minute
	maxZone    = 14 * time.Hour
	steadyFor  = 10 * time.Minute
	maxSuspect = 1000
)

// A skew is how far an object's clock has been from the time of arrival.
type skew struct {
	offset time.Duration
	since  int64
}

// A clockWatch compares the times of live fixes with their arrival.
type clockWatch struct {
	*converter
	skews map[string]skew
}

// check names the cause of a wrong time. It drops nothing, because old
// fixes may just be history.
func (w *clockWatch) check(p *window.Point, arrival int64) {
	ahead := time.Duration(p.UnixNano - arrival)
	switch offset := ahead.Round(zoneStep); {
	case ahead.Abs() < zoneStep-zoneSlack:
		if len(w.skews) > 0 {
			delete(w.skews, p.Object)
		}
	case (ahead + rollover).Abs() < 24*time.Hour:
		if w.options.repairs(repairRollover) {
			p.UnixNano += int64(rollover)
		} else if !w.warned[repairRollover] {
			w.warn(repairRollover,
				fmt.Sprintf("the dates of %s are 1024 weeks early, which is GPS week rollover: add --repair-clock rollover", record.Quote(p.Object)))
		}
	case offset.Abs() <= maxZone && (ahead-offset).Abs() < zoneSlack && !w.warned[repairLocal]:
		w.noteSkew(p.Object, offset, arrival)
	}
}

func (w *clockWatch) noteSkew(object string, offset time.Duration, arrival int64) {
	earlier := w.skews[object]
	if earlier.offset != offset {
		if w.skews == nil {
			w.skews = map[string]skew{}
		}
		if len(w.skews) < maxSuspect {
			w.skews[object] = skew{offset, arrival}
		}
	} else if time.Duration(arrival-earlier.since) >= steadyFor {
		w.skews = nil
		w.warn(repairLocal, fmt.Sprintf(
			"the clock of %s is steadily %+g h from the time of arrival: if it sends local time, add --time-zone ZONE, "+
				"and --repair-clock local if it calls that UTC",
			record.Quote(object), offset.Hours()))
	}
}
