package fields

import (
	"testing"

	"offcourse/internal/input/record"
	"offcourse/window"
)

const fixHeader, fixCells = "id,time,lat,lon,", "a,1772612100,48.21,16.37,"

func TestAccuracyIsInMetresWhateverTellsIt(t *testing.T) {
	for _, c := range []struct {
		flag, names, cells string
		want               float64
	}{
		{"", "accuracy", "8", 8},
		{"", "accuracy", "-1", 0},
		{"", "Horizontal Error (ft)", "100", 30.48},
		{"", "coordinateUncertaintyInMeters", "30", 30},
		{"", "eph", "6.5", 6.5},
		{"", "error", "404", 0},
		{"", "gps_error", "404", 0},
		{"", "vertical_error_m", "40", 0},
		{"", "argos:lc,argos:error-radius", "B,812", 812},
		{"", "Error radius (km),lc", "1.5,A", 1500},
		{"", "argos:lc,argos:error-radius", "2,", 500},
		{"", "lc,smaj", "b,NA", 10_000},
		{"", "Location class", "3.0", 250},
		{"", "accuracy,lc", ",1", 1500},
		{"", "Ptt,Quality", "7,0", 5000},
		{"", "quality", "1", 0},
		{"", "hdop", "12", 0}, // trackers scale it as they like
		{"hdop", "hdop", "1.2", 6},
		{"quality", "quality", "1", 1500},
		{"none", "lc", "Z", 0},
	} {
		t.Run(c.names+"="+c.cells, func(t *testing.T) {
			got := weighed(Fields{ID: "id", Accuracy: c.flag}, fixHeader+c.names, fixCells+c.cells).place(t)
			if got.Accuracy != c.want {
				t.Errorf("the accuracy is %g m, want %g", got.Accuracy, c.want)
			}
		})
	}
}

func TestArgosClassZIsNoFix(t *testing.T) {
	s := weighed(Fields{}, fixHeader+"error_radius,lc", fixCells+"300,Z")
	if bad := s.Place(&s.rows[0].Record, new(window.Point)); bad == nil || bad.Reason != record.NoFix {
		t.Errorf("got %v", bad)
	}
}
