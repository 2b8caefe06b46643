package registry

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bufbuild/protocompile"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/dynamicpb"
)

// maxProtobufBytes bounds the memory of a message, which is built whole.
const maxProtobufBytes = 1 << 20

// mapEntryOption marks the entries of a map in a schema that Java registered from compiled code. No
// compiler accepts it in a source. On the wire a map is the same as a list of its entries, so it can go.
var mapEntryOption = regexp.MustCompile(`\boption\s+map_entry\s*=\s*\w+\s*;`)

// compile returns the last of the sources. It opens no file.
func compile(sources []source) (protoreflect.FileDescriptor, error) {
	const main = "(schema)"
	texts := maps.Clone(builtIn)
	for _, s := range sources {
		texts[cmp.Or(s.name, main)] = mapEntryOption.ReplaceAllString(s.Schema.Schema, "")
	}
	compiler := protocompile.Compiler{
		Resolver: protocompile.WithStandardImports(&protocompile.SourceResolver{Accessor: protocompile.SourceAccessorFromMap(texts)}),
	}
	files, err := compiler.Compile(context.Background(), main)
	if err != nil {
		return nil, err
	}
	return files[0], nil
}

var errNoSuchMessage = errors.New("its indexes lead to no message of the schema")

// messageType follows the indexes that stand before a payload: their count,
// then each. A count of 0 stands for the first message of the file.
func messageType(file protoreflect.FileDescriptor, payload []byte) (_ protoreflect.MessageDescriptor, rest []byte, _ error) {
	count, n := binary.Varint(payload)
	choices := file.Messages()
	if n <= 0 || count < 0 || choices.Len() == 0 {
		return nil, nil, errNoSuchMessage
	}
	chosen := choices.Get(0)
	for rest = payload[n:]; count > 0; count-- {
		index, n := binary.Varint(rest)
		if n <= 0 || index < 0 || index >= int64(choices.Len()) {
			return nil, nil, errNoSuchMessage
		}
		if chosen = messageAt(choices, int(index)); chosen.IsMapEntry() {
			return nil, nil, errNoSuchMessage
		}
		choices, rest = chosen.Messages(), rest[n:]
	}
	return chosen, rest, nil
}

// messageAt counts as Java does: the messages in the schema's text, and not the entries that a compiler makes for
// its map<> fields. An index beyond those can only be from a client that counts in the compiled descriptor.
func messageAt(choices protoreflect.MessageDescriptors, index int) protoreflect.MessageDescriptor {
	written := 0
	for i := range choices.Len() {
		if m := choices.Get(i); !m.IsMapEntry() {
			if written == index {
				return m
			}
			written++
		}
	}
	return choices.Get(index)
}

// A protoTranscoder writes Protobuf as plain JSON. Unlike the standard mapping,
// it has decimals as numbers, and no need to know what an Any holds.
type protoTranscoder struct {
	writer
	err error
}

func (t *protoTranscoder) toJSON(file protoreflect.FileDescriptor, payload []byte) ([]byte, error) {
	if len(payload) > maxProtobufBytes {
		return nil, fmt.Errorf("it has over %d MiB", maxProtobufBytes>>20)
	}
	kind, payload, err := messageType(file, payload)
	if err != nil {
		return nil, err
	}
	message := dynamicpb.NewMessage(kind)
	options := proto.UnmarshalOptions{AllowPartial: true, DiscardUnknown: true, RecursionLimit: maxDepth}
	if err := options.Unmarshal(payload, message); err != nil {
		return nil, err
	}
	t.text, t.values, t.err = t.text[:0], 0, nil
	t.message(message)
	return t.text, t.err
}

func (t *protoTranscoder) message(m protoreflect.Message) {
	fields := m.Descriptor().Fields()
	if t.wellKnown(m) {
		return
	}
	t.text = append(t.text, '{')
	for i := 0; i < fields.Len() && t.err == nil; i++ {
		// A zero is not sent, and yet the equator is a latitude.
		if field := fields.Get(i); m.Has(field) || !field.HasPresence() {
			t.quote(string(field.Name()))
			t.text = append(t.text, ':')
			t.field(field, m.Get(field))
			t.text = append(t.text, ',')
		}
	}
	t.close('}')
}

func (t *protoTranscoder) field(field protoreflect.FieldDescriptor, v protoreflect.Value) {
	switch {
	case field.IsList() && isEntry(field.Message()):
		key, value := field.Message().Fields().ByName("key"), field.Message().Fields().ByName("value")
		entries := map[string]protoreflect.Value{}
		for i := range v.List().Len() {
			entry := v.List().Get(i).Message()
			entries[entry.Get(key).String()] = entry.Get(value)
		}
		t.object(entries, value)
	case field.IsList():
		t.text = append(t.text, '[')
		for i := 0; i < v.List().Len() && t.err == nil; i++ {
			t.value(field, v.List().Get(i))
			t.text = append(t.text, ',')
		}
		t.close(']')
	case field.IsMap():
		entries := map[string]protoreflect.Value{}
		v.Map().Range(func(key protoreflect.MapKey, v protoreflect.Value) bool {
			entries[key.String()] = v
			return true
		})
		t.object(entries, field.MapValue())
	default:
		t.value(field, v)
	}
}

// isEntry recognises the entry of a map that the schema writes out as a list.
func isEntry(m protoreflect.MessageDescriptor) bool {
	if m == nil || !strings.HasSuffix(string(m.Name()), "Entry") || m.Fields().Len() != 2 {
		return false
	}
	key, value := m.Fields().ByName("key"), m.Fields().ByName("value")
	return key != nil && value != nil && key.Message() == nil && !key.IsList() && value.Cardinality() != protoreflect.Repeated
}

func (t *protoTranscoder) object(entries map[string]protoreflect.Value, value protoreflect.FieldDescriptor) {
	t.text = append(t.text, '{')
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		t.quote(key)
		t.text = append(t.text, ':')
		t.value(value, entries[key])
		t.text = append(t.text, ',')
	}
	t.close('}')
}

func (t *protoTranscoder) value(field protoreflect.FieldDescriptor, v protoreflect.Value) {
	if !t.hasRoom(0) {
		t.err = errTooLarge
		return
	}
	switch plain := v.Interface().(type) {
	case protoreflect.Message:
		t.message(plain)
	case protoreflect.EnumNumber:
		if symbol := field.Enum().Values().ByNumber(plain); symbol != nil {
			t.quote(string(symbol.Name()))
		} else {
			t.text = strconv.AppendInt(t.text, int64(plain), 10)
		}
	case string:
		t.quote(plain)
	case float32:
		t.float(float64(plain), 32)
	case float64:
		t.float(plain, 64)
	case []byte:
		t.geometry(plain)
	default:
		t.text = fmt.Append(t.text, plain)
	}
}
