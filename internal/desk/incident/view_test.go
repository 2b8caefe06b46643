package incident

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"offcourse/internal/base/zone"
	"offcourse/internal/bus/answer"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/testkit/scene"
	"offcourse/sink"
)

func answers(t *testing.T, lines ...string) *answer.Set {
	t.Helper()
	for i, line := range lines {
		lines[i] = fmt.Sprintf(`{"version":1,"id":"%d","by":"desk","at":"2026-03-02T08:00:0%dZ",%s}`, i, i, line)
	}
	set, err := answer.Read(strings.NewReader(strings.Join(lines, "\n")))
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func depot(t *testing.T, more string) zone.Zones {
	t.Helper()
	path, centre := filepath.Join(t.TempDir(), "zones.geojson"), scene.At(3000, 2000)
	const feature = `{"type":"Feature","properties":{"name":"=North Depot","radius":200%s},
		"geometry":{"type":"Point","coordinates":[%v,%v]}}`
	if err := os.WriteFile(path, fmt.Appendf(nil, feature, more, centre[0], centre[1]), 0o600); err != nil {
		t.Fatal(err)
	}
	zones, err := zone.Flag{Zones: path}.Load()
	if err != nil {
		t.Fatal(err)
	}
	return zones
}

func TestWhatAMuteHolds(t *testing.T) {
	a, b, parked := scene.Detour("a", 0, 0), scene.Detour("b", time.Minute, 0), scene.Breakdown("c", 0, 3000, 2000)
	const mute, undone = `"kind":"mute","until":"2026-03-02T09:00:00Z",`, `,"undone":{"by":"desk","at":"2026-03-02T08:01:00Z"}`
	const here = `"area":{"centre":[5.606,52.503],"radius_m":500}`
	for name, test := range map[string]struct {
		trip    scene.Trip
		context Context
		hour    time.Duration
		want    bool
	}{
		"its object":                   {a[:2], Context{Answers: answers(t, mute+`"object":"a"`)}, 0, true},
		"once it has run out":          {a[:2], Context{Answers: answers(t, mute+`"object":"a"`)}, 1, false},
		"what ended meanwhile, always": {a, Context{Answers: answers(t, mute+`"object":"a"`)}, 1, true},
		"once undone":                  {a[:2], Context{Answers: answers(t, mute+`"object":"a"`+undone)}, 0, false},
		"one object of two":            {slices.Concat(a, b), Context{Answers: answers(t, mute+`"object":"a"`)}, 0, false},
		"their group":                  {slices.Concat(a, b), Context{Answers: answers(t, mute+`"group":"route-7"`)}, 0, true},
		"their place":                  {a, Context{Answers: answers(t, mute+here)}, 0, true},
		"another place":                {parked, Context{Answers: answers(t, mute+here)}, 0, false},
		"its kind":                     {a, Context{Answers: answers(t, mute+`"of_kind":"off_route"`)}, 0, true},
		"another kind":                 {a, Context{Answers: answers(t, mute+`"object":"a","of_kind":"speed"`)}, 0, false},
		"a zone":                       {parked, Context{Zones: depot(t, "")}, 0, false},
		"a zone that mutes":            {parked, Context{Zones: depot(t, `,"mute":true`)}, 0, true},
	} {
		test.context.Now = scene.Morning.Add(test.hour*time.Hour + 30*time.Minute)
		if got := test.context.View(bookOf(test.trip).Find(test.trip.ID())); got.Muted != test.want {
			t.Errorf("%s: muted is %v", name, got.Muted)
		}
	}
}

func TestAVerdictIsAboutTheStretchAndNotTheWholeTrip(t *testing.T) {
	trip := scene.Detour("a", 0, 0)
	want := []answer.Alert{{ID: trip[2].ID, Object: "a", From: trip[2].Start, To: trip[2].End}}
	if got := bookOf(trip).Find(trip.ID()).Covered(); !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestSearch(t *testing.T) {
	events := scene.ClosedRoad()
	book := bookOf(events)
	about := fmt.Sprintf(`"alerts":[{"id":%q}]`, events[1].ID)
	c := Context{
		Answers: answers(t, `"kind":"normal",`+about, `"kind":"real","note":"Burst Pipe",`+about),
		Zones:   depot(t, ""), Names: func(object string) string { return map[string]string{"van-2": "Käthe"}[object] },
	}
	c.Now = scene.Morning.Add(4 * time.Hour)
	for query, want := range map[string]string{
		"": "bus-0 van-1 van-2", "object=bus-3": "bus-0", "object=bus": "", "group=route-8": "", "kind=standing": "van-1 van-2",
		"verdict=real": "bus-0", "verdict=normal": "", "verdict=none": "van-1 van-2", "status=open": "", "zone==North Depot": "van-1",
		"search=KÄ": "van-2", "search=pipe": "bus-0", "search=depot": "van-1",
		"from=2026-03-02T09:00:00Z": "bus-0", "from=3h": "bus-0", "to=2026-03-02": "bus-0 van-1 van-2", "to=2026-03-01": "",
		"from=yesterday": "error", "from=-1h": "error", "verdict=maybe": "error", "from=1d&to=2d": "error",
		"kind=standng": "error", "zone=Port": "error", "severity=high": "error", "sort=name": "error", "tz=Mars": "error",
		"search=van": "van-1 van-2", `search="van"`: "", `search="Van-1"`: "van-1", "object=Käthe": "van-2", "search=Ka\u0308the": "van-2",
		"search=and 9 more": "bus-0", "search=ended, real": "bus-0", "search=usual, in =north": "van-1", "search=400\u00a0m": "bus-0",
		"search=52.51799": "van-1", "severity=critical": "", "to=2026-03-01&tz=Pacific/Honolulu": "bus-0 van-1 van-2",
	} {
		values, _ := url.ParseQuery(query)
		q, err := c.ParseQuery(values.Get)
		var found []string
		for _, in := range book.All() {
			if c.Matches(q, in) {
				found = append(found, in.Objects[0])
			}
		}
		if err != nil {
			found = []string{"error"}
		}
		if got := strings.Join(slices.Sorted(slices.Values(found)), " "); got != want {
			t.Errorf("%s: got %q, %v", query, got, err)
		}
	}
}

func TestUsersTextStaysTextInCSV(t *testing.T) {
	trip := scene.Breakdown("+a", 0, 3000, 2000)
	c := Context{Zones: depot(t, ""), Answers: answers(t, fmt.Sprintf(`"kind":"real","note":"@x\ny","alerts":[{"id":%q}]`, trip.ID()))}
	var out strings.Builder
	if err := c.WriteCSV(&out, bookOf(trip).All()); err != nil {
		t.Fatal(err)
	}
	table, _ := csv.NewReader(strings.NewReader(out.String())).ReadAll()
	for column, want := range map[string]string{
		"objects": "'+a", "zone": "'=North Depot", "notes": `'@x\ny`, "verdict": "real", "answered_by": "desk",
		"reason": trip[2].Reason + ", in =North Depot",
	} {
		if got := table[1][slices.Index(table[0], column)]; got != want {
			t.Errorf("%s is %q", column, got)
		}
	}
}

func TestCSVWithAccentsOpensInExcel(t *testing.T) {
	for object, want := range map[string]string{"bus": "id,", "Käthe": "\ufeffid,"} {
		var out strings.Builder
		if err := new(Context).WriteCSV(&out, bookOf(scene.Detour(object, 0, 0)).All()); err != nil || !strings.HasPrefix(out.String(), want) {
			t.Errorf("%s: got %.20q, %v", object, out.String(), err)
		}
	}
}

func TestAnAnswerCoversWhatWasSeenAndItsLike(t *testing.T) {
	seen := scene.Detour("a", 0, 0)
	c := Context{Answers: answers(t, fmt.Sprintf(`"kind":"normal","alerts":[{"id":%q}]`, seen[1].ID))}
	for want, change := range map[string]func(*sink.Event){
		"ended, normal":             func(*sink.Event) {},
		"ended, 1 alert unanswered": func(e *sink.Event) { e.Group = "route-8" },
		"open, 1 alert unanswered":  func(e *sink.Event) { e.Distance, e.Final = 2000, false },
	} {
		later := scene.Detour("b", time.Minute, 0).With(change)
		v := c.View(bookOf(slices.Concat(seen, later)).Find(seen.ID()))
		differs := slices.Equal(v.Unanswered, []string{later[1].ID})
		if len(v.Objects) != 2 || v.StatusText != want || v.Acknowledged == differs || (v.Verdict == "") != differs {
			t.Errorf("want %q, got %+v", want, v)
		}
	}
}

func TestAnAlertThatLeavesItsIncidentLeavesTheAnswerBehind(t *testing.T) {
	astray := scene.Odd(sink.OffRoute, "b", time.Minute, corner{0, 0}, corner{0, -3000})
	book := bookOf(slices.Concat(scene.Detour("a", 0, 0), astray.Opening()))
	covered, _ := json.Marshal(book.Find(astray.ID()).Covered())
	c := Context{Answers: answers(t, `"kind":"acknowledge","alerts":`+string(covered))}
	if v := c.View(book.Find(astray.ID())); len(v.Objects) != 2 || !v.Acknowledged {
		t.Fatalf("at first: %+v", v)
	}
	book.Add(&astray[2], Source{Written: astray[2].End})
	if v := c.View(book.Find(astray.ID())); len(v.Objects) != 1 || v.Acknowledged {
		t.Errorf("once it is 3 km off: %+v", v)
	}
}

func TestAnAnswerNamesOnlyTheAlertsThatWereShown(t *testing.T) {
	a, b := scene.Detour("a", 0, 0), scene.Detour("b", time.Minute, 0)
	request := Request{Kind: answer.Normal, Incident: a.ID(), Alerts: []string{a[0].ID, a[1].ID}}
	given, err := new(Context).Answer(request, bookOf(slices.Concat(a, b)).Find)
	if err != nil || len(given.Alerts) != 1 || given.Alerts[0].ID != a[1].ID {
		t.Errorf("got %+v, %v", given, err)
	}
}

func TestWhatAVerdictDid(t *testing.T) {
	type outcome = modelstore.Outcome
	trip, learnt := scene.Detour("a", 0, 0), outcome{Held: 1, Learnt: 1, Model: "m1", Since: scene.Morning}
	ruled := trip[1:3].With(func(e *sink.Event) { e.Rule, e.Score = "keep out", 0 })
	for _, test := range []struct {
		trip     scene.Trip
		training Training
		outcome  outcome
		want     string
	}{
		{trip, Training{Published: scene.Morning}, learnt, "learnt in model m1"},
		{trip, Training{Published: scene.Morning, Pinned: true}, learnt, "learnt in model m1"},
		{trip, Training{Pinned: true}, learnt, "will not be learnt, because model m2 is pinned; it will be once that is released"},
		{trip, Training{Teaching: modelstore.Teaching{Frozen: true}}, outcome{Held: 1},
			"will not be learnt, because the model is frozen (--refit-every 0)"},
		{trip, Training{}, outcome{}, "waiting for a scorer to take it up"},
		{trip, Training{}, outcome{Held: 1}, "waiting for the next model"},
		{trip[:3], Training{}, outcome{Awaited: 1}, "waiting for the trip to end"},
		{trip[:3], Training{}, outcome{Held: 2, Learnt: 2, Model: "m1", Awaited: 1},
			"2 of 3 alerts learnt in model m1; the rest: waiting for the trip to end"},
		{trip, Training{}, outcome{Lost: 1}, "will not be learnt, because its trip is no longer kept"},
		{trip, Training{}, outcome{Awaited: 1}, "will not be learnt, because its trip is no longer kept"},
		{trip, Training{}, outcome{Overruled: 1}, "will not be learnt, because another part of the same trip was called real"},
		{ruled, Training{}, learnt, "will not be learnt, because the rule “keep out” raises it however usual it is"},
	} {
		c := Context{Answers: answers(t, fmt.Sprintf(`"kind":"normal","alerts":[{"id":%q}]`, trip[1].ID)), Training: &test.training}
		c.Now, c.Training.Model = scene.Morning, "m2"
		if test.outcome != (outcome{}) {
			c.Training.Outcomes = map[string]outcome{"0": test.outcome}
		}
		if got := c.View(bookOf(test.trip).Find(trip[1].ID)).Learning.Text; got != test.want {
			t.Errorf("got %q, want %q", got, test.want)
		}
	}
}

func TestDaysFollowTheOffsetOfTheirOwnDate(t *testing.T) {
	oslo, _ := time.LoadLocation("Europe/Oslo")
	tally := Tally{}
	for _, month := range []time.Month{time.January, time.July} {
		new(Context).Count(tally, &Incident{Start: time.Date(2026, month, 1, 22, 30, 0, 0, time.UTC)}, oslo)
	}
	if days := tally.Days(); days[0].Date != "2026-01-01" || days[1].Date != "2026-07-02" {
		t.Errorf("got %+v", days)
	}
}
