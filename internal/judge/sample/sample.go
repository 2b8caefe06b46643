// Package sample keeps the finished trips that the next model is fitted to, and
// says when that fit is due.
//
// Each cell of package regions has a bounded sample of its own, whose trips lie in
// strata, one for each group and hour of the day. To make room, the fullest stratum
// of the fullest group gives up its oldest trip. So the sample follows the fleet as it
// changes, yet a quiet night does not push out the day, nor a large group or city a small one.
//
// Anomalous trips are kept like any other, and it is the model that keeps one rogue from making a
// thing usual. What several do is kept from the model until it has lasted: see happening.go.
package sample

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/regions"
)

const (
	// The limits of one group in a cell. Trips of no group have all the cell's room, and rests count as a group.
	maxGroupTrips = 1_500
	restsGroup    = "\x00rests"
	// The limits of all cells together.
	maxTrips = 40 * regions.MaxTrips
	maxFixes = 40 * regions.MaxFixes

	// Trips older than maxAge go, unless that would leave fewer than minKept.
	maxAge  = 90 * 24 * time.Hour
	minKept = 500

	// presentTrips is how many of the latest trips vote on what time it is.
	presentTrips = 31
)

// A Sample is not safe for concurrent use.
type Sample struct {
	items map[string]*item
	areas []*area // by cell
	size
	rests    int
	starts   []int64 // of the latest trips added
	earliest int64
	added    int
	ageing   bool
	// usualAfter is how long a happening must last, and changes are those that have.
	usualAfter time.Duration
	changes    []Change
	policy
	school
}

type size struct{ trips, fixes int }

func (s *size) sized() *size { return s }

type item struct {
	Entry
	key   string
	fresh bool // no fit has seen it
}

type area struct {
	cell   regions.Cell
	groups []*group // by name
	size
	news
	// region is its number by the map that it was last looked up in.
	region   int
	mappedBy *regions.Map
}

type group struct {
	name   string
	strata [24][]*item // by hour, and each by start
	size
}

// New returns an empty sample, in which a change must last for usualAfter to be learnt. 0 means [DefaultUsualAfter].
func New(usualAfter time.Duration) *Sample {
	s := &Sample{items: map[string]*item{}, ageing: true, usualAfter: cmp.Or(usualAfter, DefaultUsualAfter)}
	s.reserve = map[string]*item{}
	return s
}

// Select returns the records that a sample would keep of a history, given in order
// of their start. None is too old: whoever gives a history means all of it.
func Select(records []Entry, excluded ...Period) []Entry {
	s := New(0)
	s.ageing, s.excluded = false, excluded
	for _, record := range records {
		s.Add(record)
	}
	return s.History()
}

// Add offers a trip or rest, and returns the keys of those that are not kept, which may
// include its own. Offering one that is there already changes nothing, unless it has grown.
func (s *Sample) Add(e Entry) (evicted []string) {
	key := e.Key()
	if e.Rest == nil && len(e.Trip.Fixes) < model.MinFixes {
		return []string{key}
	}
	fresh := !s.inModel[key]
	if known := s.items[key]; known != nil {
		if end(&e) <= end(&known.Entry) {
			return nil
		}
		s.Remove(key)
	}
	it := &item{Entry: Thinned(e), key: key, fresh: fresh}
	a, g := s.insert(it)
	if s.added == 0 || start(&e) < s.earliest {
		s.earliest = start(&e)
	}
	now := s.present(start(&e))
	if g.name != "" && g.trips > maxGroupTrips {
		evicted = s.evictFrom(g, now, evicted)
	}
	for a.trips > regions.MaxTrips {
		evicted = s.evictFrom(slices.MaxFunc(a.groups, byTrips), now, evicted)
	}
	for a.fixes > regions.MaxFixes {
		evicted = s.evictFrom(slices.MaxFunc(a.groups, byFixes), now, evicted)
	}
	for s.trips > maxTrips {
		evicted = s.evictFrom(slices.MaxFunc(slices.MaxFunc(s.areas, byTrips).groups, byTrips), now, evicted)
	}
	for s.fixes > maxFixes {
		evicted = s.evictFrom(slices.MaxFunc(slices.MaxFunc(s.areas, byFixes).groups, byFixes), now, evicted)
	}
	s.added++
	if batch := max(presentTrips, len(s.areas)); s.ageing && s.added%batch == 0 {
		evicted = s.evictOld(now, 2*batch, evicted)
	}
	return evicted
}

// Remove takes a trip out, if it is there.
func (s *Sample) Remove(key string) {
	delete(s.reserve, key)
	it := s.items[key]
	if it == nil {
		return
	}
	a, g, stratum := s.home(&it.Entry)
	*stratum = slices.DeleteFunc(*stratum, func(other *item) bool { return other == it })
	delete(s.items, key)
	if s.count(a, g, it, -1); g.trips == 0 {
		a.groups = slices.DeleteFunc(a.groups, func(other *group) bool { return other == g })
	}
	if a.trips == 0 {
		s.areas = slices.DeleteFunc(s.areas, func(other *area) bool { return other == a })
	}
}

// Len returns the number of trips, not counting rests.
func (s *Sample) Len() int { return s.trips - s.rests }

// History returns the trips and rests to learn from, in order of their start. The caller must not change their fixes.
func (s *Sample) History() []Entry {
	items := slices.AppendSeq(slices.Collect(maps.Values(s.items)), maps.Values(s.reserve))
	slices.SortFunc(items, compare)
	return s.teach(items, s.news(items))
}

func compare(a, b *item) int { return history.Compare(&a.Entry, &b.Entry) }

func byTrips[T interface{ sized() *size }](a, b T) int {
	return cmp.Compare(a.sized().trips, b.sized().trips)
}

func byFixes[T interface{ sized() *size }](a, b T) int {
	return cmp.Compare(a.sized().fixes, b.sized().fixes)
}

func (s *Sample) insert(it *item) (*area, *group) {
	a, g, stratum := s.home(&it.Entry)
	at, _ := slices.BinarySearchFunc(*stratum, it, compare)
	*stratum = slices.Insert(*stratum, at, it)
	s.items[it.key] = it
	s.count(a, g, it, +1)
	a.hear(it, g.name, s.answered(it))
	return a, g
}

func (s *Sample) count(a *area, g *group, it *item, sign int) {
	for _, sum := range [...]*size{&s.size, &a.size, &g.size} {
		sum.trips, sum.fixes = sum.trips+sign, sum.fixes+sign*len(it.Trip.Fixes)
	}
	if g.name == restsGroup {
		s.rests += sign
		a.rests += sign
	} else if it.fresh {
		a.fresh += sign
	}
}

// home finds or makes the place where a trip belongs.
func (s *Sample) home(e *Entry) (*area, *group, *[]*item) {
	cell, name := regions.CellOf(e), e.Trip.Group
	if e.Rest != nil {
		name = restsGroup
	}
	at, found := slices.BinarySearchFunc(s.areas, cell, func(a *area, cell regions.Cell) int { return cmp.Compare(a.cell, cell) })
	if !found {
		s.areas = slices.Insert(s.areas, at, &area{cell: cell})
	}
	a := s.areas[at]
	if at, found = slices.BinarySearchFunc(a.groups, name, func(g *group, name string) int { return strings.Compare(g.name, name) }); !found {
		a.groups = slices.Insert(a.groups, at, &group{name: name})
	}
	return a, a.groups[at], &a.groups[at].strata[e.First().Time().Hour()]
}

// present returns the median start of the latest trips, which no one wrong clock can move.
func (s *Sample) present(latest int64) int64 {
	if s.starts = append(s.starts, latest); len(s.starts) > presentTrips {
		s.starts = slices.Delete(s.starts, 0, 1)
	}
	return slices.Sorted(slices.Values(s.starts))[len(s.starts)/2]
}

// age counts time ahead like time past, or a misdated trip would stay for ever.
func (it *item) age(now int64) time.Duration { return time.Duration(now - start(&it.Entry)).Abs() }

func oldest(stratum []*item, now int64) *item {
	first, last := stratum[0], stratum[len(stratum)-1]
	if last.age(now) > first.age(now) {
		return last
	}
	return first
}

func (s *Sample) evictFrom(g *group, now int64, evicted []string) []string {
	fullest := slices.MaxFunc(g.strata[:], func(a, b []*item) int {
		if len(a) != len(b) || len(a) == 0 {
			return cmp.Compare(len(a), len(b))
		}
		return cmp.Compare(oldest(a, now).age(now), oldest(b, now).age(now))
	})
	return s.evict(oldest(fullest, now), evicted)
}

// evict keeps in reserve a trip that a person has given an answer on.
func (s *Sample) evict(it *item, evicted []string) []string {
	if s.Remove(it.key); s.answered(it) {
		s.reserve[it.key] = it
		return evicted
	}
	return append(evicted, it.key)
}

// evictOld takes only so many, or a few minutes of wrong dates across the fleet would empty the sample.
func (s *Sample) evictOld(now int64, most int, evicted []string) []string {
	var old []*item
	for _, a := range s.areas {
		for _, g := range a.groups {
			for _, stratum := range &g.strata {
				for i := 0; i < len(stratum) && time.Duration(now-start(&stratum[i].Entry)) > maxAge; i++ {
					old = append(old, stratum[i])
				}
			}
		}
	}
	slices.SortFunc(old, compare)
	for _, it := range old[:min(len(old), most, max(s.Len()-minKept, 0))] {
		evicted = s.evict(it, evicted)
	}
	return evicted
}
