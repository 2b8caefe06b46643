package rule

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"offcourse/internal/base/stats"
	"offcourse/internal/base/text"
	"offcourse/sink"
)

// maxQuantity is ten years in seconds, which keeps sums of times from overflowing. No speed or distance comes near it.
const maxQuantity = 3650 * 24 * 3600

// A Quantity is a speed, a time or a distance.
type Quantity struct {
	// Value is in Unit, which is one of those of package sink.
	Value float64
	Unit  string
	// written is how the file gave it, which is how the person on duty knows it.
	written string
	// scale is the size in Unit of the unit that it was written in.
	scale float64
}

func (q Quantity) given() bool { return q.Unit != "" }

func (q Quantity) duration() time.Duration { return time.Duration(q.Value * float64(time.Second)) }

// inOwnUnit words a speed in the unit that the quantity was written in: knots for a port, mph for some roads.
func (q Quantity) inOwnUnit(speed float64, planar bool) string {
	if planar {
		return text.Speed(speed, true)
	}
	unit := strings.TrimLeft(q.written, "0123456789. ")
	return strconv.FormatFloat(stats.Significant(speed/q.scale, 3), 'f', -1, 64) + " " + unit
}

// scales gives, for each unit of events, the size of the units that people may write.
var scales = map[string]map[string]float64{
	sink.Metres:  {"m": 1, "km": 1000, "ft": 0.3048, "mi": 1609.344, "nm": 1852, "nmi": 1852},
	sink.Seconds: {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400, "day": 86400, "days": 86400},
	sink.MetresPerSecond: {
		"m/s": 1, "km/h": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704, "kn": 1852.0 / 3600, "kt": 1852.0 / 3600, "knots": 1852.0 / 3600,
	},
}

var examples = map[string]string{
	sink.Metres:          "a distance, such as 500m, 2km or 1nmi",
	sink.Seconds:         "a time, such as 90s, 15min, 24h or 3d",
	sink.MetresPerSecond: "a speed, such as 30km/h, 20mph, 12kn or 8m/s",
}

// parseQuantity tries the units in order, which settles whether "30m" is metres or minutes.
func parseQuantity(s string, units []string) (Quantity, error) {
	s = strings.TrimSpace(s)
	suffix := strings.TrimLeft(s, "0123456789.")
	number, err := strconv.ParseFloat(strings.TrimSuffix(s, suffix), 64)
	suffix = strings.ToLower(strings.TrimSpace(suffix))

	var q Quantity
	var wanted []string
	for _, unit := range units {
		wanted = append(wanted, examples[unit])
		if scale, known := scales[unit][suffix]; known && err == nil && !q.given() {
			q = Quantity{number * scale, unit, s, scale}
		}
	}
	if compound, err := time.ParseDuration(s); err == nil && !q.given() && slices.Contains(units, sink.Seconds) {
		q = Quantity{compound.Seconds(), sink.Seconds, s, 1}
	}
	switch {
	case !q.given():
		return q, fmt.Errorf("%.60q is not %s", s, strings.Join(wanted, "; or "))
	case q.Value <= 0 || q.Value > maxQuantity:
		return q, fmt.Errorf("%.60q must be above 0, and at most %d %s", s, maxQuantity, q.Unit)
	}
	return q, nil
}

// unitsOf returns the units in which alerts of a kind may be measured.
func unitsOf(kind string) []string {
	switch kind {
	case sink.Speed:
		return []string{sink.MetresPerSecond}
	case sink.OffRoute:
		return []string{sink.Metres}
	case sink.Standing, sink.Silence, sink.Zone, sink.Hour:
		return []string{sink.Seconds}
	}
	return []string{sink.Metres, sink.Seconds, sink.MetresPerSecond}
}
