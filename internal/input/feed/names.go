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
	objects map[string]*objectNames // by the id as it came
	others  map[string]string       // trips, groups and names, likewise
	last    *objectNames            // files often have many rows of one object
	bytes   int
}

const (
	// maxNameTableBytes has room for a million objects, each with its own trip.
	maxNameTableBytes = 224 << 20
	entryBytes        = 64
	objectBytes       = 2 * entryBytes
)

func (t *nameTable) makeRoom(bytes int) {
	t.bytes += bytes
	if t.objects == nil || t.bytes > maxNameTableBytes {
		*t = nameTable{objects: map[string]*objectNames{}, others: map[string]string{}}
	}
}

// objectNames are what an object's latest fix was called. Its next is mostly called the same, so one look-up serves for all four.
type objectNames struct{ id, trip, group, name string }

func (c *converter) fillNames(l *layout, r *fields.Record, p *window.Point) (bad *Unusable) {
	latest, bad := c.object(l, l.Text(fields.ID, r))
	if bad != nil {
		return bad
	}
	if bad = c.rename(&latest.trip, l, fields.Trip, l.Text(fields.Trip, r)); bad != nil {
		return bad
	}
	if bad = c.rename(&latest.group, l, fields.Group, l.Text(fields.Group, r)); bad != nil {
		return bad
	}
	p.Object, p.Trip, p.Group = latest.id, latest.trip, latest.group
	if text := l.Text(fields.Name, r); len(text) > 0 && string(text) != p.Object {
		_ = c.rename(&latest.name, l, fields.Name, text) // a fix is worth more than its label
		p.Name = latest.name
	}
	return nil
}

func (c *converter) object(l *layout, value []byte) (*objectNames, *Unusable) {
	t := &c.names
	if l.Table && record.IsNull(value) {
		value = nil
	}
	if t.last != nil && string(value) == t.last.id {
		return t.last, nil
	}
	names := t.objects[string(value)]
	if names == nil {
		raw, id, bad := c.clean(l, fields.ID, value)
		if bad != nil {
			return nil, bad
		}
		if id == "" {
			return nil, record.Bad(record.BadID, "the id (%s) is empty", l.Label(fields.ID))
		}
		names = &objectNames{id: id}
		t.makeRoom(len(raw) + objectBytes)
		t.objects[raw] = names
	}
	t.last = names
	return names, nil
}

// rename sets an object's trip, group or name. After an error it is empty.
func (c *converter) rename(name *string, l *layout, role fields.Role, value []byte) *Unusable {
	if len(value) == 0 || l.Table && record.IsNull(value) || record.OneOf(value, l.Producer.Blank...) {
		*name = ""
		return nil
	}
	if string(value) == *name {
		return nil
	}
	var known bool
	if *name, known = c.names.others[string(value)]; known {
		return nil
	}
	raw, cleaned, bad := c.clean(l, role, value)
	if bad == nil {
		c.names.makeRoom(len(raw) + entryBytes)
		c.names.others[raw], *name = cleaned, cleaned
	}
	return bad
}

// clean returns a value as it came, and as a name.
func (c *converter) clean(l *layout, role fields.Role, value []byte) (raw, name string, _ *Unusable) {
	raw = string(value[:min(len(value), record.MaxNameBytes+1)])
	if name = asUTF8(raw); name != raw {
		c.warn("encoding", fmt.Sprintf("the text is not UTF-8, so it is read as windows-1252, as in %s; --encoding names another code page",
			record.Quote(name)))
	}
	switch {
	case len(name) > record.MaxNameBytes:
		return "", "", record.Bad(TooLarge, "the %s %s is longer than %d bytes", role, record.Quote(name), record.MaxNameBytes)
	case l.Table && roundedNumber.MatchString(name):
		return "", "", record.Bad(record.BadID, "the %s %s has lost digits in a spreadsheet: save that column as text", role, record.Quote(name))
	}
	return raw, strings.TrimFunc(name, isPadding), nil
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
