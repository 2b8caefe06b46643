package incident

import (
	"encoding/csv"
	"errors"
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
	"offcourse/internal/testkit/scene"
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
	const feature = `{"type":"Feature","properties":{"name":"=North Depot","radius":200%s},"geometry":{"type":"Point","coordinates":[%v,%v]}}`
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
		"their place":                  {a, Context{Answers: answers(t, mute+`"area":{"centre":[5.606,52.503],"radius_m":500}`)}, 0, true},
		"another place":                {parked, Context{Answers: answers(t, mute+`"area":{"centre":[5.606,52.503],"radius_m":500}`)}, 0, false},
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
	for query, want := range map[string]string{
		"": "bus-0 van-1 van-2", "object=bus-3": "bus-0", "object=bus": "", "group=route-8": "", "kind=standing": "van-1 van-2",
		"verdict=real": "bus-0", "verdict=normal": "", "verdict=none": "van-1 van-2", "status=open": "", "zone==North Depot": "van-1",
		"search=KÄ": "van-2", "search=pipe": "bus-0", "search=depot": "van-1",
		"from=2026-03-02T09:00:00Z": "bus-0", "from=3h": "bus-0", "to=2026-03-02": "bus-0 van-1 van-2", "to=2026-03-01": "",
		"from=yesterday": "error", "from=-1h": "error", "verdict=maybe": "error", "from=1d&to=2d": "error",
	} {
		values, _ := url.ParseQuery(query)
		q, err := ParseQuery(values.Get, scene.Morning.Add(4*time.Hour))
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
	rows := NewCSV(&out)
	if err := errors.Join(rows.Write(c.View(bookOf(trip).Find(trip.ID()))), rows.Close()); err != nil {
		t.Fatal(err)
	}
	table, _ := csv.NewReader(strings.NewReader(out.String())).ReadAll()
	for column, want := range map[string]string{
		"objects": "'+a", "zone": "'=North Depot", "notes": `'@x\ny`, "verdict": "real", "answered_by": "desk", "reason": trip[2].Reason + ", in =North Depot",
	} {
		if got := table[1][slices.Index(table[0], column)]; got != want {
			t.Errorf("%s is %q", column, got)
		}
	}
}
