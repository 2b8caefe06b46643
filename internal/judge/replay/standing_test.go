package replay

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/sink"
	"offcourse/window"
)

// A tracker reports an object's place, in metres east and north, with 10 m of noise.
type tracker struct {
	random *rand.Rand
	points []window.Point
}

func newTracker() *tracker { return &tracker{random: rand.New(rand.NewPCG(1, 2))} }

func (r *tracker) report(object string, since time.Duration, east, north float64) {
	const metresADegree = 111_195
	r.points = append(r.points, window.Point{Object: object, Fix: window.Fix{
		UnixNano: monday.Add(since).UnixNano(),
		X:        35 + (east+10*r.random.NormFloat64())/metresADegree, Y: 2 + (north+10*r.random.NormFloat64())/metresADegree,
	}})
}

// split returns the fixes before a time and the others, in order.
func (r *tracker) split(since time.Duration) (history, live []window.Point) {
	slices.SortStableFunc(r.points, func(a, b window.Point) int { return cmp.Compare(a.UnixNano, b.UnixNano) })
	cut := slices.IndexFunc(r.points, func(p window.Point) bool { return p.Time().After(monday.Add(since)) })
	return r.points[:cut], r.points[cut:]
}

// assertOneAlert wants a single alert for standing, opened in time and open until the object was last heard there.
func assertOneAlert(t *testing.T, got *record, object string, stopped, within, until time.Duration) {
	t.Helper()
	// One trip in a hundred alerts by chance, and such an alert may close only after the object has stopped.
	earlier := map[string]bool{}
	for _, e := range got.events {
		earlier[e.ID] = earlier[e.ID] || e.End.Before(monday.Add(stopped))
	}
	for _, kind := range []string{sink.Segment, sink.Trajectory} {
		events := slices.DeleteFunc(slices.Clone(got.events), func(e sink.Event) bool {
			return e.Object != object || e.Type != kind || !e.Anomalous || earlier[e.ID] && e.Kind != sink.Standing || e.End.Before(monday.Add(stopped))
		})
		if len(events) != 2 || events[0].Final || !events[1].Final || events[0].ID != events[1].ID || events[1].Kind != sink.Standing {
			t.Errorf("%s: want one %s alert that opens and closes, got %+v", object, kind, events)
			continue
		}
		if opened, closed := events[0].End.Sub(monday), events[1].End.Sub(monday); opened > stopped+within || closed < until {
			t.Errorf("%s stood from %v to %v, and its %s alert was open from %v to %v", object, stopped, until, kind, opened, closed)
		}
	}
}

func TestEachOfTwelveDeathsOpensOneAlertThatStaysOpen(t *testing.T) {
	const history, end = 20 * day, 26 * day
	herd, deaths := newTracker(), map[string]time.Duration{}
	for animal := range 16 {
		name, east, north := fmt.Sprint("animal-", animal), 0.0, 0.0
		if animal < 12 {
			deaths[name] = history + day + time.Duration(2*animal)*time.Hour
		}
		for now := time.Duration(0); now <= end; now += time.Hour {
			asleep := now%day < time.Duration(2+(animal+int(now/day))%4)*time.Hour
			if died, dies := deaths[name]; !asleep && (!dies || now <= died) {
				stride := 200 * (0.5 + herd.random.ExpFloat64())
				east, north = east+stride*herd.random.NormFloat64(), north+stride*herd.random.NormFloat64()
			}
			herd.report(name, now, east, north)
		}
	}
	before, live := herd.split(history)
	for name, config := range map[string]struct {
		points []window.Point
		Config
	}{"frozen": {live, Config{Model: fit(t, tripsAndRests(t, before))}}, "learning": {herd.points, Config{RefitEvery: time.Hour}}} {
		t.Run(name, func(t *testing.T) {
			got := replay(t, config.points, config.Config)
			for animal, died := range deaths {
				assertOneAlert(t, got, animal, died, day, end)
			}
		})
	}
}

// sail has a ship come up a fairway of 60 km at 4 m/s, wait at the anchorage beside its end, and
// leave. With aground set it gets only half way, and lies there. Fixes are 5 to 40 minutes apart.
func (r *tracker) sail(ship string, start, wait time.Duration, aground bool) (stopped time.Duration) {
	const speed = 4
	way, lane, berth := 60_000.0, 60*r.random.NormFloat64(), 1500+1000*r.random.Float64()
	if aground {
		way, berth = way/2, 0
	}
	passage := time.Duration(way/speed) * time.Second
	for now := time.Duration(0); now < 2*passage+wait; now += time.Duration(5+35*math.Pow(r.random.Float64(), 3)) * time.Minute {
		east := speed * min(now, passage, 2*passage+wait-now).Seconds()
		r.report(ship, start+now, east, lane+berth*max(0, 1-(way-east)/4000))
	}
	return start + passage
}

func TestAShipAgroundAlertsAndThoseAtAnchorDoNot(t *testing.T) {
	const history = 20 * day
	port := newTracker()
	for ship := range 140 {
		port.sail(fmt.Sprint("ship-", ship), time.Duration(ship)*4*time.Hour, time.Duration(3+port.random.IntN(45))*time.Hour, false)
	}
	stopped := port.sail("aground", history+time.Hour, 30*time.Hour, true)
	before, live := port.split(history)
	got := replay(t, live, Config{Model: fit(t, tripsAndRests(t, before))})
	assertOneAlert(t, got, "aground", stopped, 2*time.Hour, stopped+day)
	for _, e := range got.events {
		if e.Anomalous && e.Kind == sink.Standing && e.Object != "aground" {
			t.Errorf("%s alerts: %s", e.Object, e.Reason)
		}
	}
}

// cruise has a boat go out at 6 m/s in any direction, and lie there for hours. Unless it is wrecked, it slows down first.
func (r *tracker) cruise(boat string, start time.Duration, wrecked bool) (stopped, until time.Duration) {
	sin, cos := math.Sincos(2 * math.Pi * r.random.Float64())
	fast, slow, lying := 30+r.random.IntN(60), 8, 240+r.random.IntN(600)
	if wrecked {
		slow = 0
	}
	for minute := range fast + slow + lying + 1 {
		way := 360*float64(min(minute, fast)) + 80*float64(min(max(minute-fast, 0), slow))
		r.report(boat, start+time.Duration(minute)*time.Minute, way*cos, way*sin)
	}
	stopped = start + time.Duration(fast+slow)*time.Minute
	return stopped, stopped + time.Duration(lying)*time.Minute
}

func TestASuddenStopAlertsWhereBoatsAnchorAnywhere(t *testing.T) {
	const history = 10 * day
	bay := newTracker()
	for boat := range 140 {
		bay.cruise(fmt.Sprint("boat-", boat), time.Duration(boat)*2*time.Hour, false)
	}
	stopped, until := bay.cruise("wreck", history+time.Hour, true)
	before, live := bay.split(history)
	got := replay(t, live, Config{Model: fit(t, tripsAndRests(t, before))})
	assertOneAlert(t, got, "wreck", stopped, 30*time.Minute, until)
	for _, e := range got.events {
		if e.Anomalous && e.Kind == sink.Standing && (e.Object != "wreck" || !strings.HasSuffix(e.Reason, "after a sudden stop")) {
			t.Errorf("%s alerts: %s", e.Object, e.Reason)
		}
	}
}

func TestRefitsGoOnWhenPartOfASmallFleetFallsSilent(t *testing.T) {
	config := town
	config.Vehicles = 8
	all := driveFor(config, 24*time.Hour)
	silent := map[string]bool{}
	for _, p := range all {
		silent[p.Object] = silent[p.Object] || len(silent) < 3
	}
	some := slices.DeleteFunc(slices.Clone(all), func(p window.Point) bool { return silent[p.Object] && p.Time().After(monday.Add(3*time.Hour)) })
	whole, rest := replay(t, all, Config{RefitEvery: time.Hour}), replay(t, some, Config{RefitEvery: time.Hour})
	if rest.Fits < whole.Fits*2/3 || rest.Fits < 6 {
		t.Errorf("%d fits, and %d when none falls silent", rest.Fits, whole.Fits)
	}
}
