package sample

import (
	"maps"
	"slices"
	"time"
)

// A Lesson is a person's word on what an object did between two times.
//
// If it was normal, all that the trip did is usual from then on. If not, it is never
// learnt from, nor is any trip that raised an alert and came by the same place,
// nor one that went the same new way after that had stopped alerting.
type Lesson struct {
	Object   string
	From, To time.Time
	Normal   bool
}

// school is what people have told the sample.
type school struct {
	lessons  map[string][]Lesson // by object
	excluded []Period
	// reserve holds the trips that lessons are about, once they have had to make room.
	reserve map[string]*item
}

// Teach takes all lessons that now hold. If they differ from the last, a refit is due at once.
// Give them before the trips, or one that is old may be evicted first.
func (s *Sample) Teach(lessons []Lesson) {
	before := s.lessons
	s.lessons = map[string][]Lesson{}
	for _, l := range lessons {
		s.lessons[l.Object] = append(s.lessons[l.Object], l)
	}
	s.retake(func(it *item) bool {
		return !maps.Equal(verdicts(before, &it.Entry), verdicts(s.lessons, &it.Entry))
	})
}

// Exclude takes all periods that are now left out. Their trips stay in the sample, so that it can be undone.
func (s *Sample) Exclude(periods []Period) {
	before := s.excluded
	s.excluded = slices.Clone(periods)
	s.retake(func(it *item) bool { return within(before, &it.Entry) != within(periods, &it.Entry) })
}

// retake makes a refit due for the areas of the trips that are now seen differently.
func (s *Sample) retake(differs func(*item) bool) {
	for _, it := range slices.AppendSeq(slices.Collect(maps.Values(s.items)), maps.Values(s.reserve)) {
		if !differs(it) {
			continue
		}
		if s.reserve[it.key] != nil {
			delete(s.reserve, it.key)
			s.insert(it)
		}
		a, _, _ := s.home(&it.Entry)
		a.taught = true
	}
}

// verdicts returns the set of values of Normal among the lessons about a trip.
func verdicts(lessons map[string][]Lesson, e *Entry) (said map[bool]bool) {
	for _, l := range lessons[e.Trip.Object] {
		if e.Overlaps(l.From, l.To) {
			if said == nil {
				said = map[bool]bool{}
			}
			said[l.Normal] = true
		}
	}
	return said
}

func (s *school) answered(it *item) bool { return verdicts(s.lessons, &it.Entry) != nil }

func (s *school) calledNormal(it *item) bool {
	said := verdicts(s.lessons, &it.Entry)
	return said[true] && !said[false]
}

// teach returns the records of items, which are in order, as people's words would have them, and without those that are news.
func (s *school) teach(items []*item, news map[*item]bool) []Entry {
	var scenes []scene
	for _, it := range items {
		for _, l := range s.lessons[it.Trip.Object] {
			if !l.Normal && it.Overlaps(l.From, l.To) {
				scenes = append(scenes, sceneOf(&it.Entry, l.From, l.To))
			}
		}
	}
	repeats := unalertedRepeats(scenes, items)
	isReal := func(it *item) bool {
		sawIt := func(c scene) bool { return c.saw(&it.Entry) }
		return verdicts(s.lessons, &it.Entry)[false] || repeats[it] || it.Anomalous && slices.ContainsFunc(scenes, sawIt)
	}
	records, latest, unfinished := make([]Entry, 0, len(items)), map[string]int{}, map[int]bool{}
	for _, it := range items {
		switch at, has := latest[it.Trip.Object]; {
		case s.calledNormal(it):
			records = append(records, it.Entry)
			records[len(records)-1].Taught = true
		case !news[it] && !isReal(it) && !within(s.excluded, &it.Entry):
			latest[it.Trip.Object], records = len(records), append(records, it.Entry)
		case has && it.Rest != nil && end(&records[at]) >= start(&it.Entry):
			// Without its rest, the trip that led there would seem to have parked for good.
			unfinished[at] = true
		}
	}
	kept := records[:0]
	for at := range records {
		if !unfinished[at] {
			kept = append(kept, records[at])
		}
	}
	return kept
}
