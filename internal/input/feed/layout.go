package feed

import (
	"slices"

	"offcourse/internal/input/fields"
	"offcourse/internal/input/producer"
	"offcourse/internal/input/record"
)

// A layout is a binding, with what the converter asks of it for every record.
type layout struct {
	*fields.Binding
	syntax                  string
	usesKey, unsure, titled bool
	line                    int     // see [fields.Binding.Line]
	otherwise               *layout // for the records that the producer does not claim
	wrapping                wrapping
	announced               bool

	variants  map[fields.Verdict]*layout
	settled   *layout // the variant for the file at hand
	settledIn *fields.Origin
}

func newLayout(syntax string, b *fields.Binding) *layout {
	return &layout{
		Binding: b, syntax: syntax, usesKey: b.UsesKey(), unsure: b.Unsure(), line: b.Line(),
		titled: b.Titled() && b.Given[fields.ID] == "",
	}
}

func (c *converter) setting() fields.Setting {
	return fields.Setting{
		Given: c.options.fields(), Extra: c.options.Extra, Filter: c.filter, Planar: c.options.Planar, InFile: c.record.File != nil,
	}
}

// bind recognises the producer from the names, if it is nil.
func (c *converter) bind(syntax string, h *fields.Header, p *fields.Producer, s fields.Setting) (first *layout) {
	producers := []*fields.Producer{p}
	if p == nil {
		producers = producer.Of(h, c.options.Format)
	}
	for _, p := range slices.Backward(producers) {
		l := newLayout(syntax, fields.Bind(h, p, s))
		first, l.otherwise = l, first
	}
	// A record that has a producer's marks but not its fields has them by chance.
	if p == nil && first.Problem != nil && first.Producer != producer.Unknown && first.Producer.Name != c.options.Format {
		if own := fields.Bind(h, producer.Unknown, s); own.SelfContained() {
			return newLayout(syntax, own)
		}
	}
	return first
}

// claimed returns the layout of the producer whose record it is.
func (l *layout) claimed(r *fields.Record) *layout {
	for l.otherwise != nil && !l.Claims(r) {
		l = l.otherwise
	}
	return l
}

func (l *layout) variant(v fields.Verdict) *layout {
	if l.variants[v] == nil {
		if l.variants == nil {
			l.variants = map[fields.Verdict]*layout{}
		}
		l.variants[v] = newLayout(l.syntax, l.Settled(v))
	}
	return l.variants[v]
}

// A Layout tells how some records were understood.
type Layout struct {
	Format string   // such as "csv (movebank)"
	Fields string   // such as "id = MMSI; time = BaseDateTime; ..."
	Doubts []string // the guesses, each with the flag that settles it
}

func (c *converter) announce(l *layout) {
	const maxLayouts = 20
	l.announced = true
	told := Layout{Format: l.syntax, Fields: l.String(), Doubts: l.Doubts()}
	if name := l.Producer.Name; name != "" && name != l.syntax {
		told.Format += " (" + name + ")"
	}
	same := func(other Layout) bool {
		return other.Format == told.Format && other.Fields == told.Fields && slices.Equal(other.Doubts, told.Doubts)
	}
	if len(c.layouts) == maxLayouts || slices.ContainsFunc(c.layouts, same) {
		return
	}
	c.layouts = append(c.layouts, told)
	c.options.Log.Debug().Str("format", told.Format).Str("fields", told.Fields).Msg("recognised the input")
	for _, doubt := range told.Doubts {
		c.warn(doubt, doubt)
	}
}

// A sink takes the records of the formats that have a package of their own.
type sink struct{ *converter }

func (s sink) Add(h *record.Header, values [][]byte) {
	const maxHeaders = 1000
	if s.headers[h] == nil {
		if s.headers == nil || len(s.headers) == maxHeaders {
			s.headers = map[*record.Header]*layout{}
		}
		s.headers[h] = s.bind(h.Syntax, fields.NewHeader(h.Names), producer.Named(h.Producer), s.setting())
	}
	s.emit(s.headers[h], values)
}

func (s sink) Reject(bad *record.Unusable) { s.reject(bad) }
func (s sink) Warn(kind, message string)   { s.warn(kind, message) }
func (s sink) Item(number int)             { s.item = number }
