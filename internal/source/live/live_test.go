package live

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rs/zerolog"
	"go.uber.org/goleak"

	"offcourse/internal/input/feed"
	"offcourse/internal/testkit/brokertest"
	"offcourse/window"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A store stands for the points topic, and takes the log as well.
type store struct {
	mutex    sync.Mutex
	points   []window.Point
	failures int // that are still to come
	log      []string
}

func (s *store) Send(_ context.Context, points []window.Point) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.failures > 0 {
		s.failures--
		return errors.New("away")
	}
	s.points = append(s.points, points...)
	return nil
}

func (s *store) Write(line []byte) (int, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.log = append(s.log, string(line))
	return len(line), nil
}

func (s *store) await(t *testing.T, points, logLines int) {
	t.Helper()
	brokertest.Await(t, fmt.Sprint(points, " points are stored"), func() bool {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		return len(s.points) >= points && len(s.log) >= logLines
	})
}

func (s *store) intake(t *testing.T) *Intake {
	decoder, err := feed.NewDecoder(feed.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return &Intake{Decoder: decoder, Tally: &feed.Tally{}, Sender: s, Log: zerolog.New(s)}
}

// post returns the status and the body of the answer.
func post(intake *Intake, target, body string) string {
	w := httptest.NewRecorder()
	NewReceiver(intake, "").ServeHTTP(w, httptest.NewRequest(http.MethodPost, target, strings.NewReader(body)))
	return fmt.Sprint(w.Code, " ", strings.TrimSpace(w.Body.String()))
}

const feature = `{"type":"Feature","geometry":{"type":"Point","coordinates":[16.37,48.21]},` +
	`"properties":{"timestamp":"2026-03-04T08:15:00Z","device_id":"a"}}`

func TestEachSenderGetsTheReplyThatItWaitsFor(t *testing.T) {
	const overland = `200 {"result":"ok"}`
	for _, c := range []struct {
		target, body, reply string
		points              int
	}{
		{"/", `{"locations":[` + feature + "," + feature + `],"current":` + feature + "}", overland, 2},
		{"/", `{"locations":[{"type":"Feature","properties":{"timestamp":"2026-03-04T08:15:00Z","action":"paused_location_updates"}}]}`,
			overland, 0},
		{"/", "id=a&timestamp=1772612100&batt=70", "200", 0},
		{"/?id=a&timestamp=1772612100&batt=70", "", "200", 0},
		{"/", `{"device_id":"a","location":{"timestamp":"2026-03-04T08:15:00Z","event":"heartbeat","is_moving":false}}`, "200", 0},
		{"/", `{"_type":"lwt"}`, "200 []", 0},
		{"/", `{"id":"a","class":"N1","time":1772612100,"lat":1,"lon":2}`, `200 {"stored":1`, 1},
		{"/", `{"id":"a","class":"N1"}`, "400", 0},
	} {
		s := &store{}
		if got := post(s.intake(t), c.target, c.body); !strings.HasPrefix(got, c.reply) || len(s.points) != c.points {
			t.Errorf("%s %s: got %s and %d points, want %s and %d", c.target, c.body, got, len(s.points), c.reply, c.points)
		}
	}
}

func TestASenderIsAnsweredOnlyOnceAllIsKept(t *testing.T) {
	batch := `{"locations":[` + feature + "," + strings.Replace(feature, "48.21", "148.21", 1) + "]}"
	connection, _ := brokertest.Embedded(t)
	cluster := brokertest.Connect(t, connection)
	if err := cluster.Ensure(t.Context(), cluster.Topics.Rejects); err != nil {
		t.Fatal(err)
	}
	intake := (&store{failures: 1}).intake(t)
	intake.Bin = &Bin{Client: brokertest.Client(t, cluster), Topic: cluster.Topics.Rejects}
	answers := []string{post(intake, "/", batch)[:3], post(intake, "/", batch)[:3]}

	var kept struct{ Value string }
	if copies := brokertest.Read(t, cluster, cluster.Topics.Rejects); len(copies) != 1 || json.Unmarshal(copies[0].Value, &kept) != nil ||
		kept.Value != batch {
		t.Errorf("the rejects topic has %d records, with %q", len(copies), kept.Value)
	}
	intake.Bin.Client.Close()
	if answers = append(answers, post(intake, "/", batch)[:3]); !slices.Equal(answers, []string{"503", "200", "503"}) {
		t.Errorf("without the points topic, with both, and without the rejects topic: %v", answers)
	}
}

// Ship 999000017 tells that it is the tug ADA, and where it is.
const (
	voyage = "!AIVDM,2,1,3,A,5>pf7l@0000000000004@400000000000000000l0000000000000000000000,0\r\n!AIVDM,2,2,3,A,000000000,2\r\n"
	report = "!AIVDM,1,1,,A,1>pf7l@01N0r;`POp:D1VQB00000,0*27\r\n"
)

// listen runs an antenna until it has stored a named fix for each report.
func (s *store) listen(t *testing.T, a *Antenna, reports int, send func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ended, intake := make(chan error, 1), s.intake(t)
	go func() { ended <- a.Run(ctx, intake) }()
	send()
	s.await(t, reports, 0)
	if cancel(); !errors.Is(<-ended, context.Canceled) || len(s.points) != reports {
		t.Fatalf("it ended by itself, or with %d points", len(s.points))
	}
	for _, p := range s.points {
		if p.Object != "999000017" || p.Name != "ADA" || p.Group != "Tug" || p.Y != 55.71 || p.X != 12.71 || p.UnixNano == 0 {
			t.Errorf("got %+v", p)
		}
	}
}

func TestAnAntennaOutlastsItsReceiverAndKafka(t *testing.T) {
	receiver, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	antenna, s := &Antenna{Network: "tcp", Address: receiver.Addr().String()}, &store{failures: 1}
	s.listen(t, antenna, 2, func() {
		for _, text := range []string{voyage + report, report} {
			connection, err := receiver.Accept()
			if err != nil {
				t.Fatal(err)
			}
			_, _ = io.WriteString(connection, text) // a loss would show
			_ = connection.Close()
		}
	})
	_ = receiver.Close()
	if err := antenna.Run(t.Context(), s.intake(t)); err == nil || !strings.Contains(err.Error(), "cannot connect") {
		t.Errorf("a wrong address gives %v", err)
	}
}

func TestAnAntennaJoinsTheDatagramsOfAMessage(t *testing.T) {
	s := &store{}
	s.listen(t, &Antenna{Network: "udp", Address: "127.0.0.1:0"}, 1, func() {
		s.await(t, 0, 1)
		var told struct{ UDP string }
		_ = json.Unmarshal([]byte(s.log[0]), &told) // dialling would fail
		connection, err := net.Dial("udp", told.UDP)
		if err != nil {
			t.Fatal(err)
		}
		defer connection.Close()
		for line := range strings.Lines(voyage + report) {
			_, _ = io.WriteString(connection, line)
		}
	})
}

func TestWhatAFullQueueDropsIsCounted(t *testing.T) {
	antenna, intake := &Antenna{queue: make(chan message, 1)}, (&store{}).intake(t)
	for range 3 {
		antenna.enqueue(intake, "127.0.0.1:1", []byte(report))
	}
	if n := intake.Tally.Count(overflow); n != 2 {
		t.Errorf("%d sentences were counted", n)
	}
}

func TestAnAntennaStoresTheLastFixOfAReceiverThatSendsOnlyRMC(t *testing.T) {
	t.Parallel()
	receiver, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer receiver.Close()
	ctx, cancel := context.WithCancel(t.Context())
	s, ended := &store{}, make(chan error, 1)
	antenna, intake := &Antenna{Network: "tcp", Address: receiver.Addr().String()}, s.intake(t)
	go func() { ended <- antenna.Run(ctx, intake) }()
	connection, err := receiver.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer connection.Close()
	send := func(clocks ...string) {
		for _, clock := range clocks {
			_, _ = fmt.Fprintf(connection, "$GPRMC,%s,A,4812.6000,N,01622.2000,E,0.0,0.0,040326,,\r\n", clock) // a loss would show
		}
	}
	send("081500", "081501")
	s.await(t, 2, 0)

	t.Log("and on stopping, without waiting")
	send("081502", "081503")
	s.await(t, 3, 0)
	cancel()
	if err := <-ended; !errors.Is(err, context.Canceled) || len(s.points) != 4 {
		t.Errorf("it ended with %v, and %d fixes were stored", err, len(s.points))
	}
}
