package rule

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"offcourse/sink"
	"offcourse/window"
)

func TestAStayAlertsAtItsFirstFixOverTheLimit(t *testing.T) {
	d := newDrive(t, time.Hour, still, "kind: standing, severity: critical")
	d.stand(12)
	d.east = 3000
	arrival := noon.Add(d.elapsed)
	d.stand(10)
	d.report(400, 0)
	d.stand(14)
	d.tells()
	d.report(20, -20)
	opening := d.tells("+stood 25 h, over the limit of 24h")[0]
	if !opening.Start.Equal(arrival) || opening.Measured != 25*3600 || opening.Usual != 24*3600 || opening.Unit != sink.Seconds ||
		opening.Severity != sink.Critical || opening.Rule != "still" || opening.Kind != sink.Standing || opening.Points != 25 {
		t.Errorf("got %+v", opening)
	}
	d.report(400, 0)
	d.report(0, 900)
	d.elapsed += 40 * time.Hour // the collar sends nothing
	d.stand(1)
	d.tells()
	d.goTo(6000, 0, 1000)
	if closing := d.tells("-stood 68 h, over the limit of 24h, if it did not move during 43 h with no fix")[0]; closing.ID != opening.ID || !closing.Anomalous {
		t.Errorf("got %+v", closing)
	}
}

func TestAnAnimalThatKeepsComingBackDoesNotStand(t *testing.T) {
	d := newDrive(t, time.Hour, still)
	for range 20 {
		d.stand(4)
		d.report(150, 0)
	}
	d.tells()
}

func TestACoarseTrackerStandsWithinItsOwnScatter(t *testing.T) {
	d := newDrive(t, time.Hour, still)
	d.scatter = 500
	for i := range 26 {
		d.report(200*math.Cos(float64(i)), 200*math.Sin(float64(i)))
	}
	d.tells("+stood 25 h, over the limit of 24h")
}

func TestAStayCountsOnlyWithinTheRulesHoursAndZones(t *testing.T) {
	d := newDrive(t, 10*time.Minute, `kind: standing, always_over: 1h, zones: Depot, hours: "14:00-16:00"`)
	d.stand(19) // until 15:00
	d.tells()
	d.stand(1)
	d.tells("+stood 70 min, over the limit of 1h")
	d.stand(5)
	d.tells("-stood 110 min, over the limit of 1h")
	d.east = 1000
	d.stand(200)
	d.tells()
}

func TestSpeedAlertsOnlyWhereTheObjectIsSureToBeTooFast(t *testing.T) {
	const slow, fast = 70, 140 // metres in 10 s: 25 and 50 km/h
	d := newDrive(t, 10*time.Second, school)
	d.goTo(4790, 0, fast)
	d.goTo(4930, 0, slow)
	d.east += slow
	d.report(0, 120)
	d.goTo(5210, 0, slow)
	d.goTo(7000, 0, fast)
	d.tells()
	d.goTo(3000, 0, fast)
	const reason = "went 50.4 km/h in School, over the limit of 30km/h"
	if e := d.tells("+"+reason, "-"+reason)[0]; e.Measured != 14 || e.Unit != sink.MetresPerSecond {
		t.Errorf("got %+v", e)
	}
	d.interval = time.Minute // no fix falls within the zone
	d.goTo(9720, 0, 6*fast)
	d.tells("+"+reason, "-"+reason)
}

func TestScatterAddsLittleToASpeedAndEndsNoAlert(t *testing.T) {
	d := newDrive(t, time.Second, "kind: speed, always_over: 40km/h")
	random := rand.New(rand.NewPCG(2, 2))
	for _, speed := range []float64{9, 12} {
		d.tells()
		for range 1000 {
			d.east += speed
			d.report(3*random.NormFloat64(), 3*random.NormFloat64())
		}
	}
	if len(d.events) != 1 {
		t.Errorf("got %+v", d.events)
	}
}

func TestOnlyBeingUnderWayBreaksACurfew(t *testing.T) {
	d := newDrive(t, time.Minute, curfew)
	d.goTo(5000, 0, 500)
	d.stand(9 * 60) // until 22:10 in Oslo
	d.report(300, 0)
	d.stand(49)
	d.tells()
	d.goTo(8000, 0, 500)
	d.stand(5)
	d.goTo(9000, 0, 500)
	d.tells("+under way from 22:59 for 1 min, within the hours 22:00-05:00@Europe/Oslo")
	d.stand(15)
	d.tells("-under way from 22:59 for 21 min, within the hours 22:00-05:00@Europe/Oslo")
	d.elapsed = 15*time.Hour + 50*time.Minute
	d.stand(1)
	d.goTo(0, 0, 300)
	d.tells(
		"+under way from 04:50 for 1 min, within the hours 22:00-05:00@Europe/Oslo",
		"-under way from 04:50 for 9 min, within the hours 22:00-05:00@Europe/Oslo",
	)
}

func TestALimitOnTheDistanceFromRoutesNeedsTwoFixes(t *testing.T) {
	d := newDrive(t, time.Minute, "kind: off_route, always_over: 500m")
	d.config.OffRoute = func(_ *window.Trip, fix window.Fix) (float64, bool) {
		return apart(fix, window.Fix{X: fix.X}, false), true
	}
	d.stand(2)
	d.report(0, 900)
	d.stand(2)
	d.tells()
	d.goTo(0, 1200, 300)
	d.goTo(0, 0, 200)
	d.tells("+900 m from any usual route, over the limit of 500m", "-1.2 km from any usual route, over the limit of 500m")
}

func TestEachSilenceRuleAlertsOnce(t *testing.T) {
	d := newDrive(t, time.Hour, lost, "name: late, kind: silence, always_over: 3h, severity: info")
	silent := func() {
		d.both(func(w *Watcher, events []sink.Event) []sink.Event {
			return w.Silent(&d.config, w.SilenceLimit(), events)
		})
	}
	d.stand(3)
	silent()
	first := d.tells("+stopped reporting: nothing for 3 h")[0]
	silent()
	silent()
	d.tells("+stopped reporting: nothing for 12 h")
	d.both(func(w *Watcher, events []sink.Event) []sink.Event {
		return w.Back(&d.config, noon, 20*time.Hour, events)
	})
	d.tells("-reporting again after 20 h", "-reporting again after 20 h")
	silent()
	if second := d.tells("+stopped reporting: nothing for 3 h")[0]; second.ID == first.ID || second.Type != sink.Silence {
		t.Errorf("got %+v after %+v", second, first)
	}
}

func TestChangedRulesSayNothingOfThePastAndCloseWhatIsGone(t *testing.T) {
	d := newDrive(t, time.Hour, still, stayIn)
	d.east = 10_500
	d.stand(30)
	d.tells("+stood 25 h, over the limit of 24h")
	d.change(still+", severity: critical, objects: van-*", keepOut, lost, "name: brief, kind: standing, always_over: 2h")
	if d.watcher.SilenceLimit() != 0 {
		t.Error("a silence that began before its rule would be told of")
	}
	d.stand(3)
	d.tells()
	d.stand(1)
	d.tells("+stood 3 h, over the limit of 2h")
	d.change("kind: turn, ignore: true")
	d.tells("-stood 25 h, over the limit of 24h; the rule no longer applies", "-stood 3 h, over the limit of 2h; the rule no longer applies")

	d.watcher.Resume(&d.trip, fixAt(d.elapsed-d.interval, d.east, 0))
	d.watcher.CopyInto(&d.twin)
	d.change(keepOut, "name: home, kind: zone, zones: Restricted, when: leaves")
	d.stand(3)
	d.change(keepOut, "name: home, kind: zone, zones: Depot, when: leaves")
	d.stand(3)
	d.tells()
}

func TestRulesFollowAnObjectsGroup(t *testing.T) {
	d := newDrive(t, time.Hour, still+", groups: herd")
	d.stand(30)
	d.trip.Group = "herd"
	d.stand(26)
	d.trip.Group = "released"
	d.stand(1)
	const reason = "stood 25 h, over the limit of 24h"
	if closing := d.tells("+"+reason, "-"+reason+"; the rule no longer applies")[1]; closing.Group != "herd" {
		t.Errorf("got %+v", closing)
	}
}

// wander drives at random through the zones, with bad fixes, silences, changes of rules and a clock that is set back.
func (d *drive) wander(random *rand.Rand, rules []string) {
	for range 150 {
		switch random.IntN(12) {
		case 0:
			d.report(500*random.NormFloat64(), 500*random.NormFloat64())
		case 1:
			quiet := time.Duration(random.ExpFloat64() * float64(30*time.Hour))
			d.idle(quiet)
			d.both(func(w *Watcher, events []sink.Event) []sink.Event {
				return w.Back(&d.config, noon, quiet, w.Silent(&d.config, quiet, events))
			})
			d.elapsed += quiet
		case 2:
			random.Shuffle(len(rules), func(i, j int) { rules[i], rules[j] = rules[j], rules[i] })
			d.change(rules[:len(rules)-1]...)
		case 3:
			d.close()
		case 4:
			d.elapsed -= time.Duration(random.Int64N(int64(time.Hour)))
		case 5, 6:
			d.stand(random.IntN(30))
		default:
			d.goTo(5200*float64(random.IntN(3)), 300*random.NormFloat64(), 300+1500*random.Float64())
		}
	}
	d.close()
}

func TestEveryAlertOpensOnceAndClosesOnce(t *testing.T) {
	raised := map[string]int{}
	for seed := range uint64(10) {
		rules := []string{"name: still, kind: standing, always_over: 15min", keepOut, stayIn, school, curfew, lost}
		d := newDrive(t, time.Minute, rules...)
		d.wander(rand.New(rand.NewPCG(seed, 0)), rules)
		lives := map[string]string{}
		for _, e := range d.events {
			lives[e.ID] += fmt.Sprint(e.Final, " ")
			raised[e.Rule]++
			if e.End.Before(e.Start) || len(e.Geometry.Coordinates) < 2 || len(e.Geometry.Coordinates) > maxTrail+1 || e.Trip == "" {
				t.Errorf("seed %d: %+v", seed, e)
			}
		}
		for id, life := range lives {
			if life != "false true " || !d.watcher.Closed() {
				t.Errorf("seed %d: the events of %s are final as follows: %s", seed, id, life)
			}
		}
	}
	if len(raised) != 6 {
		t.Errorf("not every rule was tried: %v", raised)
	}
}

func FuzzRestore(f *testing.F) {
	config := Config{Rules: parse(f, listing(strings.Replace(still, "24h", "1h", 1), keepOut, lost, curfew))}
	var w Watcher
	for i := range 12 {
		w.Follow(&config, &window.Track{}, fixAt(time.Duration(i)*time.Hour, 10_500, 0), nil)
	}
	f.Add(w.Append(nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		var w Watcher
		if w.Restore("van", data) != nil {
			return
		}
		w.Close(&config, w.Follow(&config, &window.Track{}, fixAt(13*time.Hour, 0, 0), nil))
		if w.Alerting() {
			t.Error("an alert outlasts Close")
		}
	})
}
