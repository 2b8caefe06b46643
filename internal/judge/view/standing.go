package view

import (
	"fmt"
	"math"
	"slices"
	"time"

	"offcourse/internal/base/geo"
	"offcourse/internal/base/text"
	"offcourse/internal/judge/motion"
	"offcourse/internal/judge/precedent"
	"offcourse/internal/judge/stay"
	"offcourse/window"
)

// vanishers is how many must have fallen silent at a place for it to be where trackers are switched off.
const vanishers = precedent.Quorum

// standing asks who else stood here for as long.
type standing struct{}

func newStanding(*reference) View { return standing{} }

// briefStop returns the seconds that an object may stand anywhere.
func (r *reference) briefStop() float64 {
	if r.Planar { // planar times may only give the order
		return 2 * r.Interval.Seconds()
	}
	return max(2*r.Interval, stay.Brief).Seconds()
}

// stayReach returns how far away a stay has a precedent, if others pass within a distance of it. Where they
// come close, they show that this very spot is no place to stand, whatever they do in the next street.
func (r *reference) stayReach(passedWithin float64) float64 {
	return 3*r.Radius() + min(r.Step/2, r.Radius()+2*passedWithin)
}

func (standing) learn(*Moment) {}

func (standing) ready([]Moment) error { return nil }

func (standing) weigh(m *Moment, s *Sign) {
	excess, usual := m.overstay()
	*s = Sign{Evidence: float32(excess), Measured: float32(m.stay.Duration().Seconds()), Usual: float32(usual)}
}

// OverstayReason words a stay that outlasts what is usual, which is in seconds.
func OverstayReason(stood time.Duration, usual float64) string {
	return fmt.Sprintf("stood %s where up to %s is usual", text.Duration(stood), text.Duration(fromSeconds(usual)))
}

func (standing) explain(m *Moment, s *Sign) string {
	reason := OverstayReason(fromSeconds(float64(s.Measured)), float64(s.Usual))
	// The manner of stopping is worth a word only if a gentle stop would have had leeway.
	othersStayLonger := m.usualStay > float64(s.Usual)
	if m.abruptness() > 0.5 && othersStayLonger && m.passedWithin() > m.Spacing() {
		return reason + ", after a sudden stop"
	}
	return reason
}

// overstay returns the log of the ratio by which a stay outlasts what is usual there, and what that is.
func (m *Moment) overstay() (excess, usual float64) {
	d := deed{size: m.stay.Heard.Seconds(), place: m.place(), reach: m.stayReach(0)}
	// Most stays have a precedent close by, which spares the other searches.
	if excess, usual = m.stays.excess(m, d); excess == 0 || m.mayHaveParked() {
		return 0, usual
	}
	d.reach = m.stayReach(m.passedWithin())
	excess, usual = m.stays.excess(m, d)
	if excess > 0 && m.usualStay > usual {
		usual *= math.Pow(m.usualStay/usual, m.leeway())
		excess = min(excess, max(math.Log(d.size/usual), 0))
	}
	return excess, usual
}

// leeway returns how far a stay may go by the fleet's median one instead of its precedents, from 0 to 1.
// The fewer pass a place, the less the lack of a precedent says. But an object that means to stop slows down first.
func (m *Moment) leeway() float64 {
	remoteness := min(m.passedWithin()/m.Stride, 1)
	gentleness := min(2*(1-m.abruptness()), 1)
	return remoteness * gentleness
}

// abruptness is 0 for a stay that was approached gently, and 1 for one out of the fleet's brisk speed.
func (m *Moment) abruptness() float64 { return min(float64(m.stay.Approach)/m.Brisk, 1) }

// passedWithin returns the distance from a stay within which a bundle of others have come by.
func (m *Moment) passedWithin() float64 {
	if !m.passing.known {
		m.passing.nearness, m.passing.known = m.nearAnyWay(m.fleet, m.place()), true
	}
	return m.passing.bundle
}

// mayHaveParked reports whether a stay is where others fall silent. For all that is known, those stood there for good.
// That is no precedent within a trip that the input names, as the input says that the trip goes on.
func (m *Moment) mayHaveParked() bool {
	return (len(m.trip.Fixes) == 0 || m.trip.Unnamed) && m.othersVanish(m.stayReach(m.passedWithin()))
}

// othersVanish reports whether trips often end in silence within reach.
func (m *Moment) othersVanish(reach float64) bool {
	var room [vanishers]precedent.Match
	return len(m.silences.Search(&precedent.Query{Jury: m.jury, Place: m.place(), Within: reach}, room[:0])) == vanishers
}

// findSilences notes where trips were interrupted, unless their object was next heard elsewhere, and so did not stand there.
func (r *reference) findSilences() {
	var silences []precedent.Deed
	next := map[string]window.Fix{}
	isNear := func(fix window.Fix, place geo.Vec) bool {
		return r.Place(fix).Distance(place) <= r.stayReach(math.Inf(1))
	}
	for _, record := range slices.Backward(r.records) {
		trip, end := &record.Trip, r.Place(record.Last())
		again, heard := next[trip.Object]
		next[trip.Object] = record.First()
		if trip.Interrupted && motion.Extent(trip) >= r.Spacing() && (!heard || isNear(again, end)) {
			voter := precedent.Voter{Object: r.objects[trip.Object].number, Period: r.periodOf(record.Last().UnixNano)}
			silences = append(silences, precedent.Deed{From: end, To: end, Size: 1, Voter: voter})
		}
	}
	r.silences = precedent.NewIndex(silences)
}
