// Package geo measures in metres anywhere on Earth.
//
// Places become points in space, on a sphere of the Earth's size. Straight
// lines between them need no special case for the poles or the antimeridian,
// and are within 0.1% of the way over the ground up to 1,000 km.
package geo

import (
	"iter"
	"math"
)

// EarthRadius is the mean radius in metres.
const EarthRadius = 6_371_008.8

const radiansPerDegree = math.Pi / 180

// A Vec is a place or a displacement, in metres or planar units.
type Vec struct{ X, Y, Z float64 }

// Embed returns the place of longitude x and latitude y, or of planar x and y.
func Embed(x, y float64, planar bool) Vec {
	if planar {
		return Vec{X: x, Y: y}
	}
	sinLon, cosLon := math.Sincos(x * radiansPerDegree)
	sinLat, cosLat := math.Sincos(y * radiansPerDegree)
	return Vec{EarthRadius * cosLat * cosLon, EarthRadius * cosLat * sinLon, EarthRadius * sinLat}
}

// Coordinates is the inverse of Embed. A place off the sphere is taken to the ground.
func (v Vec) Coordinates(planar bool) (x, y float64) {
	if planar {
		return v.X, v.Y
	}
	return math.Atan2(v.Y, v.X) / radiansPerDegree, math.Atan2(v.Z, math.Hypot(v.X, v.Y)) / radiansPerDegree
}

// Add returns v + w.
func (v Vec) Add(w Vec) Vec { return Vec{v.X + w.X, v.Y + w.Y, v.Z + w.Z} }

// Sub returns v - w.
func (v Vec) Sub(w Vec) Vec { return Vec{v.X - w.X, v.Y - w.Y, v.Z - w.Z} }

// Scale returns v times k. Here and in Dot, the conversions forbid fused
// multiply-add, which only some processors have and which rounds differently.
func (v Vec) Scale(k float64) Vec { return Vec{float64(v.X * k), float64(v.Y * k), float64(v.Z * k)} }

// Dot returns the inner product of v and w.
func (v Vec) Dot(w Vec) float64 { return float64(v.X*w.X) + float64(v.Y*w.Y) + float64(v.Z*w.Z) }

// Length returns the length of v.
func (v Vec) Length() float64 { return math.Sqrt(v.Dot(v)) }

// Distance returns the length of the straight line from v to w.
func (v Vec) Distance(w Vec) float64 { return v.Sub(w).Length() }

// Towards returns the place that lies the given share of the way from v to w.
func (v Vec) Towards(w Vec, share float64) Vec { return v.Add(w.Sub(v).Scale(share)) }

// maxStepsALeg bounds the work that one far jump can cause.
const maxStepsALeg = 32

// Steps yields places a step apart on the straight way from v, which it leaves
// out, until less than a step remains to w. On a very long way the steps are longer.
func (v Vec) Steps(w Vec, step float64) iter.Seq[Vec] {
	return func(yield func(Vec) bool) {
		length := v.Distance(w)
		count, share := int(min(length/step, maxStepsALeg)), max(step/length, 1.0/maxStepsALeg)
		for i := 1; i <= count; i++ {
			if !yield(v.Towards(w, float64(i)*share)) {
				return
			}
		}
	}
}

// A Cell is a cube of a grid.
type Cell [3]int64

// Cell returns the cube that holds v, in a grid of the given edge.
func (v Vec) Cell(edge float64) Cell {
	return Cell{int64(math.Floor(v.X / edge)), int64(math.Floor(v.Y / edge)), int64(math.Floor(v.Z / edge))}
}

// Foot returns the place nearest to v on the straight way from one place to another.
func (v Vec) Foot(from, to Vec) Vec {
	way := to.Sub(from)
	along, squared := v.Sub(from).Dot(way), way.Dot(way)
	switch {
	case along <= 0:
		return from
	case along >= squared:
		return to
	}
	return from.Add(way.Scale(along / squared))
}

// Eastward returns the shorter turn from one longitude to another, or the difference of two planar x.
func Eastward(from, to float64, planar bool) float64 {
	if !planar && math.Abs(to-from) > 180 {
		return math.Remainder(to-from, 360)
	}
	return to - from
}

// flatDegrees is a step short enough to take the Earth for flat, which saves most of the trigonometry.
const flatDegrees = 0.1

// Apart returns the distance between two pairs of coordinates.
func Apart(x1, y1, x2, y2 float64, planar bool) float64 {
	if east, north := x2-x1, y2-y1; !planar && math.Abs(east) < flatDegrees && math.Abs(north) < flatDegrees {
		return Vec{X: east * cosLatitude((y1+y2)/2), Y: north}.Length() * (radiansPerDegree * EarthRadius)
	}
	return Embed(x1, y1, planar).Distance(Embed(x2, y2, planar))
}

// cosLatitude is the cosine's Taylor series, which is right to eight places up to the poles.
// Each fix needs several, and math.Cos is slower.
func cosLatitude(degrees float64) float64 {
	radians := degrees * radiansPerDegree
	square := radians * radians
	fourth := square * square
	low := 1 - float64(square*(1.0/2)) + float64(fourth*(1.0/24-float64(square*(1.0/720))))
	high := 1.0/40_320 - float64(square*(1.0/3_628_800)) + float64(fourth*(1.0/479_001_600))
	return low + float64(fourth*fourth*high)
}

// Cross returns the cross product.
func (v Vec) Cross(w Vec) Vec {
	return Vec{float64(v.Y*w.Z) - float64(v.Z*w.Y), float64(v.Z*w.X) - float64(v.X*w.Z), float64(v.X*w.Y) - float64(v.Y*w.X)}
}

// Up returns the unit vector that points away from the ground at a place.
func Up(place Vec, planar bool) Vec {
	if planar {
		return Vec{Z: 1}
	}
	return place.Scale(1 / place.Length())
}
