package view

import "testing"

func TestAPointSampleIsBoundedAndEvenlySpread(t *testing.T) {
	for _, offered := range []int{1, maxPoints - 1, maxPoints, 10 * maxPoints} {
		var sample pointSample
		for n := range offered {
			if sample.wants() {
				sample.add([]float32{float32(n), -float32(n)}, int32(n))
			}
		}
		kept, every := len(sample.owners), 1<<sample.halvings
		if kept >= maxPoints || kept < min(offered, maxPoints/2) || kept != offered/every {
			t.Fatalf("%d of %d points are kept, one in %d", kept, offered, every)
		}
		for i, owner := range sample.owners {
			if point := sample.point(i); int(owner) != (i+1)*every-1 || point[0] != float32(owner) || point[1] != -float32(owner) {
				t.Fatalf("of %d points, number %d is %v and belongs to %d", offered, i, point, owner)
			}
		}
	}
}
