package model_test

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/view"
	"offcourse/internal/paper/outlier"
	"offcourse/internal/testkit/figures"
	"offcourse/sink"
	"offcourse/window"
)

// threeRoads returns count trips, which take turns on three roads and vary in lane and length.
func threeRoads(count int) *figures.Fleet {
	fleet := &figures.Fleet{Noise: 5}
	for i := range count {
		lane := 20 * math.Sin(float64(i))
		fleet.Add(1, 55+i%11, figures.Line(0, lane, 3000, lane+float64(i%3)*1500))
	}
	return fleet
}

// swerve leaves the first road for fixes 15 to 40 of 60.
func swerve(s float64) (x, y float64) {
	if fix := math.Round(59 * s); fix >= 15 && fix <= 40 {
		y = -900
	}
	return 3000 * s, y
}

func eachNamedMethod(t *testing.T, test func(*testing.T, model.Settings)) {
	for _, kernel := range []string{"isolation", "gaussian"} {
		for _, kind := range []string{"idk", "gdk", "lof", "ocsvm"} {
			t.Run(kernel+"/"+kind, func(t *testing.T) { test(t, model.Settings{Kernel: kernel, Detector: kind, Seed: 1}) })
		}
	}
}

func TestEachNamedMethodRanksADetourHighAndFlagsItsStretch(t *testing.T) {
	fleet := threeRoads(150)
	fleet.Add(1, 60, swerve)
	fixes := fleet.Trips[150].Fixes
	eachNamedMethod(t, func(t *testing.T, s model.Settings) {
		_, outcomes, err := model.Detect(t.Context(), history.Of(fleet.Trips), s)
		if err != nil {
			t.Fatal(err)
		}
		// IDK ranks trips that have no company by how often they were drawn as centres.
		rank := slices.IndexFunc(outcomes, func(o model.Outcome) bool { return o.Trip.Trip == "150" })
		detour := outcomes[rank]
		if rank > 2 || detour.Verdict != model.Anomalous {
			t.Fatalf("the detour has rank %d, and the verdict %d", rank+1, detour.Verdict)
		}
		if len(detour.Stretches) != 1 || !detour.Stretches[0].Start.Equal(fixes[15].Time()) || !detour.Stretches[0].End.Equal(fixes[40].Time()) {
			t.Errorf("the stretches are %+v", detour.Stretches)
		}
	})
}

func TestTripsBeyondTheReferencesFareNoWorseInABatch(t *testing.T) {
	fleet := figures.Fleet{Noise: 50}
	fleet.Add(2*outlier.MaxReferences, 6, figures.Line(0, 0, 1000, 0))
	_, outcomes, err := model.Detect(t.Context(), history.Of(fleet.Trips), model.Settings{Detector: "gdk", Psi: 4, SegmentPsi: 16, AlertRate: 0.05})
	if err != nil {
		t.Fatal(err)
	}
	var alerts [2]int // every other trip is a reference
	for _, o := range outcomes {
		if o.Verdict == model.Anomalous {
			alerts[o.Trip.Start.Minute()%2]++
		}
	}
	if min(alerts[0], alerts[1]) < 70 || max(alerts[0], alerts[1]) > 140 {
		t.Errorf("%d references and %d other trips alert, want about 100 of each", alerts[0], alerts[1])
	}
}

func fixByFix(m *model.Model, trip window.Trip) (events []sink.Event) {
	w, growing := m.Watch(model.Ledger{}), trip
	for n := range trip.Fixes {
		growing.Fixes = trip.Fixes[:n+1]
		events = w.Advance(view.Whole(&growing), events)
	}
	events, _ = w.Finish(&trip, model.NoStay, false, events)
	return events
}

func TestEachNamedMethodAlertsUnderWayAndKeepsToTheAlertRate(t *testing.T) {
	fleet := threeRoads(400)
	fleet.Add(1, 60, swerve)
	history, later, detour := fleet.Trips[:200], fleet.Trips[200:400], fleet.Trips[400]
	eachNamedMethod(t, func(t *testing.T, s model.Settings) {
		m, err := model.Fit(t.Context(), history, s)
		if err != nil {
			t.Fatal(err)
		}
		events := fixByFix(m, detour)
		if len(events) != 3 {
			t.Fatalf("%d events, want an opening, a stretch and a closing", len(events))
		}
		opening, closing := events[0], events[2]
		if opening.Final || opening.Points <= 15 || opening.Points > 41 || closing.ID != opening.ID || !closing.Final || !closing.Anomalous {
			t.Errorf("the alert opens at fix %d as %+v, and closes as %+v", opening.Points, opening, closing)
		}
		quiet := func(trip window.Trip) bool { return len(fixByFix(m, trip)) == 0 }
		if alarms := len(slices.DeleteFunc(slices.Clone(later), quiet)); alarms > 8 {
			t.Errorf("%d of 200 normal trips alert, at a rate of 0.01", alarms)
		}
		stored, _ := m.MarshalBinary()
		if opened, err := model.Decode(t.Context(), stored); err != nil || !reflect.DeepEqual(fixByFix(opened, detour), events) {
			t.Errorf("the stored model judges otherwise (%v)", err)
		}
	})
}

func TestTauWidensTheStretches(t *testing.T) {
	fleet := threeRoads(150)
	fleet.Add(1, 60, swerve)
	_, outcomes, err := model.Detect(t.Context(), history.Of(fleet.Trips), model.Settings{Detector: "idk", SegmentPsi: 64, Tau: 0.5})
	if err != nil {
		t.Fatal(err)
	}
	// A cell holds about 1/64 of the fixes, so no β comes near 0.5.
	if stretches := outcomes[0].Stretches; len(stretches) != 1 || stretches[0].Points != 60 {
		t.Errorf("the stretches are %+v, want the whole trip", stretches)
	}
}

func TestNamedMethodsRefuseAParkedFleetAndBearIdenticalTrips(t *testing.T) {
	var parked, identical figures.Fleet
	parked.Add(20, 20, figures.Line(5, 5, 5, 5))
	identical.Add(21, 20, figures.Line(0, 0, 100, 0))
	eachNamedMethod(t, func(t *testing.T, s model.Settings) {
		if _, err := model.Fit(t.Context(), parked.Trips, s); !errors.Is(err, model.ErrTooLittle) {
			t.Errorf("a parked fleet gives %v", err)
		}
		m, err := model.Fit(t.Context(), identical.Trips[:20], s)
		if err != nil {
			t.Fatal(err)
		}
		if events := fixByFix(m, identical.Trips[20]); len(events) > 0 {
			t.Errorf("one more copy alerts: %+v", events[0])
		}
	})
}
