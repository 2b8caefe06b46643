package registry

import (
	"encoding/json"
	"errors"
	"math"
	"math/big"
	"strconv"
	"time"

	"offcourse/internal/input/coord"
)

// A few bytes can claim any number of empty values, or any depth of a recursive
// type, so both are bounded.
const (
	maxValues    = 100_000
	maxDepth     = 50
	maxTextBytes = 32 << 20
)

var errTooLarge = errors.New("it has too many values, or is nested too deep")

// A writer builds the JSON of one message.
type writer struct {
	text   []byte
	values int
}

// hasRoom counts one more value.
func (w *writer) hasRoom(depth int) bool {
	w.values++
	return w.values <= maxValues && depth <= maxDepth && len(w.text) <= maxTextBytes
}

func (w *writer) null() { w.text = append(w.text, "null"...) }

// geometry writes a point in well-known binary, as Debezium sends PostGIS's. Other bytes can play no role in a fix.
func (w *writer) geometry(b []byte) {
	if point, ok := coord.BinaryPoint(b); ok {
		w.quote(string(point.AppendText(nil)))
	} else {
		w.null()
	}
}

func (w *writer) time(at time.Time) { w.quote(at.UTC().Format(time.RFC3339Nano)) }

func (w *writer) close(bracket byte) {
	if last := len(w.text) - 1; w.text[last] == ',' {
		w.text = w.text[:last]
	}
	w.text = append(w.text, bracket)
}

func (w *writer) quote(s string) {
	quoted, _ := json.Marshal(s) // a string cannot fail
	w.text = append(w.text, quoted...)
}

func (w *writer) float(v float64, bits int) {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		w.null()
	} else {
		w.text = strconv.AppendFloat(w.text, v, 'f', -1, bits)
	}
}

// decimal is given a big-endian integer in two's complement.
func (w *writer) decimal(b []byte, scale int64) {
	const maxDecimalBytes = 32
	if len(b) == 0 || len(b) > maxDecimalBytes {
		w.null()
		return
	}
	unscaled := new(big.Int).SetBytes(b)
	if b[0] >= 0x80 {
		unscaled.Sub(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
	}
	if w.text = unscaled.Append(w.text, 10); scale != 0 {
		w.text = strconv.AppendInt(append(w.text, 'e'), -scale, 10)
	}
}
