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
	filter
	backfill
	zones  zone.Zones
	limits []scopedLimit

	open map[string]openAlert
	// waiting holds the old alerts that may be still open, and sentLate those that were and have been sent.
	waiting  map[string]openAlert
	sentLate map[string]entry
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
	partition    int32
	held         bool
	waitingSince time.Time
}

func (f Flags) newGate(zones zone.Zones, timing timing) *gate {
	limits := []scopedLimit{{f.ObjectLimit, perObject}, {f.GroupLimit, perGroup}, {f.Limit, overall}}
	return &gate{
		filter: f.filter(), backfill: backfill{maxAge: f.MaxAge, timing: timing}, zones: zones,
		limits: slices.DeleteFunc(limits, func(l scopedLimit) bool { return l.count == 0 }),
		open:   map[string]openAlert{}, waiting: map[string]openAlert{}, spent: map[allowance]map[string]bool{}, sweepAt: sweepFrom,
	}
}

// admit returns the notice to send for an event, or else what held it back, or neither.
// An alert's last word shares the fate of its opening.
func (g *gate) admit(e sink.Event, partition int32, written time.Time, muted bool) (_ *notice, heldBy string) {
	g.see(e.End, written)
	if first, isOpen := g.open[e.ID]; isOpen {
		return g.end(first, e), ""
	}
	delete(g.waiting, e.ID)
	// One that is too mild is not remembered, so that its last word is judged afresh: it may have grown.
	if !e.Anomalous || !g.takesType(&e) || !g.takesWeightOf(&e) {
		return nil, ""
	}
	n := &notice{Event: e, change: reported, raised: written, place: incident.Place(&e), opening: opening{e.Kind, e.Severity, e.Rule}}
	if !e.Final {
		n.change = opened
	}
	zones, quiet := g.zones.At(n.place, e.Planar)
	if len(zones) > 0 {
		n.zone = zones[0]
	}
	n.late = g.isOld(e.End, written)
	switch _, sent := g.sentLate[e.ID]; {
	case muted || quiet || !g.takesPlace(e.Type, []string{e.Group}, zones):
		g.remember(n, partition, true)
		return nil, ""
	case n.late && e.Final:
		return nil, byAge
	case n.late && !sent:
		g.waiting[e.ID] = openAlert{notice: *n, partition: partition, waitingSince: time.Now()}
		return nil, ""
	}
	return g.pass(n, partition)
}

// end returns the notice for another event of an open alert, if it calls for one.
func (g *gate) end(first openAlert, e sink.Event) *notice {
	if !e.Final {
		return nil
	}
	delete(g.open, e.ID)
	if first.held {
		return nil
	}
	last := first.notice
	last.Event, last.change, last.heldBack = e, cleared, 0
	if e.Anomalous {
		last.change = closed
	}
	return &last
}

// pass lets the first notice of an alert through the rate limits, or returns the scope of the one that holds it back.
func (g *gate) pass(n *notice, partition int32) (_ *notice, heldBy string) {
	heldBy = g.spend(n.Event, n.raised)
	g.remember(n, partition, heldBy != "")
	if heldBy != "" {
		g.heldBack++
		return nil, heldBy
	}
	n.heldBack, g.heldBack = g.heldBack, 0
	return n, ""
}

func (g *gate) remember(n *notice, partition int32, held bool) {
	if n.change == opened {
		kept := *n
		kept.Geometry, kept.History, kept.Similar = sink.Line{}, nil, nil // large, and of no use to a reminder
		g.open[n.ID] = openAlert{notice: kept, partition: partition, held: held}
	}
}

// release passes one of the waiting alerts that is due. It returns nothing if none is.
func (g *gate) release(due func(openAlert) bool) (_ *notice, heldBy string) {
	for id, alert := range g.waiting {
		if due(alert) {
			delete(g.waiting, id)
			return g.pass(&alert.notice, alert.partition)
		}
	}
	return nil, ""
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
	gone := func(_ string, alert openAlert) bool { return slices.Contains(partitions, alert.partition) }
	maps.DeleteFunc(g.open, gone)
	maps.DeleteFunc(g.waiting, gone)
}
