package fields

import (
	"fmt"
	"slices"
	"strings"

	"offcourse/internal/base/glob"
	"offcourse/internal/input/record"
)

// A Filter says which records to take. A record has to meet all its conditions.
type Filter []condition

// A condition holds if a field fits any of the patterns, or with negate, none.
type condition struct {
	name     string // of the field
	patterns glob.List
	negate   bool
}

const maxFilters = 1000

// ParseFilter reads texts such as customer=acme, @topic#2=fleet-* and status!=test.
func ParseFilter(texts []string) (f Filter, _ error) {
	if len(texts) > maxFilters {
		return nil, fmt.Errorf("is given %d times; the limit is %d", len(texts), maxFilters)
	}
	for _, text := range texts {
		field, wanted, hasPattern := strings.Cut(text, "=")
		field, negate := strings.CutSuffix(strings.TrimSpace(field), "!")
		if field = strings.TrimSpace(field); !hasPattern || field == "" {
			return nil, fmt.Errorf(`%s is not FIELD=PATTERN, such as customer=acme; a comma within a pattern is written \,`, record.Quote(text))
		}
		at := slices.IndexFunc(f, func(c condition) bool { return c.name == field && c.negate == negate })
		if at < 0 {
			at, f = len(f), append(f, condition{name: field, negate: negate})
		}
		f[at].patterns = glob.NewList(append(f[at].patterns.Patterns(), strings.TrimSpace(wanted)))
	}
	return f, nil
}

// A boundCondition looks at a role if it names one, and else at its field.
type boundCondition struct {
	*condition
	role  Role // Roles for none
	field selector
}

// filterRoles are the parts of a point that a filter can name, whatever the input calls them.
var filterRoles = map[string]Role{"id": ID, "object": ID, "trip": Trip, "group": Group, "name": Name}

// bindFilter lets a record's own field of that very name come before a role.
func (b *Binding) bindFilter(r resolver) (problem error) {
	r.byUser = true
	for i := range b.Filter {
		c := boundCondition{condition: &b.Filter[i], role: Roles}
		name := c.name
		role, isRole := filterRoles[strings.ToLower(name)]
		if isRole && !r.Has(name) && (role == ID && b.owners != nil || b.roles[role].found()) {
			c.role = role
		} else if field, err := r.resolve(name); err != nil {
			problem = fmt.Errorf("--filter %s: %w", record.Quote(name), err)
		} else if c.field = field; !field.found() && b.Table { // a message may leave out a field; a table cannot
			problem = fmt.Errorf("--filter %s is not among the fields %v", record.Quote(name), r.Header)
		}
		b.conditions = append(b.conditions, c)
	}
	return problem
}

// Admits reports whether a record meets the filter. One that lacks a field fits no pattern for it.
func (b *Binding) Admits(r *Record) bool {
	for i := range b.conditions {
		c, fits := &b.conditions[i], false
		if c.role != Roles || c.field.found() {
			value := c.field.get(r)
			if c.role != Roles {
				value = b.Text(c.role, r)
			}
			fits = c.patterns.Admits(string(value))
		}
		if fits == c.negate {
			return false
		}
	}
	return true
}

// MissingFromFilter returns the first field that the filter names and the records lack, or "".
func (b *Binding) MissingFromFilter() string {
	for _, c := range b.conditions {
		if c.role == Roles && !c.field.found() {
			return c.name
		}
	}
	return ""
}
