package dashboard

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/twmb/franz-go/pkg/kgo"
	"go.yaml.in/yaml/v3"

	"offcourse/internal/bus/answer"
	"offcourse/internal/desk/incident"
	"offcourse/internal/testkit/scene"
	"offcourse/sink"
	"offcourse/window"
)

var description = sync.OnceValue(func() (document map[string]any) {
	if err := yaml.Unmarshal(openAPI, &document); err != nil {
		panic(err)
	}
	return document
})

// describedRoutes returns those of openapi.yaml, as patterns of a ServeMux.
func describedRoutes() (routes []string) {
	for path, methods := range description()["paths"].(map[string]any) {
		for method := range methods.(map[string]any) {
			routes = append(routes, strings.ToUpper(method)+" "+path)
		}
	}
	return slices.Sorted(slices.Values(routes))
}

// conforms checks a reply's JSON against what openapi.yaml promises for its route and status.
func (s *site) conforms(response *http.Response, body []byte) {
	s.Helper()
	routes := http.NewServeMux()
	for _, route := range describedRoutes() {
		routes.Handle(route, http.NotFoundHandler())
	}
	_, route := routes.Handler(response.Request)
	method, path, _ := strings.Cut(route, " ")
	place := "/components/responses/Refusal"
	if response.StatusCode < 300 {
		place = fmt.Sprintf("/paths/%s/%s/responses/%d", url.PathEscape(strings.ReplaceAll(path, "/", "~1")), strings.ToLower(method), response.StatusCode)
	}
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	s.must(compiler.AddResource("openapi.json", description()))
	schema, err := compiler.Compile("openapi.json#" + place + "/content/application~1json/schema")
	s.must(err)
	var value any
	s.must(json.Unmarshal(body, &value))
	s.must(schema.Validate(value))
}

// call sends a request such as "GET stats" with headers in pairs, wants a status, and returns the body.
func (s *site) call(status int, line, body string, headers ...string) []byte {
	s.Helper()
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(s.Context(), method, "http://"+s.address+"/api/v1/"+path, strings.NewReader(body))
	s.must(err)
	request.Header.Set("Content-Type", "application/json")
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	response, err := http.DefaultClient.Do(request)
	s.must(err)
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	if s.must(err); response.StatusCode != status {
		s.Fatalf("%s %.200s: %s, %s", line, body, response.Status, reply)
	}
	if response.Header.Get("Content-Type") == "application/json" {
		s.conforms(response, reply)
	}
	return reply
}

func get[T any](s *site, path string) (got T) {
	s.Helper()
	s.must(json.Unmarshal(s.call(http.StatusOK, "GET "+path, ""), &got))
	return got
}

func (s *site) give(format string, args ...any) (given answer.Answer) {
	s.Helper()
	s.must(json.Unmarshal(s.call(http.StatusCreated, "POST answers", fmt.Sprintf(format, args...)), &given))
	return given
}

// finds wants a search to give the incidents that these objects lead, in this order.
func (s *site) finds(query string, want ...string) incidentPage {
	s.Helper()
	page := get[incidentPage](s, "incidents?"+query)
	var got []string
	for _, v := range page.Incidents {
		got = append(got, v.Objects[0])
	}
	if !slices.Equal(got, want) {
		s.Fatalf("%q finds %v, want %v", query, got, want)
	}
	return page
}

// raise writes events at one instant, so that the list's order does not depend on the clock.
func (s *site) raise(events ...sink.Event) {
	var records []*kgo.Record
	now := time.Now()
	for _, e := range events {
		record := s.record(e)
		record.Timestamp = now
		records = append(records, record)
	}
	s.produce(records...)
}

// startOn starts a dashboard, and waits until it has read all of some events.
func (s *site) startOn(flags Flags, events []sink.Event) {
	s.createTopics()
	s.raise(events...)
	s.start(flags)
	fetchUntil(s, "/api/v1/incidents", func(p incidentPage) bool { return p.Total > 0 && !p.Reading })
}

// depot writes a file of one zone, round the place where scene.ClosedRoad's van-2 breaks down.
func depot(t testing.TB, name string) string {
	at, path := scene.At(-2000, 0), filepath.Join(t.TempDir(), "zones.geojson")
	zone := fmt.Appendf(nil, `{"type":"Feature","properties":{"name":%q,"radius":200},"geometry":{"type":"Point","coordinates":[%v,%v]}}`, name, at[0], at[1])
	if err := os.WriteFile(path, zone, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestOpenAPIDescribesEachRoute(t *testing.T) {
	if served := slices.Sorted(maps.Keys(new(Dashboard).v1())); !slices.Equal(served, describedRoutes()) {
		t.Errorf("served:\n%v\ndescribed:\n%v", served, describedRoutes())
	}
}

func TestSearchingAndAnsweringThroughTheAPI(t *testing.T) {
	t.Parallel()
	s := embeddedSite(t)
	var flags Flags
	flags.Zones = depot(t, "=Depot")
	s.startOn(flags, scene.ClosedRoad())
	s.move([]window.Point{{Object: "van-1", Name: "Milk Float", Fix: window.Fix{UnixNano: scene.Morning.UnixNano(), X: 5.6, Y: 52.5}}})
	fetchUntil(s, "/api/v1/incidents?search=milk", func(p incidentPage) bool { return p.Total == 1 })

	first := s.finds("limit=2", "van-2", "van-1")
	last := s.finds("limit=2&after="+url.QueryEscape(first.Next), "bus-0")
	road, van := last.Incidents[0], first.Incidents[0]
	if first.Total != 3 || last.Next != "" || len(road.Objects) != 10 || !strings.HasSuffix(van.Reason, ", in =Depot") || !strings.Contains(van.MapURL, "mlat=52.5") {
		t.Errorf("got %+v and %+v", first, last)
	}
	s.finds("object=bus-7", "bus-0")
	s.finds("object=Milk+Float", "van-1")
	s.finds("zone=%3DDepot&group=route-7", "van-2")
	s.finds("from=2026-03-02T09:00:00Z&to=2026-03-02", "bus-0")
	if events := get[[]sink.Event](s, "incidents/"+road.AlertIDs[5]+"/events"); len(events) != 20 || !events[19].Final {
		t.Errorf("%d events, want the last word on each of 20 alerts", len(events))
	}

	s.give(`{"kind":"real","incident":%q,"by":"night shift","note":"Burst main"}`, road.ID)
	mistake := s.give(`{"kind":"normal","incident":%q,"by":"night shift"}`, van.ID)
	s.give(`{"kind":"mute","zone":"=Depot","until":"4h","by":"night shift"}`)
	s.finds("verdict=none", "van-1")
	s.finds("search=burst", "bus-0")
	if days := get[stats](s, "stats?utc_offset=-600").Days; !slices.Equal(days, []incident.Day{{Date: "2026-03-01", Incidents: 3, Alerts: 12, Real: 1, Normal: 1}}) {
		t.Errorf("the days are %+v", days)
	}
	s.call(http.StatusOK, "DELETE answers/"+mistake.ID+"?by=relief", "")
	if v := get[incident.View](s, "incidents/"+van.ID); v.Acknowledged || v.Answers[0].Undone.By != "relief" {
		t.Errorf("once undone, it is %+v", v)
	}
	if answers, zones := get[[]any](s, "answers"), get[[]any](s, "zones"); len(answers) != 3 || len(zones) != 1 {
		t.Errorf("got %v and %v", answers, zones)
	}
	rows, err := csv.NewReader(strings.NewReader(string(s.call(http.StatusOK, "GET incidents.csv?kind=standing", "")))).ReadAll()
	if all := fmt.Sprint(rows); err != nil || len(rows) != 3 || !strings.Contains(all, "'=Depot") || !strings.Contains(all, "Milk Float") {
		t.Errorf("the export is %s, %v", all, err)
	}
}

func TestPagesAndExportsAreInTheOrderAskedFor(t *testing.T) {
	t.Parallel()
	s := embeddedSite(t)
	var events []sink.Event
	for i, score := range []float64{5, 9, 2.5} {
		trip := scene.Breakdown(fmt.Sprint("van-", i), time.Duration(i)*time.Minute, float64(i)*2000, 0)
		events = append(events, trip.With(func(e *sink.Event) { e.Score = score })...)
	}
	s.startOn(Flags{}, events)
	for order, want := range map[string][]string{"time": {"van-2", "van-1", "van-0"}, "score": {"van-1", "van-0", "van-2"}} {
		first := s.finds("limit=2&sort="+order, want[:2]...)
		s.finds("sort="+order+"&after="+url.QueryEscape(first.Next), want[2])
		exported := regexp.MustCompile(`van-\d`).FindAllString(string(s.call(http.StatusOK, "GET incidents.csv?sort="+order, "")), -1)
		if !slices.Equal(exported, want) {
			t.Errorf("by %s, the export has %v", order, exported)
		}
	}
}

func TestWhatTheAPIRefuses(t *testing.T) {
	t.Parallel()
	s := embeddedSite(t)
	trip := scene.Detour("bus", 0, 0)
	s.startOn(Flags{}, trip)
	good := fmt.Sprintf(`{"kind":"acknowledge","incident":%q,"by":"desk"}`, trip.ID())
	for _, test := range []struct {
		status           int
		line, body, want string
		headers          []string
	}{
		{400, "GET incidents?objekt=bus", "", "objekt", nil},
		{400, "GET incidents?object=%zz", "", "cannot be read", nil},
		{400, "GET incidents?group=a&group=b", "", "more than once", nil},
		{400, "GET incidents?kind=standng", "", "standng", nil},
		{400, "GET stats?zone=Port", "", "no zone", nil},
		{400, "GET incidents?limit=1001", "", "limit", nil},
		{400, "GET incidents?after=x", "", "after", nil},
		{400, "GET incidents.csv?from=soon", "", "soon", nil},
		{400, "GET stats?utc_offset=9999", "", "utc_offset", nil},
		{400, "GET explanation", "", "object", nil},
		{400, "GET explanation?object=bus&at=noon", "", "noon", nil},
		{404, "GET incidents/none", "", "no such incident", nil},
		{404, "POST answers", `{"kind":"real","incident":"none","by":"desk"}`, "no such incident", nil},
		{404, "DELETE answers/none?by=desk", "", "no such answer", nil},
		{400, "POST answers", strings.Replace(good, "desk", " ", 1), "who", nil},
		{400, "POST answers", `{"kind":"mute","zone":"Port","until":"1h","by":"desk"}`, "no zone", nil},
		{400, "POST answers", `{"note":"` + strings.Repeat("x", maxRequestBytes) + `"}`, "64 KiB", nil},
		{415, "POST answers", good, "application/json", []string{"Content-Type", "text/plain"}},
		{403, "POST answers", good, "other sites", []string{"Origin", "http://localhost:1"}},
		{403, "DELETE answers/none?by=desk", "", "other sites", []string{"Sec-Fetch-Site", "same-site"}},
	} {
		if reply := s.call(test.status, test.line, test.body, test.headers...); !strings.Contains(string(reply), test.want) {
			t.Errorf("%s: no %q in %s", test.line, test.want, reply)
		}
	}
	s.stop()
	s.start(Flags{ReadOnly: true})
	s.call(http.StatusForbidden, "POST answers", good)
	if stored := get[[]any](s, "answers"); len(stored) > 0 {
		t.Errorf("stored all the same: %v", stored)
	}
}

func TestWhatHasLeftMemoryIsStillFoundExportedAndAnswered(t *testing.T) {
	t.Parallel()
	s := embeddedSite(t)
	s.holds = 4
	var events []sink.Event
	for day := range 5 {
		events = append(events, scene.Breakdown("van", time.Duration(day)*24*time.Hour, 0, 0)...)
	}
	s.startOn(Flags{}, events)
	if page := s.finds("", "van", "van"); page.Horizon.Day() != 4 {
		t.Errorf("the horizon is %v, want the third day", page.Horizon)
	}
	if page := s.finds("from=2026-03-05", "van", "van"); !page.Horizon.IsZero() {
		t.Errorf("a search that misses nothing has the horizon %v", page.Horizon)
	}
	s.give(`{"kind":"real","incident":%q,"by":"desk"}`, events[0].ID)
	s.finds("older=true&to=2026-03-02", "van")
	s.finds("older=true&verdict=real", "van")
	if lines := strings.Count(string(s.call(http.StatusOK, "GET incidents.csv", "")), "\n"); lines != 6 {
		t.Errorf("the export has %d lines, want a header and five", lines)
	}
}

func TestPasswordGuessesAreLimited(t *testing.T) {
	const password = "a long enough one"
	t.Setenv(passwordVariable, password)
	s := embeddedSite(t)
	s.start(Flags{})
	s.call(http.StatusUnauthorized, "POST answers", `{"kind":"mute","object":"van","until":"1h","by":"desk"}`)
	for range 2 * maxGuesses {
		s.call(http.StatusUnauthorized, "GET zones", "", "Authorization", "Bearer an old one")
	}
	s.call(http.StatusOK, "GET zones", "", "Authorization", "Bearer "+password)
	for i := range maxGuesses - 1 {
		s.call(http.StatusUnauthorized, "GET zones", "", "Authorization", fmt.Sprint("Bearer ", i))
	}
	s.call(http.StatusTooManyRequests, "GET zones", "", "Authorization", "Bearer "+password)
}

func TestGuessesAreCountedForEachNetworkAndMinute(t *testing.T) {
	var g guesses
	now := time.Now()
	for i := range maxGuesses {
		g.allow(fmt.Sprintf("[2001:db8::%d]:1", i), [32]byte{byte(i)}, false, now)
	}
	try := func(remote string, after time.Duration) bool {
		return g.allow(remote, [32]byte{}, true, now.Add(after))
	}
	if same, other, later := try("[2001:db8::ff]:1", 0), try("[2001:db8:1::1]:1", 0), try("[2001:db8::1]:1", guessPeriod); same || !other || !later {
		t.Errorf("allowed: the same network %v, another %v, a minute later %v", same, other, later)
	}
}
