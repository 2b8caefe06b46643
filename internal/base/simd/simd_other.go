//go:build !amd64 || purego

package simd

func detect() level { return plainGo }

func (level) locate(cells []int16, rows, x []float32, blocks, groups int) {
	locateGo(cells, rows, x, blocks, groups)
}

func (level) locateOnGrid(cells []int16, rows []int32, x *gridPoint, blocks, size, pairs int) {
	locateOnGridGo(cells, rows, x, blocks, size, pairs)
}

func (level) nearestOther(dst, rows, centre []float32, dims, groups int) {
	nearestOtherGo(dst, rows, centre, dims, groups)
}

func (level) squaredDistances(dst []int32, query, rows []int16) {
	squaredDistancesGo(dst, query, rows)
}

func (level) dots(dst, tile []float32, features []int32, values []float32) {
	dotsGo(dst, tile, features, values)
}

func (level) nearBoxes(dst *[Width]float32, p *Probe, b *Boxes, among Set) Set {
	return nearBoxesGo(dst, p, b, among)
}

func (level) nearSegments(dst *[Width]float32, p *Probe, s *Segments, among Set) Set {
	return nearSegmentsGo(dst, p, s, among)
}
