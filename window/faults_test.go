package window

import (
	"math"
	"reflect"
	"slices"
	"testing"
	"time"
)

const year = 365 * day

// commute is 100 fixes at 10 m/s, 5 s apart.
func commute() []Point { return setOff(5*time.Second).drive(100, 10).points }

func at(x, y float64) func(Point) Point { return func(p Point) Point { p.X, p.Y = x, y; return p } }

func north(metres float64) func(Point) Point {
	return func(p Point) Point { return moved(p, 0, metres) }
}

func dated(by time.Duration) func(Point) Point { return func(p Point) Point { return later(p, by) } }

func TestFaultsOfPlace(t *testing.T) {
	clean := commute()
	coarse := func(p Point) Point { p.Accuracy = 900; return moved(p, 0, 400) }
	scattered := func(p Point) Point { return moved(p, 0, 50e3*float64(p.UnixNano/5e9%2*2-1)) }
	for name, c := range map[string]struct {
		points  []Point
		lengths []int
		drops   Drops
	}{
		"none":                  {clean, []int{100}, nil},
		"0/0":                   {changed(clean, 40, 49, at(0, 0)), []int{90}, Drops{"no_fix": 10}},
		"91/181":                {changed(clean, 40, 41, at(181, 91)), []int{98}, Drops{"no_fix": 2}},
		"not a number":          {changed(clean, 40, 40, at(math.NaN(), 52)), []int{99}, Drops{"no_fix": 1}},
		"spike to another port": {changed(clean, 40, 40, north(80e3)), []int{99}, Drops{"spike": 1}},
		"small spike":           {changed(clean, 40, 40, north(400)), []int{99}, Drops{"spike": 1}},
		"spike of four fixes":   {changed(clean, 40, 43, north(80e3)), []int{96}, Drops{"spike": 4}},
		"scattered garbage":     {changed(clean, 40, 47, scattered), []int{92}, Drops{"spike": 8}},
		"spike at the end":      {changed(clean, 99, 99, north(80e3)), []int{99}, Drops{"spike": 1}},
		"spike at the start":    {changed(clean, 0, 0, north(80e3)), []int{99}, Drops{"spike": 1}},
		"real jump":             {changed(clean, 40, 99, north(80e3)), []int{40, 60}, nil},
		"abrupt detour":         {changed(clean, 40, 59, north(1200)), []int{100}, nil},
		"coarse network fixes":  {changed(clean, 40, 51, coarse), []int{88}, Drops{"inaccurate": 12}},
		"last position resent":  {changed(clean, 40, 59, at(clean[39].X, clean[39].Y)), []int{80}, Drops{"frozen": 20}},
	} {
		t.Run(name, func(t *testing.T) {
			streamed := stream(c.points, Rules{})
			streamed.want(t, c.lengths, c.drops)
			if trips, drops := Cut(c.points, Rules{}); !reflect.DeepEqual(trips, streamed.trips) || !reflect.DeepEqual(drops, streamed.drops) {
				t.Errorf("Cut gives %d trips and drops %v, unlike the stream", len(trips), drops)
			}
		})
	}
}

func TestFaultsOfTime(t *testing.T) {
	clean := commute()
	swapped := slices.Clone(clean)
	for i := 10; i < 90; i += 7 {
		swapped[i], swapped[i+1] = swapped[i+1], swapped[i]
	}
	backlog := slices.Clone(clean)
	slices.Reverse(backlog[30:70])
	newestFirst := slices.Clone(clean)
	slices.Reverse(newestFirst)
	future := later(clean[40], 10*year)
	for name, c := range map[string]struct {
		points  []Point
		lengths []int
		drops   Drops
	}{
		"repeats":                {inserted(clean, 50, clean[20:50]...), []int{100}, Drops{"duplicate": 30}},
		"one time, many places":  {inserted(clean, 41, moved(clean[40], 0, 30), moved(clean[40], 0, 60)), []int{100}, Drops{"duplicate": 2}},
		"neighbours swapped":     {swapped, []int{100}, nil},
		"backlog, newest first":  {backlog, []int{100}, nil},
		"all newest first":       {newestFirst, []int{100}, nil},
		"backlog, hours late":    {inserted(clean, 50, changed(clean[:20], 0, 19, dated(-3*time.Hour))...), []int{100}, Drops{"late": 20}},
		"one fix years ahead":    {inserted(clean, 41, future), []int{100}, Drops{"wrong_time": 1}},
		"one fix hours ahead":    {inserted(clean, 41, later(clean[40], 2*time.Hour)), []int{100}, Drops{"wrong_time": 1}},
		"future fix first":       {inserted(clean, 0, future), []int{100}, Drops{"wrong_time": 1}},
		"future fix sticks":      {inserted(inserted(clean, 43, future), 41, future), []int{100}, Drops{"wrong_time": 1, "duplicate": 1}},
		"wrong date for a while": {changed(clean, 30, 59, dated(10*year)), []int{30, 30, 36}, Drops{"late": 4}},
		"wrong hour, briefly":    {changed(clean, 30, 33, dated(5*time.Hour)), []int{30, 62}, Drops{"late": 4, "burst": 3, "parked": 1}},
		"week rollover":          {changed(clean, 50, 99, dated(-7168*day)), []int{50, 46}, Drops{"late": 4}},
		"steady offset":          {changed(clean, 0, 99, dated(9*time.Hour)), []int{100}, nil},
		"absurd year":            {changed(clean, 40, 40, dated(200*year)), []int{99}, Drops{"wrong_time": 1}},
	} {
		t.Run(name, func(t *testing.T) { stream(c.points, Rules{}).want(t, c.lengths, c.drops) })
	}
}

func TestDaysSentAgainMakeNoSecondTrips(t *testing.T) {
	week := setOff(5 * time.Second)
	for range 7 {
		week.drive(50, 10).silent(23 * time.Hour)
	}
	got := stream(slices.Concat(week.points, week.points), Rules{})
	got.want(t, slices.Repeat([]int{50}, 7), Drops{"late": 300, "duplicate": 50})
}

func TestOneZeroCoordinateIsAPlace(t *testing.T) {
	equator := setOff(5 * time.Second)
	equator.next.Y = 0
	stream(equator.drive(50, 10).points, Rules{}).want(t, []int{50}, nil)
}

func TestAntimeridian(t *testing.T) {
	ferry := setOff(5 * time.Second)
	ferry.next.X = 179.97
	got := stream(ferry.drive(100, 10).points, Rules{})
	got.want(t, []int{100}, nil)
	if last := got.trips[0].Fixes[99].X; last > -179 {
		t.Errorf("the ferry ends at longitude %v, so it never crossed", last)
	}
}

func TestTwoObjectsSharingAnID(t *testing.T) {
	var mixed []Point
	for _, p := range commute() {
		mixed = append(mixed, p, later(moved(p, 0, 30e3), 2*time.Second))
	}
	stream(mixed, Rules{}).want(t, []int{100}, Drops{"spike": 3, "shared_id": 97})
}

func TestTwoObjectsOnOneTripValueStayApart(t *testing.T) {
	moving := setOff(5*time.Second).trip("t1").drive(50, 10).points
	parked := setOff(5*time.Second).trip("t1").stand(250*time.Second, 3).points
	parked = changed(parked, 0, 49, func(p Point) Point { p.Object = "spare"; return p })
	got := newResult()
	got.trips, got.drops = Cut(slices.Concat(moving, parked), Rules{})
	got.want(t, []int{50, 50}, nil)
}

func TestCleaningNeedsNoKindOfObject(t *testing.T) {
	for name, c := range map[string]struct {
		every time.Duration
		speed float64
		spike float64
	}{
		"walker": {time.Second, 1.4, 300}, "ship": {time.Minute, 8, 20e3}, "plane": {10 * time.Second, 250, 200e3},
		"satellite": {10 * time.Second, 7000, 900e3}, "wildebeest": {20 * time.Minute, 0.3, 100e3},
	} {
		t.Run(name, func(t *testing.T) {
			points := setOff(c.every).trip("a").drive(60, c.speed).points
			stream(points, Rules{}).want(t, []int{60}, nil)
			stream(changed(points, 40, 40, north(c.spike)), Rules{}).want(t, []int{59}, Drops{"spike": 1})
		})
	}
}

func TestTakeOffIsNoJump(t *testing.T) {
	flight := setOff(time.Minute).trip("a").drive(10, 3).drive(30, 220).drive(10, 3)
	stream(flight.points, Rules{}).want(t, []int{50}, nil)
}

func TestPinnedPositionIsAStop(t *testing.T) {
	for _, stop := range []time.Duration{time.Minute, 40 * time.Minute} {
		points := setOff(5*time.Second).trip("a").drive(30, 10).stand(stop, 0).drive(30, 10).points
		stream(points, Rules{}).want(t, []int{len(points)}, nil)
	}
}

func TestPlanarFixesAreNeverCleanedBySpeed(t *testing.T) {
	var points []Point
	for i, x := range []float64{0, 0, 0.1, 0.2, 900, 0.3, 0.3, 0.3, 5e6, 5e6 + 1} {
		points = append(points, Point{Object: "ant", Planar: true, Fix: Fix{int64(i) * 1e9, x, 0}})
	}
	stream(points, Rules{}).want(t, []int{10}, nil)
}

func TestLimitsOnAPoint(t *testing.T) {
	points := changed(commute(), 10, 10, func(p Point) Point { p.Group = string(make([]byte, maxText+1)); return p })
	points[20].Extra, points[30].Extra = []float64{math.Inf(1)}, make([]float64, maxExtra+1)
	stream(points, Rules{}).want(t, []int{97}, Drops{"invalid": 3})
}

func TestRepeatsAreKnownAcrossLongSilences(t *testing.T) {
	for weekends := 1; weekends <= 2*maxSpans; weekends++ {
		van := setOff(5*time.Second).drive(50, 10)
		for i := range weekends {
			van.silent(time.Duration(3+i%3)*day).drive(50, 10)
		}
		got := stream(slices.Concat(van.points, van.points), Rules{})
		got.want(t, slices.Repeat([]int{50}, weekends+1), Drops{"late": 50 * weekends, "duplicate": 50})
	}
}

func TestAClockComesBackFromSeveralWrongDates(t *testing.T) {
	points := changed(commute(), 20, 39, dated(10*year))
	points = changed(points, 40, 59, dated(10*year+3*day))
	stream(points, Rules{}).want(t, []int{20, 20, 20, 36}, Drops{"late": 4})
	// What came before the wrong dates is still known.
	stream(slices.Concat(points, points[:20]), Rules{}).want(t, []int{20, 20, 20, 36}, Drops{"late": 24})
}
