package window

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"offcourse/internal/base/wire"
)

// Version 1 does not say whether a trip is unnamed.
const tripVersion = 2

// AppendBinary appends the trip in a versioned format that takes about six bytes
// a fix, and loses nothing but the object's Name. It never fails.
func (t *Trip) AppendBinary(b []byte) ([]byte, error) {
	b = wire.AppendFlags(append(b, tripVersion), t.Planar, t.Interrupted, t.Unnamed)
	for _, name := range [...]string{t.Object, t.ID, t.Group} {
		b = wire.AppendString(b, name)
	}
	return appendExtra(appendFixes(b, Fix{}, t.Fixes), t.Extra), nil
}

// UnmarshalBinary reads what AppendBinary wrote. It keeps no part of data.
func (t *Trip) UnmarshalBinary(data []byte) error {
	var trip Trip
	r := wire.NewReader(data)
	r.Version(tripVersion)
	r.Flags(&trip.Planar, &trip.Interrupted, &trip.Unnamed)
	trip.Object, trip.ID, trip.Group = r.Text(), r.Text(), r.Text()
	trip.Fixes = readFixes(r, Fix{}, nil)
	trip.Extra = readExtra(r, nil)
	r.Require(trip.soundFrom(0))
	if err := r.End(); err != nil {
		return fmt.Errorf("reading a trip: %w", err)
	}
	if data[0] == 1 {
		trip.Unnamed = len(trip.Fixes) > 0 && trip.ID == idFromStart(trip.Fixes[0])
	}
	*t = trip
	return nil
}

// soundFrom checks what users of a trip rely on, from the given fix onwards.
func (t *Trip) soundFrom(first int) bool {
	for i := first; i < len(t.Fixes); i++ {
		if !plausible(t.Fixes[i]) || i > 0 && t.Fixes[i].UnixNano <= t.Fixes[i-1].UnixNano {
			return false
		}
	}
	return len(t.Extra) == 0 || len(t.Fixes) > 0 && len(t.Extra)%len(t.Fixes) == 0
}

func plausible(f Fix) bool {
	return f.UnixNano >= earliest && f.UnixNano <= latest && isPlace(f, true)
}

// gridSteps to a degree make a grid of about a centimetre, finer than any
// receiver. Steps between fixes on it are small whole numbers.
const gridSteps = 1e7

// snapped returns p as it can be stored: on the grid, with a finite accuracy, and without a name that is too long.
// Planar units are unknown, so those stay as they are.
func snapped(p *Point) Point {
	point := *p
	if len(p.Name) > maxText {
		point.Name = ""
	}
	if !(p.Accuracy > 0) {
		point.Accuracy = 0
	}
	point.Accuracy = min(point.Accuracy, maxPlanar)
	if !p.Planar {
		point.X, point.Y = fromGrid(toGrid(p.X)), fromGrid(toGrid(p.Y))
	}
	return point
}

func toGrid(v float64) int64 {
	if !(math.Abs(v) < 1e8) {
		return 0
	}
	return int64(math.Round(v * gridSteps))
}

func fromGrid(steps int64) float64 { return float64(steps) / gridSteps }

// A run of fixes begins with one number: their count, whether any is off the
// grid, and the coarsest of timeUnits that fits. Each fix is then a step from the one before.
const (
	unitMask   = 0b011
	offGridBit = 0b100
	countShift = 3
)

var timeUnits = [...]int64{1, 1e3, 1e6, 1e9}

func runHeader(before Fix, fixes []Fix) uint64 {
	unit, offGrid := uint64(len(timeUnits)-1), uint64(0)
	for _, f := range fixes {
		for (f.UnixNano-before.UnixNano)%timeUnits[unit] != 0 {
			unit--
		}
		if fromGrid(toGrid(f.X)) != f.X || fromGrid(toGrid(f.Y)) != f.Y {
			offGrid = offGridBit
		}
		before = f
	}
	return uint64(len(fixes))<<countShift | offGrid | unit
}

func appendFixes(b []byte, before Fix, fixes []Fix) []byte {
	header := runHeader(before, fixes)
	b = binary.AppendUvarint(b, header)
	for _, f := range fixes {
		b = binary.AppendVarint(b, (f.UnixNano-before.UnixNano)/timeUnits[header&unitMask])
		if header&offGridBit != 0 {
			b = wire.AppendFloat(wire.AppendFloat(b, f.X), f.Y)
		} else {
			b = binary.AppendVarint(b, toGrid(f.X)-toGrid(before.X))
			b = binary.AppendVarint(b, toGrid(f.Y)-toGrid(before.Y))
		}
		before = f
	}
	return b
}

func readFixes(r *wire.Reader, before Fix, fixes []Fix) []Fix {
	header := r.Uint()
	count := r.Room(header>>countShift, 3)
	fixes = slices.Grow(fixes, count)
	instant, x, y := before.UnixNano, toGrid(before.X), toGrid(before.Y)
	for range count {
		instant += r.Int() * timeUnits[header&unitMask]
		if header&offGridBit != 0 {
			fixes = append(fixes, Fix{instant, r.Float(), r.Float()})
		} else {
			x, y = x+r.Int(), y+r.Int()
			fixes = append(fixes, Fix{instant, fromGrid(x), fromGrid(y)})
		}
	}
	return fixes
}

func appendFix(b []byte, before, f Fix) []byte { return appendFixes(b, before, []Fix{f}) }

func readFix(r *wire.Reader, before Fix) Fix {
	var room [1]Fix
	fixes := readFixes(r, before, room[:0])
	if r.Require(len(fixes) == 1 && plausible(fixes[0])); r.Err() != nil {
		return Fix{}
	}
	return fixes[0]
}

func appendExtra(b []byte, values []float64) []byte {
	b = binary.AppendUvarint(b, uint64(len(values)))
	for _, v := range values {
		b = wire.AppendFloat(b, v)
	}
	return b
}

func readExtra(r *wire.Reader, values []float64) []float64 {
	for range r.Room(r.Uint(), 8) {
		values = append(values, r.Float())
	}
	return values
}
