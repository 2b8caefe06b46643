package rule

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/paulmach/orb"

	"offcourse/internal/base/area"
	"offcourse/sink"
	"offcourse/window"
)

const example = `rules:
  - {name: collar still, kind: standing, groups: [wildebeest], always_over: 24h, severity: critical}
  - {name: lost collar, kind: silence, always_over: 12h}
  - {name: school, kind: speed, zones: [School], always_over: 30km/h}
  - {name: mild speed, kind: speed, groups: ["route-*"], never_under: 60km/h}
  - {name: taxis turn, kind: turn, groups: [taxi], ignore: true}
  - {name: keep out, kind: zone, zones: [Restricted], when: enters, severity: critical}
  - {name: curfew, kind: hour, objects: ["van-*"], hours: "22:00-05:00@Europe/Oslo"}
  - {name: breakdowns first, kind: standing, severity: critical}
`

// noon is 12:00 UTC on a day of winter, and 13:00 in Oslo.
var noon = time.Date(2026, 1, 10, 12, 0, 0, 0, time.UTC)

// at returns the place so many metres east and north of a spot on the equator.
func at(east, north float64) orb.Point {
	const metresPerDegree = 111_195
	return orb.Point{30 + east/metresPerDegree, north / metresPerDegree}
}

func fixAt(after time.Duration, east, north float64) window.Fix {
	place := at(east, north)
	return window.Fix{UnixNano: noon.Add(after).UnixNano(), X: place[0], Y: place[1]}
}

func box(name string, west, south, east, north float64) Zone {
	return Zone{name, area.Area{Polygons: orb.MultiPolygon{{{at(west, south), at(east, south), at(east, north), at(west, north)}}}}}
}

var zones = []Zone{
	{"School", area.Area{Centre: new(at(5000, 0)), Radius: 200}},
	box("Restricted", 10_000, -500, 11_000, 500),
	box("Depot", -300, -300, 300, 300),
}

func parse(t testing.TB, file string) *Set {
	t.Helper()
	set, err := Parse([]byte(file), zones, time.LoadLocation)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func listing(rules ...string) string { return "rules:\n- {" + strings.Join(rules, "}\n- {") + "}\n" }

func TestAMistakeNamesItsLineAndCause(t *testing.T) {
	const good = "name: a, kind: turn, ignore: true"
	second := func(rule string) string { return listing(good, rule) }
	for _, test := range [][2]string{
		{"", "line 1: the file must hold"},
		{"- {kind: turn}", `line 1: the file must hold "rules:"`},
		{"rule:\n- a", `line 1: "rule" is not a key here; the keys are rules`},
		{"rules:\n- kind: turn\n\tignore: true", "not YAML: line 2: found a tab"},
		{second("kind: turn, groups: [*-night]"), "needs quotes"},
		{listing(good) + "---\n" + listing(good), "line 3: a second document"},
		{"rules:\n- standing", "line 2: a rule is keys with values"},
		{"rules:\n- kind: speed\n  name: b\n  always_ovr: 3kn", `line 4: "always_ovr" is not a key here`},
		{"rules:\n- kind: speed\n  always_over: 30", `line 3: always_over: "30" is not a speed, such as 30km/h`},
		{second("name: b"), "line 3: the rule needs a kind"},
		{second(good), `line 3: the rule on line 2 is also named "a"`},
		{second("kind: speeding"), `line 3: kind: "speeding" is not one of standing, speed`},
		{second("kind: turn, kind: speed"), "line 3: kind is given twice"},
		{second("kind: turn, ignore: false"), "line 3: the rule does nothing"},
		{second("kind: turn, ignore: often"), "not true or false"},
		{second("kind: turn, ignore: true, never_under: 3m"), "keep one"},
		{second("kind: turn, always_over: 3m"), "the kind turn has none"},
		{second("kind: turn, severity: high"), "not one of info, warning, critical"},
		{second("kind: turn, ignore: true, groups: []"), "groups: the list is empty"},
		{second("kind: turn, ignore: true, groups: "), "groups: the value is missing"},
		{second("kind: turn, ignore: true, groups: [[a]]"), "one value"},
		{second("kind: standing, always_over: 30km/h"), "is not a time"},
		{second("kind: standing, always_over: -3h"), "above 0"},
		{second("kind: standing, always_over: 99999d"), "at most"},
		{second("kind: standing, when: enters"), "only for the kind zone"},
		{second("kind: zone, when: enters"), "needs zones"},
		{second("kind: zone, zones: Depot"), "needs when"},
		{second("kind: zone, zones: Depot, ignore: true"), "none of the kind zone is learnt"},
		{second("kind: hour, hours: 22-05"), "not a span of the day"},
		{second("kind: hour, hours: 22:00-22:00"), "ends when it begins"},
		{second("kind: hour, hours: 22:00-05:00@Oslo"), `"Oslo" is not a time zone`},
		{second("kind: hour, hours: 22:00-05:00@Local"), "not a time zone"},
		{second("kind: hour, always_over: 5min"), "needs hours"},
		{second("name: " + strings.Repeat("x", 300) + ", kind: turn"), "limit of 256 bytes"},
		{"rules:\n" + strings.Repeat("- a\n", maxRules+1), "line 5002: there are 5001 rules"},
		{strings.Repeat("#", MaxFileBytes+1), "limit of 4 MiB"},
		{
			listing("kind: turn, ignore: true, groups: &all ["+strings.Repeat("a,", 999)+"a]") +
				strings.Repeat("- {kind: turn, ignore: true, groups: *all}\n", 200),
			"limit of 200000 names",
		},
	} {
		if _, err := Parse([]byte(test[0]), zones, time.LoadLocation); !strings.Contains(fmt.Sprint(err), test[1]) {
			t.Errorf("%.100q: got %v, want %q", test[0], err, test[1])
		}
	}
	if _, err := Parse([]byte(example), nil, time.LoadLocation); !strings.Contains(fmt.Sprint(err), "line 4: the rule names zones") {
		t.Errorf("with no zones, got %v", err)
	}
}

func TestSizesAreReadInTheUnitsThatPeopleUse(t *testing.T) {
	for rule, want := range map[string]float64{
		"standing, never_under: 30m": 1800, "standing, never_under: 1h30m": 5400, "silence, never_under: 1.5 days": 129_600,
		"off_route, never_under: 30m": 30, "off_route, never_under: 2 NM": 3704, "turn, never_under: 30m": 30,
		"speed, never_under: 36km/h": 10, "speed, never_under: 25 mph": 11.176, "speed, never_under: 18kn": 9.26,
	} {
		if got := parse(t, listing("kind: "+rule)).Rules()[0].NeverUnder.Value; math.Abs(got-want) > 1e-9 {
			t.Errorf("%s: got %v, want %v", rule, got, want)
		}
	}
}

func TestAZoneThatMatchesNothingGetsAWarning(t *testing.T) {
	got := parse(t, listing(`name: out, kind: zone, when: enters, zones: [Depot, Depo, "S*l", "Quay *"]`)).Warnings()
	want := []string{`line 2: no zone matches "Depo", of the rule "out"`, `line 2: no zone matches "Quay *", of the rule "out"`}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestAGroupOrObjectThatMatchesNothingGetsAWarning(t *testing.T) {
	set := parse(t, example)
	if _, ok := set.Unmatched(); ok {
		t.Error("it warns before it has seen anyone")
	}
	set.For("route-7", "bus-1")
	set.For("wildebeest", "2829")
	want := []string{`line 6: no group matches "taxi", of the rule "taxis turn"`, `line 8: no object matches the rule "curfew"`}
	if got, _ := set.Unmatched(); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestTheDigestFollowsTheMeaningAndNotTheLayout(t *testing.T) {
	digest := parse(t, example).Digest()
	if same := parse(t, "\ufeff# ours\r\n"+strings.ReplaceAll(example, "24h", "1d")+"---\n").Digest(); same != digest {
		t.Errorf("%s differs from %s", same, digest)
	}
	for _, change := range [][2]string{{"24h", "25h"}, {"60km", "61km"}, {"Oslo", "Riga"}, {"[taxi]", "[cab]"}, {"[School]", "[Depot]"}} {
		if parse(t, strings.Replace(example, change[0], change[1], 1)).Digest() == digest {
			t.Errorf("%v leaves it the same", change)
		}
	}
	redrawn, err := Parse([]byte(example), []Zone{zones[0], box("Restricted", 10_000, -500, 11_000, 501)}, time.LoadLocation)
	if err != nil || redrawn.Digest() == digest || parse(t, "rules:\n").Digest() != "" {
		t.Errorf("a zone that was drawn again, or no rules at all, must show; %v", err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(example))
	f.Add([]byte("rules: &a [*a]"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if set, err := Parse(data, zones, time.LoadLocation); (set == nil) == (err == nil) {
			t.Fatalf("got %v and %v", set, err)
		}
	})
}

func TestRulesSwitchOffAndGradeLearntAlerts(t *testing.T) {
	set := parse(t, example+`  - {name: parked, kind: standing, zones: [Depot], hours: "18:00-06:00", ignore: true}
  - {name: mild, kind: standing, groups: ["007"], severity: info}
  - {name: slow lane, kind: speed, objects: [car], severity: info}`)
	road, depot, depotAtNight := fixAt(0, 2000, 0), fixAt(0, 0, 0), fixAt(7*time.Hour, 0, 0)
	for _, test := range []struct {
		group, object string
		Case
		want string
	}{
		{"route-7", "bus", Case{sink.Speed, road, false, 16, sink.MetresPerSecond}, "off by mild speed"},
		{"route-7", "bus", Case{sink.Speed, road, false, 17, sink.MetresPerSecond}, "warning "},
		{"route-7", "bus", Case{sink.Speed, road, false, 16, sink.Seconds}, "warning "},
		{"coach", "car", Case{sink.Speed, road, false, 16, sink.MetresPerSecond}, "info slow lane"},
		{"taxi", "cab", Case{Kind: sink.Turn, Fix: road}, "off by taxis turn"},
		{"taxi", "cab", Case{Kind: sink.OffRoute, Fix: road}, "warning "},
		{"wildebeest", "w", Case{Kind: sink.Standing, Fix: road}, "critical breakdowns first"},
		{"007", "bus", Case{Kind: sink.Standing, Fix: depot}, "critical breakdowns first"},
		{"007", "bus", Case{Kind: sink.Standing, Fix: depotAtNight}, "off by parked"},
	} {
		scope := set.For(test.group, test.object)
		grade := scope.Grade(test.Kind, test.Planar, test.Fix)
		severity, name := cmp.Or(grade.Severity, sink.Warning), grade.Rule
		got := severity + " " + name
		if by := scope.SwitchedOff(test.Case); by != nil {
			got = "off by " + by.Name
		}
		if got != test.want {
			t.Errorf("%+v: got %q", test, got)
		}
	}
	none := (*Set)(nil).For("taxi", "cab")
	if none.Grade(sink.Turn, false, window.Fix{}) != (Grade{}) || none.SwitchedOff(Case{Kind: sink.Turn}) != nil {
		t.Error("with no rules, an alert is a warning")
	}
}

func TestARuleAboutTrackersIsSaidToDoNothing(t *testing.T) {
	set, err := Parse([]byte("rules:\n- {kind: tracker, ignore: true}"), nil, time.LoadLocation)
	if warnings := set.Warnings(); err != nil || len(warnings) != 1 || !strings.HasPrefix(warnings[0], "line 2: ") {
		t.Errorf("got %q, %v", warnings, err)
	}
}
