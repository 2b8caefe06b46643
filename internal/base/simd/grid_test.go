package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAGridFindsNearlyTheSameCellsAndAlikeAtEveryLevel(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	coordinate := func() float32 { return 1000 + float32(random.NormFloat64()) }
	var asked, inside, moved int
	for round := range 200 {
		dims, size, sets := 2+random.IntN(gridDims-1), 8+random.IntN(gridSize-7), 1+random.IntN(30)
		centres := fill(sets, func() []float32 { return fill(dims*(size-random.IntN(5)), coordinate) })
		spheresAt := func(l level) *Spheres {
			set := -1
			return newSpheres(l, dims, size, sets, func() []float32 { set++; return centres[set] })
		}
		exact, grid, plainGrid := spheresAt(best), NewGrid(spheresAt(best)), NewGrid(spheresAt(plainGo))
		if grid == nil || plainGrid == nil {
			t.Fatalf("round %d: no grid for %d centres in %d dimensions", round, size, dims)
		}
		want, plain := make([]int16, sets), make([]int16, sets)
		for range 20 {
			x, got := fill(dims, coordinate), fill(sets+1, func() int16 { return 999 })
			exact.Locate(x, want)
			plainGrid.Locate(x, plain)
			if grid.Locate(x, got); !slices.Equal(got, append(plain, 999)) {
				t.Fatalf("round %d: %v is in cells %v, and by plain Go in %v", round, x, got, plain)
			}
			for set, cell := range want {
				if grid.LocateIn(set, x) != int(got[set]) {
					t.Fatalf("round %d: set %d alone gives another cell", round, set)
				}
				asked++
				inside += int(min(cell+1, 1))
				if got[set] != cell {
					moved++
				}
			}
		}
	}
	if moved > asked/200 || inside < asked/3 {
		t.Errorf("of %d points, %d are in a cell, and rounding moved %d", asked, inside, moved)
	}
}

func TestAPointBeyondTheGridIsInNoCell(t *testing.T) {
	grid := NewGrid(NewSpheres(1, 2, 1, func() []float32 { return []float32{-1, 1} }))
	for x, want := range map[float32]int{-1.9: 0, 1.9: 1, 2.1: -1, 1e30: -1, -infinity: -1, float32(math.NaN()): -1} {
		if got := grid.LocateIn(0, []float32{x}); got != want {
			t.Errorf("%v is in cell %d, want %d", x, got, want)
		}
	}
}

func TestThereIsNoGridForSpheresThatItWouldBlur(t *testing.T) {
	for name, centres := range map[string][]float32{
		"one far out": {0, 1, 2, 3, 4, 1e4},
		"all alike":   {5},
		"too wide":    {-3e38, 0, 3e38},
		"too narrow":  {0, 1e-42, 2e-42},
	} {
		if NewGrid(NewSpheres(1, len(centres), 1, func() []float32 { return centres })) != nil {
			t.Errorf("%s: got a grid", name)
		}
	}
}
