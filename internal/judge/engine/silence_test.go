package engine

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"offcourse/sink"
	"offcourse/window"
)

func silences(events []sink.Event) (said []string) {
	for _, e := range events {
		if e.Type == sink.Silence {
			said = append(said, fmt.Sprintf("%s final=%v anomalous=%v", e.Object, e.Final, e.Anomalous))
		}
	}
	return said
}

func TestSilence(t *testing.T) {
	standing := drive("quiet", morning, 30)
	for i := 10; i < len(standing); i++ {
		standing[i].X = standing[10].X + float64(i)*1e-6
	}
	noFix := drive("quiet", after(5*time.Minute), 500)
	for i := range noFix {
		noFix[i].X, noFix[i].Y = 0, 0
	}
	steady, stops := drive("steady", morning, 500), drive("quiet", morning, 30)
	const opens, resumes, lost = "quiet final=false anomalous=true", "quiet final=true anomalous=false", "quiet final=true anomalous=true"
	on := Config{Silence: 40 * time.Minute}
	for name, c := range map[string]struct {
		config Config
		points []window.Point
		want   []string
	}{
		"not asked for":      {Config{}, inTimeOrder(steady, stops), nil},
		"never heard again":  {on, inTimeOrder(steady, stops), []string{opens, lost}},
		"within the trip":    {Config{Silence: 5 * time.Minute}, inTimeOrder(steady, stops, drive("quiet", after(15*time.Minute), 410)), []string{opens, resumes}},
		"after the trip":     {on, inTimeOrder(steady, stops, drive("quiet", after(time.Hour), 30)), []string{opens, resumes}},
		"at rest":            {on, inTimeOrder(steady, standing), nil},
		"alive with no fix":  {on, inTimeOrder(steady, stops, noFix), nil},
		"another group":      {Config{Silence: time.Minute, SilenceGroups: []string{"7"}}, inTimeOrder(steady, stops), nil},
		"whole feed is down": {on, inTimeOrder(steady[:30], stops, steady[450:], drive("quiet", after(80*time.Minute), 20)), nil},
	} {
		t.Run(name, func(t *testing.T) {
			var state topic
			var live Output
			s, points := NewShard(c.config), c.points
			for now := morning; len(points) > 0; now += 10e9 {
				for ; len(points) > 0 && points[0].UnixNano <= now; points = points[1:] {
					s.Add(&points[0], now, &live)
				}
				s.Tick(now, &live)
				if state.commit(s); now == after(50*time.Minute) {
					s = state.restart(t, c.config, nil)
				}
			}
			s.Drain(&live)
			file := throughFleet(c.config, nil, c.points)
			for how, out := range map[string]Output{"live": live, "from a file": file} {
				if wantAllClosed(t, out.Events); !slices.Equal(silences(out.Events), c.want) {
					t.Errorf("%s: %q, want %q", how, silences(out.Events), c.want)
				}
			}
		})
	}
}

// retimed spaces points out, and bunches up those from the given one on, as if the object stood.
func retimed(points []window.Point, every time.Duration, standsFrom int) []window.Point {
	for i := range points {
		points[i].UnixNano, points[i].Trip = points[0].UnixNano+int64(i)*int64(every), ""
		points[i].X = points[0].X + 0.002*float64(min(i, standsFrom)) + 1e-6*float64(i%2)
	}
	return points
}

// bothWays returns the silence events of a live feed, whose scorer is restarted every few ticks, and those of a file.
func bothWays(t *testing.T, config Config, points []window.Point, tick time.Duration) map[string][]sink.Event {
	var state topic
	var live Output
	file, s := throughFleet(config, nil, points), NewShard(config)
	for now, ticks := morning, 0; len(points) > 0; now, ticks = now+int64(tick), ticks+1 {
		for ; len(points) > 0 && points[0].UnixNano <= now; points = points[1:] {
			s.Add(&points[0], now, &live)
		}
		s.Tick(now, &live)
		if state.commit(s); ticks%150 == 149 {
			s = state.restart(t, config, nil)
		}
	}
	s.Drain(&live)
	other := func(e sink.Event) bool { return e.Type != sink.Silence }
	return map[string][]sink.Event{"live": slices.DeleteFunc(live.Events, other), "from a file": slices.DeleteFunc(file.Events, other)}
}

func TestACollarThatStopsForGoodAlertsOnceAtItsLastFix(t *testing.T) {
	t.Parallel()
	collar := func(fixes, standsFrom int, lastPause time.Duration) []window.Point {
		points := retimed(drive("lost", morning, fixes), time.Hour, standsFrom)
		points[fixes-1].UnixNano += int64(lastPause)
		return points
	}
	for name, lost := range map[string][]window.Point{
		"walking":             collar(40, 40, 0),
		"resting":             collar(40, 30, 0),
		"after a missed fix":  collar(40, 40, 2*time.Hour),
		"after its trip ends": collar(40, 40, 10*time.Hour),
		"with dense fixes":    retimed(drive("lost", morning, 400), 5*time.Minute, 300),
	} {
		points := inTimeOrder(retimed(drive("herd", morning, 240), time.Hour, 240), lost)
		for how, events := range bothWays(t, Config{Silence: 12 * time.Hour}, points, 20*time.Minute) {
			last := lost[len(lost)-1].Time()
			if len(events) != 2 || !events[0].Start.Equal(last) || events[0].ID != events[1].ID || !events[1].Anomalous {
				t.Errorf("%s, %s: got %+v, want one alert at %v", name, how, events, last)
			}
		}
	}
}

func TestEachSilenceIsAnAlertOfItsOwn(t *testing.T) {
	t.Parallel()
	// The gap of this tag is longer than the silence, and its last record has no position.
	tag := retimed(drive("tag", morning, 12), 4*time.Hour, 12)
	tag[10].UnixNano += int64(40 * time.Hour)
	tag[11].UnixNano, tag[11].X, tag[11].Y = tag[10].UnixNano+int64(20*time.Hour), 0, 0
	points := inTimeOrder(retimed(drive("herd", morning, 200), time.Hour, 200), tag)
	for how, events := range bothWays(t, Config{Silence: 12 * time.Hour}, points, 20*time.Minute) {
		if wantAllClosed(t, events); len(events) != 6 || !events[2].Start.Equal(tag[10].Time()) || events[2].ID == events[4].ID {
			t.Errorf("%s: got %+v", how, events)
		}
	}
}

func TestATrackerThatIsSwitchedOffRaisesNothingEvenWithNoModel(t *testing.T) {
	t.Parallel()
	roundTrip, halts := drive("back home", morning, 100), drive("halts", morning, 50)
	for i := range 50 {
		roundTrip[99-i].X, roundTrip[99-i].Y = roundTrip[i].X+0.0005, roundTrip[i].Y+0.0001
	}
	halts[49].X = halts[48].X + 1e-5
	points := inTimeOrder(drive("steady", morning, 500), drive("cut off", morning, 50), roundTrip, halts)
	for how, events := range bothWays(t, Config{Silence: 30 * time.Minute}, points, 30*time.Second) {
		if want := []string{"cut off final=false anomalous=true", "cut off final=true anomalous=true"}; !slices.Equal(silences(events), want) {
			t.Errorf("%s: %q, want %q", how, silences(events), want)
		}
	}
}

func TestSilenceIsHeardOfThroughOtherPartitionsAndEndsByItself(t *testing.T) {
	var out Output
	s := NewShard(Config{Silence: time.Hour})
	addLive(s, drive("quiet", morning, 30), &out)
	for now := morning; now < after(40*time.Hour); now += int64(10 * time.Minute) {
		s.FeedMoved(now)
		s.Tick(now, &out)
	}
	if wantAllClosed(t, out.Events); len(out.Events) != 2 || s.Objects() != 0 {
		t.Errorf("said %q, and remembers %d objects", silences(out.Events), s.Objects())
	}
}

func TestOutageInAFileGivesOneNotice(t *testing.T) {
	var feeds [][]window.Point
	for i := range 200 {
		feeds = append(feeds, drive(fmt.Sprint(i), morning, 10), drive(fmt.Sprint(i), after(3*time.Hour), 10))
	}
	out := throughFleet(Config{Silence: 20 * time.Minute}, nil, inTimeOrder(feeds...))
	wantAllClosed(t, out.Events)
	if len(out.Events) != 2 || out.Events[1].Type != sink.FeedSilence || out.Events[1].End.UnixNano() != after(3*time.Hour) {
		t.Errorf("%d events, want a notice and its end", len(out.Events))
	}
}
