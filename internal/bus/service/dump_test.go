package service

import (
	"compress/gzip"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/demo/broker"
	"offcourse/internal/demo/sim"
	"offcourse/internal/testkit/brokertest"
	"offcourse/sink"
	"offcourse/window"
)

const dumpFolder = "../../../testdata/topics"

// A dump is what a stopped scorer left in Kafka, and some fixes that it had yet to read.
type dump struct {
	Records []dumpedRecord
	// Model is the id of the stored model, if any.
	Model string
	// Unjudged lists the trips that were open or held.
	Unjudged []dumpedTrip
	// Events are those that it had committed, and Rules those that it ran with. The oldest dumps have neither.
	Events []sink.Event `json:",omitempty"`
	Rules  string       `json:",omitempty"`
}

type dumpedRecord struct {
	Topic      string
	Partition  int32
	Time       time.Time
	Key, Value []byte
	Headers    []kgo.RecordHeader `json:",omitempty"`
}

type dumpedTrip struct {
	Object, Trip string
	Start, End   time.Time
}

// isJudgedIn reports whether there is a verdict on all of the trip. One that alerts on a stay runs on to the end of the stay.
func (trip dumpedTrip) isJudgedIn(events []sink.Event) bool {
	return slices.ContainsFunc(events, func(e sink.Event) bool {
		isVerdict := e.Final && e.Type == sink.Trajectory && e.Object == trip.Object && e.Trip == trip.Trip
		runsOn := e.Anomalous && e.End.After(trip.End)
		return isVerdict && e.Start.Equal(trip.Start) && (e.End.Equal(trip.End) || runsOn)
	})
}

// openStretches returns the alerts on stretches and stays that have not closed.
func openStretches(events []sink.Event) (open []sink.Event) {
	for _, e := range events {
		open = slices.DeleteFunc(open, func(earlier sink.Event) bool { return earlier.ID == e.ID })
		if !e.Final && e.Type == sink.Segment {
			open = append(open, e)
		}
	}
	return open
}

func (d dump) count(topic string) int {
	return len(slices.DeleteFunc(slices.Clone(d.Records), func(r dumpedRecord) bool { return r.Topic != topic }))
}

func (r *rig) load(path string) (stored dump) {
	file, err := os.Open(path)
	r.must(nil, err)
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	r.must(nil, err)
	r.must(nil, json.NewDecoder(unzipped).Decode(&stored))
	r.must(nil, r.Ensure(r.t.Context(), r.Topics.All()...))
	var records []*kgo.Record
	for _, d := range stored.Records {
		records = append(records, &kgo.Record{Topic: d.Topic, Partition: d.Partition, Timestamp: d.Time, Key: d.Key, Value: d.Value, Headers: d.Headers})
	}
	manual := brokertest.Client(r.t, r.Cluster, kgo.RecordPartitioner(kgo.ManualPartitioner()))
	r.must(nil, manual.ProduceSync(r.t.Context(), records...).FirstErr())
	return stored
}

// A recording is a running scorer that is to be dumped.
type recording struct {
	*rig
	scorer   *scorer
	embedded *broker.Broker
	points   []window.Point
	sent     int
}

func record(t *testing.T, config Config, points []window.Point) *recording {
	connection, embedded := brokertest.Embedded(t)
	r := newRig(t, connection)
	return &recording{rig: r, scorer: r.start(config), embedded: embedded, points: points}
}

// play has the scorer commit some more fixes. Call it often, so that the state has changes as well as whole entries.
func (r *recording) play(count int) {
	if r.sent+count > len(r.points) {
		r.t.Fatal("the fleet has no more fixes")
	}
	r.send(r.points[r.sent:][:count])
	r.sent += count
	r.scorer.reach("fixes_total", r.sent)
}

// playUntilAlertsAreOpen stops when the model has one alert open on an object that stands, and one on an object that moves.
func (r *recording) playUntilAlertsAreOpen() {
	for standing, moving := false, false; !standing || !moving; {
		r.play(200)
		standing, moving = false, false
		for _, alert := range openStretches(r.events()) {
			learnt := alert.Model != "rules"
			standing = standing || learnt && alert.Kind == sink.Standing && r.keepsStanding(alert.Object)
			moving = moving || learnt && alert.Kind != sink.Standing
		}
	}
}

// keepsStanding reports whether an object is still in the same place some fixes later.
func (r *recording) keepsStanding(object string) bool {
	coming := slices.DeleteFunc(slices.Clone(r.points[r.sent:]), func(p window.Point) bool { return p.Object != object })
	const later, near = 8, 0.0005 // two minutes, and some 50 m
	east, north := coming[later].X-coming[0].X, coming[later].Y-coming[0].Y
	return east*east+north*north < near*near
}

// troubledTown has breakdowns and detours, and rests between trips that it does not name.
func troubledTown() []window.Point {
	return sim.New(sim.Config{
		Seed: 7, Vehicles: 24, Routes: 2, Interval: 15 * time.Second, Start: lastYear,
		Unmarked: true, Layover: 20 * time.Minute,
		AnomalyShare: 0.3, Kinds: []sim.Kind{sim.Breakdown, sim.Detour},
	}).Points(30_000)
}

// save stops the scorer, and leaves it some fixes to read.
func (r *recording) save(name, rules string, unread int) {
	r.scorer.reach("sample_trips", 1)
	r.await("it has reported", func() bool { return len(r.read(r.Topics.Status)) > 0 })
	stored := dump{Model: r.scorer.health().Model, Rules: rules}
	r.scorer.stop()
	stored.Events = r.events()
	r.embedded.Trim(r.Topics.Points, r.embedded.Trim(r.Topics.Points, nil))
	r.send(r.points[r.sent:][:unread])

	records := slices.Concat(r.read(r.Topics.Points), r.read(r.Topics.Status)[:1], r.read(r.Topics.Answers))
	for _, topic := range []string{r.Topics.State, r.Topics.Samples, r.Topics.Models} {
		records = append(records, compacted(r.read(topic))...)
	}
	for _, record := range records {
		stored.Records = append(stored.Records, dumpedRecord{record.Topic, record.Partition, record.Timestamp, record.Key, record.Value, record.Headers})
	}
	trips, _ := window.Cut(r.points[:r.sent+unread], window.Rules{})
	for _, trip := range trips {
		whole := dumpedTrip{trip.Object, trip.ID, trip.Fixes[0].Time(), trip.Fixes[len(trip.Fixes)-1].Time()}
		// A later release may cut a trip otherwise if it sees all of it.
		begun := trip.Fixes[0].UnixNano < r.points[r.sent].UnixNano
		if begun && len(trip.Fixes) > 1 && !whole.isJudgedIn(stored.Events) {
			stored.Unjudged = append(stored.Unjudged, whole)
		}
	}

	file, err := os.OpenFile(filepath.Join(dumpFolder, name+".json.gz"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	r.must(nil, err)
	defer file.Close()
	zipped := gzip.NewWriter(file)
	r.must(nil, json.NewEncoder(zipped).Encode(stored))
	r.must(nil, zipped.Close())
}
