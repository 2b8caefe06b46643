package dashboard

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/answer"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/demo/sim"
	"offcourse/internal/desk/basemap"
	"offcourse/internal/desk/board"
	"offcourse/internal/input/feed"
	"offcourse/internal/judge/model"
	"offcourse/internal/program/serve"
	"offcourse/internal/testkit/brokertest"
	"offcourse/sink"
	"offcourse/window"
)

// A site is a cluster with topics, and a dashboard that can be stopped and started.
type site struct {
	testing.TB
	cluster *kafka.Cluster
	client  *kgo.Client
	address string
	stop    func()
	// holds limits the alerts in memory, unless it is 0.
	holds int
	// stalled holds up all that the dashboard sends to the answers topic, for as long as it is set.
	stalled atomic.Bool
}

// A stallingConn is a connection to a broker that may take nothing for a while.
type stallingConn struct {
	net.Conn
	stalled *atomic.Bool
}

func (c stallingConn) Write(data []byte) (int, error) {
	for ; c.stalled.Load(); time.Sleep(10 * time.Millisecond) {
		if _, err := c.Conn.Write(nil); err != nil { // it was closed, or its deadline has passed
			return 0, err
		}
	}
	return c.Conn.Write(data)
}

func (s *site) dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	return stallingConn{conn, &s.stalled}, err
}

func newSite(t testing.TB, connection kafka.Connection) *site {
	t.Helper()
	s := &site{TB: t, cluster: brokertest.Connect(t, connection), address: "127.0.0.1:0"}
	var err error
	if s.client, err = s.cluster.Client(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.client.Close)
	return s
}

func embeddedSite(t testing.TB) *site {
	connection, _ := brokertest.Embedded(t)
	return newSite(t, connection)
}

func (s *site) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *site) createTopics() { s.must(s.cluster.Ensure(s.Context(), s.cluster.Topics.All()...)) }

// start serves on the same port each time.
func (s *site) start(flags Flags) {
	server, err := serve.Flags{Listen: s.address}.Open(zerolog.Nop())
	s.must(err)
	s.address = strings.TrimPrefix(server.URL(), "http://")
	d, err := flags.Mount(server, s.cluster, feed.Options{}, zerolog.Nop())
	s.must(err)
	d.holds = cmp.Or(s.holds, d.holds)
	d.answers = answer.NewStore(append(s.cluster.Options(), kgo.Dialer(s.dial)), s.cluster.Topics, zerolog.Nop())
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- server.While(ctx, d.Run) }()
	s.stop = sync.OnceFunc(func() {
		cancel()
		s.must(<-done)
	})
	s.Cleanup(s.stop)
}

func (s *site) record(e sink.Event) *kgo.Record {
	key, value, err := sink.Record(e)
	s.must(err)
	return &kgo.Record{Topic: s.cluster.Topics.Anomalies, Key: key, Value: value}
}

func (s *site) produce(records ...*kgo.Record) {
	s.must(s.client.ProduceSync(s.Context(), records...).FirstErr())
}

func (s *site) move(points []window.Point) {
	var records []*kgo.Record
	for _, p := range points {
		records = append(records, &kgo.Record{Topic: s.cluster.Topics.Points, Key: []byte(p.Object), Value: feed.AppendJSON(nil, &p)})
	}
	s.produce(records...)
}

func fetchUntil[T any](s *site, path string, wanted func(T) bool) T {
	s.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		var got T
		response, err := http.Get("http://" + s.address + path)
		s.must(err)
		s.must(errors.Join(json.NewDecoder(response.Body).Decode(&got), response.Body.Close()))
		if wanted(got) {
			return got
		} else if time.Now().After(deadline) {
			s.Fatalf("%s stays at %.500s", path, fmt.Sprintf("%+v", got))
		}
	}
}

var someTrips = sync.OnceValue(func() []window.Trip {
	trips, _ := sim.New(sim.Config{Groups: true}).Trips(20)
	return trips
})

func opening(kind, object, group string) sink.Event {
	trip := someTrips()[len(object)%10]
	trip.Object, trip.Group = object, group
	e := model.NewEvent(kind, &trip, 0, 80)
	e.Anomalous, e.Score, e.PValue, e.Reason = true, 4, 1e-4, "unlike "+object
	e.History = []sink.Look{{Time: e.Start}, {Time: e.End, Score: e.Score}}
	beside := model.Outline(trip.Fixes[:80], 50)
	for i := range beside.Coordinates {
		beside.Coordinates[i][1] += 0.002 // in view, and not hidden under the trip
	}
	e.Similar = []sink.Peer{{Geometry: beside}}
	return e
}

func TestShowsOnlyCommittedEventsAndShowsThemAgainAfterARestart(t *testing.T) {
	brokertest.Each(t, func(t *testing.T, connection kafka.Connection) {
		s := newSite(t, connection)
		s.start(Flags{}) // before any scorer has made the topics
		s.createTopics()
		scorer, err := s.cluster.Client(kgo.TransactionalID(connection.Prefix))
		s.must(err)
		defer scorer.Close()
		aborted, kept := opening(sink.Silence, "van", ""), opening(sink.Trajectory, "van", "")
		for i, e := range []sink.Event{aborted, kept} {
			s.must(scorer.BeginTransaction())
			s.must(scorer.ProduceSync(t.Context(), s.record(e), &kgo.Record{Topic: s.cluster.Topics.Anomalies, Value: []byte("junk")}).FirstErr())
			s.must(scorer.EndTransaction(t.Context(), i == 1))
		}
		s.move(sim.New(sim.Config{Abreast: true}).Points(100))

		var before news
		for range 2 {
			path := fmt.Sprintf("/api/news?run=%s&since=%d", before.Run, before.Revision)
			before = fetchUntil(s, path, func(n news) bool { return n.Trips[kept.ID] != nil })
			if len(before.Trips) != 1 {
				t.Errorf("got %+v, want just the committed alert", before)
			}
			fetchUntil(s, fmt.Sprintf("/api/news?run=%s&since=%d", before.Run, before.Revision), func(n news) bool { return n.Trips == nil })
			fetchUntil(s, "/api/trips/"+kept.ID, func(d board.Drawing) bool { return len(d.History) == 2 && len(d.Similar) == 1 })
			fetchUntil(s, "/api/objects", func(p board.Positions) bool { return len(p.IDs) == 48 })
			s.stop()
			s.start(Flags{})
		}
	})
}

func TestABrowserThatStopsReadingHoldsNobodyUp(t *testing.T) {
	s := embeddedSite(t)
	s.createTopics()
	s.start(Flags{})
	s.move(sim.New(sim.Config{Vehicles: 10_000, Abreast: true}).Points(10_000))
	fetchUntil(s, "/api/objects", func(p board.Positions) bool { return len(p.IDs) == 10_000 })

	stalled, err := net.Dial("tcp", s.address)
	s.must(err)
	defer stalled.Close()
	// The answers come to far more than the sockets can hold.
	_, err = stalled.Write([]byte(strings.Repeat("GET /api/objects HTTP/1.1\r\nHost: localhost\r\n\r\n", 200)))
	s.must(err)

	s.produce(s.record(opening(sink.Trajectory, "van", "")))
	s.move(sim.New(sim.Config{Vehicles: 10_001, Abreast: true}).Points(10_001))
	fetchUntil(s, "/api/news", func(n news) bool { return len(n.Trips) == 1 })
	fetchUntil(s, "/api/objects", func(p board.Positions) bool { return len(p.IDs) == 10_001 })
}

func TestEveryRouteIsGuarded(t *testing.T) {
	const password = "a long enough one"
	t.Setenv(passwordVariable, password)
	s := embeddedSite(t)
	s.start(Flags{AllowHost: []string{"Fleet.example.org"}})
	for _, path := range []string{"/", "/api/news", "/api/objects", "/api/routes", "/api/v1/incidents", "/api/v1/incidents.csv", "/api/v1/answers"} {
		for _, test := range []struct {
			host, basic, bearer string
			want                int
		}{
			{host: "localhost:8417", want: http.StatusUnauthorized},
			{host: "localhost", basic: "wrong", want: http.StatusUnauthorized},
			{host: "localhost", bearer: "wrong", want: http.StatusUnauthorized},
			{host: "[::1]:80", basic: password, want: http.StatusOK},
			{host: "fleet.example.org.:443", bearer: password, want: http.StatusOK},
			{host: "localhost.example.org", basic: password, want: http.StatusMisdirectedRequest},
		} {
			request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+s.address+path, nil)
			request.Host = test.host
			if test.basic != "" {
				request.SetBasicAuth("anyone", test.basic)
			} else if test.bearer != "" {
				request.Header.Set("Authorization", "Bearer "+test.bearer)
			}
			response, err := http.DefaultClient.Do(request)
			s.must(err)
			s.must(response.Body.Close())
			policy := response.Header.Get("Content-Security-Policy")
			if response.StatusCode != test.want || !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
				t.Errorf("%s with %+v: %s, policy %q", path, test, response.Status, policy)
			}
		}
	}
}

func TestUnsafeOrIncompleteFlagsAreRefused(t *testing.T) {
	for _, test := range []struct {
		flags          Flags
		exposed        bool
		password, want string
	}{
		{exposed: true, want: "need a password"},
		{flags: Flags{AllowHost: []string{"behind-a-proxy"}}, want: "need a password"},
		{password: "short", want: "at least 12"},
		{flags: Flags{PasswordFile: "missing"}, want: "--password-file"},
		{flags: Flags{AllowHost: []string{"https://a"}}, password: "a long enough one", want: "host name"},
		{flags: Flags{Tiles: "http://127.0.0.1/{z}/{x}/{y}", Map: basemap.Flag{Basemap: "coasts.geojson"}}, want: "not both"},
		{flags: Flags{Tiles: "http://127.0.0.1/{z}/{x}/{y}"}, want: "--tiles-attribution"},
		{flags: Flags{Tiles: "http://127.0.0.1/{z}/{x}?key=hidden"}, want: "no {y}"},
		{flags: Flags{Tiles: "http://localhost;script-src/{z}/{x}/{y}?key=hidden"}, want: "one fixed host"},
	} {
		t.Setenv(passwordVariable, test.password)
		_, guardErr := test.flags.guard(!test.exposed)
		_, tilesErr := test.flags.tileOrigin()
		if got := fmt.Sprint(errors.Join(guardErr, tilesErr)); !strings.Contains(got, test.want) || strings.Contains(got, "hidden") {
			t.Errorf("%+v: got %q", test, got)
		}
	}
}

func BenchmarkPositions(b *testing.B) {
	for _, vehicles := range []int{1000, 10_000, board.MaxObjects} {
		b.Run(fmt.Sprintf("objects=%d", vehicles), func(b *testing.B) {
			d := &Dashboard{cases: newCasebook(0), objects: board.NewObjects()}
			for _, p := range sim.New(sim.Config{Vehicles: vehicles, Groups: true, Abreast: true}).Points(10 * vehicles) {
				d.objects.Add(&p, time.Now())
			}
			for b.Loop() {
				b.ReportMetric(float64(len(d.packPositions())), "bytes")
			}
		})
	}
}
