package fields

import (
	"iter"
	"slices"
	"strings"
)

// Width returns the number of names.
func (b *Binding) Width() int { return len(b.header.names) }

// Needed returns the number of values up to the last that a point cannot do without.
func (b *Binding) Needed() (n int) {
	essential := *b
	essential.roles[Name] = selector{}
	for _, p := range essential.parts() {
		n = max(n, p.field+1)
	}
	return n
}

// Found returns how many of object, time and place have a field.
func (b *Binding) Found() (n int) {
	for _, found := range []bool{b.owners != nil && b.owners[0].grade != lastResort, b.clocks != nil, b.places != nil} {
		if found {
			n++
		}
	}
	return n
}

// UsesKey reports whether a message's key must be given with its values.
func (b *Binding) UsesKey() bool {
	parts := b.parts()
	for _, o := range b.owners {
		parts = append(parts, slices.Concat(o.choices...)...)
	}
	for _, c := range b.conditions {
		parts = append(parts, slices.Concat(c.field.choices...)...)
	}
	return slices.ContainsFunc(parts, func(p part) bool { return p.field == fromKey })
}

// Unsure reports whether the values of one message could change the binding.
func (b *Binding) Unsure() bool { return len(b.owners) > 1 || len(b.clocks) > 1 || len(b.places) > 1 }

// Incomplete reports whether the objects round an item could tell more of it.
func (b *Binding) Incomplete() bool {
	if b.Problem != nil || b.UsesKey() || b.MissingFromFilter() != "" {
		return true
	}
	return b.owners[0].kind == file || fold(b.owners[0].label) == "id" || b.clocks[0].grade >= poor
}

// Anonymous reports whether no field names the object, so that the file or the key has to.
func (b *Binding) Anonymous() bool { return b.owners == nil || b.owners[0].grade == lastResort }

// Placed reports whether there is a field for the position, outside any list.
func (b *Binding) Placed() bool {
	return b.places != nil && (b.Given[Lat] == "" || !b.header.throughList(b.places[0].lat.label))
}

// Timed reports whether there is a field that is surely the time of a fix.
func (b *Binding) Timed() bool { return b.clocks != nil && b.clocks[0].grade < late }

// SelfContained reports whether a record is a fix by its own names, and not by those of something in it.
func (b *Binding) SelfContained() bool {
	return b.Problem == nil && b.places[0].grade == usual && !strings.Contains(b.places[0].label(), ".") && b.Timed()
}

// Titled reports whether the id is only the title of a track or a file.
func (b *Binding) Titled() bool {
	return b.Producer.Tracks || b.owners != nil && b.owners[0].kind == file
}

// Heritage yields the fields that the items of the record's lists may take as
// their own. Those of a position beside the list, such as its time, are not among them.
func (b *Binding) Heritage() iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for i, name := range b.header.names {
			ofPlace := slices.ContainsFunc(b.places, func(p place) bool {
				parent, _, nested := strings.Cut(p.lat.label+p.pair.label, ".")
				return nested && strings.HasPrefix(name, parent+".") && !objectWords.anyOf(wordsOf(name))
			})
			if !ofPlace && !b.header.throughList(name) && !yield(i, name) {
				return
			}
		}
	}
}

// Doubts returns the guesses that the user should hear of.
func (b *Binding) Doubts() []string {
	return slices.DeleteFunc(slices.Concat(b.doubts, []string{b.clocks[0].doubt, b.places[0].doubt}), func(s string) bool { return s == "" })
}

// Label returns the field of the id, trip, group or name.
func (b *Binding) Label(role Role) string { return b.selectorOf(role).label }

func (b *Binding) selectorOf(role Role) *selector {
	if role == ID {
		return &b.owners[0].selector
	}
	return &b.roles[role]
}

// String lists the fields in use, as in "id = MMSI; time = BaseDateTime".
func (b *Binding) String() string {
	c, p := &b.clocks[0], &b.places[0]
	lat, lon := "lat", "lon"
	if p.planar {
		lat, lon = "y", "x"
	}
	var parts []string
	add := func(role string, s selector) {
		if s.found() {
			parts = append(parts, role+" = "+s.label)
		}
	}
	add("id", b.owners[0].selector)
	add("time", c.value)
	add(lat, p.lat.selector)
	add(lon, p.lon.selector)
	add("position", p.pair)
	for role, s := range b.roles {
		add(Role(role).String(), s)
	}
	for _, e := range b.estimates {
		add(Accuracy.String(), e.selector)
	}
	add("date", c.date)
	if !c.vagueZone {
		add("zone", c.zoneField)
	}
	add("age", c.age)
	add("north or south", p.lat.hemisphere)
	add("east or west", p.lon.hemisphere)
	for _, a := range []*axis{&p.lat, &p.lon} {
		add("minutes", a.minutes)
		add("seconds", a.seconds)
	}
	for _, s := range b.extra {
		add("extra", s)
	}
	return strings.Join(parts, "; ")
}
