package incident

import (
	"container/list"
	"iter"
	"slices"
	"time"

	"offcourse/internal/base/geo"
)

// A sighting is one object's part in an incident: an alert, with the trip's alert that echoes it, if any.
type sighting struct {
	alerts []*alert
	// first is where it began, and latest all that is known of it. Both are nil if it has no one place.
	first, latest *mark
	// followsOn says that it joined as the sequel of its trip's last stretch, and not for its ground.
	followsOn bool
	in        *gathering
}

// A gathering is an incident while it can still change.
type gathering struct {
	// sightings has the founder first.
	sightings []*sighting
	// born orders gatherings by age.
	born uint64
	// ground is the founder's mark, and centre is the spot of it that is the incident's place.
	ground *mark
	centre spot
	// from and to span the marks of all sightings.
	from, to time.Time
	// misfit is the sighting that last kept it from merging. It is tried first, so that trying again is cheap.
	misfit *sighting

	open     int            // alerts
	shelved  map[int64]bool // by period
	queued   *list.Element
	revision uint64
	told     *Incident // nil once out of date
}

func (g *gathering) alerts() iter.Seq[*alert] {
	return func(yield func(*alert) bool) {
		for _, s := range g.sightings {
			for _, a := range s.alerts {
				if !yield(a) {
					return
				}
			}
		}
	}
}

func (s *sighting) open() (alerts int) {
	for _, a := range s.alerts {
		if a.Open {
			alerts++
		}
	}
	return alerts
}

// found makes a gathering of one sighting.
func (b *Book) found(s *sighting) {
	s.in = &gathering{sightings: []*sighting{s}, born: b.revision, open: s.open()}
}

// mark takes in where a sighting is now known to have been, and gathers it accordingly.
func (b *Book) mark(s *sighting, m *mark) {
	if s.first == nil || !s.first.whole && !m.whole {
		s.first = m // a stretch's opening says more than its trip's
	}
	s.latest = m
	if s != s.in.sightings[0] && !s.in.keeps(s) {
		b.leave(s)
	}
	g := s.in
	if s == g.sightings[0] {
		b.grounds.remove(g)
		g.settleOn(m)
		b.grounds.add(g, g.from, g.to)
		defer b.regather(slices.Clone(g.sightings[1:]))
	}
	g.cover(m.from, m.to)
	b.grounds.add(g, m.from, m.to)
	for _, neighbour := range b.grounds.near(g.ground, m.from, m.to, g.meetsInTime) {
		host, guest := neighbour, s.in
		if guest.born < host.born {
			host, guest = guest, host
		}
		if host != guest && neighbour.sightings != nil && host.takes(guest) {
			b.absorb(host, guest)
		}
	}
}

// regather looks again at the sightings that joined a founder before its whole way was known.
func (b *Book) regather(joined []*sighting) {
	for _, s := range slices.Backward(joined) {
		if s != s.in.sightings[0] && !s.in.keeps(s) {
			b.mark(s, s.latest)
			b.requeue(s.in)
		}
	}
}

// leave takes a sighting that has turned out to be another matter out of its gathering.
func (b *Book) leave(s *sighting) {
	left := s.in
	for i, other := range slices.Backward(left.sightings) {
		if other == s {
			left.sightings = slices.Delete(left.sightings, i, i+1)
			break
		}
	}
	left.open -= s.open()
	left.misfit = nil
	b.requeue(left)
	b.found(s)
	s.followsOn = false
	for _, a := range s.alerts {
		a.Alert = new(*a.Alert)
		a.Left = b.now
	}
}

func (b *Book) absorb(host, guest *gathering) {
	b.dissolve(guest)
	for _, s := range guest.sightings {
		s.in = host
	}
	host.sightings = append(host.sightings, guest.sightings...)
	guest.sightings = nil
	host.open += guest.open
	host.cover(guest.from, guest.to)
	b.grounds.add(host, guest.from, guest.to)
}

func (g *gathering) cover(from, to time.Time) {
	if from.Before(g.from) {
		g.from = from
	}
	if to.After(g.to) {
		g.to = to
	}
}

// settleOn makes the founder's latest mark the ground. The place moves to its middle, unless that would leave a sighting behind.
func (g *gathering) settleOn(m *mark) {
	if len(g.sightings) == 1 {
		g.ground, g.centre, g.from, g.to = m, m.middle(), m.from, m.to
		return
	}
	if m.sort != g.ground.sort {
		return // the others joined it for what it was
	}
	moved := gathering{ground: m, centre: m.middle()}
	stayed := gathering{ground: m, centre: g.centre}
	for _, next := range []*gathering{&moved, &stayed} {
		if !slices.ContainsFunc(g.sightings, func(s *sighting) bool { return !next.reaches(s.first) || !next.reaches(s.latest) }) {
			g.ground, g.centre = m, next.centre
			return
		}
	}
}

// radius is how near to the place each sighting comes.
func (g *gathering) radius(m *mark) float64 { return min(g.ground.radius(), m.radius()) }

// reaches reports whether a mark comes near enough to the place to be part of the incident.
func (g *gathering) reaches(m *mark) bool {
	radius := g.radius(m)
	return slices.ContainsFunc(m.spots, func(at spot) bool { return at.Distance(g.centre.Vec) <= radius })
}

// keeps reports whether a sighting that has joined is still part of the incident, now that more of it is known.
func (g *gathering) keeps(s *sighting) bool {
	m := s.latest
	if !g.reaches(m) || Urgency(m.severity) > Urgency(g.ground.severity) {
		return false
	}
	// Until the founder's stretch has ended, nobody knows how far the ground goes.
	return !m.whole || !g.ground.whole || g.covers(m) && (s.followsOn || g.ground.sharesGround(m))
}

// covers reports whether most of a mark lies at the place or along the ground.
func (g *gathering) covers(m *mark) bool {
	radius, reach := g.radius(m), min(g.ground.reach, m.reach)
	return m.share(func(at geo.Vec) bool { return at.Distance(g.centre.Vec) <= radius || g.ground.distance(at) <= reach }) >= 0.5
}

// meetsInTime reports whether another gathering of its sort happened at about the same time.
func (g *gathering) meetsInTime(other *gathering) bool {
	patience := int64(min(g.ground.patience, other.ground.patience).Seconds())
	return other != g && g.from.Unix()-other.to.Unix() <= patience && other.from.Unix()-g.to.Unix() <= patience
}

// takes reports whether a younger gathering of its sort and time tells of the same happening,
// and each of its sightings would have been let in.
func (g *gathering) takes(guest *gathering) bool {
	// One that began too far away stays apart, or the next like it would be told of, and merged, all over again.
	misfits := func(s *sighting) bool { return !g.reaches(s.first) || !g.keeps(s) }
	if !g.reaches(guest.sightings[0].first) || guest.misfit != nil && misfits(guest.misfit) {
		return false
	}
	if !g.ground.sharesGround(guest.ground) && !g.ground.sharesGround(guest.sightings[0].first) {
		return false
	}
	if i := slices.IndexFunc(guest.sightings, misfits); i >= 0 {
		guest.misfit = guest.sightings[i]
		return false
	}
	return true
}
