package feed

import (
	"bytes"
	"encoding/binary"
	"strconv"
	"strings"

	"github.com/valyala/fastjson"

	"offcourse/internal/input/fields"
)

// Of one record, no more than this is looked at.
const (
	maxJSONFields = 2000
	maxJSONDepth  = 8
	maxPathBytes  = 256
)

// A flattener turns a JSON object or array into a record. The paths of its values, taken
// together, are its shape.
type flattener struct {
	parser  fastjson.Parser
	path    []byte
	shape   []byte // each path, followed by a zero byte
	values  [][]byte
	numbers []byte // backs the values that are not strings
}

func (f *flattener) reset() {
	f.path, f.shape, f.values, f.numbers = f.path[:0], f.shape[:0], f.values[:0], f.numbers[:0]
}

func (f *flattener) add(path, value []byte) {
	f.shape = append(append(f.shape, path...), 0)
	f.values = append(f.values, value)
}

func (f *flattener) flatten(object *fastjson.Value) {
	f.reset()
	items := object.GetArray()
	for i, item := range items[:min(len(items), maxJSONFields)] {
		f.path = strconv.AppendInt(f.path[:0], int64(i), 10)
		f.walk(item, 1)
	}
	object.GetObject().Visit(func(key []byte, member *fastjson.Value) {
		if kind := member.Type(); kind == fastjson.TypeObject || kind == fastjson.TypeArray {
			f.path = append(f.path[:0], key...)
			f.walk(member, 1)
		} else if len(key) <= maxPathBytes && len(f.values) < maxJSONFields {
			f.add(key, f.text(member))
		}
	})
}

func (f *flattener) walk(v *fastjson.Value, depth int) {
	parent := len(f.path)
	if parent > maxPathBytes || depth > maxJSONDepth || len(f.values) >= maxJSONFields {
		return
	}
	switch v.Type() {
	case fastjson.TypeObject:
		v.GetObject().Visit(func(key []byte, member *fastjson.Value) {
			f.path = append(append(f.path[:parent], '.'), key...)
			f.walk(member, depth+1)
		})
	case fastjson.TypeArray:
		items := v.GetArray()
		for i, item := range items[:min(len(items), fields.MaxExtra)] {
			f.path = strconv.AppendInt(append(f.path[:parent], '.'), int64(i), 10)
			f.walk(item, depth+1)
		}
	default:
		f.add(f.path, f.text(v))
	}
}

// text returns a value as it was written, so that long ids keep every digit.
func (f *flattener) text(v *fastjson.Value) []byte {
	switch v.Type() {
	case fastjson.TypeString:
		return v.GetStringBytes()
	case fastjson.TypeNull:
		return nil
	default:
		start := len(f.numbers)
		f.numbers = v.MarshalTo(f.numbers)
		return f.numbers[start:]
	}
}

// A shapeCache lets the messages of one shape share a layout.
type shapeCache struct {
	layouts map[string]*layout
	bytes   int
	key     []byte
	lastKey []byte
	last    *layout
}

const maxShapeCacheBytes = 16 << 20

// bindShape returns the layout for what f holds. A nil producer is recognised
// from the names.
func (j *jsonReader) bindShape(f *flattener, syntax string, p *fields.Producer) *layout {
	c := &j.shapes
	if c.key = append(c.key[:0], syntax...); p != nil {
		c.key = append(c.key, p.Name...)
	}
	// A name may hold a zero byte itself, so the count is part of the key.
	c.key = append(binary.AppendUvarint(append(c.key, 0), uint64(len(f.values))), f.shape...)
	if bytes.Equal(c.key, c.lastKey) {
		return c.last
	}
	l := c.layouts[string(c.key)]
	if l == nil {
		names := strings.Split(string(f.shape), "\x00")
		if names = names[:len(names)-1]; len(names) != len(f.values) {
			names = make([]string, len(f.values)) // none can be trusted
		}
		h := fields.NewHeader(names)
		l = j.bind(syntax, h, p, j.setting())
		for each := l; each != nil; each = each.otherwise {
			each.wrapping = j.wrappingOf(h, names, each)
		}
		c.add(l)
	}
	c.lastKey, c.key, c.last = c.key, c.lastKey, l
	return l
}

func (c *shapeCache) add(l *layout) {
	const layoutBytes = 8000
	if c.bytes += 4*len(c.key) + layoutBytes; c.layouts == nil || c.bytes > maxShapeCacheBytes {
		c.layouts, c.bytes = map[string]*layout{}, 0
	}
	c.layouts[string(c.key)] = l
}
