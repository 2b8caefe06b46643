//go:build !purego

package simd

import "golang.org/x/sys/cpu"

// detect obeys GODEBUG=cpu.avx512f=off and cpu.avx2=off.
func detect() level {
	switch {
	case !cpu.X86.HasAVX2:
		return plainGo
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL:
		return avx512
	default:
		return avx2
	}
}

// The assembly checks no bounds, and runs each of its loops at least once.
// These are switches because a call through a variable would move its
// arguments to the heap.

func (l level) locate(cells []int16, rows, x []float32, blocks, groups int) {
	switch l {
	case avx512:
		locateAVX512(cells, rows, x, blocks, groups)
	case avx2:
		locateAVX2(cells, rows, x, blocks, groups)
	default:
		locateGo(cells, rows, x, blocks, groups)
	}
}

func (l level) locateOnGrid(cells []int16, rows []int32, x *gridPoint, blocks, size, pairs int) {
	switch {
	case l == plainGo:
		locateOnGridGo(cells, rows, x, blocks, size, pairs)
	case pairs == 2:
		locateOnGrid2AVX2(cells, rows, &x.coordinates[0], blocks, size)
	default:
		locateOnGrid3AVX2(cells, rows, &x.coordinates[0], blocks, size)
	}
}

func (l level) nearestOther(dst, rows, centre []float32, dims, groups int) {
	switch l {
	case avx512:
		nearestOtherAVX512(dst, rows, centre, dims, groups)
	case avx2:
		nearestOtherAVX2(dst, rows, centre, dims, groups)
	default:
		nearestOtherGo(dst, rows, centre, dims, groups)
	}
}

func (l level) squaredDistances(dst []int32, query, rows []int16) {
	switch l {
	case avx512:
		squaredDistancesAVX512(dst, query, rows)
	case avx2:
		squaredDistancesAVX2(dst, query, rows)
	default:
		squaredDistancesGo(dst, query, rows)
	}
}

func (l level) dots(dst, tile []float32, features []int32, values []float32) {
	switch l {
	case avx512:
		dotsAVX512(dst, tile, features, values)
	case avx2:
		dotsAVX2(dst, tile, features, values)
	default:
		dotsGo(dst, tile, features, values)
	}
}

func (l level) nearBoxes(dst *[Width]float32, p *Probe, b *Boxes, among Set) Set {
	switch l {
	case avx512:
		return among & Set(nearBoxesAVX512(&dst[0], &p.Place[0], &b.Low[0][0]))
	case avx2:
		return among & Set(nearBoxesAVX2(&dst[0], &p.Place[0], &b.Low[0][0]))
	default:
		return nearBoxesGo(dst, p, b, among)
	}
}

func (l level) nearSegments(dst *[Width]float32, p *Probe, s *Segments, among Set) Set {
	switch l {
	case avx512:
		return among & Set(nearSegmentsAVX512(&dst[0], &p.Place[0], &s.From[0][0]))
	case avx2:
		return among & Set(nearSegmentsAVX2(&dst[0], &p.Place[0], &s.From[0][0]))
	default:
		return nearSegmentsGo(dst, p, s, among)
	}
}

//go:noescape
func locateAVX2(cells []int16, rows, x []float32, blocks, groups int)

//go:noescape
func locateAVX512(cells []int16, rows, x []float32, blocks, groups int)

//go:noescape
func locateOnGrid2AVX2(cells []int16, rows []int32, point *int16, blocks, size int)

//go:noescape
func locateOnGrid3AVX2(cells []int16, rows []int32, point *int16, blocks, size int)

//go:noescape
func nearestOtherAVX2(dst, rows, centre []float32, dims, groups int)

//go:noescape
func nearestOtherAVX512(dst, rows, centre []float32, dims, groups int)

//go:noescape
func squaredDistancesAVX2(dst []int32, query, rows []int16)

//go:noescape
func squaredDistancesAVX512(dst []int32, query, rows []int16)

//go:noescape
func dotsAVX2(dst, tile []float32, features []int32, values []float32)

//go:noescape
func dotsAVX512(dst, tile []float32, features []int32, values []float32)

//go:noescape
func nearBoxesAVX2(dst, probe, shapes *float32) uint32

//go:noescape
func nearBoxesAVX512(dst, probe, shapes *float32) uint32

//go:noescape
func nearSegmentsAVX2(dst, probe, shapes *float32) uint32

//go:noescape
func nearSegmentsAVX512(dst, probe, shapes *float32) uint32
