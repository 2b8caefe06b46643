package incident

import (
	"cmp"
	"maps"
	"slices"

	"offcourse/internal/bus/answer"
	"offcourse/sink"
)

// differsBeyond is how many times as large as any that a person saw an alert may be, and still be more of the same.
const differsBeyond = 2

// Covered names the alerts that an answer about an incident is about: the first, and the latest that fit.
// If seen is not empty, it leaves out those that the person was not shown.
func (in *Incident) Covered(seen ...string) (covered []answer.Alert) {
	telling := in.Telling()
	if len(seen) > 0 {
		shown := map[string]bool{}
		for _, id := range seen {
			shown[id] = true
		}
		// The person may have seen a trip's alert just before the stretch that it echoes came.
		telling = without(in.Alerts, func(a *Alert) bool { return !shown[a.ID] })
		if stretches := without(telling, func(a *Alert) bool { return a.Echo }); len(stretches) > 0 {
			telling = stretches
		}
	}
	if surplus := len(telling) - answer.MaxAlerts; surplus > 0 {
		telling = slices.Delete(telling, 1, 1+surplus)
	}
	for _, a := range telling {
		from, to := a.Span()
		covered = append(covered, answer.Alert{ID: a.ID, Object: a.Object, From: from, To: to})
	}
	return covered
}

// about returns the answers that name any of an incident's alerts, oldest first.
func (c Context) about(in *Incident) (about []*answer.Answer) {
	named := map[*answer.Answer]bool{}
	for _, id := range in.AlertIDs {
		for _, a := range c.Answers.About(id) {
			named[a] = true
		}
	}
	if len(named) == 0 {
		return nil
	}
	return slices.SortedFunc(maps.Keys(named), func(a, b *answer.Answer) int { return answer.Compare(*a, *b) })
}

// A reply is what people's answers make of an incident as it now is.
type reply struct {
	acknowledged bool
	// verdict is the latest, and judged says that it holds for every alert.
	verdict *answer.Answer
	judged  bool
	// unanswered holds the alerts that no answer covers, if there is one.
	unanswered []string
}

func (r reply) kind() string {
	if !r.judged {
		return ""
	}
	return r.verdict.Kind
}

// replyTo sums up the answers about an incident. Whoever gave a verdict has also acknowledged it.
func (c Context) replyTo(in *Incident, about []*answer.Answer) (r reply) {
	answered := false
	for _, a := range about {
		answered = answered || a.Undone == nil
		if a.Undone == nil && a.IsVerdict() {
			r.verdict = a
		}
	}
	if !answered {
		return r
	}
	r.unanswered = c.uncovered(in, func(*answer.Answer) bool { return true })
	r.acknowledged = len(r.unanswered) == 0
	r.judged = r.verdict != nil && len(c.uncovered(in, func(a *answer.Answer) bool { return a.Kind == r.verdict.Kind })) == 0
	return r
}

// A likeness is what a later alert must share with one that a person saw.
type likeness struct{ kind, group, severity string }

// uncovered returns the alerts that some answers do not cover: nobody saw them, nor one like them and about as large.
func (c Context) uncovered(in *Incident, counts func(*answer.Answer) bool) (ids []string) {
	largest := map[likeness]float64{}
	for _, a := range in.Alerts {
		// What was said of an incident that the alert has since left was said of something else.
		saw := func(given *answer.Answer) bool {
			return given.Undone == nil && !given.At.Before(a.Left) && counts(given)
		}
		if slices.ContainsFunc(c.Answers.About(a.ID), saw) {
			like := likeness{a.Kind, a.Group, a.Severity}
			largest[like] = max(largest[like], a.size())
		}
	}
	for _, a := range in.standing() {
		if size, seen := largest[likeness{a.Kind, a.Group, a.Severity}]; !seen || a.size() > differsBeyond*size {
			ids = append(ids, a.ID)
		}
	}
	return ids
}

// size is how far, how long or how fast, or 0 if that is not known.
func (a *Alert) size() float64 {
	switch a.Kind {
	case sink.OffRoute:
		return max(0, a.Distance)
	case sink.Standing:
		return max(0, a.End.Sub(a.Start).Seconds())
	default:
		return max(0, a.Measured)
	}
}

// SubjectOf returns as much of an event as a mute looks at.
func SubjectOf(e *sink.Event) answer.Subject {
	return answer.Subject{Object: e.Object, Group: e.Group, Kind: kindOf(e), Place: Place(e), Planar: e.Planar}
}

// mutes returns the mutes that hold any of an incident's alerts, and reports whether each alert is muted.
// One that has ended is judged as of then, so that it does not come to life when the mute runs out.
// A mute given since is returned all the same, since it holds the next alert of the like.
func (c Context) mutes(in *Incident) (mutes []*answer.Answer, muted bool) {
	at := c.Now
	if !in.Open {
		at = cmp.Or(in.Changed, in.End)
	}
	muted = true
	for _, a := range in.Alerts {
		if a.Echo {
			continue
		}
		own := answer.Subject{Object: a.Object, Group: a.Group, Kind: a.Kind, Place: a.Place, Planar: a.Planar}
		// The mute of a place is for the happening there, however far its alerts range.
		shared := own
		shared.Place = in.Place
		then := cmp.Or(c.Answers.Muting(own, at), c.Answers.Muting(shared, at))
		for _, mute := range []*answer.Answer{then, c.Answers.Muting(own, c.Now), c.Answers.Muting(shared, c.Now)} {
			if mute != nil && !slices.Contains(mutes, mute) {
				mutes = append(mutes, mute)
			}
		}
		if then == nil && muted {
			_, muted = c.Zones.At(a.Place, a.Planar)
		}
	}
	return mutes, muted
}
