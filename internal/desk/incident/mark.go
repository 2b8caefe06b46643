package incident

import (
	"time"

	"offcourse/internal/base/geo"
	"offcourse/sink"
)

const (
	// Ways are the same within leastReach, which is a city block, or more if their fixes are coarser.
	leastReach = 150 // metres
	// Each alert of an incident comes within leastRadius of its place, or within one leg where legs are longer than that.
	leastRadius = 990 // metres; under a kilometre by any measure of the Earth
	// planarMetre is how many units of planar data count as a metre.
	planarMetre = 1.0 / 15
	// Alerts are at one time within leastPatience, which is the longest that most timetables leave a road alone.
	leastPatience = time.Hour
	maxPatience   = 24 * time.Hour
	maxMarkSpots  = 24
)

// A sort is what alerts must have in common to be one incident. So a critical alert never hides among warnings.
type sort struct {
	kind, severity, rule string
	planar               bool
}

// A spot is one of an event's positions, and the same in space.
type spot struct {
	geo.Vec
	position [2]float64
}

// A mark is where and when one event says that something happened.
type mark struct {
	sort
	group string
	// whole says that it is all of a stretch, not only its beginning.
	whole    bool
	from, to time.Time
	patience time.Duration
	spots    []spot
	// leg is the usual distance between its fixes.
	leg, reach float64
}

// markOf returns nil for an event that has no one place. Of a trip, only an opening has: at the fix that raised it.
func markOf(e *sink.Event, a *Alert) *mark {
	line := e.Geometry.Coordinates
	if !e.Anomalous || !isLocal(a.Kind) || len(line) == 0 || e.Type == sink.Trajectory && e.Final {
		return nil
	}
	way, length := make([]spot, len(line)), 0.0
	for i, position := range line {
		way[i] = spot{geo.Embed(position[0], position[1], e.Planar), position}
		length += way[i].Distance(way[max(0, i-1)].Vec)
	}
	if !(length < 1e15) {
		return nil
	}
	m := &mark{sort: sort{a.Kind, a.Severity, a.Rule, e.Planar}, group: e.Group, whole: e.Final, from: e.Start, to: e.End}
	m.patience = leastPatience
	if e.Type != sink.Silence && a.Kind != sink.Standing {
		legs := max(1, e.Points-1, len(line)-1)
		m.patience = max(m.patience, 2*min(e.End.Sub(e.Start)/time.Duration(legs), maxPatience/2))
		if a.Kind != sink.Tracker { // whose legs are not real
			m.leg = length / float64(legs)
		}
	}
	m.reach = max(leastReach*m.metre(), m.leg)
	switch {
	case e.Type == sink.Trajectory:
		m.from, m.spots = e.End, []spot{way[len(way)-1]}
	case e.Type == sink.Silence: // its end is only when it was noticed, or came back
		m.to, m.spots = e.Start, []spot{way[0]}
	case a.Kind == sink.Standing: // its line may hold the way there
		m.spots = []spot{way[len(way)/2]}
	default:
		m.spots = thinned(way, max(length/(maxMarkSpots-1), leastReach*m.metre()/2))
	}
	return m
}

// thinned keeps both ends of a way, and between them spots that are at least a step apart along it.
func thinned(way []spot, step float64) []spot {
	kept, since := []spot{way[0]}, 0.0
	for i := 1; i < len(way); i++ {
		since += way[i].Distance(way[i-1].Vec)
		if since >= step || i == len(way)-1 {
			kept, since = append(kept, way[i]), 0
		}
	}
	return kept
}

func (m *mark) metre() float64 {
	if m.planar {
		return planarMetre
	}
	return 1
}

// radius is how far from an incident's place the mark may pass.
func (m *mark) radius() float64 { return max(leastRadius*m.metre(), m.leg) }

// middle returns the spot nearest to halfway from which the beginning is still well within the radius.
// The next object's alert will open about there, and must be able to join.
func (m *mark) middle() spot {
	const wellWithin = 0.75
	at := len(m.spots) / 2
	for m.spots[at].Distance(m.spots[0].Vec) > wellWithin*m.radius() {
		at--
	}
	return m.spots[at]
}

// sharesGround reports whether two marks tell of one happening. Ways that merely touch or cross do not.
func (m *mark) sharesGround(other *mark) bool {
	reach := min(m.reach, other.reach)
	peers := m.group != "" && m.group == other.group
	bothWhole := m.whole && other.whole
	beginTogether := m.spots[0].Distance(other.spots[0].Vec) <= reach
	endToEnd := m.retraces(other, reach) || other.retraces(m, reach)
	if beginTogether && !bothWhole || peers && (beginTogether || endToEnd) {
		return true
	}
	mine, theirs := m.shareAlong(other, reach), other.shareAlong(m, reach)
	most, least := max(mine, theirs), min(mine, theirs)
	switch {
	case beginTogether: // strangers must also go on alike
		return most >= 0.5 || m.last().Distance(other.last()) <= reach
	case most < 2.0/3:
		return false
	case peers:
		return true // one goes the way of the other
	case bothWhole:
		return least >= 1.0/3
	default:
		return endToEnd
	}
}

func (m *mark) last() geo.Vec { return m.spots[len(m.spots)-1].Vec }

// retraces reports whether a mark begins where a whole stretch ended, as from the other side of a closed road.
func (m *mark) retraces(other *mark, reach float64) bool {
	return other.whole && m.spots[0].Distance(other.last()) <= reach
}

// share returns how much of a mark lies where a test holds.
func (m *mark) share(holds func(geo.Vec) bool) float64 {
	count := 0
	for _, at := range m.spots {
		if holds(at.Vec) {
			count++
		}
	}
	return float64(count) / float64(len(m.spots))
}

func (m *mark) shareAlong(other *mark, reach float64) float64 {
	return m.share(func(at geo.Vec) bool { return other.distance(at) <= reach })
}

// distance returns how far a place is from the mark's way.
func (m *mark) distance(to geo.Vec) float64 {
	least := m.spots[0].Distance(to)
	for i, end := range m.spots[1:] {
		least = min(least, to.Foot(m.spots[i].Vec, end.Vec).Distance(to))
	}
	return least
}
