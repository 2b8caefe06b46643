package main

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/demo/sim"
	"offcourse/internal/desk/incident"
	"offcourse/internal/input/feed"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/testkit/brokertest"
	"offcourse/sink"
	"offcourse/window"
)

const driver = "kim-the-driver"

// A firm is an installation with a driver who is to be forgotten.
type firm struct {
	*testing.T
	*kafka.Cluster
	client *kgo.Client
	// isReal says that the broker is Apache Kafka.
	isReal bool
}

func newFirm(t *testing.T, connection kafka.Connection) firm {
	cluster := brokertest.Connect(t, connection)
	f := firm{t, cluster, brokertest.Client(t, cluster), strings.HasPrefix(connection.Prefix, "test-")}
	f.must(cluster.Ensure(t.Context(), cluster.Topics.All()...))
	return f
}

func (f firm) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f firm) command(args ...string) []string {
	return append(args, "--brokers", f.Brokers[0], "--prefix", f.Topics.Prefix)
}

func (f firm) do(args ...string) string { return succeeds(f.T, "", f.command(args...)...) }

// start runs a command until stop is called.
func (f firm) start(args ...string) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		if status := program().Run(ctx, f.command(append(args, "--listen=127.0.0.1:0")...), nil, io.Discard, io.Discard); status != 0 {
			f.Errorf("%s exited with %d", args[0], status)
		}
	})
	stop = func() { cancel(); running.Wait() }
	f.Cleanup(stop)
	return stop
}

// drive returns a day's fixes, in which the driver has the first vehicle.
func drive(day, fixes int) []window.Point {
	start := time.Date(2025, time.May, day, 6, 0, 0, 0, time.UTC)
	points := sim.New(sim.Config{Seed: 7, Vehicles: 12, Routes: 1, Interval: 15 * time.Second, Start: start}).Points(fixes)
	first := slices.MinFunc(points, func(a, b window.Point) int { return strings.Compare(a.Object, b.Object) }).Object
	for i := range points {
		if points[i].Object == first {
			points[i].Object = driver
		}
	}
	return points
}

func (f firm) send(points []window.Point) {
	f.must(f.client.ProduceSync(f.Context(), brokertest.PointRecords(f.Cluster, points)...).FirstErr())
}

// sendDetour has the driver leave the route for good, towards the end of the fixes.
func (f firm) sendDetour(points []window.Point) {
	for i := len(points) - 200; i < len(points); i++ {
		if points[i].Object == driver {
			points[i].Y += 0.0001 * float64(i-len(points)+200)
		}
	}
	f.send(points)
}

func (f firm) modelFile() string {
	var lines []byte
	for _, point := range drive(5, 3000) {
		lines = append(feed.AppendJSON(lines, &point), '\n')
	}
	path := filepath.Join(f.TempDir(), "fleet.model")
	succeeds(f.T, "", "fit", fileOf(f.T, string(lines)), "-o", path)
	return path
}

func (f firm) models() modelstore.Contents {
	stored, err := modelstore.Read(f.Context(), f.Options(), f.Topics.Models)
	f.must(err)
	return stored
}

// naming returns the compacted topics in which the driver's id can be read. The embedded
// broker must not compact while transactions are open, so there only each key's last value counts.
func (f firm) naming() (names []string) {
	for _, spec := range f.Topics.Specs() {
		if !spec.Compacted() {
			continue
		}
		holds := map[[2]any]bool{}
		for _, record := range brokertest.Read(f.T, f.Cluster, spec.Name) {
			key := [2]any{record.Partition, string(record.Key)}
			holds[key] = holds[key] && f.isReal || bytes.Contains(slices.Concat(record.Key, record.Value), []byte(driver))
		}
		for _, held := range holds {
			if held && !slices.Contains(names, spec.Name) {
				names = append(names, spec.Name)
			}
		}
	}
	return names
}

// hurryCompaction leaves the segments as they are, which it is for the command to close.
func (f firm) hurryCompaction() {
	for _, spec := range f.Topics.Specs() {
		if spec.Compacted() && f.isReal {
			change := []kadm.AlterConfig{{Name: "min.cleanable.dirty.ratio", Value: new("0")}}
			_, err := kadm.NewClient(f.client).AlterTopicConfigs(f.Context(), change, spec.Name)
			f.must(err)
		}
	}
}

func (f firm) checkModelsAreWithoutTheDriver() {
	stored := f.models()
	kept, err := modelstore.ReadPieces(f.Context(), f.Options(), f.Topics.Models, stored.Kept)
	f.must(err)
	if len(kept) == 0 {
		f.Error("there is no model")
	}
	for _, pieces := range kept {
		m, err := model.FromPieces(f.Context(), nil, pieces)
		f.must(err)
		if slices.ContainsFunc(m.History(), func(r history.Record) bool { return r.Trip.Object == driver }) || m.Len() < 30 {
			f.Errorf("model %s, of %d trips, holds the driver or has lost others", m.ID(), m.Len())
		}
	}
}

func (f firm) page(url string) string {
	response, err := http.Get(url)
	f.must(err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	f.must(err)
	return string(body)
}

func TestForgetLeavesTheIDInNoCompactedTopicNoModelAndNotOnTheDesk(t *testing.T) {
	t.Parallel()
	brokertest.Each(t, func(t *testing.T, connection kafka.Connection) {
		f, points := newFirm(t, connection), drive(6, 3000)
		receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
		t.Cleanup(receiver.Close)
		f.start("notify", "--incidents", "--webhook", receiver.URL, "--since=1h")
		desk, _ := runUntil(t, "Dashboard: ", f.command("dashboard", "--listen=127.0.0.1:0")...)
		shown := func() (paths []string) {
			for _, path := range []string{"/api/news", "/api/objects", "/api/v1/incidents", "/api/v1/incidents.csv", "/api/v1/answers"} {
				if strings.Contains(f.page(strings.TrimSuffix(desk, "/")+path), driver) {
					paths = append(paths, path)
				}
			}
			return paths
		}
		flags := []string{"run", "--model", f.modelFile(), "--refit-every=1ms", "--emit=all"}
		stop := f.start(flags...)
		stopOther := f.start(flags...)
		f.sendDetour(points)

		var incidents []incident.View
		brokertest.Await(t, "the driver has an incident, and there has been a refit", func() bool {
			incidents = parsed[incident.View](t, f.do("incidents", "--object", driver))
			return len(incidents) > 0 && len(f.models().Kept) > 1
		})
		f.do("incidents", "--acknowledge", incidents[0].ID, "--by=desk")
		f.do("incidents", "--mute=1h", "--group=buses", "--by=desk", "--note", "as "+driver+" asked")
		pinned := f.models().Kept[1]
		f.do("models", "--pin", pinned.Model)
		brokertest.Await(t, "all five topics and pages name the driver", func() bool { return len(f.naming()) == 5 && len(shown()) == 5 })
		before := f.models()

		said := f.do("forget", driver)
		if month := time.Now().UTC().Add(31 * 24 * time.Hour).Format(time.DateOnly); f.isReal && !strings.Contains(said, month) {
			t.Errorf("it does not say that events stay until %s:\n%s", month, said)
		}
		f.hurryCompaction()
		brokertest.Await(t, "the driver is nowhere", func() bool { return len(f.naming())+len(shown()) == 0 })
		f.checkModelsAreWithoutTheDriver()
		after := f.models()
		if len(after.Kept) != len(before.Kept) || after.Pin != after.Manifest.Model || !after.Manifest.Published.Equal(pinned.Published) {
			t.Errorf("%d of %d models are kept, and %q is pinned", len(after.Kept), len(before.Kept), after.Pin)
		}
		if listed := f.do("incidents") + f.do("incidents", "--list=answers"); strings.Contains(listed, driver) || !strings.Contains(listed, "asked") {
			t.Errorf("the export names the driver, or lacks the mute:\n%s", listed)
		}

		stop()
		stopOther()
		f.do(append(flags, "--drain", "--listen=127.0.0.1:0")...)
		brokertest.Verdicts(t, brokertest.Events(t, f.Cluster))
		if names := f.naming(); len(names) > 0 {
			t.Errorf("after a restart with the same model file, %v name the driver", names)
		}
	})
}

func TestForgetWaitsForAScorerAndReachesItsBacklogAndItsModelFile(t *testing.T) {
	t.Parallel()
	connection, _ := brokertest.Embedded(t)
	f := newFirm(t, connection)
	f.send(drive(6, 1500))
	if status, _, log := tryCommand(t, f.command("forget", driver)...); status != 1 || !strings.Contains(log, "none is running") {
		t.Fatalf("with no scorer it exits with %d, and says:\n%s", status, log)
	}
	drain := []string{"run", "--model", f.modelFile(), "--refit-every=0", "--emit=all", "--drain", "--listen=127.0.0.1:0"}
	f.do(drain...)
	f.checkModelsAreWithoutTheDriver()
	ofDriver := func(e sink.Event) bool { return e.Object == driver }
	events := brokertest.Events(t, f.Cluster)
	if len(events) == 0 || slices.ContainsFunc(events, ofDriver) || len(f.naming()) > 0 {
		t.Fatalf("there are %d events, and the driver is in them or in %v", len(events), f.naming())
	}

	brokertest.Delete(t, f.Cluster, f.Topics.Models)
	f.do(drain...)
	f.checkModelsAreWithoutTheDriver()
	first := f.models().Manifest

	f.sendDetour(drive(7, 1500))
	f.do(drain...)
	if f.do("incidents", "--object", driver) == "" || !f.models().Manifest.Published.Equal(first.Published) {
		t.Error("what the driver sends later is not shown, or the model was published again")
	}
}
