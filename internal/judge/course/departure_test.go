package course

import (
	"math"
	"math/rand/v2"
	"testing"

	"offcourse/internal/base/geo"
	"offcourse/window"
)

func TestSkippingFarLegsMissesNoNearerPlace(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		fixes := make([]window.Fix, 2+random.IntN(300))
		for i := 1; i < len(fixes); i++ {
			fixes[i] = window.Fix{UnixNano: int64(i), X: fixes[i-1].X + random.NormFloat64(), Y: fixes[i-1].Y + random.NormFloat64()}
		}
		o, place := newOutline(fixes, true, 1), geo.Vec{X: 10 * random.NormFloat64(), Y: 10 * random.NormFloat64()}
		want := math.Inf(1)
		for i := 1; i < len(o); i++ {
			want = min(want, place.Distance(place.Foot(o[i-1].place, o[i].place)))
		}
		for _, atMost := range []float64{want, 2 * want, math.Inf(1)} {
			if _, got := o.nearest(place, atMost); math.Abs(got-want) > 1e-9 {
				t.Fatalf("known to be within %g, the distance is %g, want %g", atMost, got, want)
			}
		}
	}
}
