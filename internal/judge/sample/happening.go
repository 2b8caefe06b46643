package sample

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"offcourse/internal/base/text"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/precedent"
	"offcourse/internal/judge/stay"
)

// DefaultUsualAfter is how long a change must last to become usual, unless the sample is told otherwise.
const DefaultUsualAfter = 48 * time.Hour

// crowdSpan is the time within which alerts at one place are taken to have one cause.
const crowdSpan = 6 * time.Hour

// A Change is something that raised alerts for so long that it has become usual, such as a lasting diversion.
type Change struct {
	Group string `json:"group,omitempty"`
	// Place is longitude and latitude, or planar x and y.
	Place  [2]float64 `json:"place"`
	Planar bool       `json:"planar,omitempty"`
	// Since is when it first raised an alert, and Usual when it had lasted long enough.
	Since time.Time `json:"since"`
	Usual time.Time `json:"usual"`
}

func (c Change) String() string {
	who := "the fleet"
	if c.Group != "" {
		who = text.Line(c.Group)
	}
	first, second := c.Place[1], c.Place[0] // people put the latitude first
	if c.Planar {
		first, second = second, first
	}
	since := c.Since.Format(time.RFC3339)
	return fmt.Sprintf("what %s has done at %.5f, %.5f since %s has lasted, and is now usual", who, first, second, since)
}

// A happening is several alerts of one group at one place, such as those of a closed street.
//
// Many doing a thing at once is news, not custom. Yet two of those trips would be precedents enough for
// all that follow. So no trip that came by is learnt from, alerting or not, until the happening has lasted.
type happening struct {
	scene
	// sightings are its alerts, in order, and alerted their trips.
	sightings []history.Span
	alerted   []*item
	taught    bool
}

// Changes returns the happenings that were usual by the last Take, oldest first.
func (s *Sample) Changes() []Change { return s.changes }

// news returns the items, which are in order, that belong to a happening which has not lasted.
func (s *Sample) news(items []*item) map[*item]bool {
	byGroup := map[string][]*item{}
	for _, it := range items {
		byGroup[it.Trip.Group] = append(byGroup[it.Trip.Group], it)
	}
	withheld, released := map[*item]bool{}, map[*item]bool{}
	s.changes = nil
	for _, own := range byGroup {
		for _, h := range s.happenings(own) {
			crowds := h.crowds()
			if len(crowds) == 0 {
				continue
			}
			wait := s.wait(time.Duration(crowds[0].From - start(&own[0].Entry)))
			since, usual, lasted := lasting(crowds, wait)
			if !lasted && !h.taught {
				if h.withhold(own, crowds, crowdSpan/2, withheld); wait == s.usualAfter {
					// What closes a street for one group does so for all, though the detours of some are too slight to alert.
					for _, others := range byGroup {
						if time.Duration(crowds[0].From-start(&others[0].Entry)) >= s.usualAfter && others[0] != own[0] {
							h.withhold(others, crowds, 0, withheld)
						}
					}
				}
				continue
			}
			for _, it := range h.alerted {
				released[it] = true
			}
			if !h.taught && wait == s.usualAfter {
				x, y := h.place.Coordinates(h.planar)
				s.changes = append(s.changes, Change{h.group, [2]float64{x, y}, h.planar, time.Unix(0, since).UTC(), time.Unix(0, usual).UTC()})
			}
		}
	}
	slices.SortFunc(s.changes, func(a, b Change) int {
		return cmp.Or(a.Usual.Compare(b.Usual), cmp.Compare(a.Group, b.Group), slices.Compare(a.Place[:], b.Place[:]))
	})
	// One long diversion may pass for several happenings, of which a few are only ever seen now and then.
	maps.DeleteFunc(withheld, func(it *item, _ bool) bool { return released[it] })
	return withheld
}

// wait returns how long a change must last in a group that has been known for so long. The less custom there is to go
// by, the sooner it gives way. Until a day has passed, what is new is most likely just another hour's service.
func (s *Sample) wait(known time.Duration) time.Duration {
	const workingDay = 18 * time.Hour
	if known < workingDay {
		return 0
	}
	return min(s.usualAfter, known/2)
}

// happenings gathers the alerts of one group by their places.
func (s *Sample) happenings(items []*item) (all []*happening) {
	for _, it := range items {
		span, known := alertOf(&it.Entry)
		if !known {
			continue
		}
		here := sceneOf(&it.Entry, time.Unix(0, span.From), time.Unix(0, span.To))
		at := slices.IndexFunc(all, func(h *happening) bool { return h.place.Distance(here.place) <= h.radius+here.radius })
		if at < 0 {
			at, all = len(all), append(all, &happening{scene: here})
		}
		all[at].sightings, all[at].alerted = append(all[at].sightings, span), append(all[at].alerted, it)
		all[at].taught = all[at].taught || s.calledNormal(it)
	}
	for _, h := range all {
		slices.SortFunc(h.sightings, func(a, b history.Span) int { return cmp.Compare(a.From, b.From) })
	}
	return all
}

// alertOf returns when an entry alerted: during its strangest stretch, or else its longest stay.
func alertOf(e *Entry) (span history.Span, known bool) {
	if !e.Anomalous || e.Alert != span {
		return e.Alert, e.Anomalous
	}
	for _, stop := range history.Stops([]Entry{*e}, stay.Radius) {
		if !e.Trip.Planar && stop.Settled() && stop.Duration() > time.Duration(span.To-span.From) {
			span, known = history.Span{From: stop.First.UnixNano, To: stop.Last.UnixNano}, true
		}
	}
	return span, known
}

// crowds returns the times during which a quorum of alerts came close on one another.
func (h *happening) crowds() (crowds []history.Span) {
	crowd, size := h.sightings[0], 0
	for i, sighting := range h.sightings {
		if time.Duration(sighting.From-crowd.To) > crowdSpan {
			crowd, size = sighting, 0
		}
		crowd.To, size = max(crowd.To, sighting.To), size+1
		if over := i+1 == len(h.sightings) || time.Duration(h.sightings[i+1].From-crowd.To) > crowdSpan; over && size >= precedent.Quorum {
			crowds = append(crowds, crowd)
		}
	}
	return crowds
}

// lasting reports whether crowds have come for the length of a wait, and from when to when. They may pause
// for a night and a little more, but a race that comes again a week later has not lasted a week.
func lasting(crowds []history.Span, wait time.Duration) (since, usual int64, lasted bool) {
	const longestPause = 36 * time.Hour
	for i, crowd := range crowds {
		if i == 0 || time.Duration(crowd.From-crowds[i-1].To) > longestPause {
			since = crowd.From
		}
		if time.Duration(crowd.To-since) >= wait {
			return since, max(since+int64(wait), crowd.From), true
		}
	}
	return 0, 0, false
}

// withhold marks the items that came by during a crowd, or within a margin of time before or after it.
func (h *happening) withhold(items []*item, crowds []history.Span, margin time.Duration, withheld map[*item]bool) {
	for _, crowd := range crowds {
		from, to := time.Unix(0, crowd.From).Add(-margin), time.Unix(0, crowd.To).Add(margin)
		dayBefore := from.Add(-24 * time.Hour)
		first, _ := slices.BinarySearchFunc(items, dayBefore, func(it *item, t time.Time) int { return it.First().Time().Compare(t) })
		for _, it := range items[first:] {
			if it.First().Time().After(to) {
				break
			}
			if !withheld[it] && it.Overlaps(from, to) && h.saw(&it.Entry) {
				withheld[it] = true
			}
		}
	}
}
