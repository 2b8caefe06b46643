package geo

import (
	"math"
	"testing"
)

func TestTheCosineOfALatitudeIsRightToEightPlaces(t *testing.T) {
	for degrees := -90.0; degrees <= 90; degrees += 0.25 {
		if got, want := cosLatitude(degrees), math.Cos(degrees*radiansPerDegree); math.Abs(got-want) > 1e-8 {
			t.Errorf("at %v° it is %v, want %v", degrees, got, want)
		}
	}
}

func TestAShortStepIsAsLongAsOnTheSphere(t *testing.T) {
	for y := -89.0; y <= 89; y++ {
		got, want := Apart(10, y, 10.03, y+0.02, false), Embed(10, y, false).Distance(Embed(10.03, y+0.02, false))
		if math.Abs(got-want) > 0.01 {
			t.Errorf("at %v° it is %v m, want %v", y, got, want)
		}
	}
}
