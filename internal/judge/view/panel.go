package view

import (
	"math"

	"offcourse/internal/base/stats"
	"offcourse/internal/judge/course"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/motion"
	"offcourse/window"
)

// These bound the cost of learning.
const (
	// probeCount waypoints show what is ordinary, and stayProbes stays.
	probeCount = 512
	stayProbes = 4096
)

// Below a clearance of someRoutes a fleet hardly keeps to routes, and where one of its objects goes says ever less.
const someRoutes = 0.45

// Options say which views are taken, and how.
type Options struct {
	// Views is a choice that [Choose] accepts.
	Views     string
	TimeOfDay bool
	Seed      uint64
	// Psi is the sample size of the course's kernel, or 0 for the default.
	Psi int
	// Counts, if set, says whether a view's sign is of interest. One that is not gives no evidence.
	Counts func(*Finding) bool
}

// A Panel is all views, as learnt from the records of one kind of object. It is immutable.
type Panel struct {
	*reference
	views [len(List)]View // nil where it is not chosen
	// worth turns each view's evidence into units of chance.
	worth   [len(List)]float32
	pardons pardons
	// Stops are the stays that the records show.
	Stops []history.Stop
	// clearance is the share of the fleet's way from which a small detour would stand out.
	clearance float64
}

// Learn takes records in order of their start, which it keeps. One of them must be a trip that moves.
func Learn(records []history.Record, scale motion.Scale, options Options) (*Panel, error) {
	chosen, err := Choose(options.Views)
	if err != nil {
		return nil, err
	}
	p := &Panel{reference: newReference(records, scale, options), Stops: history.Stops(records, scale.Radius())}
	if p.bank, err = course.New(p.trips(), scale, options.Psi, options.Seed); err != nil {
		return nil, err
	}
	for i := range List {
		if chosen[i] && (List[i].Name != "hour" || options.TimeOfDay) {
			p.views[i] = List[i].make(p.reference)
		}
	}
	probes := map[Occasion][]Moment{Moving: p.learnTrips(), Standing: p.learnStays()}
	p.readyWays(probes[Moving])
	p.findSilences()
	p.stays.close()
	for _, moments := range probes {
		for i := range moments {
			moments[i].jury.Own = p.objects[moments[i].trip.Object].ownWays
		}
	}
	p.clearance = p.measureClearance(probes[Moving])
	for i, v := range p.views {
		if v == nil {
			continue
		}
		p.worth[i] = 1 / List[i].chance
		if List[i].Scope == ByPlace && List[i].When == Moving {
			p.worth[i] *= float32(min(p.clearance/someRoutes, 1))
		}
		if err := v.ready(probes[List[i].When]); err != nil {
			return nil, err
		}
	}
	p.pardons = p.learnPardons()
	return p, nil
}

func (p *Panel) trips() (trips []*window.Trip) {
	for i := range p.records {
		if p.records[i].Rest == nil {
			trips = append(trips, &p.records[i].Trip)
		}
	}
	return trips
}

// learnTrips shows each waypoint and each trip's end to the views, and returns some of the waypoints.
func (p *Panel) learnTrips() (probes []Moment) {
	seen, probeEvery := 0, 1
	for n := range p.records {
		trip := &p.records[n].Trip
		if p.records[n].Rest != nil {
			continue
		}
		m, trail := p.momentOf(trip), motion.NewTrail(&p.Scale)
		m.trail, m.record = &trail, int32(n)
		for i, fix := range trip.Fixes {
			if !trail.Extend(fix, i) {
				continue
			}
			m.at(fix.UnixNano)
			p.learnWay(&m)
			p.teach(Moving, &m)
			if seen++; seen%probeEvery == 0 {
				probes = append(probes, m)
				probes[len(probes)-1].trail = new(trail)
			}
			if len(probes) == 2*probeCount {
				probes, probeEvery = stats.Spread(probes, probeCount), 2*probeEvery
			}
		}
		m.trail = nil
		m.at(m.fix().UnixNano)
		p.teach(Ended, &m)
	}
	return probes
}

func (p *Panel) learnStays() (probes []Moment) {
	for i := range p.Stops {
		stop := &p.Stops[i]
		if p.Thawed(&stop.Stay) {
			continue
		}
		m := p.momentOf(&p.records[stop.Record].Trip)
		m.stay, m.record = &stop.Stay, int32(i)
		m.at(stop.First.UnixNano)
		// A precedent has the benefit of its silences.
		longest, bounded := stop.Longest()
		if !bounded {
			longest = math.MaxInt64
		}
		p.stays.note(&m, deed{size: longest.Seconds(), place: m.place(), reach: p.stayReach(0)})
		if p.teach(Standing, &m); stop.Heard.Seconds() > p.briefStop()/2 {
			probes = append(probes, m)
		}
	}
	lengths := make([]float64, len(probes))
	for i := range probes {
		lengths[i] = probes[i].stay.Heard.Seconds()
	}
	p.usualStay = stats.Median(lengths)
	return stats.Spread(probes, stayProbes)
}

func (p *Panel) teach(when Occasion, m *Moment) {
	for i, v := range p.views {
		if v != nil && List[i].When == when {
			v.learn(m)
		}
	}
}

// Groups returns the number of groups with peers enough.
func (p *Panel) Groups() int { return len(p.groups) }

// Corridor returns the distance from another's way that means nothing.
func (p *Panel) Corridor() float64 { return p.corridor }

// Bytes returns about how much memory the panel takes, besides its records. The ways are most of it.
func (p *Panel) Bytes() int {
	const kernels = 1 << 19
	size := kernels + p.bank.Bytes() + p.fleet.ways.Bytes()*3/2
	for _, group := range p.groups {
		size += group.ways.Bytes()
	}
	return size
}
