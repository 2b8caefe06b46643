package view

import (
	"fmt"

	"offcourse/internal/base/text"
	"offcourse/internal/judge/precedent"
	"offcourse/internal/judge/stay"
	"offcourse/window"
)

// This file words what a view makes of a moment even if it has no evidence. It has no say in any score.

// An Account is what one view tells someone who asks why an object did or did not alert.
type Account struct {
	Reason string
	// Blind says that the view cannot tell, and the Reason then says why.
	Blind bool
	// Measured and Usual are in the view's unit. Both are 0 if there are no figures.
	Measured, Usual float64
}

func blind(why string) Account { return Account{Reason: why, Blind: true} }

const newGround = "the object is new to the fleet, and may be on ground of its own"

// Account is for a view that is taken on the move, just after a step that moved on and gave this evidence.
func (f *Follower) Account(trip *window.Trip, view int, evidence float32) Account {
	m, s := &f.moment, &f.signs[view]
	if m.abroad && List[view].Scope == ByPlace {
		return blind(newGround)
	}
	if s.Evidence > 0 {
		return f.panel.accountOfSign(f.Finding(trip, view, s), evidence)
	}
	name := List[view].Name
	v, lasts := f.panel.views[view].(*lasting)
	if !lasts {
		return Account{Reason: nothingSeen(m, name, reading{})}
	}
	r := v.read(m)
	if r == (reading{}) {
		return blind(whyBlind(name))
	}
	account := Account{Reason: nothingSeen(m, name, r), Measured: r.measured, Usual: r.usual}
	if r.surprise > v.ordinary {
		account.Reason = "a first sign, which counts only if it lasts"
	}
	return account
}

func whyBlind(name string) string {
	switch name {
	case "order":
		return "the object has not yet come far enough to show by which way it came"
	case "hour":
		return "too few trips show the usual hours"
	}
	return "too few others have passed in this direction"
}

// nothingSeen words a reading that is no surprise.
func nothingSeen(m *Moment, name string, r reading) string {
	measured, usual := float32(r.measured), float32(r.usual)
	switch {
	case name == "circle" && measured > 1:
		return "it circled, as others do here"
	case name == "circle":
		return "it is not circling"
	case name == "turn" && r.measured > m.Step:
		return "it turned back, which is common here or in this fleet"
	case name == "turn":
		return "it has not turned back"
	case name == "route":
		return fmt.Sprintf("within %s of the ways of others, which is common in this fleet", m.length(measured))
	case name == "speed" && measured <= usual:
		return fmt.Sprintf("went %s where others go up to %s", m.speed(measured), m.speed(usual))
	case name == "speed":
		return fmt.Sprintf("went %s against the %s of others here, a difference that is common in this fleet", m.speed(measured), m.speed(usual))
	case name == "crawl":
		return "it is not creeping, or others creep here too"
	case name == "hour":
		return "others are under way at about this hour"
	case name == "shape":
		return "its way bends as is common in this fleet at this speed"
	case name == "pace":
		return fmt.Sprintf("a pace of %s is common in this fleet, where %s is typical", m.speed(measured), m.speed(usual))
	case name == "order":
		return "it came here by a way that is common in this fleet"
	}
	return "it sees nothing unusual"
}

// accountOfSign also says why a sign gave no evidence, if it gave none.
func (p *Panel) accountOfSign(f Finding, evidence float32) Account {
	account := Account{Reason: f.Reason(), Measured: float64(f.Measured), Usual: float64(f.Usual)}
	switch {
	case evidence > 0:
	case p.Counts != nil && !p.Counts(&f):
		account.Reason += "; a rule, --min-distance or --min-duration says that this does not count"
	default:
		account.Reason += "; someone has called as much normal here"
	}
	return account
}

// AccountOfEnd is for a view that is taken when a trip is over. The look is the one that End gave.
func (f *Follower) AccountOfEnd(l *Look, view int) Account {
	m, name := &l.moment, List[view].Name
	switch {
	case m.newcomer && List[view].Scope == ByPlace:
		return blind(newGround)
	case l.signs[view].Evidence > 0:
		return l.panel.accountOfSign(l.Finding(view), l.Evidence[view])
	case name == "ending" && (m.trip.Interrupted || m.trip.Unnamed):
		return blind("the input does not say that the trip ends here: a silence, a stop or the clock ended it")
	case name == "ending":
		return Account{Reason: "the trip ended near where others end or fall silent"}
	case name == "course" && m.bank.Look(m.trip, m.jury.Own).Strangeness > 0:
		return blind("the course is not known well enough: a part went unheard, it is very short, or it hangs on one fix")
	}
	return Account{Reason: "the trip as a whole is like those of others"}
}

// AccountOfStay is for a view that is taken while standing.
func (p *Panel) AccountOfStay(trip *window.Trip, s *stay.Stay, view int) Account {
	if !s.Lasts() {
		return Account{Reason: "it is not standing"}
	}
	stood, l := stoodFor(s), p.Stay(trip, s)
	account := Account{Measured: s.Duration().Seconds(), Usual: p.briefStop()}
	switch {
	case !s.Arrived:
		account.Blind, account.Reason = true, stood+"; it was not heard coming here, so it may have been parked all along"
		return account
	case p.Thawed(s):
		return blind("its position was frozen and then jumped, so the tracker had lost its fix")
	case l == nil:
		account.Reason = fmt.Sprintf("%s; up to %s is usual anywhere", stood, duration(float32(p.briefStop())))
		return account
	}
	m, sign := &l.moment, &l.signs[view]
	account.Usual = float64(sign.Usual)
	excess, _ := m.overstay()
	switch {
	case sign.Evidence > 0:
		account = p.accountOfSign(l.Finding(view), l.Evidence[view])
	case excess > 0 && List[view].Family == Phi:
		account.Reason = stood + "; stops of this length and suddenness are common in this fleet"
	case excess > 0:
		account.Reason = fmt.Sprintf("%s where hardly anybody comes; the fleet's stops commonly last %s", stood, duration(float32(p.usualStay)))
	default:
		account.Reason = stood + "; " + m.whoElseStood()
	}
	return account
}

func stoodFor(s *stay.Stay) string {
	stood := "stood " + text.Duration(s.Duration())
	if s.Heard < s.Duration()*3/4 {
		return fmt.Sprintf("%s, but was heard for only %s of that", stood, text.Duration(s.Heard))
	}
	return stood
}

// whoElseStood words the precedents of a stay that does not outlast them.
func (m *Moment) whoElseStood() string {
	var room [passers]precedent.Match
	query := precedent.Query{Jury: m.jury, Place: m.place(), Reach: m.stayReach(m.passedWithin())}
	others, shortest := 0, float32(0)
	for _, match := range m.stays.index.Search(&query, room[:0]) {
		if seconds := 1 / match.Cost; margin*float64(seconds) >= m.stay.Heard.Seconds() {
			others, shortest = others+1, seconds
		}
	}
	if others < precedent.Quorum {
		return "others often fall silent here, as at a depot, and may have stood on unheard"
	}
	// A stay that was never seen to end has no known length, so none is said to be longer than this one.
	shortest = min(shortest, float32(m.stay.Heard.Seconds()))
	count := fmt.Sprint(others)
	if others == len(room) {
		count = "at least " + count
	}
	return fmt.Sprintf("%s others stood %s or more here", count, duration(shortest))
}
