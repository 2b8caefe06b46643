//go:build unix

package faults

import (
	"context"
	"errors"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"offcourse/internal/bus/topic"
	"offcourse/internal/testkit/brokertest"
	"offcourse/sink"
	"offcourse/window"
)

// A carelessSite has an operator who makes mistakes, while the brokers fail too. Each trip must still get one verdict.
type carelessSite struct {
	*site
	// file holds a Friday and the start of a Monday, and is the first that was sent.
	file []window.Point
	// otherModel is not the one that the scorers were given.
	otherModel string
	// saved are the events of anomalies topics that have been deleted.
	saved []sink.Event
}

func newCarelessSite(t testing.TB, cluster *brokers, scorer, refits string) *carelessSite {
	friday, fleet := newFleetOn(monday.AddDate(0, 0, -3), 0.15, false), newFleet(0.15, false)
	s := &carelessSite{
		site:       newSite(t, cluster, scorer, "careless", "--model", fitModel(t, scorer, false), refits),
		file:       slices.Concat(friday.drive(20*time.Minute), fleet.drive(20*time.Minute)),
		otherModel: fitModel(t, scorer, true),
	}
	s.play(fleet, s.file)
	return s
}

func (s *carelessSite) mistakes() []fault {
	topics := s.cluster.Topics
	return []fault{
		{"mistake: a file of a Friday and a Monday is sent again", 2, func(*rand.Rand) { s.send(s.file) }},
		{"mistake: the points topic is deleted and made again", 2, func(*rand.Rand) { s.remakePoints() }},
		{"mistake: the models topic is deleted", 1, func(*rand.Rand) { s.deleteUnderScorers(topics.Models) }},
		{"mistake: the samples topic is deleted", 1, func(*rand.Rand) { s.deleteUnderScorers(topics.Samples) }},
		{"mistake: the anomalies topic is deleted", 1, func(*rand.Rand) { s.deleteAnomalies() }},
		{"mistake: stray records are written", 2, func(*rand.Rand) { s.writeStrays() }},
		{"mistake: a scorer is given another model", 1, func(*rand.Rand) { s.addScorerWithOtherModel() }},
		{"mistake: unread points expire with the group's offsets", 1, func(*rand.Rand) { s.expireUnread() }},
	}
}

// check ends the site, and expects one verdict on each trip.
func (s *carelessSite) check(replayFlags []string) {
	committed, replayed := s.finish(replayFlags...)
	checkEveryTripIsJudgedOnce(s.t, s.name, slices.Concat(s.saved, committed), replayed)
}

// delete goes by the topic's id, as a broker that thaws carries out requests that were long given up.
// It returns once the name belongs to another topic.
func (s *carelessSite) delete(name string, makeAgain bool) {
	var old topic.Description
	poll(s.t, name+" is described", func(ctx context.Context) bool {
		var err error
		old, err = topic.Describe(ctx, s.client, name)
		return err == nil
	})
	poll(s.t, name+" is deleted", func(ctx context.Context) bool {
		request := kmsg.NewPtrDeleteTopicsRequest()
		request.Topics = []kmsg.DeleteTopicsRequestTopic{{TopicID: old.ID}}
		response, err := request.RequestWith(ctx, s.client)
		return err == nil && slices.Contains([]int16{0, kerr.UnknownTopicID.Code}, response.Topics[0].ErrorCode)
	})
	poll(s.t, name+" is made again", func(ctx context.Context) bool {
		if makeAgain {
			_, _ = s.cluster.Topics.Ensure(ctx, s.client, name) // the description tells
		}
		now, err := topic.Describe(ctx, s.client, name)
		return err == nil && now.ID != old.ID
	})
	s.client.PurgeTopicsFromClient(name)
}

// pause stops the fleet until resume is called, and returns once all that it sent is scored.
func (s *carelessSite) pause() (resume func()) {
	s.sending.Lock()
	s.awaitOffsets(0)
	return s.sending.Unlock
}

func (s *carelessSite) remakePoints() {
	defer s.pause()()
	s.delete(s.cluster.Topics.Points, true)
}

func (s *carelessSite) deleteUnderScorers(name string) {
	replaced := `topics_replaced_total{topic="` + name + `"}`
	s.awaitReady()
	before := s.sum(replaced)
	s.delete(name, false)
	s.awaitSum(replaced, before+1)
	s.awaitSum("model_timestamp_seconds", 1)
}

// deleteAnomalies freezes the scorers first, so that the test can save every event that the topic ever committed.
func (s *carelessSite) deleteAnomalies() {
	s.awaitReady()
	for _, p := range s.scorers {
		p.signal(syscall.SIGSTOP)
		defer p.signal(syscall.SIGCONT)
	}
	s.awaitEmptyGroup()
	s.saved = append(s.saved, brokertest.Events(s.t, s.cluster)...)
	s.delete(s.cluster.Topics.Anomalies, true)
}

func (s *carelessSite) awaitEmptyGroup() {
	poll(s.t, "the group is empty", func(ctx context.Context) bool {
		groups, err := kadm.NewClient(s.client).DescribeGroups(ctx, s.name)
		return err == nil && groups[s.name].State == "Empty"
	})
}

// writeStrays also starts a scorer anew, which must then read them.
func (s *carelessSite) writeStrays() {
	topics := s.cluster.Topics
	var records []*kgo.Record
	for _, name := range []string{topics.Samples, topics.Models, topics.State} {
		records = append(records, &kgo.Record{Topic: name, Key: []byte("greeting"), Value: []byte("hello")})
	}
	s.produce(records)
	s.remove(0).kill()
	s.add()
	s.awaitSum(`stray_records_total{topic="`+topics.Models+`"}`, 1)
	s.awaitReady()
}

var modelInUse = regexp.MustCompile(`scoring with model (\w+)`)

func (s *carelessSite) addScorerWithOtherModel() {
	odd := start(s.t, s.program, slices.Concat(s.args, []string{"--model", s.otherModel})...)
	odd.awaitReady()
	latest := func(p *process) string {
		all := modelInUse.FindAllStringSubmatch(p.log(), -1)
		if len(all) == 0 {
			return ""
		}
		return all[len(all)-1][1]
	}
	await(s.t, "all scorers use one model", func() bool { return latest(odd) != "" && latest(odd) == latest(s.scorers[0]) })
	odd.stop(syscall.SIGTERM)
}

// expireUnread loses only records of its own, so the fleet's trips stay whole.
func (s *carelessSite) expireUnread() {
	s.awaitReady()
	defer s.pause()()
	for len(s.scorers) > 0 {
		s.remove(0).stop(syscall.SIGTERM)
	}
	s.awaitEmptyGroup()
	points, admin := s.cluster.Topics.Points, kadm.NewClient(s.client)
	s.produce([]*kgo.Record{{Topic: points, Key: []byte("lost"), Value: []byte("{}")}})
	poll(s.t, "the records and the offsets are deleted", func(ctx context.Context) bool {
		ends, err := admin.ListEndOffsets(ctx, points)
		if err != nil || ends.Error() != nil {
			return false
		}
		deleted, err := admin.DeleteRecords(ctx, ends.Offsets())
		if err != nil || deleted.Error() != nil {
			return false
		}
		_, err = admin.DeleteGroup(ctx, s.name)
		return err == nil || errors.Is(err, kerr.GroupIDNotFound)
	})
	s.add()
	s.add()
	s.awaitSum("records_expired_total", 1)
}

// checkDoctorOnANewCluster must come first, while the cluster has no coordinators.
func checkDoctorOnANewCluster(t *testing.T, cluster *brokers, scorer string) {
	run(t, scorer, "doctor", "--brokers", strings.Join(cluster.addresses(), ","))
}

// checkTwoBrokersAway must come last, as it leaves them so.
func checkTwoBrokersAway(t *testing.T, cluster *brokers, scorer string) {
	together(func() { cluster.all[1].script("crash") }, func() { cluster.all[2].script("crash") })
	p := start(t, scorer, "run", "--brokers", cluster.all[0].wire, "--prefix", "frozen")
	await(t, "the scorer says something", func() bool { return p.gone() || strings.Contains(p.log(), "has waited") })
	if !strings.Contains(p.log(), "check that enough brokers are up") {
		t.Errorf("it does not say what it waits for:\n%s", p.log())
	}
}
