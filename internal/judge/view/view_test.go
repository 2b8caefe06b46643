package view_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/internal/judge/model"
	"offcourse/internal/judge/view"
	"offcourse/window"
)

// A leg goes straight to a place, in metres east and north, at a speed. With no speed it stands for so many seconds.
type leg struct{ east, north, speed, seconds float64 }

func to(east, north float64) leg { return leg{east: east, north: north, speed: 10} }

// drive returns a trip from a place along legs, with a fix every 10 s. Trip n sets off n hours after 08:00, but never after 16:00.
func drive(n int, from leg, legs ...leg) window.Trip {
	random := rand.New(rand.NewPCG(uint64(n), 1))
	trip := window.Trip{Object: fmt.Sprint("van-", n%12), ID: fmt.Sprint(n)}
	now := time.Date(2026, 3, 2+n/8, 8+n%8, 0, 0, 0, time.UTC)
	report := func(east, north float64) {
		const metresADegree = 111_195
		x, y := east+3*random.NormFloat64(), north+3*random.NormFloat64()
		trip.Fixes = append(trip.Fixes, window.Fix{UnixNano: now.UnixNano(), X: 30 + x/metresADegree, Y: 1 + y/metresADegree})
		now = now.Add(10 * time.Second)
	}
	for _, l := range legs {
		for range int(l.seconds / 10) {
			report(from.east, from.north)
		}
		if l.speed == 0 {
			continue
		}
		length := math.Hypot(l.east-from.east, l.north-from.north)
		for way := 0.0; way < length; way += 10 * l.speed * (1 + 0.1*random.NormFloat64()) {
			report(from.east+(l.east-from.east)*way/length, from.north+(l.north-from.north)*way/length)
		}
		from = l
	}
	report(from.east, from.north)
	return trip
}

// The town has two roads that cross. Vans go from west to east, and from south to north. A third route turns from the
// south into the east, so that the turn from the west into the north is the only thing that nobody does.
var west, east, south, north, cross = to(-3000, 0), to(3000, 0), to(0, -3000), to(0, 3000), to(0, 0)

func usual(n int) window.Trip {
	switch n % 3 {
	case 0:
		return drive(n, west, east)
	case 1:
		return drive(n, south, north)
	}
	return drive(n, south, cross, east)
}

func laps(count int) (legs []leg) {
	for i := range 12 * count {
		sin, cos := math.Sincos(float64(i+1) * math.Pi / 6)
		legs = append(legs, to(-1500+400*sin, 400-400*cos))
	}
	return legs
}

const later = 161 // the number of a trip after the history

// scenes has, for each view, something that it must see by itself.
var scenes = map[string]window.Trip{
	"circle":   drive(later, west, slices.Concat([]leg{to(-1500, 0)}, laps(3), []leg{east})...),
	"turn":     drive(later, west, to(2000, 0), west),
	"route":    drive(later, west, to(-2000, 0), to(-1700, 400), to(-800, 400), to(-500, 0), east),
	"speed":    drive(later, west, to(-1500, 0), leg{3000, 0, 22, 0}),
	"crawl":    drive(later, west, to(1000, 0), leg{2000, 0, 2, 0}, east),
	"hour":     shifted(usual(later), 14*time.Hour),
	"shape":    drive(later, west, to(-2000, 0), to(-1800, 300), to(-1600, -300), to(-1400, 300), to(-1200, -300), to(-1000, 0), east),
	"pace":     drive(later, west, to(-2000, 0), leg{500, 0, 3, 0}, east),
	"order":    drive(later, west, cross, north),
	"standing": drive(later, west, to(1500, 0), leg{seconds: 1200}, east),
	"stop":     drive(later, west, to(1500, 0), leg{seconds: 1200}, east),
	"course":   drive(later, west, to(2900, 0), to(2900, 3000), to(-3000, 3000)),
	"ending":   drive(later, west, to(1000, 0)),
}

func shifted(trip window.Trip, by time.Duration) window.Trip {
	for i := range trip.Fixes {
		trip.Fixes[i].UnixNano += int64(by)
	}
	return trip
}

func fit(t *testing.T, views string) *model.Model {
	t.Helper()
	var history []window.Trip
	for n := range 150 {
		history = append(history, usual(n))
	}
	m, err := model.Fit(t.Context(), history, model.Settings{Views: views, TimeOfDay: true})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestEachViewByItselfSeesItsSceneAndFewUsualTrips(t *testing.T) {
	for _, entry := range view.List {
		t.Run(entry.Name, func(t *testing.T) {
			t.Parallel()
			m, scene := fit(t, entry.Name), scenes[entry.Name]
			if len(scene.Fixes) == 0 {
				t.Fatal("the view has no scene")
			}
			e := m.Judge(&scene).Trip
			if !e.Anomalous || e.View != entry.Name || e.Kind != entry.Kind || e.Unit != entry.Unit || !strings.ContainsAny(e.Reason, "0123456789") {
				t.Errorf("its scene gets %.1f from %q, as %q in %q: %s", e.Score, e.View, e.Kind, e.Unit, e.Reason)
			}
			alerts := 0
			for n := later; n < later+60; n++ {
				if m.Judge(new(usual(n))).Verdict == model.Anomalous {
					alerts++
				}
			}
			if alerts > 3 {
				t.Errorf("%d of 60 usual trips alert", alerts)
			}
		})
	}
}

func TestOnlyPhiSeesUsualRoadsAtUsualSpeedsInAnUnusualOrder(t *testing.T) {
	t.Parallel()
	trip := scenes["order"]
	o := fit(t, "all").Judge(&trip)
	if len(o.Stretches) != 1 || o.Stretches[0].View != "order" || !o.Stretches[0].End.Before(o.Trip.End) {
		t.Errorf("with all views, got %q and the stretches %+v", o.Trip.Reason, o.Stretches)
	}
	if o := fit(t, view.Precedents).Judge(&trip); o.Verdict != model.Normal {
		t.Errorf("without the kernel: %s", o.Trip.Reason)
	}
}

func TestASmallFleetGivesANewObjectTheBenefitOfTheDoubt(t *testing.T) {
	t.Parallel()
	m, known := fit(t, "speed"), scenes["speed"]
	newcomer := known
	newcomer.Object = "new van"
	if usual, doubted := m.Judge(&known).Trip, m.Judge(&newcomer).Trip; !doubted.Anomalous || doubted.Score >= usual.Score {
		t.Errorf("a van of the fleet scores %.2f, and a new one that does the same %.2f", usual.Score, doubted.Score)
	}
}

func TestTheScoreHistoryRisesWhereTheTripTurnsStrange(t *testing.T) {
	t.Parallel()
	m := fit(t, "all")
	for _, name := range []string{"route", "standing"} {
		o := m.Judge(new(scenes[name]))
		looks := o.Trip.History
		if len(o.Stretches) == 0 || len(looks) < 10 {
			t.Fatalf("%s: %d stretches and %d looks", name, len(o.Stretches), len(looks))
		}
		strange := o.Stretches[0]
		for _, look := range looks {
			if look.Time.Before(strange.Start) && look.Score >= 2 || look.Time.After(strange.End) && look.Score < 2 {
				t.Errorf("%s: the score is %v at %v, and the stretch lasts from %v to %v", name, look.Score, look.Time, strange.Start, strange.End)
			}
		}
	}
}

func TestAChoiceNamesViewsAndFamilies(t *testing.T) {
	count := func(choice string) int {
		chosen, _ := view.Choose(choice)
		return len(slices.DeleteFunc(chosen[:], func(is bool) bool { return !is }))
	}
	if count("") != len(view.List) || count(view.Phi)+count(view.Precedents) != count("all") || count("phi, route") != count(view.Phi)+1 {
		t.Errorf("%d views are Φ's and %d of precedents, of %d", count(view.Phi), count(view.Precedents), count("all"))
	}
	if _, err := view.Choose("route,rout"); err == nil || !strings.Contains(err.Error(), `"rout"`) || !strings.Contains(err.Error(), "standing") {
		t.Errorf("got %v", err)
	}
}
