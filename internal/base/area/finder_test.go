package area

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/paulmach/orb"
)

func TestAFinderFindsJustThePartsWhoseBoxesMeetABox(t *testing.T) {
	random, met := rand.New(rand.NewPCG(1, 2)), 0
	// Most places crowd into one corner, and sizes differ a thousandfold.
	place := func() orb.Point { return orb.Point{1000 * math.Pow(random.Float64(), 3), 1000 * random.Float64()} }
	size := func() float64 { return 0.05 * math.Pow(1000, random.Float64()) }
	for _, count := range []int{0, 1, 30, 1000} {
		parts := make([]*part, count)
		for i := range parts {
			parts[i] = &part{i, circle{place(), size()}}
		}
		f := newFinder(parts, true)
		for range 1000 {
			box, found := place().Bound().Pad(size()), map[*part]bool{}
			f.each(box, func(p *part) { found[p] = true })
			for _, p := range parts {
				if meets := p.bound(true).Intersects(box); meets != found[p] {
					t.Fatalf("of %d parts, %v meets %v: %v, but found: %v", count, p.bound(true), box, meets, found[p])
				}
			}
			met += len(found)
		}
	}
	if met == 0 {
		t.Error("no box met a part")
	}
}
