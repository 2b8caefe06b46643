package view

import (
	"slices"

	"offcourse/internal/base/geo"
	"offcourse/internal/judge/calibration"
	"offcourse/internal/judge/motion"
	"offcourse/internal/judge/precedent"
)

// pardons hold what people have called normal: for each occasion, the evidence that such trips gave, place by place.
// Another trip that gives as much there gives none. That needs no quorum, and works alike for every view.
type pardons [Ended + 1]struct {
	index    *precedent.Index
	evidence []calibration.Evidence
}

// A pardon is the evidence that a taught trip gave on the way from one place to another.
type pardon struct {
	from, to geo.Vec
	evidence calibration.Evidence
}

func (p *Panel) learnPardons() (all pardons) {
	var deeds [len(all)][]precedent.Deed
	add := func(when Occasion, record int, given pardon) {
		if given.evidence != (calibration.Evidence{}) {
			voter := precedent.Voter{Object: int32(len(p.objects) + record)} // which no jury leaves out
			deeds[when] = append(deeds[when], precedent.Deed{From: given.from, To: given.to, Size: 1, Voter: voter})
			all[when].evidence = append(all[when].evidence, given.evidence)
		}
	}
	for n := range p.records {
		if r := &p.records[n]; r.Taught && r.Rest == nil {
			f := p.Follow(&r.Trip)
			for _, given := range f.pardonsOnTheMove() {
				add(Moving, n, given)
			}
			end := p.Place(r.Last())
			add(Ended, n, pardon{end, end, f.End(&r.Trip).Evidence})
		}
	}
	for i := range p.Stops {
		stop := &p.Stops[i]
		if !p.records[stop.Record].Taught && !p.records[stop.Trip].Taught {
			continue
		}
		if look := p.Stay(&p.records[stop.Record].Trip, &stop.Stay); look != nil {
			add(Standing, stop.Record, pardon{look.moment.place(), look.moment.place(), look.Evidence})
		}
	}
	for when := range all {
		if len(deeds[when]) > 0 {
			all[when].index = precedent.NewIndex(deeds[when])
		}
	}
	return all
}

// pardonsOnTheMove follows the whole trip. Each leg takes the highest evidence of those
// about it, as no two trips build theirs up at just the same place, or pass a place only once.
func (f *Follower) pardonsOnTheMove() []pardon {
	var legs []pardon
	trip := f.moment.trip
	for i := range trip.Fixes {
		if evidence, moved := f.Step(Whole(trip), i); moved {
			legs = append(legs, pardon{f.trail.Place(1), f.trail.Place(0), evidence})
		}
	}
	widened := make([]pardon, len(legs))
	for i := range legs {
		widened[i] = legs[i]
		for _, near := range legs[max(i-motion.Memory, 0):min(i+motion.Memory, len(legs))] {
			for view, evidence := range near.evidence {
				widened[i].evidence[view] = max(widened[i].evidence[view], evidence)
			}
		}
		widened[i].coverKernels()
	}
	return widened
}

// coverKernels pardons each kernel as much as any view. They all see the bends of a new way,
// and which of them is stirred depends on the speed at which a trip happens to take it.
func (p *pardon) coverKernels() {
	highest := slices.Max(p.evidence[:])
	for view := range movingViews {
		if List[view].Family == Phi {
			p.evidence[view] = highest
		}
	}
}

func (all *pardons) apply(when Occasion, m *Moment, evidence *calibration.Evidence) {
	if all[when].index == nil {
		return
	}
	var room [bundle]precedent.Match
	query := precedent.Query{Jury: precedent.Jury{Judged: m.jury.Judged}, Place: m.place(), Within: m.stayReach(0)}
	if when == Moving {
		// The taught trip's legs cut corners, so the same road can lie over a stride from them.
		query.Heading, query.Within = m.trail.Heading(), 2*m.Stride
	}
	given := *evidence
	for _, match := range all[when].index.Search(&query, room[:0]) {
		for view, pardoned := range &all[when].evidence[all[when].index.Number(match)] {
			evidence[view] = min(evidence[view], max(given[view]-float32(float32(margin)*pardoned), 0))
		}
	}
}
