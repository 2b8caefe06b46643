package feed

import (
	"bytes"
	"encoding/binary"
	"errors"
	"strconv"

	"github.com/valyala/fastjson"

	"offcourse/internal/input/registry"
)

// A keyReader decodes a message's key only if a layout needs it, which few do.
type keyReader struct {
	registry *registry.Registry
	json     flattener
	raw      []byte // nil once taken
	err      error  // that of a registry that did not answer
}

func (k *keyReader) take() []byte {
	raw := k.raw
	k.raw = nil
	return k.plain(raw)
}

// plain undoes what Kafka's serialisers do to a key: Schema Registry
// framing, JSON, and the bytes of an integer. Several fields are joined.
func (k *keyReader) plain(key []byte) []byte {
	if len(key) == 0 || key[0] > 1 && key[0] != '"' && key[0] != '{' {
		return key
	}
	text := key
	if key[0] <= 1 {
		var err error
		switch text, err = k.registry.ToJSON(key); {
		case errors.Is(err, registry.ErrUnavailable):
			k.err = err
			return nil
		case err != nil && len(key) == 4:
			return strconv.AppendUint(nil, uint64(binary.BigEndian.Uint32(key)), 10)
		case err != nil && len(key) == 8:
			return strconv.AppendUint(nil, binary.BigEndian.Uint64(key), 10)
		case err != nil:
			return nil
		}
	}
	return k.values(text)
}

func (k *keyReader) values(text []byte) []byte {
	const maxKeyBytes = 8 << 10
	f := &k.json
	v, err := f.parser.ParseBytes(text[:min(len(text), maxKeyBytes)])
	if err != nil {
		return bytes.Clone(text)
	}
	if v.Exists("schema") && v.Exists("payload") {
		v = v.Get("payload")
	}
	if v.Type() != fastjson.TypeObject {
		f.numbers = f.numbers[:0]
		return f.text(v)
	}
	f.flatten(v)
	return bytes.Join(f.values, []byte("/"))
}
