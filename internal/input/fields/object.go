package fields

import (
	"errors"
	"slices"
	"strings"
)

// An owner is one way to find whose fix a record is.
type owner struct {
	match
	selector
	kind ownerKind
}

type ownerKind int

const (
	named       ownerKind = iota
	telltale              // its name says that it is an object's id, and not just an id
	caption               // a bare "name"
	file                  // no field names the object
	stranger              // a field of which nothing is known
	guessedFile           // the file, in case a bare id or name only numbers the records
	joined                // the first candidate, after a field that names its fleet
)

// bindOwners leaves out the field with the given label.
func (b *Binding) bindOwners(r resolver, except string) error {
	add := func(o owner, kind ownerKind) {
		known := slices.ContainsFunc(b.owners, func(other owner) bool { return other.label == o.label })
		if o.kind = kind; o.found() && !known && o.label != except {
			b.owners = append(b.owners, o)
		}
	}
	s, final, err := b.explicit(r, ID)
	if add(owner{selector: s}, kindOf(s.label)); final {
		return err
	}
	for _, o := range r.usualOwners() {
		// A message must read the same whatever came before, so little can be tried on it.
		if kind := kindOf(o.label); b.owners == nil || kind == telltale || b.InFile {
			add(o, kind)
		}
	}
	if b.ownersTie() {
		return errors.New(tie(ID, b.owners[0].label, b.owners[1].label))
	}
	for expression := range strings.SplitSeq(b.Producer.Else[ID], "|") {
		if s, _ := r.resolve(expression); b.owners == nil || b.InFile && (s.plain || b.Producer.Fields[ID] != "") {
			add(owner{match: match{grade: lastResort}, selector: s}, kindOf(s.label))
		}
	}
	switch {
	case b.owners == nil:
	case b.InFile:
		first := b.owners[0]
		if first.kind == file || first.isBareID() {
			for _, o := range r.strangers(b.parts()) {
				add(o, stranger)
			}
		}
		if whole, _ := r.resolve("@owner"); first.kind == caption || first.isBareID() {
			add(owner{match: match{grade: lastResort}, selector: whole}, guessedFile)
		}
		b.owners = append(b.owners, r.withFleets(first)...)
	case b.owners[0].kind == telltale:
		b.owners = b.owners[:1]
	}
	return nil
}

// ownerNamed returns a candidate that is always empty if the records lack it.
func (b *Binding) ownerNamed(label string) owner {
	if at := slices.IndexFunc(b.owners, func(o owner) bool { return o.label == label }); at >= 0 {
		return b.owners[at]
	}
	return owner{selector: selector{label: label}, kind: stranger}
}

func (b *Binding) ownersTie() bool {
	if len(b.owners) < 2 {
		return false
	}
	first := b.owners[0]
	return first.grade > given && first.grade != understood && first.compare(b.owners[1].match) == 0
}

// isBareID holds for a name that may as well number the records.
func (o *owner) isBareID() bool { return fold(o.label) == "id" || o.label == "properties.id" }

// withoutDoubtfulOwner returns nil unless the first owner's name could be that of a label.
func (b *Binding) withoutDoubtfulOwner(r resolver) *Binding {
	if !b.InFile || b.Problem != nil || b.Given[ID] != "" || !b.Producer.Usual || !doubtfulNouns[fold(leafOf(b.owners[0].label))] {
		return nil
	}
	other := *b
	other.owners = nil
	if err := other.bindOwners(r, b.owners[0].label); err != nil || other.owners == nil {
		return nil
	}
	return &other
}

func (r resolver) usualOwners() (owners []owner) {
	found, _ := r.matches(search{
		whole: IDNames, leaf: telltaleIDs,
		fits: func(words []string) bool {
			isOther := func(word string) bool { return !objectWords[word] && !idWords[word] && !idPrefixes[word] }
			return objectWords.anyOf(words) && !slices.ContainsFunc(words, isOther)
		},
		meaning: func(field int) meaning { return meaning{elsewhere: Elsewhere(r.names[field])} },
	})
	for _, m := range found {
		o := owner{match: m, selector: r.field(m.field)}
		if m.grade == understood && !r.inFile { // a key is surer than a guess
			o.selector = selector{choices: append([][]part{{{field: fromKey}}}, o.choices...), label: "@key, else " + o.label}
		}
		owners = append(owners, o)
	}
	if s, _ := r.resolve("'properties.id"); s.found() {
		owners = append(owners, owner{match: match{grade: underUnknown}, selector: s})
	}
	return owners
}

func kindOf(label string) ownerKind {
	leaf := fold(leafOf(label))
	switch words := wordsOf(label); {
	case label == "@owner":
		return file
	case fold(label) == "name":
		return caption
	case slices.Contains(foldEach(telltaleIDs), leaf), objectWords.anyOf(words) && leaf != "name" && idWords.anyOf(words):
		return telltale
	}
	return named
}

var fleetWords = listed("fleet operator agency company carrier tenant organisation organization org owner study")

// withFleets returns an id joined to each field that may name its fleet, since fleets share numbers.
func (r resolver) withFleets(id owner) (owners []owner) {
	for i := range r.names {
		words := r.leafWords(i)
		if id.plain && id.label != r.names[i] && !r.inList(i) && fleetWords.anyOf(words) &&
			!slices.ContainsFunc(words, func(word string) bool { return !fleetWords[word] && !idWords[word] }) {
			s := selector{choices: [][]part{{{field: i}, id.choices[0][0]}}, label: r.names[i] + "+" + id.label, joint: '/'}
			owners = append(owners, owner{match: match{grade: lastResort}, selector: s, kind: joined})
		}
	}
	return owners
}

// strangers returns the fields that might name the object, for all that their names tell.
func (r resolver) strangers(used []part) (owners []owner) {
	const maxStrangers = 32
	for i, name := range r.names {
		taken := slices.ContainsFunc(used, func(p part) bool { return p.field == i })
		measure := measureWords.anyOf(wordsOf(name)) && leafOf(name) != "id"
		if !taken && !measure && name != "" && !r.inList(i) && !strings.HasPrefix(name, Inherited+".") && len(owners) < maxStrangers {
			owners = append(owners, owner{match: match{grade: lastResort}, selector: r.field(i), kind: stranger})
		}
	}
	return owners
}
