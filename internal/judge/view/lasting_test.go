package view_test

import (
	"testing"

	"offcourse/internal/judge/calibration"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/motion"
	"offcourse/internal/judge/view"
	"offcourse/window"
)

func TestPuttingCalmWaypointsOffLosesNoEvidence(t *testing.T) {
	var trips []window.Trip
	for n := range 150 {
		trips = append(trips, usual(n))
	}
	scale, _ := motion.Measure([]*window.Trip{&trips[0], &trips[1], &trips[2]})
	panel, err := view.Learn(history.Of(trips), scale, view.Options{TimeOfDay: true})
	if err != nil {
		t.Fatal(err)
	}
	var putOff, stirred int
	for name, trip := range scenes {
		sparing, thorough := panel.Follow(&trip), panel.Follow(&trip)
		for i := range trip.Fixes {
			thorough.PutNothingOff()
			want, _ := thorough.Step(view.Whole(&trip), i)
			got, moved := sparing.Step(view.Whole(&trip), i)
			if got != want {
				t.Fatalf("fix %d of the scene of %s gives %v, want %v", i, name, got, want)
			}
			if moved && sparing.HasPutOff() {
				putOff++
			}
			if got != (calibration.Evidence{}) {
				stirred++
			}
		}
	}
	if putOff < 50 || stirred < 50 {
		t.Errorf("only %d waypoints were put off, and %d gave evidence", putOff, stirred)
	}
}
