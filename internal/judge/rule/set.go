package rule

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cespare/xxhash/v2"

	"offcourse/internal/base/area"
	"offcourse/internal/base/glob"
	"offcourse/sink"
)

const (
	// maxZoneUses bounds the sum, over all rules, of the zones that each matches.
	maxZoneUses = 1_000_000
	// maxSharedScopes bounds the memory of scopes that are kept for the next object with the same rules.
	maxSharedScopes = 20_000
	// maxKnownObjects bounds the memory of the objects whose scopes are kept.
	maxKnownObjects = 2_000_000
)

// A Set is the rules of one file, with the zones that they name. It is safe for
// concurrent use. A nil Set has no rules.
type Set struct {
	rules []*Rule
	byID  map[uint64]*Rule
	// zones are only those that a rule names. For each, rulesOf holds the rules that do.
	zones    []Zone
	rulesOf  [][]*Rule
	index    *area.Index
	warnings []string
	digest   uint64
	// name is the digest as people see it.
	name            string
	shortestSilence time.Duration
	// loweredKinds are those that some rule switches off, and loweringName is the LoweringDigest.
	loweredKinds []string
	loweringName string

	// known holds a knownObject for each id, since finding a scope takes a look at every rule.
	known      sync.Map
	knownCount atomic.Int64

	mutex  sync.Mutex
	scopes map[string]*Scope // by their members
	census census
}

type knownObject struct {
	group string
	scope *Scope
}

func newSet(rules []*Rule, zones []Zone) (*Set, error) {
	s := &Set{rules: rules, byID: map[uint64]*Rule{}, scopes: map[string]*Scope{}}
	for i, r := range rules {
		r.position = i
		r.id = xxhash.Sum64(fmt.Appendf(nil, "%q %s %s %v", r.Name, r.Kind, r.When, r.AlwaysOver.Value))
		s.byID[r.id] = r
		if limit := r.AlwaysOver.duration(); r.Kind == sink.Silence && limit > 0 {
			s.shortestSilence = min(limit, cmp.Or(s.shortestSilence, limit))
		}
		if r.Kind == sink.Tracker {
			const moot = "line %d: the rule %q does nothing, since events of the kind tracker only withdraw alerts"
			s.warnings = append(s.warnings, fmt.Sprintf(moot, r.Line, r.Name))
		}
		if r.Lowers() && !slices.Contains(s.loweredKinds, r.Kind) {
			s.loweredKinds = append(s.loweredKinds, r.Kind)
		}
	}
	if err := s.bindZones(zones); err != nil {
		return nil, err
	}
	areas := make([]area.Area, len(s.zones))
	for i, z := range s.zones {
		areas[i] = z.Area
	}
	s.index = area.NewIndex(areas)
	s.takeDigests()
	return s, nil
}

// bindZones finds the zones of each rule, and keeps those that any rule has.
func (s *Set) bindZones(zones []Zone) error {
	byName := map[string][]int{}
	for i, z := range zones {
		byName[z.Name] = append(byName[z.Name], i)
	}
	names := slices.Sorted(maps.Keys(byName))
	rulesOf, uses := make([][]*Rule, len(zones)), 0
	for _, r := range s.rules {
		if !r.Zones.Empty() && len(zones) == 0 {
			return mistakeAt(r.Line, "the rule names zones, so --zones must give a file of them")
		}
		for _, pattern := range r.Zones.Patterns() {
			matches := glob.Among(pattern, names)
			if len(matches) == 0 {
				s.warnings = append(s.warnings, fmt.Sprintf("line %d: no zone matches %q, of the rule %q", r.Line, pattern, r.Name))
			}
			for _, name := range matches {
				for _, i := range byName[name] {
					rulesOf[i] = append(rulesOf[i], r)
					uses++
				}
			}
			if uses > maxZoneUses {
				return mistakeAt(r.Line, "the rules so far match more than the limit of %d zones, counted once for each rule", maxZoneUses)
			}
		}
	}
	for i, rules := range rulesOf {
		if rules = slices.Compact(rules); len(rules) == 0 {
			continue
		}
		for _, r := range rules {
			r.zones = append(r.zones, len(s.zones))
		}
		s.zones, s.rulesOf = append(s.zones, zones[i]), append(s.rulesOf, rules)
	}
	return nil
}

// takeDigests covers what the rules mean, and not the file's layout or comments.
func (s *Set) takeDigests() {
	shapes := make([]uint64, len(s.zones))
	for i, z := range s.zones {
		shapes[i] = z.digest()
	}
	all, lowering := xxhash.New(), xxhash.New()
	for _, r := range s.rules {
		reach := fmt.Appendf(nil, "%s %q %q %v %v %s %v",
			r.Kind, r.Groups.Patterns(), r.Objects.Patterns(), r.Hours, r.NeverUnder.Value, r.NeverUnder.Unit, r.Ignore)
		for _, zone := range r.zones {
			reach = binary.LittleEndian.AppendUint64(reach, shapes[zone])
		}
		fmt.Fprintln(all, xxhash.Sum64(reach), r.id, r.Severity)
		if r.Lowers() && r.Kind != sink.Silence {
			fmt.Fprintln(lowering, xxhash.Sum64(reach))
			s.loweringName = fmt.Sprintf("%016x", lowering.Sum64())
		}
	}
	if s.digest = all.Sum64(); len(s.rules) > 0 {
		s.name = fmt.Sprintf("%08x", s.digest>>32)
	}
}

func (z Zone) digest() uint64 {
	hash := xxhash.New()
	fmt.Fprintf(hash, "%q %v %v\n", z.Name, z.Area.Centre, z.Area.Radius)
	for _, polygon := range z.Area.Polygons {
		for _, ring := range polygon {
			_ = binary.Write(hash, binary.LittleEndian, ring) // a hash never fails
		}
	}
	return hash.Sum64()
}

// Rules returns them in the order of the file. The caller must not change them.
func (s *Set) Rules() []*Rule {
	if s == nil {
		return nil
	}
	return s.rules
}

// Digest is the same for two sets if their rules, and the zones that those name, are. It is empty if there are no rules.
func (s *Set) Digest() string {
	if s == nil {
		return ""
	}
	return s.name
}

// LoweringDigest is like Digest for the rules that switch off a model's evidence. It is empty if there are none.
func (s *Set) LoweringDigest() string {
	if s == nil {
		return ""
	}
	return s.loweringName
}

// ShortestSilence returns the least of the limits on silence, or 0 if there is none.
func (s *Set) ShortestSilence() time.Duration {
	if s == nil {
		return 0
	}
	return s.shortestSilence
}

// Warnings tell of the names and patterns that match no zone, and of rules that can do nothing.
func (s *Set) Warnings() []string {
	if s == nil {
		return nil
	}
	return s.warnings
}

// For returns the rules that hold for one object, or nil if none does.
func (s *Set) For(group, object string) *Scope {
	if s == nil {
		return nil
	}
	if known, ok := s.known.Load(object); ok && known.(knownObject).group == group {
		return known.(knownObject).scope
	}
	if s.knownCount.Add(1)%maxKnownObjects == 0 {
		s.known.Clear()
	}
	scope := s.match(group, object)
	s.known.Store(strings.Clone(object), knownObject{strings.Clone(group), scope})
	return scope
}

func (s *Set) match(group, object string) *Scope {
	var members members
	for _, r := range s.rules {
		if r.Groups.Admits(group) && r.Objects.Admits(object) {
			members = members.with(r)
		}
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.census.note(group, members); members == nil {
		return nil
	}
	scope := s.scopes[string(members)]
	if scope == nil {
		if len(s.scopes) == maxSharedScopes {
			clear(s.scopes)
		}
		scope = newScope(s, members)
		s.scopes[string(members)] = scope
	}
	return scope
}
