package incident

import (
	"slices"
	"time"

	"offcourse/sink"
)

// followOnWithin is how soon one alert of a trip must follow another to be more of the same.
const followOnWithin = 5 * time.Minute

// relateToTrip ties an alert to the others of its trip.
func (b *Book) relateToTrip(a *alert, known bool) {
	if a.Type != sink.Trajectory && a.Type != sink.Segment {
		return
	}
	key := tripKey{a.Object, a.Trip}
	others := b.trips[key]
	for _, other := range others {
		switch a.Type {
		case other.Type:
		case sink.Trajectory:
			b.relate(a, other)
		default:
			b.relate(other, a)
		}
	}
	if !known {
		b.trips[key] = append(others[max(0, len(others)-maxOfATrip):], a)
	}
}

// relate tells a stretch of its trip's alert, and makes one sighting of the two if the stretch raised it.
func (b *Book) relate(trip, stretch *alert) {
	// The times matter because an object may run under the same trip value each day.
	if stretch.End.Before(trip.Start) || !trip.Open && stretch.Start.After(trip.End) {
		return
	}
	if stretch.TripAlert == "" {
		stretch.Alert = new(*stretch.Alert)
		stretch.TripAlert = trip.ID
		b.requeue(stretch.sighting.in)
	}
	if trip.Echo || stretch.ByRule || len(stretch.sighting.alerts) > 1 {
		return
	}
	raisedIt := !trip.RaisedBy.Before(stretch.Start) && trip.RaisedBy.Sub(stretch.End) <= followOnWithin
	placed := trip.sighting.latest != nil
	switch {
	case !placed && (raisedIt || !trip.Open):
		b.pair(trip, stretch.sighting)
	case placed && raisedIt && stretch.sighting.latest == nil && stretch.Kind == trip.Kind:
		b.pair(stretch, trip.sighting)
	case placed && raisedIt && len(trip.sighting.in.sightings) == 1:
		b.pair(trip, stretch.sighting)
	default:
		return
	}
	trip.Alert = new(*trip.Alert)
	trip.Echo = true
}

// pair moves an alert that is a gathering by itself into a sighting.
func (b *Book) pair(a *alert, s *sighting) {
	alone := a.sighting.in
	b.dissolve(alone)
	a.sighting, s.alerts = s, append(s.alerts, a)
	s.in.open += alone.open
	b.requeue(s.in)
}

// followOn joins a stretch that is by itself to the one just before it on its trip, if that was at the same place.
func (b *Book) followOn(a *alert) {
	guest := a.sighting.in
	if a.Type != sink.Segment || guest.ground == nil || len(guest.sightings) > 1 {
		return
	}
	for _, before := range slices.Backward(b.trips[tripKey{a.Object, a.Trip}]) {
		host := before.sighting.in
		soon := max(a.Start.Sub(before.End), before.Start.Sub(a.End)) <= followOnWithin
		if host == guest || before.Echo || host.ground == nil || !soon {
			continue
		}
		if host.carriesOn(guest.ground, a.Object) {
			a.sighting.followsOn = true
			b.absorb(host, guest)
			return
		}
	}
}

// carriesOn reports whether a mark that follows an object's part in a gathering is more of the same.
func (g *gathering) carriesOn(m *mark, object string) bool {
	switch {
	case !g.reaches(m) || m.severity != g.ground.severity || m.rule != g.ground.rule:
		return false
	case m.kind == sink.Standing || g.ground.kind == sink.Standing:
		return false // or a breakdown on a diversion would reach nobody
	case m.kind == sink.Tracker || g.ground.kind == sink.Tracker:
		return m.kind == g.ground.kind
	}
	// A detour may end in a turn. But in a crowd, one object's other deed would go unseen.
	return m.kind == g.ground.kind || !slices.ContainsFunc(g.sightings, func(s *sighting) bool { return s.alerts[0].Object != object })
}
