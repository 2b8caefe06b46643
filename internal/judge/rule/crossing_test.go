package rule

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestAZoneIsToldOfOnceHoweverItIsCrossed(t *testing.T) {
	for step, closing := range map[float64]string{90: ", and was inside for 2 min", 700: "", 4000: ""} {
		d := newDrive(t, 10*time.Second, keepOut)
		d.goTo(20_000, 0, step)
		for _, e := range d.tells("+entered Restricted", "-entered Restricted"+closing) {
			line := e.Geometry.Coordinates
			if middle := line[len(line)/2]; !zones[1].Area.Contains(middle, false) {
				t.Errorf("%v m a fix: the middle of %v is outside the zone", step, line)
			}
		}
	}
}

func TestNeitherOneBadFixNorAnEdgeMakesAZoneFlap(t *testing.T) {
	d := newDrive(t, 10*time.Second, keepOut)
	d.north = 560
	d.goTo(10_400, 560, 200)
	d.east += 200
	d.report(0, -100)
	d.goTo(10_900, 560, 200)
	d.stand(5)
	d.report(0, -100)
	d.stand(5)
	d.tells()

	d.goTo(10_900, 500, 20)
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		d.report(20*random.NormFloat64(), 20*random.NormFloat64())
	}
	d.goTo(10_500, 0, 100)
	d.stand(3)
	d.report(0, 900)
	d.stand(3)
	d.tells("+entered Restricted")
}

func TestATurnIntoAZonesCornerIsNoBadFix(t *testing.T) {
	d := newDrive(t, time.Minute, keepOut)
	d.east, d.north = 7000, 480
	d.stand(1)
	d.goTo(10_030, 480, 505)
	d.goTo(10_030, 3000, 505)
	d.tells("+entered Restricted", "-entered Restricted")
}

func TestAShipThatFallsSilentInAZoneIsToldOfOnce(t *testing.T) {
	d := newDrive(t, time.Minute, keepOut)
	d.goTo(10_200, 0, 300)
	d.tells()
	d.idle(d.watcher.Patience() + 1)
	d.tells("+entered Restricted")
	d.elapsed += 30 * time.Hour
	d.stand(3)
	d.tells()
	d.idle(d.watcher.Patience() + 1)
	d.idle(d.watcher.Patience() + 1)
	d.tells("-entered Restricted, and was inside for 30 h; nothing more was heard")
	if d.watcher.Heard() {
		t.Error("the ship is not forgotten")
	}
}

func TestAGapIsNoCrossing(t *testing.T) {
	d := newDrive(t, time.Minute, keepOut)
	d.goTo(3000, 0, 300)
	d.east, d.elapsed = 30_000, d.elapsed+5*time.Hour
	d.goTo(33_000, 0, 300)
	d.tells()
}

func TestLeavingAlertsUntilTheObjectIsBack(t *testing.T) {
	d := newDrive(t, time.Minute, stayIn, stayIn[:10]+" long, kind: zone, zones: Depot, when: leaves, always_over: 1h")
	d.east = 2000
	d.stand(100) // it has never been in
	d.goTo(0, 0, 200)
	d.stand(3)
	d.report(500, 0)
	d.stand(3)
	d.tells()
	d.elapsed += 60 * time.Hour // a weekend with the tracker off
	d.east = 1000
	d.goTo(2000, 0, 200)
	d.tells("+left Depot")
	d.stand(60)
	d.tells("+left Depot, and was outside for 61 min, over the limit of 1h")
	d.goTo(0, 0, 200)
	d.tells("-left Depot, and was outside for 73 min", "-left Depot, and was outside for 73 min, over the limit of 1h")
}

func TestZonesHeedHoursAndTimeInside(t *testing.T) {
	d := newDrive(t, time.Minute, keepOut+`, hours: "13:00-14:00"`, "kind: zone, zones: Restricted, when: enters, always_over: 2h")
	d.goTo(10_500, 0, 500)
	d.stand(100)
	d.tells() // it came before the hours began
	d.stand(22)
	d.tells("+entered Restricted, and was inside for 2 h, over the limit of 2h")
}
