package window

const (
	// Two steps are steady if neither is steadyRatio times as fast as the other, and they gain steadyShare of their length.
	steadyRatio = 3
	steadyShare = 0.7
	// travelShare is how much of its length a run must gain to travel. Spoofed positions often go round in a circle.
	travelShare = 0.25
)

// A run is the latest suspects that agree: the object could have got from each to the next.
type run struct {
	points []Point
	// topSpeed is the object's, or the run's own if that is steady and higher.
	topSpeed float64
	// length is the way along the points, in metres.
	length float64
}

func (s pass) latestRun() run {
	r := run{topSpeed: max(s.topSpeed.value(), s.steadySpeed())}
	first := s.firstAtPlace(len(s.suspects) - 1)
	for first > 0 {
		before := s.firstAtPlace(first - 1)
		from, to := s.suspects[first-1].Fix, s.suspects[first].Fix
		// A fast object whose position is seldom renewed has had since the first report of it.
		if s.faster(from, to, possibleSpeed(r.topSpeed)) && s.faster(s.suspects[before].Fix, to, leapRatio*r.topSpeed) {
			break
		}
		r.length += metres(from, to)
		first = before
	}
	r.points = s.suspects[first:]
	return r
}

// firstAtPlace goes back from a suspect to the one whose position it only repeats, if any.
func (t *Track) firstAtPlace(i int) int {
	for i > 0 && samePlace(t.suspects[i-1].Fix, t.suspects[i].Fix) {
		i--
	}
	return i
}

// steadySpeed returns the speed over the suspects' last three places, or 0 if they scatter.
// Something that is truly fast keeps its course and its pace.
func (s pass) steadySpeed() float64 {
	var places [3]Fix
	i := len(s.suspects)
	for n := range places {
		if i == 0 {
			return 0
		}
		i = s.firstAtPlace(i - 1)
		places[n] = s.suspects[i].Fix
	}
	c, b, a := places[0], places[1], places[2]
	before, after := s.speedOver(a, b), s.speedOver(b, c)
	if max(before, after) > steadyRatio*min(before, after) || metres(a, c) < steadyShare*(metres(a, b)+metres(b, c)) {
		return 0
	}
	return min(before, after)
}

func (r run) travels() bool {
	gained := metres(r.points[0].Fix, r.points[len(r.points)-1].Fix)
	return gained > max(defaultStopRadius, travelShare*r.length)
}
