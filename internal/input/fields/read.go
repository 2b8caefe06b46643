package fields

import (
	"strings"

	"offcourse/internal/input/coord"
	"offcourse/internal/input/format/ais"
	"offcourse/internal/input/record"
	"offcourse/internal/input/stamp"
	"offcourse/window"
)

func (rule *boundRule) applies(r *Record) bool {
	return rule.Negate != record.OneOf(rule.field.get(r), rule.Values...) && !record.OneOf(rule.unless.get(r), "true")
}

// Claims reports whether the record is the producer's by its values too.
func (b *Binding) Claims(r *Record) bool { return b.claim == nil || b.claim.applies(r) }

// IsCoarse reports whether the record is one of the producer's coarse fixes.
func (b *Binding) IsCoarse(r *Record) bool { return b.coarse != nil && b.coarse.applies(r) }

// SetsAside returns the first of the producer's rules that holds, and the value that it met.
func (b *Binding) SetsAside(r *Record) (*Rule, []byte) {
	for i := range b.rules {
		if rule := &b.rules[i]; rule.applies(r) {
			return rule.Rule, rule.field.get(r)
		}
	}
	return nil, nil
}

// Explain words why a record with that value is set aside.
func (rule *Rule) Explain(value []byte) string {
	field, _, _ := strings.Cut(strings.Trim(rule.Field, "'"), "|")
	if len(value) == 0 {
		return "the record has no " + strings.Trim(field, "*")
	}
	return field + " is " + record.Quote(value)
}

// Place sets the position of p, and its accuracy.
func (b *Binding) Place(r *Record, p *window.Point) *record.Unusable {
	if bad := b.places[0].read(r, b.DecimalComma, p); bad != nil || b.estimates == nil {
		return bad
	}
	var bad *record.Unusable
	p.Accuracy, bad = b.accuracy(r)
	return bad
}

// HoldsPlace reports whether any of the candidates has a position, sound or not.
func (b *Binding) HoldsPlace(r *Record) bool {
	for i := range b.places {
		if p := &b.places[i]; !p.pair.found() || p.read(r, b.DecimalComma, new(window.Point)) == nil {
			return true
		}
	}
	return false
}

// Time returns the record's time, and the text that it came from.
func (b *Binding) Time(r *Record, parser *stamp.Parser) (stamp.Reading, []byte, error) {
	return b.clocks[0].read(r, parser)
}

// Text returns the id, trip, group or name. It is valid until the next call.
func (b *Binding) Text(role Role, r *Record) []byte {
	s := b.selectorOf(role)
	if !s.found() {
		return nil
	}
	text := s.get(r)
	if role == Group && b.Producer.ShipTypes && b.Given[Group] == "" {
		if code, ok := coord.Plain(text); ok {
			b.shipType = append(b.shipType[:0], ais.ShipType(int(code))...)
			return b.shipType
		}
	}
	return text
}

// Extras returns the number of further measurements.
func (b *Binding) Extras() int { return len(b.extra) }

// Measure reads the further measurements.
func (b *Binding) Measure(r *Record, into []float64) *record.Unusable {
	for i := range b.extra {
		value := b.extra[i].get(r)
		var err error
		if into[i], err = coord.Number(value, b.DecimalComma); err != nil {
			return record.Bad(record.BadExtra, "%s %s %v", b.extra[i].label, record.Quote(value), err)
		}
	}
	return nil
}

// Line returns where in a record the producer has a whole line of positions, or -1.
func (b *Binding) Line() int {
	if b.Producer.Step == 0 || b.places == nil || !b.places[0].pair.plain {
		return -1
	}
	return b.places[0].pair.whole
}
