package view

import (
	"time"

	"offcourse/internal/judge/calibration"
	"offcourse/internal/judge/motion"
	"offcourse/internal/judge/stay"
	"offcourse/window"
)

// knownGround is how many strides from a quorum of others' ways the fleet is still at home.
const knownGround = 2

// A Follower takes the views of one trip. A fix costs the same however long the trip is.
type Follower struct {
	panel  *Panel
	moment Moment
	trail  motion.Trail
	signs  [movingViews]Sign
}

// Follow starts on a trip.
func (p *Panel) Follow(trip *window.Trip) *Follower {
	f := &Follower{panel: p, moment: p.momentOf(trip), trail: motion.NewTrail(&p.Scale)}
	f.moment.trail, f.moment.newcomer = &f.trail, p.objects[trip.Object] == nil
	return f
}

// Try starts on the trip of one of the records, as if that were new. With live set, it is judged by only as much as a live trip is.
func (p *Panel) Try(record int, live bool) *Follower {
	f := p.Follow(&p.records[record].Trip)
	f.moment.newcomer = p.objects[p.records[record].Trip.Object].trips == 1
	if f.moment.newcomer {
		f.moment.credit = p.creditOnNewcomers()
	}
	if live {
		p.standAtTheEdge(&f.moment.jury, record)
	}
	return f
}

// Step takes fix i. If the trip has moved on, it gives the evidence of the views that are taken on the move.
func (f *Follower) Step(trip OpenTrip, i int) (evidence calibration.Evidence, moved bool) {
	fix := trip.Fix(i)
	if !f.trail.Extend(fix, i) {
		return evidence, false
	}
	m := &f.moment
	m.trip = trip.Abridged()
	if m.Counts != nil { // which asks where each sign began
		m.trip = trip.Trip()
	}
	m.at(fix.UnixNano)
	if m.newcomer {
		p, enough := m.passers()
		m.abroad = !enough || p.quorum > knownGround*m.Stride
		// Where the fleet keeps to common ground, a newcomer that has joined it is held to it from then on.
		m.newcomer = m.abroad || m.roaming
	}
	before := f.signs
	m.calmViews = f.nextReads()
	f.panel.weigh(Moving, m, f.signs[:], &evidence)
	// The surprise at the end of a long leg counts several times over.
	if f.surprise()*float32(max(f.trail.Strides(), 1)) <= suspect {
		return evidence, true
	}
	for i := range before {
		before[i].before = min(before[i].before, 0) // a wrong fix bears nothing out
	}
	if f.trail.TakeBackExcursion() {
		f.signs = before
		return calibration.Evidence{}, false
	}
	f.doubtOneFix(&before, &evidence)
	return evidence, true
}

// nextReads returns what calm views do at a new waypoint. All read it if a fix may be wrong, as all have a say in that.
func (f *Follower) nextReads() reads {
	switch {
	case f.moment.calmViews == putOff:
		return catchUp
	case f.mayDoubt():
		return readNow
	}
	return putOff
}

// A waypoint is suspect if its surprises add up to this. An earlier one is to blame if without it they fall to blamedShare.
const suspect, blamedShare = 1, 1.0 / 4

// doubtedFixes is how many earlier waypoints may be blamed.
const doubtedFixes = 3

// mayDoubt reports, before the latest waypoint is weighed, whether a wrong fix is likely to be found there:
// after a surprise, where nothing has borne out a trail's first waypoints yet, and where it doubles back.
func (f *Follower) mayDoubt() bool {
	return f.surprise() > 0 || f.trail.Len() <= doubtedFixes || f.trail.Turn().Way > 0
}

// doubtOneFix weighs the latest waypoint again without each of the two before it, and without the oldest. If that makes it ordinary, the
// fix was wrong, and stays out of the trail. What an object really does shows in more than one fix.
func (f *Follower) doubtOneFix(before *[movingViews]Sign, evidence *calibration.Evidence) {
	defer func(turn reads) { f.moment.calmViews = turn }(f.moment.calmViews)
	f.moment.calmViews = readNow
	trail, signs, limit := f.trail, f.signs, blamedShare*f.surprise()
	for _, back := range [doubtedFixes]int{1, 2, trail.Len() - 1} {
		f.signs, f.moment.passing.known = *before, false
		if f.trail.Omit(back) && f.staysBelow(limit) {
			f.signs, *evidence = *before, calibration.Evidence{}
			f.panel.weigh(Moving, &f.moment, f.signs[:], evidence)
			return
		}
		f.trail = trail
	}
	f.signs, f.moment.passing.known = signs, false
}

// staysBelow weighs the latest waypoint view by view, and gives up as soon as the surprises add up to a limit.
func (f *Follower) staysBelow(limit float32) bool {
	var sum float32
	for i := range f.signs {
		if f.panel.looks(i, Moving, f.moment.abroad) {
			f.panel.views[i].weigh(&f.moment, &f.signs[i])
		}
		sum += max(f.signs[i].before, 0)
		if !(sum < limit) {
			return false
		}
	}
	return true
}

func (f *Follower) surprise() (sum float32) {
	for i := range f.signs {
		sum += max(f.signs[i].before, 0)
	}
	return sum
}

// Sign returns what one of those views shows.
func (f *Follower) Sign(view int) *Sign { return &f.signs[view] }

// Finding describes a sign that one of those views has shown.
func (f *Follower) Finding(trip *window.Trip, view int, s *Sign) Finding {
	f.moment.trip = trip
	return f.panel.finding(&f.moment, view, s)
}

// A Look is what the views make of a stay, or of a trip's end.
type Look struct {
	Evidence calibration.Evidence
	signs    [len(List)]Sign
	moment   Moment
	panel    *Panel
}

// Finding describes what one of the views showed.
func (l *Look) Finding(view int) Finding {
	// A view of the end may have spared itself the figures.
	l.moment.wantsFigures = true
	if l.panel.looks(view, Ended, false) {
		l.panel.views[view].weigh(&l.moment, &l.signs[view])
	}
	return l.panel.finding(&l.moment, view, &l.signs[view])
}

// End looks at a trip that is over, and whose fixes have all been taken.
func (f *Follower) End(trip *window.Trip) *Look {
	l := &Look{moment: f.moment, panel: f.panel}
	l.moment.trip, l.moment.trail = trip, nil
	l.moment.at(l.moment.fix().UnixNano)
	l.moment.abroad = l.moment.newcomer // one that has never joined the fleet
	for i := range l.signs {
		l.signs[i].Last = int32(len(trip.Fixes) - 1)
	}
	f.panel.weigh(Ended, &l.moment, l.signs[:], &l.Evidence)
	return l
}

// Stay looks at a stay, and returns nil if it is too brief or not known to be one.
// The trip is the object's latest, with no fixes if it has ended.
func (p *Panel) Stay(trip *window.Trip, s *stay.Stay) *Look {
	if !s.Arrived || !s.Lasts() || s.Heard.Seconds() <= p.briefStop() {
		return nil
	}
	l := &Look{moment: p.momentOf(trip), panel: p}
	l.moment.stay = s
	l.moment.at(s.First.UnixNano)
	p.weigh(Standing, &l.moment, l.signs[:], &l.Evidence)
	return l
}

// OthersFallSilent reports whether trips often end in silence near a fix of a trip, as where the ignition is switched off.
func (p *Panel) OthersFallSilent(trip *window.Trip, at window.Fix) bool {
	m := p.momentOf(trip)
	m.stay = &stay.Stay{Last: at, Centre: at}
	m.at(at.UnixNano)
	return m.othersVanish(m.stayReach(m.passedWithin()))
}

// Stray returns the distance from a fix to the ways of the trip's peers, and false if they have none.
func (p *Panel) Stray(trip *window.Trip, at window.Fix) (float64, bool) {
	m := p.momentOf(trip)
	m.at(at.UnixNano)
	near := m.nearAnyWay(m.peers, p.Place(at))
	return near.nearest, near.nearest <= maxCoordinate
}

func (p *Panel) weigh(when Occasion, m *Moment, signs []Sign, evidence *calibration.Evidence) {
	var stirred bool
	for i := range signs {
		if !p.looks(i, when, m.abroad) {
			continue
		}
		if p.views[i].weigh(m, &signs[i]); signs[i].Evidence > 0 && p.counts(m, i, &signs[i]) {
			evidence[i], stirred = signs[i].Evidence*p.worth[i]*m.credit, true
		}
	}
	if stirred {
		p.pardons.apply(when, m, evidence)
	}
}

// looks reports whether a view is taken on an occasion.
func (p *Panel) looks(view int, when Occasion, abroad bool) bool {
	return p.views[view] != nil && List[view].When == when && (!abroad || List[view].Scope == Anywhere)
}

func (p *Panel) counts(m *Moment, view int, s *Sign) bool {
	return p.Counts == nil || p.Counts(new(p.finding(m, view, s)))
}

// A Finding is a view's sign, as an alert would tell of it.
type Finding struct {
	*Entry
	Sign
	// Trip names the object and its group, and Fix is where and when the sign was last seen.
	Trip     *window.Trip
	Fix      window.Fix
	Duration time.Duration

	view   View
	moment *Moment
}

func (p *Panel) finding(m *Moment, view int, s *Sign) Finding {
	f := Finding{Entry: &List[view], Sign: *s, Trip: m.trip, Duration: m.lasted(s), view: p.views[view], moment: m}
	if m.stay != nil {
		f.Fix = m.fix()
	} else {
		f.Fix = m.trip.Fixes[s.Last]
	}
	if f.Name == "route" && (route{}).strays(s) {
		f.Distance = s.Measured
	}
	return f
}

// Reason words the finding. It must be called before the follower takes another trip's fix.
func (f *Finding) Reason() string { return f.view.explain(f.moment, &f.Sign) }

// Takes reports whether a view is among those chosen.
func (p *Panel) Takes(view int) bool { return p.views[view] != nil }
