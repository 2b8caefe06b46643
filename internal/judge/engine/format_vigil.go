package engine

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"time"

	"offcourse/internal/base/wire"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/stay"
	"offcourse/window"
)

// A vigil is stored with every fix, so it must be small:
//
//	vigil   flags, interval, time heard, fixes, fixes outside, approach, [leap, score], [drift], [first, last, centre], [alert as JSON]
//
// The three places are left out if the trip's latest fixes give them, as they do for an
// object on the move. An alert is left out if the object's entry before has it.

// maxRetraced bounds the fixes that are gone over again to find a stay's places.
const maxRetraced = 64

// retrace returns the places of a stay from the trip's latest fixes, or none if those cannot tell.
func retrace(s *stay.Stay, trip *window.Trip) (places [3]window.Fix) {
	end := len(trip.Fixes) - int(s.Outside)
	if n := int(s.Fixes); n > 0 && n <= min(end, maxRetraced) {
		places = [...]window.Fix{trip.Fixes[end-n], trip.Fixes[end-1], stay.CentreOf(trip.Fixes[end-n:end], trip.Planar)}
	}
	return places
}

// fixesToRetrace returns how many of the trip's latest fixes retrace may go over.
func fixesToRetrace(s *stay.Stay) int {
	if s.Fixes > maxRetraced {
		return 0
	}
	return int(s.Fixes) + int(s.Outside)
}

func (o *object) appendVigil(b []byte, stored *model.StandingAlert) []byte {
	v, stay := &o.vigil, &o.vigil.Stay
	places := [...]window.Fix{stay.First, stay.Last, stay.Centre}
	retraced, newAlert := retrace(stay, o.track.Abridged()) == places, v.Alert != nil && v.Alert != stored
	coarse := stay.Interval%time.Millisecond == 0 && stay.Heard%time.Millisecond == 0
	rare := stay.Leap != 0 || v.Score != 0
	b = wire.AppendFlags(b, retraced, stay.Arrived, v.Parked, v.Alert != nil, newAlert, coarse, stay.Drift > 0, rare, stay.Pinned)
	b = binary.AppendVarint(binary.AppendVarint(b, int64(stay.Interval/unit(coarse))), int64(stay.Heard/unit(coarse)))
	b = append(binary.AppendUvarint(b, uint64(stay.Fixes)), stay.Outside)
	if b = binary.AppendUvarint(b, uint64(math.Float32bits(stay.Approach)>>16)); rare {
		b = appendSmall(appendSmall(b, stay.Leap), v.Score)
	}
	if stay.Drift > 0 {
		b = append(b, stay.Drift)
	}
	if !retraced {
		last, _ := o.track.Last()
		for _, fix := range differences(places, last) {
			b = binary.AppendUvarint(b, uint64(fix.UnixNano))
			b = binary.AppendUvarint(binary.AppendUvarint(b, math.Float64bits(fix.X)), math.Float64bits(fix.Y))
		}
	}
	if newAlert {
		events, _ := json.Marshal(v.Alert) // they were written once already
		b = wire.AppendString(b, string(events))
	}
	return b
}

// appendSmall takes a finite number that is not negative, and spends one byte on 0.
func appendSmall(b []byte, v float32) []byte {
	return binary.AppendUvarint(b, uint64(math.Float32bits(v)))
}

func readSmall(r *wire.Reader) float32 {
	return math.Float32frombits(uint32(r.UpTo(int(math.Float32bits(math.MaxFloat32)))))
}

// readApproach reads the upper half of its bits. Version 2 has them all, which makes a far larger number.
func readApproach(r *wire.Reader) float32 {
	approach := readSmall(r)
	if bits := math.Float32bits(approach); bits < 1<<15 {
		approach = math.Float32frombits(min(bits<<16, math.Float32bits(math.MaxFloat32)))
	}
	return stay.Rough(approach)
}

// unit is that of a vigil's stored times. Most feeds have none finer than milliseconds.
func unit(coarse bool) time.Duration {
	if coarse {
		return time.Millisecond
	}
	return time.Nanosecond
}

// differences keeps only the bits in which places differ from a fix nearby, which are few. It is its own inverse.
func differences(places [3]window.Fix, near window.Fix) [3]window.Fix {
	xor := func(a, b float64) float64 { return math.Float64frombits(math.Float64bits(a) ^ math.Float64bits(b)) }
	for i, fix := range places {
		places[i] = window.Fix{UnixNano: fix.UnixNano ^ near.UnixNano, X: xor(fix.X, near.X), Y: xor(fix.Y, near.Y)}
	}
	places[2].UnixNano = 0 // a centre has no time
	return places
}

// A storedVigil is one whose track has not been read yet.
type storedVigil struct {
	model.Vigil
	retraced bool
	places   [3]window.Fix
}

func readVigil(r *wire.Reader, before *model.StandingAlert) (v storedVigil) {
	var alert, newAlert, coarse, drifts, rare bool
	stay := &v.Stay
	r.Flags(&v.retraced, &stay.Arrived, &v.Parked, &alert, &newAlert, &coarse, &drifts, &rare, &stay.Pinned)
	stay.Interval, stay.Heard = time.Duration(r.Int())*unit(coarse), time.Duration(r.Int())*unit(coarse)
	stay.Fixes, stay.Outside = int32(r.UpTo(math.MaxInt32)), r.Byte()
	if stay.Approach = readApproach(r); rare {
		stay.Leap, v.Score = readSmall(r), readSmall(r)
	}
	if drifts {
		stay.Drift = r.Byte()
	}
	if !v.retraced {
		for i := range v.places {
			v.places[i] = window.Fix{UnixNano: int64(r.Uint()), X: math.Float64frombits(r.Uint()), Y: math.Float64frombits(r.Uint())}
		}
	}
	if newAlert {
		v.Alert = new(model.StandingAlert)
		r.Require(json.Unmarshal(r.Bytes(), v.Alert) == nil)
	} else if alert {
		v.Alert = before
	}
	return v
}

func (v *storedVigil) of(track *window.Track) model.Vigil {
	places := retrace(&v.Stay, track.Trip())
	if last, _ := track.Last(); !v.retraced {
		places = differences(v.places, last)
	}
	v.Stay.First, v.Stay.Last, v.Stay.Centre = places[0], places[1], places[2]
	return v.Vigil
}
