package view

import (
	"math"
	"slices"

	"offcourse/internal/base/geo"
	"offcourse/internal/base/stats"
	"offcourse/internal/judge/precedent"
)

const (
	// passers is how many voters show how others go by a place, and bundle how many of them how closely their ways keep together.
	passers = 16
	bundle  = passers / 2
	// corridorShare of the fleet's way lies within the corridor of another's.
	corridorShare = 0.6

	// An object has ways of its own if mostlyOwn of its way is its alone. A smaller
	// part, partlyOwn, may be a rogue's habit, and counts only if commonShare of the fleet have one.
	mostlyOwn   = 0.6
	partlyOwn   = 0.05
	commonShare = 0.25
)

// sameWay is the cosine of the widest angle between legs that lead the same way.
const sameWay = 0.7

// peers are the trips that a trip is compared with: those of its group, or else all.
type peers struct {
	legs []precedent.Deed // until ways is built
	// ways holds their legs, whose sizes are the speeds on them.
	ways *precedent.Index
}

// learnWay takes a waypoint of a reference trip.
func (r *reference) learnWay(m *Moment) {
	leg := precedent.Deed{From: m.trail.Place(1), To: m.trail.Place(0), Size: m.trail.Speed(1), Voter: m.jury.Judged}
	r.fleet.legs = append(r.fleet.legs, leg)
	if p := m.peers; p != r.fleet {
		p.legs = append(p.legs, leg)
	}
}

// readyWays measures the corridor on the probes, and finds the objects with ways of their own.
func (r *reference) readyWays(probes []Moment) {
	legs := r.fleet.legs
	r.fleet.ways, r.fleet.legs = precedent.NewIndex(legs), nil
	for _, p := range r.groups {
		p.ways, p.legs = precedent.NewIndex(p.legs), nil
	}
	var distances []float64
	for i := range probes {
		m := &probes[i]
		jury := precedent.Jury{Judged: m.jury.Judged, Own: true}
		distances = append(distances, nearestWay(r.fleet, jury, m.place(), m.trail.Heading(), r.Step))
	}
	r.corridor = max(stats.Quantile(distances, corridorShare), r.Noise()/2, r.Step/passers)
	r.findOwnWays(legs)
}

// nearestWay returns the distance to the nearest leg that leads onward, or limit if none is nearer.
func nearestWay(p *peers, jury precedent.Jury, place, heading geo.Vec, limit float64) float64 {
	var room [1]precedent.Match
	for _, match := range p.ways.Search(&precedent.Query{Jury: jury, Place: place, Heading: heading, Within: limit}, room[:0]) {
		return match.Distance()
	}
	return limit
}

func (r *reference) findOwnWays(legs []precedent.Deed) {
	byObject := make([][]int32, len(r.objects))
	for i := range legs {
		byObject[legs[i].Object] = append(byObject[legs[i].Object], int32(i))
	}
	alone := make([]float64, len(byObject))
	var regulars, partly, mostly float64
	for number, own := range byObject {
		// An object that was seen in passing has no other times to go by.
		if own = stats.Spread(own, passers); len(own) == 0 || legs[own[len(own)-1]].Period-legs[own[0]].Period <= 1 {
			continue
		}
		for _, i := range own {
			leg, limit := &legs[i], 2*r.corridor
			heading := leg.To.Sub(leg.From).Scale(1 / leg.To.Distance(leg.From))
			if nearestWay(r.fleet, precedent.Jury{Judged: leg.Voter}, leg.To, heading, limit) == limit {
				alone[number] += 1 / float64(len(own))
			}
		}
		if regulars++; alone[number] > partlyOwn {
			partly++
		}
		if alone[number] > mostlyOwn {
			mostly++
		}
	}
	r.roaming = mostly > 0 && mostly >= commonShare*regulars
	for _, o := range r.objects {
		o.ownWays = alone[o.number] > mostlyOwn || alone[o.number] > partlyOwn && partly > commonShare*regulars
	}
}

// passing is how others went by a place, in the same direction.
type passing struct {
	nearness
	// middle is their median speed, and fastest the one that a quorum reached.
	middle, fastest float32
	// count is the number of voters. The rest is known only if they are more than a quorum.
	count int32
	// known is false until it has been worked out.
	known bool
}

// nearness tells how far away the nearest of some ways is, a quorum of them, and a bundle.
type nearness struct{ nearest, quorum, bundle float64 }

func nearnessOf(found []precedent.Match) nearness {
	at := func(rank int) float64 { return found[min(rank, len(found))-1].Distance() }
	return nearness{at(1), at(precedent.Quorum), at(bundle)}
}

// passers returns how others went by the latest waypoint, and false if too few did.
func (m *Moment) passers() (*passing, bool) {
	if !m.passing.known {
		m.passing = m.findPassers()
		m.passing.known = true
	}
	return &m.passing, m.passing.count > precedent.Quorum
}

func (m *Moment) findPassers() passing {
	var room [passers]precedent.Match
	// On a busy road, any that passed within the corridor will do.
	query := precedent.Query{Jury: m.jury, Place: m.place(), Heading: m.trail.Heading(), Cone: sameWay, Enough: m.corridor * m.corridor}
	found := m.peers.ways.Search(&query, room[:0])
	n := len(found)
	if n <= precedent.Quorum {
		return passing{count: int32(n)}
	}
	var speeds [passers]float32
	for i, match := range found {
		speeds[i] = m.peers.ways.Size(match)
	}
	slices.Sort(speeds[:n])
	return passing{nearness: nearnessOf(found), middle: speeds[n/2], fastest: speeds[n-precedent.Quorum], count: int32(n)}
}

// nearAnyWay is for ways in any direction. All are infinitely far if there is no quorum.
func (m *Moment) nearAnyWay(p *peers, place geo.Vec) nearness {
	var room [bundle]precedent.Match
	found := p.ways.Search(&precedent.Query{Jury: m.jury, Place: place}, room[:0])
	if len(found) < precedent.Quorum {
		return nearness{math.Inf(1), math.Inf(1), math.Inf(1)}
	}
	return nearnessOf(found)
}
