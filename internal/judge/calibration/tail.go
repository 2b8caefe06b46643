package calibration

import (
	"math"
	"slices"
	"sort"

	"offcourse/internal/base/stats"
)

const (
	// The strangest tailShare of the trips make the tail.
	tailShare = 0.3
	// So many spreads beyond the median, a value is an anomaly of the history.
	fenceWidth = 4
	// priorWeight is how many trips the belief in a spread is worth.
	priorWeight = 16
)

const (
	// knots is how many values a Tail keeps of the others.
	knots = 32
	// knee is the score beyond which a tail says nothing that the data supports, and so rises ever more slowly.
	knee = 4
)

// fence sorts values, and leaves out those that lie far beyond the bulk. The bulk is measured below
// the tail, so even if all of the tail is anomalies, it cannot widen the fence. It spreads by least or more.
func fence(values []float64, least float64) []float64 {
	median := stats.Median(values)
	limit := median + fenceWidth*(stats.Quantile(values, 1-tailShare)-median+least)
	return values[:sort.Search(len(values), func(i int) bool { return values[i] > limit })]
}

// A Tail tells the share of normal trips that reach a value.
//
// Where there are enough trips the share is simply counted. The highest few are too
// scattered to count by, and an alert rate may ask for a value that none has
// reached, so an exponential tail stands in for them.
type Tail struct {
	// Values are rising quantiles at even steps. The last is where the tail begins.
	Values []float64
	// Share of the trips lie in the tail, and fall off by e with each Spread.
	Share, Spread float64
}

// FitTail takes at least one value, and the spread to expect of their tail if they show none.
func FitTail(values []float64, spread float64) Tail {
	values = fence(slices.Clone(values), spread)
	var t Tail
	for knot := range knots + 1 {
		t.Values = append(t.Values, stats.Quantile(values, (1-tailShare)*float64(knot)/knots))
	}
	excess, count := priorWeight*spread, float64(priorWeight)
	for _, value := range values {
		if value > t.Values[knots] {
			excess, count = excess+value-t.Values[knots], count+1
		}
	}
	t.Spread, t.Share = excess/count, min((count-priorWeight+1)/float64(len(values)+1), tailShare)
	return t
}

// Score returns the score of a value: one normal trip in 10^score reaches it. It never falls as the value rises.
func (t *Tail) Score(value float64) float64 {
	above := sort.SearchFloat64s(t.Values, value)
	switch {
	case above == 0:
		return 0
	case above < len(t.Values):
		knot := float64(above) - (t.Values[above]-value)/(t.Values[above]-t.Values[above-1])
		return -math.Log10(1 - (1-tailShare)*knot/knots)
	}
	return soften(-math.Log10(t.Share) + (value-t.Values[knots])/t.Spread/math.Ln10)
}

// Threshold returns the score that so large a share of normal trips reach.
func Threshold(share float64) float64 { return soften(-math.Log10(share)) }

// Share is the inverse of Threshold, up to the knee. Beyond it the share stays on the safe side.
func Share(score float64) float64 { return math.Pow(10, -score) }

func soften(score float64) float64 {
	if score > knee {
		return knee + math.Log1p(score-knee)
	}
	return score
}

func (t *Tail) sound() bool {
	return len(t.Values) == knots+1 && slices.IsSorted(t.Values) && t.Spread > 0 && t.Share > 0
}
