package notify

import (
	"maps"
	"slices"
	"time"

	"offcourse/internal/base/zone"
	"offcourse/internal/desk/incident"
	"offcourse/sink"
)

// The scopes of the rate limits.
const (
	perObject = "object"
	perGroup  = "group"
	overall   = "all"
)

// sweepFrom is how many counts of spent alerts are kept before old ones are looked for.
const sweepFrom = 10_000

// A gate decides which events become notices. It goes by the time that an event
// was written, so a backlog is judged as it would have been live.
type gate struct {
	types, groups, inZones []string
	zones                  zone.Zones
	limits                 []scopedLimit

	open map[string]openAlert
	// spent holds IDs, not counts, so that reading an event twice spends nothing more.
	spent    map[allowance]map[string]bool
	sweepAt  int
	heldBack int
}

type scopedLimit struct {
	Limit
	scope string
}

// An allowance is one period of one limit, for one object or group.
type allowance struct {
	scope, name string
	ends        int64
}

type openAlert struct {
	notice
	partition int32
	held      bool
}

func (f Flags) newGate(zones zone.Zones) *gate {
	limits := []scopedLimit{{f.ObjectLimit, perObject}, {f.GroupLimit, perGroup}, {f.Limit, overall}}
	return &gate{
		types: f.Types, groups: f.Groups, inZones: f.InZones, zones: zones,
		limits: slices.DeleteFunc(limits, func(l scopedLimit) bool { return l.count == 0 }),
		open:   map[string]openAlert{}, spent: map[allowance]map[string]bool{}, sweepAt: sweepFrom,
	}
}

// wants applies the filters on groups and zones. A feed that stops concerns them all.
func (g *gate) wants(eventType string, groups, zones []string) bool {
	anyOf := func(wanted, have []string) bool {
		return len(wanted) == 0 || slices.ContainsFunc(have, func(name string) bool { return slices.Contains(wanted, name) })
	}
	return eventType == sink.FeedSilence || anyOf(g.groups, groups) && anyOf(g.inZones, zones)
}

// wantsIncident takes trips and stretches for one type, since an incident holds both.
func (g *gate) wantsIncident(v *incident.View) bool {
	types := []string{v.Alerts[0].Type}
	if types[0] == sink.Trajectory || types[0] == sink.Segment {
		types = []string{sink.Trajectory, sink.Segment}
	}
	return slices.ContainsFunc(types, func(t string) bool { return slices.Contains(g.types, t) }) && g.wants(types[0], v.Groups, v.Zones)
}

// admit returns the notice to send for an event, or else the scope of the limit
// that held it back, or neither. An alert's last word shares the fate of its opening.
func (g *gate) admit(e sink.Event, partition int32, written time.Time, muted bool) (_ *notice, heldBy string) {
	if !slices.Contains(g.types, e.Type) {
		return nil, ""
	}
	if opening, isOpen := g.open[e.ID]; isOpen {
		if e.Final {
			delete(g.open, e.ID)
		}
		if opening.held || !e.Final {
			return nil, ""
		}
		last := &notice{Event: e, change: cleared, raised: opening.raised, place: opening.place, zone: opening.zone}
		if e.Anomalous {
			last.change = closed
		}
		return last, ""
	}
	if !e.Anomalous {
		return nil, "" // the verdict on a normal trip
	}
	n := &notice{Event: e, change: reported, raised: written, heldBack: g.heldBack, place: incident.Place(&e)}
	zones, quiet := g.zones.At(n.place, e.Planar)
	if len(zones) > 0 {
		n.zone = zones[0]
	}
	unwanted := muted || quiet || !g.wants(e.Type, []string{e.Group}, zones)
	if !unwanted {
		heldBy = g.spend(e, written)
	}
	if !e.Final {
		n.change = opened
		kept := *n
		kept.Geometry, kept.History, kept.Similar = sink.Line{}, nil, nil // large, and of no use to a reminder
		g.open[e.ID] = openAlert{kept, partition, unwanted || heldBy != ""}
	}
	if unwanted {
		return nil, ""
	}
	if heldBy != "" {
		g.heldBack++
		return nil, heldBy
	}
	g.heldBack = 0
	return n, ""
}

// spend takes an alert from each allowance, or from none if one is used up, whose scope it then returns.
func (g *gate) spend(e sink.Event, written time.Time) string {
	if e.Type == sink.FeedSilence {
		return "" // there is only one, and it explains the quiet that follows
	}
	g.sweep(written)
	var allowances []allowance
	for _, limit := range g.limits {
		name := map[string]string{perObject: e.Object, perGroup: e.Group}[limit.scope]
		a := allowance{limit.scope, name, written.Truncate(limit.period).Add(limit.period).Unix()}
		if !g.spent[a][e.ID] && len(g.spent[a]) >= limit.count {
			return limit.scope
		}
		allowances = append(allowances, a)
	}
	for _, a := range allowances {
		if g.spent[a] == nil {
			g.spent[a] = map[string]bool{}
		}
		g.spent[a][e.ID] = true
	}
	return ""
}

func (g *gate) sweep(now time.Time) {
	if len(g.spent) >= g.sweepAt {
		maps.DeleteFunc(g.spent, func(a allowance, _ map[string]bool) bool { return a.ends < now.Unix() })
		g.sweepAt = max(sweepFrom, 2*len(g.spent))
	}
}

// standing returns the open alerts that were let through, on the partitions that current accepts.
func (g *gate) standing(current func(partition int32) bool) (open []notice) {
	for _, alert := range g.open {
		if !alert.held && current(alert.partition) {
			open = append(open, alert.notice)
		}
	}
	return open
}

// forget drops the alerts of partitions that have gone to another notifier.
func (g *gate) forget(partitions []int32) {
	maps.DeleteFunc(g.open, func(_ string, alert openAlert) bool { return slices.Contains(partitions, alert.partition) })
}
