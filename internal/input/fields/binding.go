package fields

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"offcourse/internal/input/record"
)

// MaxExtra is the number of further measurements that a point may have.
const MaxExtra = 16

// A Setting is all that a binding depends on, beside names and producer.
type Setting struct {
	Given  Fields // by the user
	Extra  []string
	Filter Filter
	Planar bool
	InFile bool // the records have neither key nor time of arrival
	// Table is true where every record has every field, and people write the values.
	Table        bool
	DecimalComma bool
}

// A Binding says how to make points of the records under one header. It is not
// for concurrent use.
type Binding struct {
	Producer *Producer
	Setting
	// Problem says why no record under this header can give a point.
	Problem error
	// Question is the same for all bindings that one [Verdict] settles.
	Question string

	header *Header
	// The first of each is in use.
	owners []owner
	clocks []clock
	places []place
	// ifLabel takes the binding's place if the values show that its first owner only describes the records.
	ifLabel *Binding

	roles         [Roles]selector // Trip, Group and Name
	estimates     []estimate
	extra         []selector
	rules         []boundRule
	conditions    []boundCondition
	claim, coarse *boundRule
	doubts        []string

	shipType []byte // backs the result of Text
}

type boundRule struct {
	*Rule
	field, unless selector
}

// Bind finds the roles among the names.
func Bind(h *Header, p *Producer, s Setting) *Binding {
	b := &Binding{Producer: p, Setting: s, header: h}
	r := resolver{Header: h, inFile: s.InFile, table: s.Table}
	for i := range p.Rules {
		// Most rules speak of a field that most records lack.
		if rule := r.bindRule(&p.Rules[i]); rule.field.found() || rule.applies(&Record{}) {
			b.rules = append(b.rules, rule)
		}
	}
	if p.Claim != nil {
		b.claim = new(r.bindRule(p.Claim))
	}
	if p.Coarse != nil {
		b.coarse = new(r.bindRule(p.Coarse))
	}
	b.Problem = b.bindRoles(r)
	if err := b.bindFilter(r); b.Problem == nil {
		b.Problem = err
	}
	b.Question = b.question()
	if b.ifLabel = b.withoutDoubtfulOwner(r); b.ifLabel != nil {
		b.Question += "\x03" + b.ifLabel.question()
	}
	return b
}

func (r resolver) bindRule(rule *Rule) boundRule {
	field, _ := r.resolve(rule.Field) // an ambiguous field counts as absent
	if strings.HasSuffix(rule.Field, "*") && r.Has(rule.Field) {
		field, _ = r.resolve("=there")
	}
	unless, _ := r.resolve(rule.Unless)
	return boundRule{rule, field, unless}
}

// explicit returns what the user, or else the producer, says of a role. It is
// final if no usual name may take its place.
func (b *Binding) explicit(r resolver, role Role) (s selector, final bool, err error) {
	expression := b.Given[role]
	if r.byUser = expression != ""; !r.byUser {
		expression = b.Producer.Fields[role]
	}
	if expression == None {
		return s, true, nil
	}
	s, err = r.resolve(expression)
	switch {
	case err != nil && !r.byUser && role == Time && b.Producer.Usual: // their other words may tell them apart
		return selector{}, false, nil
	case err != nil && (r.byUser || role <= Lon):
		return s, true, fmt.Errorf("which field is the %s? %w: name one with %s", role, err, role.flag())
	case !r.byUser || s.found():
	case b.Table || role <= Lon: // a message may leave out an optional field; a table cannot
		return s, true, fmt.Errorf("%s %s is not among the fields %v", role.flag(), record.Quote(expression), r.Header)
	default:
		b.doubts = append(b.doubts, fmt.Sprintf("%s %s is missing from some records", role.flag(), record.Quote(expression)))
	}
	return s, r.byUser || !b.Producer.Usual, nil
}

// bindRoles goes on after a problem, so that the binding tells what it did find.
func (b *Binding) bindRoles(r resolver) error {
	placeHint, placeErr := b.bindPlaces(r)
	timeHint, timeErr := b.bindClocks(r)
	optionalErr, extraErr := b.bindOptional(r), b.bindExtra(r)
	for _, err := range []error{b.bindOwners(r, ""), timeErr, placeErr, optionalErr} {
		if err != nil {
			return err
		}
	}
	var missing []string
	var hints string
	if b.owners == nil || b.owners[0].kind == file && (b.clocks == nil || b.places == nil) {
		missing = append(missing, "id")
	}
	if b.clocks == nil {
		missing, hints = append(missing, "time"), timeHint
	}
	if b.places == nil {
		missing, hints = append(missing, "lat", "lon"), hints+placeHint
	}
	if missing == nil {
		return extraErr
	}
	return fmt.Errorf("found no %s among the fields %v: say which with --%s%s", strings.Join(missing, ", "), r.Header,
		strings.Join(missing, ", --"), hints)
}

func (b *Binding) bindPlaces(r resolver) (hint string, _ error) {
	lat, latFinal, err := b.explicit(r, Lat)
	if err != nil {
		return "", err
	}
	lon, lonFinal, err := b.explicit(r, Lon)
	if err != nil {
		return "", err
	}
	if b.Producer.Usual && lat.found() != lon.found() { // the user named one of them
		if lat.found() {
			lon, _ = r.resolve(LonNames + "|" + Under("", LonNames))
		} else {
			lat, _ = r.resolve(LatNames + "|" + Under("", LatNames))
		}
	}
	switch pair, _ := r.resolve(b.Producer.Fields[Pair]); {
	case lat.found() && lat.label == lon.label:
		return "", fmt.Errorf("%s cannot be both coordinates: give both --lat and --lon", record.Quote(lat.label))
	case lat.found() && lon.found():
		b.places = []place{r.placeOf(lat, lon, b.Planar)}
	case pair.found():
		b.places = []place{{pair: pair, planar: b.Planar, lonFirst: b.Producer.Step != 0}}
	case !latFinal && !lonFinal:
		b.places, hint = r.usualPlaces(b.Planar)
	}
	return hint, nil
}

func (b *Binding) bindClocks(r resolver) (hint string, _ error) {
	s, final, err := b.explicit(r, Time)
	if s.found() {
		b.clocks = []clock{{value: s}}
	}
	if !final {
		var usual []clock
		usual, hint = r.usualClocks()
		b.clocks = append(b.clocks, slices.DeleteFunc(usual, func(c clock) bool { return c.value.label == s.label })...)
	}
	if s, _ = r.resolve(b.Producer.Else[Time]); b.clocks == nil && s.found() {
		b.clocks = []clock{{value: s}}
	}
	if b.clocks == nil && !final {
		b.clocks = r.vagueClocks()
	}
	for i := range b.clocks {
		b.clocks[i].complete(r, b.Producer)
	}
	// The date of a time of day is no rival to it.
	dates := map[string]bool{}
	for _, c := range b.clocks {
		dates[c.date.label] = true
	}
	slices.SortStableFunc(b.clocks, func(x, y clock) int { return boolCompare(dates[x.value.label], dates[y.value.label]) })
	return hint, err
}

func boolCompare(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

func (b *Binding) bindOptional(r resolver) error {
	usual := Fields{
		Trip:  TripNames + "|" + Within(Inherited, TripNames),
		Group: GroupNames + "|" + Within(Inherited, GroupNames),
		Name:  NameNames,
	}
	for _, role := range []Role{Trip, Group, Name} {
		s, final, err := b.explicit(r, role)
		if err != nil {
			return err
		}
		if !s.found() && !final {
			s, _ = r.resolve(usual[role])
		}
		b.roles[role] = s
	}
	return b.bindAccuracy(r)
}

// bindExtra falls back on the unnamed list of our own format.
func (b *Binding) bindExtra(r resolver) error {
	names := b.Extra
	if own := r.Has("'extra.0"); own && (len(names) == 0 || !r.Has(names[0])) {
		names = nil
		for i := 0; i < MaxExtra && r.Has("'extra."+strconv.Itoa(i)); i++ {
			names = append(names, "'extra."+strconv.Itoa(i))
		}
	}
	r.byUser = true
	for _, name := range names {
		s, err := r.resolve(name)
		if err != nil || !s.found() {
			return fmt.Errorf("--extra %s is not one of the fields %v", record.Quote(name), r.Header)
		}
		b.extra = append(b.extra, s)
	}
	return nil
}

// parts returns all that the binding's first choices take from a record.
func (b *Binding) parts() (parts []part) {
	all := slices.Concat(b.roles[:], b.extra)
	for _, e := range b.estimates {
		all = append(all, e.selector)
	}
	for _, rule := range b.rules {
		all = append(all, rule.field)
	}
	if b.owners != nil {
		all = append(all, b.owners[0].selector)
	}
	if b.clocks != nil {
		c := &b.clocks[0]
		if all = append(all, c.value, c.date); !c.vagueZone {
			all = append(all, c.zoneField)
		}
	}
	if b.places != nil {
		p := &b.places[0]
		all = append(all, p.pair, p.lat.selector, p.lat.hemisphere, p.lat.minutes, p.lon.selector, p.lon.hemisphere, p.lon.minutes)
	}
	for _, s := range all {
		parts = append(parts, slices.Concat(s.choices...)...)
	}
	return parts
}

func (b *Binding) question() string {
	labels := []string{b.Producer.Name}
	for _, o := range b.owners {
		if o.kind != stranger { // or else each optional member would have its records weighed apart
			labels = append(labels, o.label)
		}
	}
	for _, c := range b.clocks {
		labels = append(labels, "\x01"+c.value.label)
	}
	for _, p := range b.places {
		labels = append(labels, "\x02"+p.label())
	}
	return strings.Join(labels, "\x00")
}
