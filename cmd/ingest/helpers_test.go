package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"
	"go.uber.org/goleak"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/testkit/brokertest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A transcript can be read while it is written.
type transcript struct {
	mutex sync.Mutex
	text  strings.Builder
}

func (b *transcript) Write(p []byte) (int, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.text.Write(p)
}

func (b *transcript) String() string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.text.String()
}

// A job is one run of the program.
type job struct {
	t              *testing.T
	stdout, stderr transcript
	status         int
	cancel         func()
	done           chan struct{}
	url            string
}

func start(t *testing.T, stdin string, args ...string) *job {
	ctx, cancel := context.WithCancel(t.Context())
	j := &job{t: t, cancel: cancel, done: make(chan struct{})}
	go func() {
		defer close(j.done)
		j.status = program().Run(ctx, args, strings.NewReader(stdin), &j.stdout, &j.stderr)
	}()
	t.Cleanup(func() {
		if <-j.done; t.Failed() {
			t.Logf("ingest %s:\n%s", strings.Join(args, " "), &j.stderr)
		}
	})
	return j
}

// exits waits for the end, and wants that status and each text in the output.
func (j *job) exits(status int, texts ...string) *job {
	j.t.Helper()
	brokertest.Await(j.t, "ingest has ended", j.ended)
	if j.status != status {
		j.t.Fatalf("exit status %d, want %d", j.status, status)
	}
	for _, text := range texts {
		if output := j.stdout.String() + j.stderr.String(); !strings.Contains(output, text) {
			j.t.Errorf("%q is not in:\n%s", text, output)
		}
	}
	return j
}

func (j *job) ended() bool {
	select {
	case <-j.done:
		return true
	default:
		return false
	}
}

// stop is Ctrl-C, which is no failure for a live source.
func (j *job) stop(texts ...string) {
	j.t.Helper()
	j.cancel()
	j.exits(0, texts...)
}

func (j *job) await(what string, condition func() bool) {
	j.t.Helper()
	brokertest.Await(j.t, what, func() bool {
		if j.ended() {
			j.t.Fatalf("ingest ended before %s", what)
		}
		return condition()
	})
}

func (j *job) awaitLog(text string) {
	j.t.Helper()
	j.await("it logs "+text, func() bool { return strings.Contains(j.stderr.String(), text) })
}

// startLive starts a source that never ends, and waits until it serves.
func startLive(t *testing.T, args ...string) *job {
	t.Helper()
	j := start(t, "", append(args, "--listen", "127.0.0.1:0")...)
	j.awaitLog("serving")
	j.url = regexp.MustCompile(`url=(\S+)`).FindStringSubmatch(j.stderr.String())[1]
	return j
}

var client = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}

// request returns the status and the body of the answer, as in "200 []".
func (j *job) request(method, path, body string, headers ...string) string {
	request, err := http.NewRequestWithContext(j.t.Context(), method, j.url+path, strings.NewReader(body))
	if err != nil {
		return err.Error()
	}
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	response, err := client.Do(request)
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	answer, _ := io.ReadAll(response.Body)
	return fmt.Sprint(response.StatusCode, " ", strings.TrimSpace(string(answer)))
}

func (j *job) awaitPage(path, text string) {
	j.t.Helper()
	j.await(path+" shows "+text, func() bool { return strings.Contains(j.request(http.MethodGet, path, "")+"\n", text) })
}

// A target is a broker that ingest writes to.
type target struct {
	t *testing.T
	*kafka.Cluster
	*gate
}

func targetOf(t *testing.T, connection kafka.Connection) target {
	return target{t: t, Cluster: brokertest.Connect(t, connection)}
}

// newTarget starts an embedded broker that can be taken off the network.
func newTarget(t *testing.T) target {
	g := &gate{}
	connection, _ := brokertest.Embedded(t, kfake.ListenFn(func(network, address string) (_ net.Listener, err error) {
		g.Listener, err = net.Listen(network, address)
		return g, err
	}))
	return target{t, brokertest.Connect(t, connection), g}
}

// with adds the flags that lead to the target.
func (k target) with(args ...string) []string {
	return append(args, "--brokers", k.Brokers[0], "--prefix", k.Topics.Prefix, "--partitions", "4")
}

// values returns what a topic holds, sorted.
func (k target) values(topic string) (values []string) {
	k.t.Helper()
	for _, record := range brokertest.Read(k.t, k.Cluster, topic) {
		values = append(values, string(record.Value))
	}
	slices.Sort(values)
	return values
}

// holds wants just these points. Delivery is at least once, so repeats do not count.
func (k target) holds(want ...string) {
	k.t.Helper()
	want = slices.Sorted(slices.Values(want))
	if got := slices.Compact(k.values(k.Topics.Points)); !slices.Equal(got, want) {
		k.t.Errorf("the topic holds %d points, want %d:\n%.1000s\nwant\n%.1000s", len(got), len(want), strings.Join(got, "\n"),
			strings.Join(want, "\n"))
	}
}

func (k target) awaitPoints(want ...string) {
	k.t.Helper()
	brokertest.Await(k.t, "the points are stored", func() bool { return len(slices.Compact(k.values(k.Topics.Points))) >= len(want) })
	k.holds(want...)
}

// A gate is a listener that hangs up on everyone while it is down.
type gate struct {
	net.Listener
	mutex sync.Mutex
	down  bool
	open  []net.Conn
}

func (g *gate) Accept() (net.Conn, error) {
	connection, err := g.Listener.Accept()
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if err == nil && g.down {
		_ = connection.Close()
	} else if err == nil {
		g.open = append(g.open, connection)
	}
	return connection, err
}

func (g *gate) setDown(down bool) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	for _, connection := range g.open {
		_ = connection.Close()
	}
	g.down, g.open = down, nil
}

// fix returns a point as ingest writes it, some seconds after 08:00.
func fix(id string, second int) string {
	return fmt.Sprintf(`{"id":%q,"time":"2026-03-04T%02d:%02d:%02dZ","lat":48.25,"lon":16.5}`, id, 8+second/3600, second/60%60, second%60)
}

const eightOClock = 1772611200

func samplePath(name string) string { return filepath.Join("..", "..", "testdata", "feed", name) }

func writeFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
