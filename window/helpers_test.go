package window

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"
)

const metresPerDegree = 111_195

var monday = time.Date(2026, 3, 2, 8, 0, 0, 0, time.UTC)

// A journey scripts one object's fixes, heading east from Utrecht.
type journey struct {
	points []Point
	next   Point
	every  time.Duration
	noise  *rand.Rand
}

func setOff(every time.Duration) *journey {
	first := Point{Object: "van", Fix: Fix{monday.UnixNano(), 5.1, 52.1}}
	return &journey{next: first, every: every, noise: rand.New(rand.NewPCG(1, 2))}
}

func moved(p Point, east, north float64) Point {
	p.X = math.Remainder(p.X+east/metresPerDegree/math.Cos(p.Y*math.Pi/180), 360)
	p.Y += north / metresPerDegree
	return p
}

func later(p Point, by time.Duration) Point {
	p.UnixNano += int64(by)
	return p
}

func (j *journey) drive(fixes int, speed float64) *journey {
	for range fixes {
		j.points = append(j.points, j.next)
		j.next = later(moved(j.next, speed*j.every.Seconds(), 0), j.every)
	}
	return j
}

func (j *journey) stand(d time.Duration, jitter float64) *journey {
	for range d / j.every {
		j.points = append(j.points, moved(j.next, jitter*j.noise.NormFloat64(), jitter*j.noise.NormFloat64()))
		j.next = later(j.next, j.every)
	}
	return j
}

func (j *journey) silent(d time.Duration) *journey { j.next = later(j.next, d); return j }

func (j *journey) shift(north float64) *journey { j.next = moved(j.next, 0, north); return j }

func (j *journey) trip(name string) *journey { j.next.Trip = name; return j }

func (j *journey) group(name string) *journey { j.next.Group = name; return j }

func (j *journey) reportEvery(d time.Duration) *journey { j.every = d; return j }

// changed returns the points with those from first to last, inclusive, changed.
func changed(points []Point, first, last int, change func(Point) Point) []Point {
	points = slices.Clone(points)
	for i := first; i <= last; i++ {
		points[i] = change(points[i])
	}
	return points
}

func inserted(points []Point, at int, more ...Point) []Point {
	return slices.Insert(slices.Clone(points), at, more...)
}

type result struct {
	collector
	causes []string
}

func newResult() *result { return &result{collector: collector{drops: Drops{}}} }

func (r *result) Ended(trip Trip, cause string) {
	r.collector.Ended(trip, cause)
	r.causes = append(r.causes, cause)
}

func (r *result) lengths() []int {
	var lengths []int
	for _, trip := range r.trips {
		lengths = append(lengths, len(trip.Fixes))
	}
	return lengths
}

func stream(points []Point, rules Rules) *result {
	var track Track
	out := newResult()
	for i := range points {
		track.Add(&points[i], &rules, out)
	}
	track.Close(&rules, out)
	return out
}

func (r *result) want(t *testing.T, lengths []int, drops Drops) {
	t.Helper()
	if drops == nil {
		drops = Drops{}
	}
	if !slices.Equal(r.lengths(), lengths) || !reflect.DeepEqual(r.drops, drops) {
		t.Errorf("trips of %v fixes (ended by %v) and drops %v, want %v and %v", r.lengths(), r.causes, r.drops, lengths, drops)
	}
}
