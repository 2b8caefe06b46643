package explain

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/paulmach/orb"

	"offcourse/internal/base/area"
	"offcourse/internal/judge/engine"
	"offcourse/internal/judge/replay"
	"offcourse/internal/judge/rule"
	"offcourse/window"
)

func TestEachRuleThatIsAboutTheObjectHasALine(t *testing.T) {
	yard := rule.Zone{Name: "Yard", Area: area.Area{Centre: &orb.Point{0, 500}, Radius: 150}}
	rules, err := rule.Parse([]byte(`rules:
- {name: fast, kind: speed, always_over: 20m/s}
- {name: slow down, kind: speed, zones: Yard, always_over: 5m/s}
- {name: keep out, kind: zone, zones: Yard, when: enters}
- {name: still, kind: standing, always_over: 5min}
- {name: night, kind: hour, hours: "22:00-05:00"}
- {name: far, kind: off_route, always_over: 1km}
- {name: turns, kind: turn, ignore: true}
- {name: others, kind: turn, objects: "bus-*", ignore: true}`), []rule.Zone{yard}, time.LoadLocation)
	if err != nil {
		t.Fatal(err)
	}
	var points []window.Point
	for i := range 70 { // at 10 m/s for 100 s, and then standing
		fix := window.Fix{UnixNano: monday.Add(time.Duration(i) * 10 * time.Second).UnixNano(), Y: 100 * float64(min(i, 10))}
		points = append(points, window.Point{Object: "cart", Planar: true, Fix: fix})
	}
	config := replay.Config{Engine: engine.Config{Ruleset: rules, Rules: window.Rules{StopRadius: 20}}}
	for seconds, want := range map[int][]string{
		20:  {"fast under 0.5", "slow down usual 0", "keep out usual 0", "still usual 0"},
		50:  {"fast under 0.5", "slow down over 2", "keep out over 1", "still usual 0"},
		250: {"fast usual 0", "slow down usual 0", "keep out usual 0", "still under 0.5"},
		550: {"fast usual 0", "slow down usual 0", "keep out usual 0", "still over 1.5"},
	} {
		var got []string
		e := ask(t, points, config, Question{Object: "cart", At: monday.Add(time.Duration(seconds) * time.Second)})
		for _, line := range e.Rules {
			got = append(got, fmt.Sprint(line.Rule, " ", line.State, " ", line.Score))
			t.Log(line.Reason)
		}
		if want = append(want, "night usual 0", "far unknown 0", "turns usual 0"); !slices.Equal(got, want) {
			t.Errorf("after %d s: got %q, want %q", seconds, got, want)
		}
	}
}
