package history

import (
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"offcourse/internal/base/wire"
	"offcourse/internal/judge/calibration"
	"offcourse/internal/judge/stay"
	"offcourse/window"
)

// A stored record is its version, flags, [the span of its alert], [its showing], and then
//
//	of a trip   the trip
//	of a rest   the time heard, its fixes, its approach, and in the format of a trip its names and its two ends
//
// Version 1 has only the flag Anomalous and a trip: see version1.go.
const version = 2

// AppendBinary appends the record in its stored format. It never fails.
func (r *Record) AppendBinary(b []byte) ([]byte, error) {
	rests, timed := r.Rest != nil, r.Alert != Span{}
	b = wire.AppendFlags(append(b, version), r.Anomalous, r.Taught, timed, r.Shown != nil, rests, rests && r.Rest.Arrived)
	if timed {
		b = binary.AppendVarint(binary.AppendVarint(b, r.Alert.From), r.Alert.To-r.Alert.From)
	}
	if r.Shown != nil {
		b = r.Shown.Append(b)
	}
	if !rests {
		return r.Trip.AppendBinary(b)
	}
	b = binary.AppendUvarint(binary.AppendUvarint(b, uint64(r.Rest.Heard)), uint64(r.Rest.Fixes))
	b = wire.AppendFloat(b, float64(r.Rest.Approach))
	ends := r.Trip
	ends.Fixes = r.Fixes()
	return ends.AppendBinary(b)
}

// UnmarshalBinary reads what AppendBinary wrote in any release. A later format gives [wire.ErrNewer].
func (r *Record) UnmarshalBinary(data []byte) error {
	var read Record
	var timed, shown, rests bool
	var rest stay.Stay
	in := wire.NewReader(data)
	in.Version(version)
	in.Flags(&read.Anomalous, &read.Taught, &timed, &shown, &rests, &rest.Arrived)
	if timed {
		read.Alert.From = in.Int()
		read.Alert.To = read.Alert.From + in.Int()
	}
	if shown {
		read.Shown = calibration.ReadShowing(in)
	}
	if rests {
		rest.Heard, rest.Fixes = time.Duration(in.UpTo(math.MaxInt)), int32(in.UpTo(math.MaxInt32))
		rest.Approach = float32(min(max(in.Float(), 0), math.MaxFloat32))
	}
	in.Fail(read.Trip.UnmarshalBinary(in.Rest()))
	in.Require(len(read.Trip.Fixes) > 0 && (!rests || len(read.Trip.Fixes) == 2))
	if err := in.End(); err != nil {
		return fmt.Errorf("reading a sampled trip: %w", err)
	}
	switch {
	case rests:
		read.setRest(rest, read.Trip.Fixes)
	case data[0] == 1:
		anomalous := read.Anomalous
		read = FromVersion1(read.Trip)
		read.Anomalous = anomalous
	}
	*r = read
	return nil
}

// setRest is the inverse of Fixes.
func (r *Record) setRest(rest stay.Stay, fixes []window.Fix) {
	rest.First, rest.Last, rest.Centre = fixes[0], fixes[len(fixes)-1], window.Fix{X: fixes[0].X, Y: fixes[0].Y}
	rest.First.UnixNano--
	r.Trip, r.Rest = window.Trip{Object: r.Trip.Object, Group: r.Trip.Group}, &rest
}
