//go:build unix

package faults

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/topic"
	"offcourse/internal/testkit/brokertest"
	"offcourse/sink"
	"offcourse/window"
)

const partitions = 6

// A site is one installation: its topics, a fleet that sends to them, and the
// scorers that share them. One goroutine at a time may deal with its scorers.
type site struct {
	t       testing.TB
	name    string
	cluster *kafka.Cluster
	client  *kgo.Client
	program string
	args    []string
	scorers []*process
	// stopFleet gives the path of a file with all the fixes that were sent.
	stopFleet func() string
	// sending is held to keep the fleet from sending.
	sending sync.Mutex
	// refusing says that the brokers are meant to refuse its events.
	refusing atomic.Bool
	lifter   sync.Once
}

func newSite(t testing.TB, brokers *brokers, program, name string, flags ...string) *site {
	cluster := brokertest.Connect(t, kafka.Connection{Brokers: brokers.addresses(), Prefix: name, Partitions: partitions, Replicas: 3})
	if err := cluster.Ensure(t.Context(), cluster.Topics.Points); err != nil {
		t.Fatal(err)
	}
	s := &site{
		t: t, name: name, cluster: cluster, program: program, client: brokers.client(),
		args: append([]string{"run", "--brokers", strings.Join(cluster.Brokers, ","), "--prefix", name, "--emit=all"}, flags...),
	}
	s.add()
	s.add()
	return s
}

func (s *site) add() { s.scorers = append(s.scorers, start(s.t, s.program, s.args...)) }

// remove takes a scorer off the list, for the caller to end.
func (s *site) remove(i int) *process {
	p := s.scorers[i]
	s.scorers = slices.Delete(s.scorers, i, i+1)
	return p
}

func (s *site) awaitReady() {
	for _, p := range s.scorers {
		p.awaitReady()
	}
}

// sum adds a metric up over the scorers.
func (s *site) sum(series string) (sum float64) {
	for _, p := range s.scorers {
		sum += p.metric(series)
	}
	return sum
}

func (s *site) awaitSum(series string, least float64) {
	poll(s.t, series+" rises at "+s.name, func(context.Context) bool { return s.sum(series) >= least })
}

// awaitCaughtUp returns once every partition is scored beyond what it holds now.
func (s *site) awaitCaughtUp() { s.awaitOffsets(1) }

// awaitOffsets returns once the group is so many records beyond where each partition ends now.
func (s *site) awaitOffsets(beyond int64) {
	var ends []int64
	poll(s.t, "Kafka answers", func(ctx context.Context) bool {
		ends, _ = topic.Ends(ctx, s.client, s.cluster.Topics.Points)
		return len(ends) == partitions
	})
	countDown(s.t, "all partitions of "+s.name+" move on", func(ctx context.Context) (records int64, _ error) {
		offsets, err := kadm.NewClient(s.client).FetchOffsets(ctx, s.name)
		for partition, end := range ends {
			offset, _ := offsets.Lookup(s.cluster.Topics.Points, int32(partition))
			records += max(0, end+beyond-offset.At)
		}
		return records, err
	})
}

// finish stops the fleet and the scorers, and has a new scorer close every trip.
// It returns all committed events, and those of a replay with the given flags.
func (s *site) finish(replayFlags ...string) (committed, replayed []sink.Event) {
	s.awaitReady()
	fixes := s.stopFleet()
	for len(s.scorers) > 0 {
		s.remove(0).stop(syscall.SIGTERM)
	}
	start(s.t, s.program, append(s.args, "--drain")...).awaitSuccess()
	replay := run(s.t, s.program, append([]string{"replay", fixes, "--emit=all"}, replayFlags...)...)
	return brokertest.Events(s.t, s.cluster), brokertest.ParseEvents(s.t, replay)
}

// play sends a backlog, and then some 350 of a fleet's fixes a second.
func (s *site) play(f *fleet, backlog []window.Point) {
	var sent []window.Point
	var playing sync.WaitGroup
	ctx, cancel := context.WithCancel(s.t.Context())
	s.t.Cleanup(playing.Wait)
	playing.Go(func() {
		for points := backlog; ctx.Err() == nil; points = f.drive(20 * time.Second) {
			sent = append(sent, points...)
			s.sending.Lock()
			s.send(points)
			s.sending.Unlock()
			time.Sleep(200 * time.Millisecond)
		}
	})
	s.stopFleet = func() string {
		cancel()
		playing.Wait()
		return writePoints(s.t, sent)
	}
}

func (s *site) send(points []window.Point) { s.produce(brokertest.PointRecords(s.cluster, points)) }

func (s *site) produce(records []*kgo.Record) {
	err := s.client.ProduceSync(s.t.Context(), records...).FirstErr()
	// A broker that has just thawed may have given the client the id of a topic that is deleted.
	for errors.Is(err, kerr.UnknownTopicID) {
		for _, record := range records {
			s.client.PurgeTopicsFromClient(record.Topic)
		}
		err = s.client.ProduceSync(s.t.Context(), records...).FirstErr()
	}
	if err != nil && s.t.Context().Err() == nil {
		s.t.Errorf("writing to %s: %v", records[0].Topic, err)
	}
}
