package view

import (
	"time"

	"offcourse/internal/base/geo"
	"offcourse/internal/base/text"
	"offcourse/internal/judge/motion"
	"offcourse/internal/judge/precedent"
	"offcourse/internal/judge/stay"
	"offcourse/window"
)

// A Moment is what a view looks at: a waypoint of a trip, a stay, or a trip's end.
type Moment struct {
	*reference
	// trip has no fixes for a stay between trips. It may be abridged until it has ended, or a sign is to be told of.
	trip *window.Trip
	// trail is set on the move, and stay while standing.
	trail *motion.Trail
	stay  *stay.Stay

	peers *peers
	jury  precedent.Jury
	// record numbers the reference trip that is being learnt from.
	record int32
	// credit is the share of its evidence that counts.
	credit float32
	// wantsFigures says that a sign is to have its figures, however slight its evidence.
	wantsFigures bool
	calmViews    reads
	// newcomer says that the object is new to the fleet, and abroad that it is on ground which may well be its own.
	newcomer, abroad bool

	// passing is worked out when a view first asks for it.
	passing passing
}

// reads says what a view whose sign is calm does at a waypoint.
type reads uint8

const (
	readNow reads = iota // it reads this waypoint
	putOff               // it reads none
	catchUp              // it reads this one, and if need be the one before
)

// atWaypointBefore calls read while the moment is that of the waypoint before, if a leg led there.
func (m *Moment) atWaypointBefore(read func()) {
	if m.trail.Len() <= 2 {
		return
	}
	now := *m
	m.trail.Rewound(func() {
		m.at(m.trail.UnixNano())
		read()
	})
	*m = now
}

// fix returns the latest fix of a stay, or the last of a trip that has ended.
func (m *Moment) fix() window.Fix {
	if m.stay != nil {
		return window.Fix{UnixNano: m.stay.Last.UnixNano, X: m.stay.Centre.X, Y: m.stay.Centre.Y}
	}
	return m.trip.Fixes[len(m.trip.Fixes)-1]
}

func (m *Moment) place() geo.Vec {
	if m.trail != nil {
		return m.trail.Place(0)
	}
	return m.Place(m.fix())
}

// at moves the moment on to another time.
func (m *Moment) at(unixNano int64) {
	m.jury.Judged.Period, m.passing.known = m.periodOf(unixNano), false
}

// lasted returns the time for which a sign has held, counted from the fix before its first.
func (m *Moment) lasted(s *Sign) time.Duration {
	if m.stay != nil {
		return m.stay.Duration()
	}
	fixes := m.covered(s)
	return time.Duration(fixes[len(fixes)-1].UnixNano - fixes[0].UnixNano)
}

// covered returns the fixes of a sign, which are two at least.
func (m *Moment) covered(s *Sign) []window.Fix {
	return m.trip.Fixes[max(min(s.First, s.Last-1), 0) : s.Last+1]
}

func (m *Moment) during(s *Sign) string { return text.Duration(m.lasted(s)) }

func (m *Moment) length(metres float32) string { return text.Distance(float64(metres), m.Planar) }

func (m *Moment) speed(perSecond float32) string { return text.Speed(float64(perSecond), m.Planar) }

func duration(seconds float32) string { return text.Duration(fromSeconds(float64(seconds))) }

func fromSeconds(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }
