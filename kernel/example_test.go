package kernel_test

import (
	"fmt"
	"log"
	"math"
	"slices"

	"offcourse/kernel"
)

// Two vehicles take one street, a few metres apart, and a third turns off it.
func Example() {
	var first, second, third []float32
	for metres := float32(0); metres < 1000; metres += 10 {
		first = append(first, metres, 0)
		second = append(second, metres+3, 4)
		third = append(third, min(metres, 300), max(metres-300, 0))
	}

	const dims, psi, partitionings, seed = 2, 16, 100, 1
	isolation, err := kernel.NewIsolation(slices.Concat(first, second, third), dims, psi, partitionings, seed)
	if err != nil {
		log.Fatal(err)
	}
	phi := func(trajectory []float32) kernel.Vector {
		mean := isolation.NewMean()
		for point := range slices.Chunk(trajectory, dims) {
			mean.Add(point)
		}
		return mean.Phi(kernel.Vector{})
	}
	cosine := func(a, b kernel.Vector) float64 { return a.Dot(b) / math.Sqrt(a.Dot(a)*b.Dot(b)) }

	fmt.Printf("same street: %.1f\n", cosine(phi(first), phi(second)))
	fmt.Printf("turns off:   %.1f\n", cosine(phi(first), phi(third)))
	// Output:
	// same street: 1.0
	// turns off:   0.2
}
