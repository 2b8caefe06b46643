package rule

import (
	"math"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/paulmach/orb"

	"offcourse/internal/base/area"
	"offcourse/sink"
	"offcourse/window"
)

// members has a bit for each rule of a set.
type members []byte

func (m members) has(r *Rule) bool {
	return r.position/8 < len(m) && m[r.position/8]>>(r.position%8)&1 == 1
}

func (m members) with(r *Rule) members {
	m = append(m, make([]byte, max(0, r.position/8+1-len(m)))...)
	m[r.position/8] |= 1 << (r.position % 8)
	return m
}

// A Scope is the rules that hold for one object. It never changes, and objects with
// the same rules share one. A nil Scope has no rules.
type Scope struct {
	set     *Set
	members members
	// digest differs once the object's rules do, be it through another file or another group.
	digest uint64

	lowering, grading, raising selection
	// leastSpeed is the lowest of the limits on speed, below which no zone need be looked for.
	leastSpeed float64
	// briefStay is below every limit on standing. Slow traffic makes many such stays, for which no zone need be looked for.
	briefStay time.Duration
}

// A selection finds, for each kind, the rules of a scope that have one use.
type selection struct {
	takes func(*Rule) bool
	// everywhere holds those that name no zones. The others are found through the zones that a place is in.
	everywhere [len(Kinds)][]*Rule
	zoned      [len(Kinds)]bool
	any        bool
}

func newScope(set *Set, members members) *Scope {
	s := &Scope{set: set, members: members, digest: set.digest ^ xxhash.Sum64(members), leastSpeed: math.Inf(1), briefStay: time.Minute}
	s.lowering.takes, s.raising.takes = (*Rule).Lowers, (*Rule).Raises
	// The severity of a rule that raises alerts is that of those alerts, and of no others.
	s.grading.takes = func(r *Rule) bool { return r.Severity != "" && !r.Raises() }
	for _, r := range set.rules {
		if !members.has(r) {
			continue
		}
		s.lowering.offer(r)
		s.grading.offer(r)
		s.raising.offer(r)
		if r.Kind == sink.Speed && r.Raises() {
			s.leastSpeed = min(s.leastSpeed, r.AlwaysOver.Value)
		}
		if r.Kind == sink.Standing && r.Raises() {
			s.briefStay = min(s.briefStay, r.AlwaysOver.duration()/2)
		}
	}
	return s
}

func (s *selection) offer(r *Rule) {
	if !s.takes(r) {
		return
	}
	kind := slices.Index(Kinds[:], r.Kind)
	if s.any = true; r.Zones.Empty() {
		s.everywhere[kind] = append(s.everywhere[kind], r)
	} else {
		s.zoned[kind] = true
	}
}

// of returns the rules of a kind that name no zones, and whether there are any that do.
func (s *selection) of(kind string) (everywhere []*Rule, zoned bool) {
	if i := slices.Index(Kinds[:], kind); i >= 0 {
		return s.everywhere[i], s.zoned[i]
	}
	return nil, false
}

// each visits the selected rules of a kind that hold at a fix. It may visit one twice.
func (s *Scope) each(selected *selection, kind string, fix window.Fix, planar bool, visit func(*Rule)) {
	everywhere, zoned := selected.of(kind)
	for _, r := range everywhere {
		if r.holdsAt(fix.UnixNano) {
			visit(r)
		}
	}
	if !zoned {
		return
	}
	var room [4]area.Touch
	for _, touch := range s.set.index.At(placeOf(fix), planar, room[:0]) {
		s.eachOf(selected, kind, touch.Area, func(r *Rule) {
			if r.holdsAt(fix.UnixNano) {
				visit(r)
			}
		})
	}
}

// eachOf visits the selected rules of a kind that name a zone, whatever their hours.
func (s *Scope) eachOf(selected *selection, kind string, zone int, visit func(*Rule)) {
	for _, r := range s.set.rulesOf[zone] {
		if s.members.has(r) && r.Kind == kind && selected.takes(r) {
			visit(r)
		}
	}
}

func (s *Scope) raisesAny() bool { return s != nil && s.raising.any }

func (s *Scope) raises(kind string) bool {
	everywhere, zoned := s.raising.of(kind)
	return zoned || len(everywhere) > 0
}

// find returns the rule of the scope that has an id and raises alerts, or nil.
func (s *Scope) find(id uint64) *Rule {
	if s == nil {
		return nil
	}
	if r := s.set.byID[id]; r != nil && s.members.has(r) && r.Raises() {
		return r
	}
	return nil
}

func placeOf(fix window.Fix) orb.Point { return orb.Point{fix.X, fix.Y} }
