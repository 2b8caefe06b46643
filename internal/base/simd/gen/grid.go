package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These match gridSize, and the offset of a gridPoint's square, in package simd.
const (
	gridSize    = 128
	pointSquare = 12
)

// locateOnGrid emits the search of a Grid whose centres have so many pairs of coordinates.
// A Grid has eight lanes on every machine, so there is no version for AVX-512.
func (s isa) locateOnGrid(pairs int) {
	s.text(fmt.Sprintf("locateOnGrid%d", pairs), "func(cells []int16, rows []int32, point *int16, blocks, size int)")
	cells, rows, point, size := base("cells"), base("rows"), argument("point"), argument("size")
	x := make([]reg.VecVirtual, pairs)
	for pair := range x {
		x[pair] = s.broadcast(point, 4*pair)
	}
	square, numberBits, laneOffsets := s.broadcast(point, pointSquare), s.splat(gridSize-1), s.laneOffsets()
	groups, radiiBytes := copyOf(size), build.GP64()
	build.SHRQ(operand.U8(2), groups)
	build.IMUL3Q(operand.U32(s.bytes), size, radiiBytes)

	repeat("block", argument("blocks"), func() {
		least := s.splat(1<<31 - 1)
		repeat("group", copyOf(groups), func() {
			for i := range group {
				build.VPMINSD(s.key(at(rows, i*(pairs+1)*s.bytes), x, numberBits), least, least)
			}
			advance(rows, group*(pairs+1)*s.bytes)
		})
		nearest, outside := s.vector(), s.vector()
		build.VPAND(numberBits, least, nearest)
		build.VPADDD(square, least, least)
		build.VPCMPGTD(s.pick(rows, nearest, laneOffsets), least, outside)
		build.VPOR(outside, nearest, nearest)
		s.storeWords(nearest, cells)
		advance(cells, s.bytes/2)
		build.ADDQ(radiiBytes, rows)
	})
	finish()
}

// key emits the keys of the centres whose rows begin at first.
func (s isa) key(first operand.Mem, x []reg.VecVirtual, numberBits reg.VecVirtual) reg.VecVirtual {
	key, product := s.vector(), s.vector()
	build.VPMADDWD(first, x[0], key)
	for pair := 1; pair < len(x); pair++ {
		build.VPMADDWD(first.Offset(pair*s.bytes), x[pair], product)
		build.VPADDD(product, key, key)
	}
	build.VPANDN(key, numberBits, key)
	build.VPADDD(first.Offset(len(x)*s.bytes), key, key)
	return key
}

// laneOffsets returns where in a row each of eight lanes is, in bytes.
func (s isa) laneOffsets() reg.VecVirtual {
	bytes, offsets := build.GP64(), s.vector()
	build.MOVQ(operand.U64(0x1c1814100c080400), bytes)
	build.VMOVQ(bytes, offsets.AsX())
	build.VPMOVZXBD(offsets.AsX(), offsets)
	return offsets
}

// pick loads each lane from the row that the same lane of numbers names.
func (s isa) pick(rows reg.Register, numbers, laneOffsets reg.VecVirtual) reg.VecVirtual {
	offsets, allLanes, picked := s.vector(), s.zero(), s.zero()
	build.VPSLLD(operand.U8(5), numbers, offsets)
	build.VPADDD(laneOffsets, offsets, offsets)
	build.VPCMPEQD(allLanes, allLanes, allLanes)
	build.VPGATHERDD(allLanes, at(rows, 0).Idx(offsets, 1), picked)
	return picked
}
