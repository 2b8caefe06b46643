package view

import (
	"fmt"
	"math"
	"time"

	"offcourse/internal/base/geo"
	"offcourse/internal/judge/precedent"
)

// hour asks who else of the group was under way at this time of day. It needs Options.TimeOfDay.
type hour struct {
	deeds map[*peers][]precedent.Deed // until the dials are built
	dials map[*peers]*precedent.Index
}

// usualGap is how far a time of day may lie from those of others, in seconds.
const usualGap = 3600

func newHour(*reference) View {
	return &lasting{gauge: &hour{map[*peers][]precedent.Deed{}, map[*peers]*precedent.Index{}}}
}

const dialRadius = 24 * 3600 / (2 * math.Pi)

// onDial lays the time of day on a circle with a unit for each second, so that the nearest place is the nearest time.
func onDial(unixNano int64) geo.Vec {
	sin, cos := math.Sincos(time.Duration(unixNano%int64(24*time.Hour)).Seconds() / dialRadius)
	return geo.Vec{X: cos, Y: sin}.Scale(dialRadius)
}

func (v *hour) learn(m *Moment) {
	at := onDial(m.trail.UnixNano())
	for _, p := range [...]*peers{m.fleet, m.peers} {
		deeds := v.deeds[p]
		if n := len(deeds); n == 0 || deeds[n-1].Voter != m.jury.Judged || deeds[n-1].To.Distance(at) > usualGap/4 {
			v.deeds[p] = append(deeds, precedent.Deed{From: at, To: at, Size: 1, Voter: m.jury.Judged})
		}
	}
}

func (v *hour) ready() error {
	for p, deeds := range v.deeds {
		v.dials[p] = precedent.NewIndex(deeds)
	}
	v.deeds = nil
	return nil
}

func (v *hour) read(m *Moment) reading {
	dial := v.dials[m.peers]
	if dial == nil {
		return reading{}
	}
	var room [precedent.Quorum]precedent.Match
	jury := precedent.Jury{Judged: m.jury.Judged, Own: true}
	query := precedent.Query{Jury: jury, Place: onDial(m.trail.UnixNano()), Enough: usualGap * usualGap}
	found := dial.Search(&query, room[:0])
	if len(found) < precedent.Quorum {
		return reading{}
	}
	gap := max(2*dialRadius*math.Asin(min(found[precedent.Quorum-1].Distance()/(2*dialRadius), 1)), usualGap)
	return reading{surprise: math.Log(gap / usualGap), measured: gap, usual: usualGap}
}

func (*hour) explain(m *Moment, s *Sign) string {
	now := m.trip.Fixes[s.Last].Time().Format("15:04")
	return fmt.Sprintf("under way at %s UTC, %s from the usual hours, for %s", now, duration(s.Measured), m.during(s))
}
