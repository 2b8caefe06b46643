package pipeline_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"time"

	"offcourse/pipeline"
	"offcourse/window"
)

// Learn from a ferry's past crossings, then judge one that swings 600 m to the north.
func Example() {
	var history []window.Point
	for day := range 60 {
		history = append(history, crossing(day, 0)...)
	}
	trips, _ := window.Cut(history, window.Rules{})
	model, err := pipeline.Fit(context.Background(), trips, pipeline.Options{})
	if err != nil {
		log.Fatal(err)
	}

	today, _ := window.Cut(crossing(60, 600), window.Rules{})
	verdict, stretches, _ := model.Judge(today[0])
	fmt.Println("anomalous:", verdict.Anomalous)
	for _, s := range stretches {
		fmt.Println(s.Start.Format(time.TimeOnly), s.Reason)
	}
	// Output:
	// anomalous: true
	// 08:07:00 580 m from any usual route, for 6 min
}

// crossing is 20 minutes due east, with a swing of so many metres in the middle.
func crossing(day int, swing float64) (points []window.Point) {
	const metre = 1 / 111_200.0 // of latitude, in degrees
	random := rand.New(rand.NewPCG(uint64(day), 0))
	for i := range 120 {
		north := 5*random.NormFloat64() + swing*max(0, 1-math.Abs(float64(i-60))/20)
		at := time.Date(2026, 3, 1+day, 8, 0, 10*i, 0, time.UTC)
		points = append(points, window.Point{
			Object: "ferry",
			Fix:    window.Fix{UnixNano: at.UnixNano(), X: 5.3 + 0.001*float64(i), Y: 53.2 + north*metre},
		})
	}
	return points
}
