package feed

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"offcourse/internal/input/fields"
	"offcourse/internal/input/record"
	"offcourse/window"
)

// A nameTable holds one string for each object, trip and group met lately, so
// that a fix allocates none.
type nameTable struct {
	known map[string]string
	bytes int
	last  [fields.Roles]string // files often repeat a name for many rows
}

// maxNameTableBytes has room for a million objects, each with its own trip.
const maxNameTableBytes = 160 << 20

func (t *nameTable) add(raw, name string) {
	const entryBytes = 64
	if t.bytes += len(raw) + entryBytes; t.known == nil || t.bytes > maxNameTableBytes {
		t.known, t.bytes = map[string]string{}, 0
	}
	t.known[raw] = name
}

func (c *converter) fillNames(l *layout, r *fields.Record, p *window.Point) (bad *Unusable) {
	if p.Object, bad = c.name(l, fields.ID, l.Text(fields.ID, r)); bad != nil {
		return bad
	}
	if p.Object == "" {
		return record.Bad(record.BadID, "the id (%s) is empty", l.Label(fields.ID))
	}
	if p.Trip, bad = c.name(l, fields.Trip, l.Text(fields.Trip, r)); bad != nil {
		return bad
	}
	if text := l.Text(fields.Name, r); len(text) > 0 && string(text) != p.Object {
		p.Name, _ = c.name(l, fields.Name, text) // a fix is worth more than its label
	}
	p.Group, bad = c.name(l, fields.Group, l.Text(fields.Group, r))
	return bad
}

func (c *converter) name(l *layout, r fields.Role, value []byte) (string, *Unusable) {
	if len(value) == 0 || l.Table && record.IsNull(value) || r != fields.ID && record.OneOf(value, l.Producer.Blank...) {
		return "", nil
	}
	if string(value) == c.names.last[r] {
		return c.names.last[r], nil
	}
	name, ok := c.names.known[string(value)]
	if !ok {
		raw := string(value[:min(len(value), record.MaxNameBytes+1)])
		if name = asUTF8(raw); name != raw {
			c.warn("encoding", fmt.Sprintf("the text is not UTF-8, so it is read as windows-1252, as in %s; --encoding names another code page", record.Quote(name)))
		}
		if len(name) > record.MaxNameBytes {
			return "", record.Bad(TooLarge, "the %s %s is longer than %d bytes", r, record.Quote(name), record.MaxNameBytes)
		}
		if l.Table && roundedNumber.MatchString(name) {
			return "", record.Bad(record.BadID, "the %s %s has lost digits in a spreadsheet: save that column as text", r, record.Quote(name))
		}
		name = strings.TrimFunc(name, isPadding)
		c.names.add(raw, name)
	}
	c.names.last[r] = name
	return name, nil
}

// isPadding also holds for the zeros that fill a field of fixed width.
func isPadding(r rune) bool { return r == 0 || unicode.IsSpace(r) }

// roundedNumber is how spreadsheets show a long number, such as an IMEI.
var roundedNumber = regexp.MustCompile(`^\d[.,]\d{1,5}E\+\d\d$`)

// asUTF8 reads what is not UTF-8 as the commonest code page. Distinct names
// stay distinct even where that guess is wrong.
func asUTF8(raw string) string {
	if utf8.ValidString(raw) {
		return raw
	}
	runes := make([]rune, len(raw))
	for i := range len(raw) {
		if runes[i] = charmap.Windows1252.DecodeByte(raw[i]); runes[i] == utf8.RuneError {
			runes[i] = rune(raw[i])
		}
	}
	return string(runes)
}
