// Package calibration turns the evidence of all views into one score, which says how rare it is.
//
// It learns from what trips showed at their worst when a model that did not know them
// judged them. Each view's evidence is put in units of what such trips reach. Those are
// added up as the sides of a box are to its diagonal, because an anomaly stirs several
// views a little. A [Tail] then tells the share of normal trips that reach that sum.
//
// History holds anomalies too. One rule keeps them from widening what counts as usual: see [fence].
package calibration

import (
	"cmp"
	"math"
	"slices"

	"offcourse/internal/base/stats"
)

// A view's unit reaches from the median trip to the one at highShare, and is one more for what chance can do.
const highShare = 0.98

// A Calibration is immutable.
type Calibration struct {
	// Usual is each view's evidence on the median trip, and Unit how much more than that counts as 1.
	Usual, Unit Evidence
	Tail        Tail
}

// Fit takes what at least one trip showed. The emphasis of a view, if it has one, multiplies its weight.
func Fit(showings []Showing, emphasis map[int]float32) *Calibration {
	peaks := make([]Evidence, len(showings))
	for i := range showings {
		highest := showings[i].peaks()
		peaks[i] = highest.evidence()
	}
	c := new(Calibration)
	for view := range MaxViews {
		values := make([]float64, len(peaks))
		for i := range peaks {
			values[i] = float64(peaks[i][view])
		}
		values = fence(values, 1)
		usual := stats.Median(values)
		c.Usual[view], c.Unit[view] = float32(usual), float32(stats.Quantile(values, highShare)-usual+1)
		c.Unit[view] /= cmp.Or(emphasis[view], 1)
	}
	worst := make([]float64, len(showings))
	for i := range showings {
		worst[i] = c.Worst(&showings[i])
	}
	// What chance does to a view is emphasised with it.
	spread := chanceSpread
	for _, times := range emphasis {
		spread = max(spread, float64(chanceSpread*float64(times)))
	}
	c.Tail = FitTail(worst, spread)
	return c
}

// chanceSpread is the strangeness by which the trips of any fleet, however tidy, are taken to differ.
const chanceSpread = 0.2

// Weight returns how far one view's evidence lies beyond the median trip's, in that view's unit.
func (c *Calibration) Weight(view int, evidence float32) float64 {
	return float64(max(evidence-c.Usual[view], 0) / c.Unit[view])
}

// Strangeness adds up the evidence of one moment.
func (c *Calibration) Strangeness(e *Evidence) float64 {
	var squares float64
	for view, evidence := range e {
		if evidence > c.Usual[view] {
			weight := c.Weight(view, evidence)
			squares += float64(weight * weight)
		}
	}
	return math.Sqrt(squares)
}

// Worst returns the strangeness of a trip's worst moment.
func (c *Calibration) Worst(s *Showing) (worst float64) {
	for _, m := range s.moments {
		worst = max(worst, c.Strangeness(new(m.evidence())))
	}
	return worst
}

// Score returns the score of one moment's evidence.
func (c *Calibration) Score(e *Evidence) float64 { return c.Tail.Score(c.Strangeness(e)) }

// Sound reports whether a calibration that was stored can be used.
func (c *Calibration) Sound() bool {
	return c != nil && c.Tail.sound() && !slices.ContainsFunc(c.Unit[:], func(unit float32) bool { return !(unit > 0) })
}
