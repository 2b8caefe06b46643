package simd

import "math/bits"

// Width is how many boxes or segments are measured at once.
const Width = 16

// A Set holds some of the numbers below Width, one in each bit.
type Set uint32

// First returns the lowest of a set that is not empty.
func (s Set) First() int { return bits.TrailingZeros32(uint32(s)) % Width }

// Rest returns the set without its lowest.
func (s Set) Rest() Set { return s & (s - 1) }

// A Probe asks what lies near a place.
type Probe struct {
	Place [3]float32
	// Below is the squared distance that a box or segment must be nearer than.
	Below float32
	// A segment counts only if its product with Heading exceeds Ahead, and the square of that is at least Cone times its own.
	Heading     [3]float32
	Ahead, Cone float32
}

// Boxes have their sides along the axes.
type Boxes struct{ Low, High [3][Width]float32 }

// Segments may have no length.
type Segments struct{ From, Way [3][Width]float32 }

// NearBoxes returns those among some boxes that are near, and gives their squared distances in dst.
func (p *Probe) NearBoxes(dst *[Width]float32, boxes *Boxes, among Set) Set {
	return best.nearBoxes(dst, p, boxes, among)
}

// NearSegments is like NearBoxes.
func (p *Probe) NearSegments(dst *[Width]float32, segments *Segments, among Set) Set {
	return best.nearSegments(dst, p, segments, among)
}

func nearBoxesGo(dst *[Width]float32, p *Probe, b *Boxes, among Set) (near Set) {
	for ; among != 0; among = among.Rest() {
		i := among.First()
		x := outside(p.Place[0], b.Low[0][i], b.High[0][i])
		y := outside(p.Place[1], b.Low[1][i], b.High[1][i])
		z := outside(p.Place[2], b.Low[2][i], b.High[2][i])
		if dst[i] = dot(x, y, z, x, y, z); dst[i] < p.Below {
			near |= 1 << i
		}
	}
	return near
}

func outside(v, low, high float32) float32 {
	if v < low {
		return low - v
	}
	if v > high {
		return v - high
	}
	return 0
}

func nearSegmentsGo(dst *[Width]float32, p *Probe, s *Segments, among Set) (near Set) {
	for ; among != 0; among = among.Rest() {
		i := among.First()
		u, v, w := s.Way[0][i], s.Way[1][i], s.Way[2][i]
		length := dot(u, v, w, u, v, w)
		if along := dot(u, v, w, p.Heading[0], p.Heading[1], p.Heading[2]); !(p.Ahead < along && p.Cone*length <= along*along) {
			continue
		}
		x, y, z := p.Place[0]-s.From[0][i], p.Place[1]-s.From[1][i], p.Place[2]-s.From[2][i]
		if share := dot(x, y, z, u, v, w) / length; share > 0 {
			share = min(share, 1)
			x, y, z = x-float32(share*u), y-float32(share*v), z-float32(share*w)
		}
		if dst[i] = dot(x, y, z, x, y, z); dst[i] < p.Below {
			near |= 1 << i
		}
	}
	return near
}

func dot(x, y, z, u, v, w float32) float32 { return float32(x*u) + float32(y*v) + float32(z*w) }
