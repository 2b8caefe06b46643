package parquet

import (
	"bytes"
	"fmt"
	"math/big"
	"strconv"
	"time"
	"unicode/utf8"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"offcourse/internal/input/coord"
	"offcourse/internal/input/record"
	"offcourse/internal/input/scan"
)

// A writer appends a value that is not null as a cell.
type writer func(dst []byte, v pq.Value) []byte

// A time without a zone stays without one, so that --time-zone applies to it.
const wallClock = "2006-01-02T15:04:05.999999999"

func writerFor(t pq.Type) writer {
	var logical format.LogicalTypeValue
	if t.LogicalType() != nil {
		logical = t.LogicalType().Value
	}
	switch logical := logical.(type) {
	case *format.TimestampType:
		if logical.IsAdjustedToUTC {
			return timeWriter(logical.Unit, time.RFC3339Nano)
		}
		return timeWriter(logical.Unit, wallClock)
	case *format.TimeType:
		return timeWriter(logical.Unit, "15:04:05.999999999")
	case *format.DateType:
		return func(dst []byte, v pq.Value) []byte {
			return time.Unix(integer(v)*86400, 0).UTC().AppendFormat(dst, time.DateOnly)
		}
	case *format.DecimalType:
		return func(dst []byte, v pq.Value) []byte { return appendDecimal(dst, v, int(logical.Scale)) }
	case *format.UUIDType:
		return func(dst []byte, v pq.Value) []byte {
			id := v.ByteArray()
			return fmt.Appendf(dst, "%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
		}
	case *format.IntType:
		if !logical.IsSigned && t.Kind() == pq.Int32 {
			return func(dst []byte, v pq.Value) []byte { return strconv.AppendUint(dst, uint64(v.Uint32()), 10) }
		} else if !logical.IsSigned {
			return func(dst []byte, v pq.Value) []byte { return strconv.AppendUint(dst, v.Uint64(), 10) }
		}
	}
	return appendPlain
}

func integer(v pq.Value) int64 {
	if v.Kind() == pq.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func timeWriter(unit format.TimeUnit, layout string) writer {
	perSecond := int64(1e9)
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		perSecond = 1e3
	case *format.MicroSeconds:
		perSecond = 1e6
	}
	return func(dst []byte, v pq.Value) []byte {
		n := integer(v)
		return time.Unix(n/perSecond, n%perSecond*(1e9/perSecond)).UTC().AppendFormat(dst, layout)
	}
}

func appendDecimal(dst []byte, v pq.Value, scale int) []byte {
	const maxDigits = 76
	unscaled := big.NewInt(integer(v))
	if v.Kind() != pq.Int32 && v.Kind() != pq.Int64 {
		b := v.ByteArray()
		if len(b) == 0 || len(b) > maxDigits {
			return dst
		}
		if unscaled.SetBytes(b); b[0] >= 0x80 { // two's complement
			unscaled.Sub(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
	}
	scale = min(max(scale, 0), maxDigits)
	divisor := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	return append(dst, new(big.Rat).SetFrac(unscaled, divisor).FloatString(scale)...)
}

func appendPlain(dst []byte, v pq.Value) []byte {
	switch v.Kind() {
	case pq.Boolean:
		return strconv.AppendBool(dst, v.Boolean())
	case pq.Int32, pq.Int64:
		return strconv.AppendInt(dst, integer(v), 10)
	case pq.Int96: // how Spark and Hive write a time: nanoseconds, and a Julian day, in UTC
		const julian1970 = 2_440_588
		n := v.Int96()
		return time.Unix((int64(n[2])-julian1970)*86400, int64(n[1])<<32|int64(n[0])).UTC().AppendFormat(dst, time.RFC3339Nano)
	case pq.Float:
		return strconv.AppendFloat(dst, float64(v.Float()), 'f', -1, 32)
	case pq.Double:
		return strconv.AppendFloat(dst, v.Double(), 'f', -1, 64)
	}
	if point, ok := coord.BinaryPoint(v.ByteArray()); ok {
		return point.AppendText(dst)
	}
	if b := v.ByteArray(); !utf8.Valid(b) || bytes.IndexByte(bytes.TrimRight(b, "\x00"), 0) >= 0 {
		return fmt.Appendf(dst, "%x", b[:min(len(b), record.MaxNameBytes)])
	}
	return appendText(dst, v.ByteArray())
}

// appendText keeps a row on one line. A text that is too long for one is cut
// just past the limit, so that its row is counted as too large.
func appendText(dst, text []byte) []byte {
	if text = text[:min(len(text), scan.MaxLine+1)]; !bytes.ContainsAny(text, ",\"\r\n") {
		return append(dst, text...)
	}
	dst = append(dst, '"')
	for _, c := range text {
		switch c {
		case '"':
			dst = append(dst, c, c)
		case '\r', '\n':
			dst = append(dst, ' ')
		default:
			dst = append(dst, c)
		}
	}
	return append(dst, '"')
}
