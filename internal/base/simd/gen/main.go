// Command gen writes the assembly of package simd. Each routine is described
// once, and emitted for AVX2 and for AVX-512.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These two match the constants of package simd.
const (
	group     = 4
	tileWidth = 64
)

// An isa is an instruction set.
type isa struct {
	name  string
	bytes int // in a vector
}

func main() {
	build.ConstraintExpr("!purego")
	avx2, avx512 := isa{"AVX2", 32}, isa{"AVX512", 64}
	for _, set := range []isa{avx2, avx512} {
		set.locate()
		set.nearestOther()
		set.squaredDistances()
		set.dots()
		set.nearBoxes()
		set.nearSegments()
	}
	avx2.locateOnGrid(2)
	avx2.locateOnGrid(3)
	build.Generate()
}

func (s isa) hasMasks() bool { return s.bytes == 64 }

func (s isa) text(name, signature string) { build.TEXT(name+s.name, build.NOSPLIT, signature) }

func (s isa) vector() reg.VecVirtual {
	if s.hasMasks() {
		return build.ZMM()
	}
	return build.YMM()
}

func (s isa) zero() reg.VecVirtual {
	v := s.vector()
	build.VXORPS(v, v, v)
	return v
}

func (s isa) zeros(n int) []reg.VecVirtual {
	vectors := make([]reg.VecVirtual, n)
	for i := range vectors {
		vectors[i] = s.zero()
	}
	return vectors
}

// splat returns a vector with the same bits in every lane.
func (s isa) splat(bits uint32) reg.VecVirtual {
	scalar, v := build.GP32(), s.vector()
	build.MOVL(operand.U32(bits), scalar)
	build.VMOVD(scalar, v.AsX())
	build.VPBROADCASTD(v.AsX(), v)
	return v
}

// compare returns the lanes in which the predicate holds of a and b.
func (s isa) compare(predicate operand.U8, a, b reg.Register) reg.Register {
	var mask reg.Register = build.YMM()
	if s.hasMasks() {
		mask = build.K()
	}
	build.VCMPPS(predicate, b, a, mask)
	return mask
}

// assign copies the masked lanes of src to dst.
func (s isa) assign(dst reg.Register, src operand.Op, mask reg.Register) {
	if s.hasMasks() {
		build.VMOVUPS(src, mask, dst)
	} else {
		build.VBLENDVPS(mask, src, dst, dst)
	}
}

func base(slice string) reg.Register { return build.Load(build.Param(slice).Base(), build.GP64()) }

func length(slice string) reg.Register { return build.Load(build.Param(slice).Len(), build.GP64()) }

func argument(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func copyOf(r reg.Register) reg.Register {
	c := build.GP64()
	build.MOVQ(r, c)
	return c
}

func at(pointer reg.Register, offset int) operand.Mem {
	return operand.Mem{Base: pointer, Disp: offset}
}

func advance(pointer reg.Register, bytes int) { build.ADDQ(operand.U32(bytes), pointer) }

// repeat emits a loop that runs count times, at least once, and uses count up.
func repeat(label string, count reg.Register, body func()) {
	build.Label(label)
	body()
	build.DECQ(count)
	build.JNZ(operand.LabelRef(label))
}

func finish() {
	build.VZEROUPPER()
	build.RET()
}
