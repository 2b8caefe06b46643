package explain

import (
	"context"
	"errors"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/internal/demo/sim"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/replay"
	"offcourse/internal/judge/view"
	"offcourse/sink"
	"offcourse/window"
)

var (
	town   = sim.Config{Seed: 5, Vehicles: 12, Routes: 2, Interval: 30 * time.Second}
	monday = time.Date(2026, 3, 2, 6, 0, 0, 0, time.UTC)
)

func from(points []window.Point) replay.Source {
	return func(_ context.Context, use func(*window.Point) error) error {
		for i := range points {
			if err := use(&points[i]); err != nil {
				return err
			}
		}
		return nil
	}
}

type eventList []sink.Event

func (l *eventList) Write(e sink.Event) error { *l = append(*l, e); return nil }
func (*eventList) Close() error               { return nil }

// pastTrips are the town's on the day before.
func pastTrips() []window.Trip {
	config := town
	config.Start = monday.AddDate(0, 0, -1)
	trips, _ := sim.New(config).Trips(100)
	return trips
}

func frozen(t *testing.T, trips []window.Trip, s model.Settings) replay.Config {
	t.Helper()
	m, err := model.Refit(t.Context(), nil, history.Of(trips), nil, s)
	if err != nil {
		t.Fatal(err)
	}
	return replay.Config{Model: m, Settings: s}
}

func ask(t *testing.T, points []window.Point, config replay.Config, q Question) *Explanation {
	t.Helper()
	e, err := Replay(t.Context(), from(points), config, q)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func (e *Explanation) line(name string) Line {
	return e.Views[slices.IndexFunc(e.Views, func(l Line) bool { return l.View == name })]
}

func TestAnAlertIsExplainedByItsOwnModelAndScore(t *testing.T) {
	t.Parallel()
	eventful := town
	eventful.AnomalyShare, eventful.Duration = 0.12, 3*time.Hour
	points := sim.New(eventful).Points(1e6)
	for name, config := range map[string]replay.Config{"frozen": frozen(t, pastTrips(), model.Settings{}), "learning": {RefitEvery: time.Hour}} {
		var events eventList
		if _, err := replay.Run(t.Context(), from(points), &events, config); err != nil {
			t.Fatal(err)
		}
		kinds := map[string]bool{}
		for _, event := range events {
			opens := event.Type == sink.Segment && !event.Final
			if !opens || kinds[event.Kind] {
				continue
			}
			kinds[event.Kind] = true
			e := ask(t, points, config, Question{Object: event.Object, At: event.End})
			// A trip that waited for its model is judged in one go, but fix by fix all the same.
			if e.Model != event.Model || math.Abs(e.All.Score-event.Score) > 1e-5 || e.All.State != Over {
				t.Errorf("%s: model %s gave %v (%s), but the explanation has model %s and %+v", name, event.Model, event.Score, event.Reason, e.Model, e.All)
			}
			if !slices.ContainsFunc(e.Alerts, func(a Alert) bool { return a.ID == event.ID }) || e.line(event.View).Score == 0 {
				t.Errorf("%s: alert %s by %s is not in %+v, or its line is %+v", name, event.ID, event.View, e.Alerts, e.line(event.View))
			}
		}
		if len(kinds) < 2 {
			t.Errorf("%s: only alerts of the kinds %v were tried", name, kinds)
		}
	}
}

// halting returns a trip of another day, with a stop at a fix, and the time at which that ends.
func halting(trip window.Trip, at int, lasts time.Duration) (window.Trip, time.Time) {
	fixes, place := slices.Clone(trip.Fixes[:at+1]), trip.Fixes[at]
	for d := town.Interval; d <= lasts; d += town.Interval {
		fixes = append(fixes, window.Fix{UnixNano: place.UnixNano + int64(d), X: place.X + 1e-5*math.Sin(d.Seconds()), Y: place.Y})
	}
	for _, fix := range trip.Fixes[at+1:] {
		fix.UnixNano += int64(lasts)
		fixes = append(fixes, fix)
	}
	trip.Fixes = fixes
	return trip, place.Time().Add(lasts)
}

func pointsOf(trip window.Trip) (points []window.Point) {
	for _, fix := range trip.Fixes {
		points = append(points, window.Point{Fix: fix, Object: trip.Object, Trip: trip.ID})
	}
	return points
}

func TestItSaysWhyABreakdownDidNotAlert(t *testing.T) {
	t.Parallel()
	past := pastTrips()
	today, _ := sim.New(town).Trips(1)
	middle := len(today[0].Fixes) / 2
	broken, end := halting(today[0], middle, 8*time.Minute)
	question := Question{Object: broken.Object, At: end}

	plain := frozen(t, past, model.Settings{})
	if e := ask(t, pointsOf(broken), plain, question); e.line("standing").State != Over || !strings.HasPrefix(e.All.Reason, "alerted at") {
		t.Errorf("with no precedent: %+v, and %+v", e.line("standing"), e.All)
	}

	for _, other := range []string{"a", "b", "c"} {
		precedent, _ := halting(today[0], middle, 9*time.Minute)
		precedent.Object = other
		past = append(past, precedent)
	}
	e := ask(t, pointsOf(broken), frozen(t, past, model.Settings{}), question)
	line := e.line("standing")
	if !regexp.MustCompile(`^stood \d+ min; 3 others stood \d+ min or more here$`).MatchString(line.Reason) || line.State != Usual ||
		*line.Measured < 480 || *line.Usual < 480 || line.Unit != sink.Seconds || len(e.Alerts) > 0 {
		t.Errorf("with three precedents: %+v, and alerts %+v", line, e.Alerts)
	}

	e = ask(t, pointsOf(broken)[middle:], plain, question)
	if line := e.line("standing"); line.State != Unknown || !strings.Contains(line.Reason, "not heard coming") {
		t.Errorf("first heard at the place: %+v", line)
	}

	e = ask(t, pointsOf(broken), frozen(t, pastTrips(), model.Settings{MinDuration: time.Hour}), question)
	if line := e.line("standing"); line.Score != 0 || !strings.Contains(line.Reason, "--min-duration") {
		t.Errorf("below the minimum: %+v", line)
	}
}

func TestEveryViewHasAWordOnAQuietTrip(t *testing.T) {
	t.Parallel()
	today, _ := sim.New(town).Trips(1)
	trip, config := today[0], frozen(t, pastTrips(), model.Settings{TimeOfDay: true})
	points := pointsOf(trip)
	for i, fix := range trip.Fixes {
		e := ask(t, points, config, Question{Object: trip.Object, At: fix.Time().Add(time.Second)})
		if len(e.Views) != len(view.List) || !e.Time.Equal(fix.Time()) || !strings.HasPrefix(e.All.Reason, "no alert") {
			t.Fatalf("fix %d at %v: %+v", i, fix.Time(), e)
		}
		for _, line := range e.Views {
			if line.Reason == "" || line.Threshold != 2 || regexp.MustCompile(`NaN|Inf|%!`).MatchString(line.Reason) {
				t.Errorf("fix %d: %+v", i, line)
			}
		}
		if last := e.Track.Coordinates[len(e.Track.Coordinates)-1]; last != e.Place || i >= model.MinFixes && len(e.Usual) == 0 {
			t.Errorf("fix %d is at %v, but its track ends at %v, beside %d usual ways", i, e.Place, last, len(e.Usual))
		}
	}
	for ongoing, want := range map[bool]bool{false: false, true: true} {
		e := ask(t, points, config, Question{Object: trip.Object, Ongoing: ongoing})
		if got := strings.Contains(e.line("course").Reason, "only at its last fix"); got != want {
			t.Errorf("the last fix, with the feed going on (%v): %+v", ongoing, e.line("course"))
		}
	}
}

func TestWhatCannotBeExplainedIsSaid(t *testing.T) {
	t.Parallel()
	today, _ := sim.New(town).Trips(1)
	points, object := pointsOf(today[0]), today[0].Object
	for want, q := range map[string]Question{"spelling": {Object: "nobody"}, "its first is at": {Object: object, At: monday.AddDate(-900, 0, 0)}} {
		if _, err := Replay(t.Context(), from(points), replay.Config{}, q); !errors.Is(err, ErrUnheard) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", q, err, want)
		}
	}
	e := ask(t, points, replay.Config{}, Question{Object: object, At: monday.AddDate(900, 0, 0)})
	if e.All.State != Unknown || !strings.Contains(e.All.Reason, "for want of a model") || !strings.Contains(e.All.Reason, "no usable fix came") {
		t.Errorf("with no model, long after the last fix: %+v", e.All)
	}
	e = ask(t, points, frozen(t, pastTrips(), model.Settings{Detector: "idk"}), Question{Object: object})
	if len(e.Views) != 1 || e.Views[0].View != "idk" || e.Views[0].Reason == "" || len(e.Usual) == 0 {
		t.Errorf("under the paper's detector: %+v, beside %d usual ways", e.Views, len(e.Usual))
	}
}
