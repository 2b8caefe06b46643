// Package doctor tries on a cluster what a scorer would do, and says what to change.
// It creates no topic and commits nothing.
package doctor

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"offcourse/internal/base/await"
	"offcourse/internal/base/text"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/status"
	"offcourse/internal/bus/topic"
	"offcourse/internal/bus/txn"
	"offcourse/internal/input/feed"
)

// checkTimeout bounds each check, so that one that hangs does not hide the others.
const checkTimeout = 20 * time.Second

// A Level says how much a finding matters.
type Level string

// With a Failure no scorer can work. With a Warning one can, but at a risk.
const (
	Fine    Level = "ok"
	Warning Level = "warn"
	Failure Level = "FAIL"
)

// A Finding is the result of one check. Unless it is fine, its words end with what to change.
type Finding struct {
	Level          Level
	Subject, Words string
}

// A Doctor needs all its fields.
type Doctor struct {
	Cluster *kafka.Cluster
	// Sample calls use for about the latest limit records of the points topic, which Decoder reads.
	Sample  func(ctx context.Context, limit int, use func(*kgo.Record) error) error
	Decoder *feed.Decoder
	// Tell hears of each finding as it is made.
	Tell func(Finding)
}

type examination struct {
	Doctor
	client *kgo.Client
	topics topic.Layout
	// brokers counts those that are up.
	brokers int
	// usable holds the topics that exist, and on which no permission is missing.
	usable map[string]bool
}

// Examine runs every check that the earlier ones leave possible.
func (d Doctor) Examine(ctx context.Context) {
	e := &examination{Doctor: d, topics: d.Cluster.Topics, usable: map[string]bool{}}
	err := d.Cluster.Ping(ctx)
	if err == nil {
		e.client, err = d.Cluster.Client()
	}
	if err != nil {
		e.say(Failure, "connection", "%v", err)
		return
	}
	defer e.client.Close()
	checks := []func(context.Context){e.checkBrokers}
	for i := range e.topics.Specs() {
		// The partitions that a topic should have are known only once Points is checked.
		checks = append(checks, func(ctx context.Context) { e.checkTopic(ctx, e.topics.Specs()[i]) })
	}
	for _, check := range append(checks, e.checkGroup, e.checkTransactions, e.checkPoints) {
		if ctx.Err() != nil {
			return
		}
		limited, cancel := context.WithTimeout(ctx, checkTimeout)
		check(limited)
		cancel()
	}
}

func (e *examination) say(level Level, subject, format string, args ...any) {
	e.Tell(Finding{level, subject, fmt.Sprintf(format, args...)})
}

// checkBrokers goes to each broker by the address that it advertises, which need not be the one that we were given.
func (e *examination) checkBrokers(ctx context.Context) {
	cluster, err := kadm.NewClient(e.client).BrokerMetadata(ctx)
	if err != nil {
		e.say(Failure, "connection", "the brokers cannot be listed: %v", err)
		return
	}
	e.brokers = len(cluster.Brokers)
	reached := 0
	for _, broker := range cluster.Brokers {
		if _, err := e.client.Broker(int(broker.NodeID)).Request(ctx, kmsg.NewPtrApiVersionsRequest()); err != nil {
			e.say(Failure, "connection", "broker %d calls itself %s, and cannot be reached there: %v; "+
				"correct its advertised.listeners, or open the way to it",
				broker.NodeID, net.JoinHostPort(broker.Host, strconv.Itoa(int(broker.Port))), err)
			continue
		}
		reached++
	}
	if reached == len(cluster.Brokers) {
		e.say(Fine, "connection", "reached %s", text.Count(reached, "broker"))
	}
}

func (e *examination) checkGroup(ctx context.Context) {
	subject := "group " + e.topics.Prefix
	request := kmsg.DescribeGroupsRequest{Groups: []string{e.topics.Prefix}, IncludeAuthorizedOperations: true}
	var group kmsg.DescribeGroupsResponseGroup
	err := patiently(ctx, func() error {
		response, err := request.RequestWith(ctx, e.client)
		if err != nil || len(response.Groups) != 1 {
			return err
		}
		group = response.Groups[0]
		return kerr.ErrorForCode(group.ErrorCode)
	})
	switch {
	case errors.Is(err, kerr.GroupAuthorizationFailed), err == nil && !topic.Read.Among(group.AuthorizedOperations):
		e.say(Failure, subject, "no permission to join it; grant Read on it; %s", topic.SeeGrants)
	case kerr.IsRetriable(err):
		e.say(Failure, subject, "%v Check that most brokers are up, and at least as many as their offsets.topic.replication.factor", err)
	case err != nil && !errors.Is(err, kerr.GroupIDNotFound):
		e.say(Failure, subject, "cannot be described: %v", err)
	case len(group.Members) > 0 && group.Protocol != "" && group.Protocol != kgo.CooperativeStickyBalancer().ProtocolName():
		e.say(Failure, subject, "another program uses it; choose another --prefix")
	default:
		e.say(Fine, subject, "has %s", text.Count(len(group.Members), "scorer"))
	}
}

// patiently asks again while the answer is one that passes, and returns the last such once time is up.
// A new cluster has no coordinators until the first question has had it make their topics.
func patiently(ctx context.Context, ask func() error) error {
	err := ask()
	for kerr.IsRetriable(err) && await.Pause(ctx, 250*time.Millisecond) {
		if next := ask(); ctx.Err() == nil {
			err = next
		}
	}
	return err
}

// checkTransactions also tries the compression, if there is a topic to try it on.
func (e *examination) checkTransactions(ctx context.Context) {
	const subject = "transactions"
	id, did := e.topics.Prefix+".doctor-"+rand.Text()[:12], "started"
	var err error
	if e.usable[e.topics.Status] {
		record := status.Health{State: status.Offline}.Record(e.topics.Status, id)
		// A client does not compress what would not shrink.
		record.Headers = []kgo.RecordHeader{{Key: "padding", Value: make([]byte, 1024)}}
		did = "written and aborted"
		err = patiently(ctx, func() error { return txn.Rehearse(ctx, e.Cluster.Options(), id, new(*record)) })
	} else {
		err = txn.Check(ctx, e.Cluster.Options(), id)
	}
	switch {
	case err == nil:
		e.say(Fine, subject, "one was %s", did)
	case errors.Is(err, kerr.TransactionalIDAuthorizationFailed):
		e.say(Failure, subject, "no permission; grant Write on the transactional ids that start with %q; %s",
			e.topics.Prefix+".", topic.SeeGrants)
	case topic.RefusesCompression(err):
		e.say(Failure, subject, "%v; %s", err, topic.CompressionRemedy)
	case strings.Contains(err.Error(), txn.NoCoordinator):
		e.say(Failure, subject, "%v", err)
	default:
		e.say(Failure, subject, "%v; check that the service's plan includes transactions, "+
			"and that there are as many brokers as their transaction.state.log.replication.factor", err)
	}
}
