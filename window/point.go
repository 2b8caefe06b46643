package window

import "time"

// A Fix is a place at an instant. It is small because open trips hold millions.
type Fix struct {
	UnixNano int64
	// X and Y are longitude and latitude in degrees, or planar coordinates.
	X, Y float64
}

// Time returns the instant of the fix, in UTC.
func (f Fix) Time() time.Time { return time.Unix(0, f.UnixNano).UTC() }

// A Point is a fix as a tracker reported it.
type Point struct {
	Fix
	Object string
	Trip   string // optional; a new value ends the object's last trip
	Group  string // optional; names the peers to be compared with
	Name   string // optional; what people call the object, such as a ship's name
	Planar bool   // X and Y lie in a plane, not on the Earth
	// Accuracy is the receiver's own error estimate in metres, or 0 if unknown.
	Accuracy float64
	// Extra holds further measurements, such as altitude.
	Extra []float64
}

// A Trip is a run of one object's fixes, in strictly rising order of time.
type Trip struct {
	Object string
	ID     string // the input's trip value, or one made from the trip's start
	Group  string
	// Name is the latest that the object gave, of at most 1,024 bytes. AppendBinary
	// leaves it out, so that no sample or model holds it.
	Name   string
	Planar bool
	// Unnamed says that the input gave no trip value, so the ID was made from the trip's start.
	Unnamed bool
	// Interrupted says that the fixes stopped coming, so the trip may have gone
	// on unheard. It is not blamed for ending where it does.
	Interrupted bool
	Fixes       []Fix
	// Extra holds the further measurements of all fixes, one fix after another.
	Extra []float64
}
