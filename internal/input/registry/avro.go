package registry

import (
	"encoding/json"
	"errors"
	"strconv"
	"time"

	"github.com/hamba/avro/v2"
)

// parseAvro leaves out the defaults of fields. Only a reader with a schema of
// its own needs them, and the library refuses some that the registry takes.
func parseAvro(text string, cache *avro.SchemaCache) (avro.Schema, error) {
	var tree any
	if json.Unmarshal([]byte(text), &tree) == nil {
		dropDefaults(tree)
		plain, _ := json.Marshal(tree) // it was JSON before
		text = string(plain)
	}
	return avro.ParseWithCache(text, "", cache)
}

func dropDefaults(tree any) {
	switch node := tree.(type) {
	case map[string]any:
		delete(node, "default")
		for _, child := range node {
			dropDefaults(child)
		}
	case []any:
		for _, child := range node {
			dropDefaults(child)
		}
	}
}

// An avroTranscoder writes Avro as plain JSON: a union is its value, a decimal
// a number, and a timestamp RFC 3339.
type avroTranscoder struct {
	writer
	reader *avro.Reader
}

func (t *avroTranscoder) toJSON(schema avro.Schema, payload []byte) ([]byte, error) {
	if t.reader == nil {
		t.reader = avro.NewReader(nil, 0)
	}
	t.reader.Reset(payload).Error = nil
	t.text, t.values = t.text[:0], 0
	t.write(schema, 0)
	return t.text, t.reader.Error
}

func (t *avroTranscoder) write(schema avro.Schema, depth int) {
	r := t.reader
	if !t.hasRoom(depth) {
		r.Error = errTooLarge
	}
	if r.Error != nil {
		return
	}
	switch s := schema.(type) {
	case *avro.RefSchema:
		t.write(s.Schema(), depth+1)
	case *avro.UnionSchema:
		if i := t.choose(len(s.Types())); r.Error == nil {
			t.write(s.Types()[i], depth+1)
		}
	case *avro.EnumSchema:
		if i := t.choose(len(s.Symbols())); r.Error == nil {
			t.quote(s.Symbols()[i])
		}
	case *avro.RecordSchema:
		t.text = append(t.text, '{')
		for _, field := range s.Fields() {
			t.member(field.Name(), field.Type(), depth)
		}
		t.close('}')
	case *avro.MapSchema:
		t.text = append(t.text, '{')
		t.blocks(func() { t.member(r.ReadString(), s.Values(), depth) })
		t.close('}')
	case *avro.ArraySchema:
		t.text = append(t.text, '[')
		t.blocks(func() {
			t.write(s.Items(), depth+1)
			t.text = append(t.text, ',')
		})
		t.close(']')
	case *avro.FixedSchema:
		fixed := make([]byte, min(s.Size(), maxSchemaBytes))
		r.Read(fixed)
		t.bytes(fixed, s.Logical())
	case *avro.PrimitiveSchema:
		t.primitive(s)
	default:
		t.null()
	}
}

func (t *avroTranscoder) choose(choices int) int {
	i := t.reader.ReadLong()
	if i < 0 || i >= int64(choices) {
		t.reader.Error = errors.New("a union or enum has no such choice")
	}
	return int(i)
}

func (t *avroTranscoder) member(name string, schema avro.Schema, depth int) {
	if t.reader.Error != nil {
		return
	}
	t.quote(name)
	t.text = append(t.text, ':')
	t.write(schema, depth+1)
	t.text = append(t.text, ',')
}

func (t *avroTranscoder) blocks(item func()) {
	for t.reader.Error == nil {
		count, _ := t.reader.ReadBlockHeader()
		if count == 0 {
			return
		}
		for ; count > 0 && t.reader.Error == nil; count-- {
			item()
		}
	}
}

func (t *avroTranscoder) primitive(s *avro.PrimitiveSchema) {
	switch r := t.reader; s.Type() {
	case avro.Boolean:
		t.text = strconv.AppendBool(t.text, r.ReadBool())
	case avro.Int, avro.Long:
		t.integer(r.ReadLong(), s.Logical())
	case avro.Float:
		t.float(float64(r.ReadFloat()), 32)
	case avro.Double:
		t.float(r.ReadDouble(), 64)
	case avro.String:
		t.quote(r.ReadString())
	case avro.Bytes:
		t.bytes(r.ReadBytes(), s.Logical())
	default:
		t.null()
	}
}

func (t *avroTranscoder) integer(n int64, logical avro.LogicalSchema) {
	switch {
	case logical != nil && logical.Type() == avro.TimestampMillis:
		t.time(time.UnixMilli(n))
	case logical != nil && logical.Type() == avro.TimestampMicros:
		t.time(time.UnixMicro(n))
	default:
		t.text = strconv.AppendInt(t.text, n, 10)
	}
}

// bytes writes a decimal as a number.
func (t *avroTranscoder) bytes(b []byte, logical avro.LogicalSchema) {
	if decimal, ok := logical.(*avro.DecimalLogicalSchema); ok {
		t.decimal(b, int64(decimal.Scale()))
	} else {
		t.geometry(b)
	}
}
