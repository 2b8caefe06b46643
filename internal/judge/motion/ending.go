package motion

import (
	"time"

	"offcourse/internal/judge/precedent"
	"offcourse/window"
)

const (
	// endReach is how many steps from where others end is usual.
	endReach = 2
	// enders is how many voters show how closely the ends keep together.
	enders = 5
)

// UnnamedID returns the ID that package window gives a trip that the input did not name.
func UnnamedID(first window.Fix) string { return first.Time().Format(time.RFC3339Nano) }

// IsNamed reports whether the input named the trip, and so said where it ends.
func IsNamed(trip *window.Trip) bool { return !trip.Unnamed }

// End returns the sign of Ending for a finished trip. As with ways, the distance to
// where others end is weighed against how closely those keep together.
func (f *Follower) End(trip *window.Trip) Sign {
	if trip.Interrupted || !IsNamed(trip) {
		return Sign{} // a silence, a stop or the clock ended it
	}
	var room [enders]precedent.Match
	u, reach := f.usual, endReach*f.usual.Step
	query := precedent.Query{Jury: f.wayJury(), Place: u.Place(trip.Fixes[len(trip.Fixes)-1]), Enough: reach * reach}
	found := f.peers.ends.Search(&query, room[:0])
	if len(found) < enders || u.othersVanish(deed{place: query.Place, reach: u.stayReach(0)}, query.Jury) {
		return Sign{}
	}
	usual := found[precedent.Quorum-1].Distance()
	spread := found[enders-1].Distance() - usual
	return Sign{Evidence: evidenceOf(max(usual-reach, 0) / (spread + u.Step)), Size: float32(found[0].Distance())}
}
