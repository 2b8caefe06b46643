package feed

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/valyala/fastjson"

	"offcourse/internal/input/coord"
	"offcourse/internal/input/fields"
	"offcourse/internal/input/producer"
	"offcourse/internal/input/record"
)

// A wrapping is what the objects of one shape may be, other than plain records.
type wrapping struct {
	envelope, feature bool
	lists             bool             // it may hold lists of fixes, under any name
	of                *fields.Producer // it holds the lists of this producer
}

func (j *jsonReader) wrappingOf(h *fields.Header, names []string, l *layout) wrapping {
	// A user who names an item means that item alone.
	namesItem := strings.Contains(j.options.Lat, ".0") || strings.Contains(j.options.Lat, "[0")
	feature := l.Producer.Name == "geojson"
	return wrapping{
		feature: feature, of: producer.Wrapping(h),
		lists: l.Problem != nil || l.Producer.Usual && !feature && !namesItem && (h.HasLists() || len(names) >= maxJSONFields),
		envelope: !l.SelfContained() && slices.ContainsFunc(names, func(path string) bool {
			root, _, _ := strings.Cut(path, ".")
			return root == "schema" || root == "payload" || root == "after" || root == "before"
		}),
	}
}

// A scope is what the items of a list take from the objects round it.
type scope struct {
	inside    bool
	inherited []member
	producer  *fields.Producer
	uses      map[string]int // of each value of the producer's Unique member
}

// A member is a path and a value that belong to no parser.
type member struct{ path, value []byte }

const maxInherited = 64

// dictated returns the producer that the items have whatever their names, or nil.
func (s *scope) dictated() *fields.Producer {
	if s.producer != nil && s.producer.Fields != (fields.Fields{}) {
		return s.producer
	}
	return nil
}

// scopeOf is given the layout of what j.flat holds. Its members come before
// those of the objects further out.
func (j *jsonReader) scopeOf(l *layout, p *fields.Producer) scope {
	s := scope{inside: true, producer: p}
	for field, name := range l.Heritage() {
		if len(s.inherited) < maxInherited {
			s.inherited = append(s.inherited, member{[]byte(fields.Inherited + "." + name), bytes.Clone(j.flat.values[field])})
		}
	}
	for _, outer := range j.scope.inherited {
		if len(s.inherited) < maxInherited && !slices.ContainsFunc(s.inherited, func(m member) bool { return bytes.Equal(m.path, outer.path) }) {
			s.inherited = append(s.inherited, outer)
		}
	}
	return s
}

// A list is one that may hold fixes.
type list struct {
	name  string
	items []*fastjson.Value
	// anonymous items, as in {"van-3":[...],"van-8":[...]}, have no id of their own.
	anonymous bool
}

// readLists reads every list of fixes in the object that j.flat holds. It
// reports false if the object is still to be read as a record.
func (j *jsonReader) readLists(v *fastjson.Value, l *layout) (done bool) {
	p, own := cmp.Or(l.wrapping.of, j.scope.producer), l.Placed() && l.HoldsPlace(&j.record) && (l.Problem == nil || l.Timed())
	lists := namedLists(v, p, own)
	if lists == nil && j.scope.dictated() == nil {
		if p = nil; l.wrapping.lists {
			lists = j.listsOfFixes(v, "", own, nil)
		}
		if lists == nil && !own {
			lists = namedLists(v, &fields.Producer{Lists: producer.BatchNames}, mayHoldPlace(j.flat.values))
		}
	}
	if lists == nil {
		return false
	}
	outer, inner := j.scope, j.scopeOf(l, p)
	if p != nil {
		j.heardFrom(p)
	}
	for _, each := range lists {
		if j.scope = inner; each.anonymous && len(lists) > 1 && !slices.Contains(producer.BatchNames, each.name) && j.scope.lacksName() {
			j.scope.inherited = append(slices.Clip(inner.inherited), member{[]byte(fields.Inherited + ".name"), []byte(each.name)})
		}
		j.scope.count(each.items)
		j.readBatch(each.items)
		inner.uses = j.scope.uses
	}
	j.scope, j.lastScope = outer, inner
	if own && p == nil {
		j.flat.flatten(v) // the items have overwritten it
		return false
	}
	return true
}

// mayHoldPlace reports whether two values could be coordinates, under names that are not known.
func mayHoldPlace(values [][]byte) bool {
	angles := 0
	for _, value := range values {
		if n, err := coord.Number(value, false); err == nil && n != math.Trunc(n) && math.Abs(n) <= 180 {
			angles++
		}
	}
	return angles >= 2
}

func (s *scope) lacksName() bool {
	return !slices.ContainsFunc(s.inherited, func(m member) bool { return string(m.path) == fields.Inherited+".name" })
}

// namedLists returns the lists under a producer's names. Beside a fix, an empty
// one is more likely to have the name by chance.
func namedLists(v *fastjson.Value, p *fields.Producer, besideFix bool) (lists []list) {
	if p == nil {
		return nil
	}
	v.GetObject().Visit(func(name []byte, member *fastjson.Value) {
		items, kind := member.GetArray(), member.Type()
		empty := len(items) == 0 && (kind == fastjson.TypeArray || kind == fastjson.TypeNull && p.Name != "")
		ofRecords := len(items) > 0 && (items[0].Type() == fastjson.TypeObject || items[0].Type() == fastjson.TypeArray && p.Name != "")
		if (ofRecords || empty && !besideFix) && record.OneOf(name, p.Lists...) {
			lists = append(lists, list{name: string(name), items: items})
		}
	})
	return lists
}

// listsOfFixes searches v and the objects below it. Beside a fix, a list of
// positions without times is more likely a plan than a past.
func (j *jsonReader) listsOfFixes(v *fastjson.Value, path string, besideFix bool, found []list) []list {
	if strings.Count(path, ".") >= maxJSONDepth {
		return found
	}
	v.GetObject().Visit(func(key []byte, member *fastjson.Value) {
		kind := member.Type()
		if kind != fastjson.TypeObject && kind != fastjson.TypeArray || len(key) > maxPathBytes {
			return
		}
		name := string(key)
		if fields.Elsewhere(name) && (kind == fastjson.TypeObject || !fields.Past(name)) && (besideFix || j.options.Lat == "") {
			if besideFix && !j.warned["elsewhere"] && j.firstFix(member.GetArray(), path+name+".").timed {
				j.warn("elsewhere", fmt.Sprintf("by its name, %s holds other places than the object's, so they are not taken as fixes",
					record.Quote(path+name)))
			}
			return
		}
		if kind == fastjson.TypeObject {
			found = j.listsOfFixes(member, path+name+".", besideFix, found)
			return
		}
		isBatch := slices.Contains(producer.BatchNames, name)
		switch first := j.firstFix(member.GetArray(), path+name+"."); {
		case !first.placed:
		case !first.numbers && (!besideFix || first.timed || isBatch && !first.anonymous):
			found = append(found, list{name, member.GetArray(), first.anonymous})
		case besideFix && (isBatch || fields.Past(name)):
			j.reject(record.Bad(record.BadTime, "no time was found for the positions in %s", record.Quote(path+name)))
		case besideFix:
			j.warn("untimed", fmt.Sprintf("no time was found for the positions in %s, so they are not taken as fixes", record.Quote(path+name)))
		}
	})
	return found
}

// traits are those of the first item of a list that holds a position.
type traits struct{ placed, timed, anonymous, numbers bool }

func (j *jsonReader) firstFix(items []*fastjson.Value, path string) traits {
	for _, item := range items {
		if numbers := item.GetArray(); len(numbers) >= 2 && numbers[0].Type() == fastjson.TypeNumber {
			return traits{placed: true, numbers: true}
		}
		if item.Type() != fastjson.TypeObject {
			continue
		}
		j.probe.flatten(item)
		r := fields.Record{Values: j.probe.values, File: j.record.File}
		l := j.bindShape(&j.probe, formatJSON, nil).claimed(&r)
		if l.wrapping.feature || l.Placed() && l.HoldsPlace(&r) {
			return traits{placed: true, timed: l.Timed(), anonymous: l.Anonymous()}
		}
		if l.wrapping.envelope && item.Exists("op") || l.wrapping.lists && j.listsOfFixes(item, path, false, nil) != nil {
			return traits{placed: true, timed: true}
		}
	}
	return traits{}
}

// count notes the values of the member that has to be unique.
func (s *scope) count(items []*fastjson.Value) {
	if s.producer == nil || s.producer.Unique == "" {
		return
	}
	if s.uses == nil || len(s.uses) > maxJSONMembers {
		s.uses = map[string]int{}
	}
	for _, item := range items {
		if value := item.Get(s.producer.Unique); value != nil {
			s.uses[value.String()]++
		}
	}
}

// dropShared takes that member out of an item that shares its value.
func (s *scope) dropShared(item *fastjson.Value) {
	if s.uses != nil && item.Exists(s.producer.Unique) && s.uses[item.Get(s.producer.Unique).String()] > 1 {
		item.Del(s.producer.Unique)
	}
}

// readEnvelope opens Kafka Connect's envelope, and Debezium's inside or without it.
func (j *jsonReader) readEnvelope(v *fastjson.Value) bool {
	var inner *fastjson.Value
	switch op := v.GetStringBytes("op"); {
	case op != nil && (v.Exists("after") || v.Exists("before")):
		// Rows are created, updated, or read in a snapshot. The rest are deletions.
		if record.OneOf(op, "c", "u", "r") {
			inner = v.Get("after")
		}
	case v.Exists("payload") && (v.Exists("schema") || v.Exists("payload", "op")):
		inner = v.Get("payload")
	default:
		return false
	}
	if inner != nil {
		j.enveloped = true
		j.readValue(inner)
		j.enveloped = false
	}
	return true
}
