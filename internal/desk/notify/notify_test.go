package notify

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/rs/zerolog"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/testkit/brokertest"
	"offcourse/internal/testkit/pagetest"
	"offcourse/sink"
)

var quickTiming = timing{
	firstRetry: 10 * time.Millisecond, lastRetry: 50 * time.Millisecond, giveUp: 100 * time.Millisecond,
	remind: 500 * time.Millisecond,
}

// A rig is an output topic, and notifiers that come and go.
type rig struct {
	*testing.T
	cluster *kafka.Cluster
	scorer  *kgo.Client
}

func newRig(t *testing.T, connection kafka.Connection) rig {
	r := rig{T: t, cluster: brokertest.Connect(t, connection)}
	r.must(r.cluster.Ensure(t.Context(), r.cluster.Topics.Anomalies))
	var err error
	r.scorer, err = r.cluster.Client(kgo.TransactionalID(connection.Prefix), kgo.DefaultProduceTopic(r.cluster.Topics.Anomalies))
	r.must(err)
	t.Cleanup(r.scorer.Close)
	return r
}

func embeddedRig(t *testing.T) rig {
	connection, _ := brokertest.Embedded(t)
	return newRig(t, connection)
}

func (r rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

// write ends a transaction of events, given as for event, or else as a record's raw value.
func (r rig) write(end kgo.TransactionEndTry, events ...string) {
	r.must(r.scorer.BeginTransaction())
	for _, words := range events {
		key, value, _ := sink.Record(event(words))
		if strings.HasPrefix(words, "{") {
			key, value = []byte("a"), []byte(words)
		}
		r.must(r.scorer.ProduceSync(r.Context(), &kgo.Record{Key: key, Value: value}).FirstErr())
	}
	r.must(r.scorer.EndTransaction(r.Context(), end))
}

type running struct {
	metrics metrics // of the first receiver
	stop    func() (log string, err error)
}

func (r rig) start(flags Flags) running { return r.startWith(flags, quickTiming) }

func (r rig) startWith(flags Flags, timing timing) running {
	flags.Types, flags.GroupInterval = usualTypes, cmp.Or(flags.GroupInterval, time.Hour)
	var log bytes.Buffer
	joined := make(chan struct{}, 3)
	logger := zerolog.New(zerolog.SyncWriter(&log)).Hook(zerolog.HookFunc(func(_ *zerolog.Event, _ zerolog.Level, message string) {
		if strings.HasPrefix(message, "sending ") {
			joined <- struct{}{}
		}
	}))
	n, err := flags.notifier(r.cluster, prometheus.NewRegistry(), logger, timing)
	r.must(err)
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error, 1)
	go func() { done <- n.Run(ctx) }()
	for range n.couriers {
		select {
		case <-joined:
		case err := <-done:
			r.Fatal(err)
		}
	}
	stop := sync.OnceValues(func() (string, error) {
		cancel()
		err := <-done
		return log.String(), err
	})
	r.Cleanup(func() { _, _ = stop() })
	return running{n.couriers[0].metrics, stop}
}

func (r rig) until(what string, condition func() bool) {
	r.Helper()
	for deadline := time.Now().Add(time.Minute); !condition(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatal("waited in vain until " + what)
		}
	}
}

// A mailbox is a receiver that answers with a given status, and keeps what it accepts.
type mailbox struct {
	url    string
	status atomic.Int32
	mutex  sync.Mutex
	taken  []letter
}

type letter struct {
	header http.Header
	body   []byte
}

func (r rig) mailbox(status int32) *mailbox {
	m := &mailbox{}
	m.status.Store(status)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		status := int(m.status.Load())
		if status == 0 {
			panic(http.ErrAbortHandler) // drops the connection
		}
		if status == http.StatusOK {
			m.mutex.Lock()
			defer m.mutex.Unlock()
			m.taken = append(m.taken, letter{request.Header, body})
		}
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(status)
	}))
	r.Cleanup(server.Close)
	m.url = server.URL + "/hidden-path"
	return m
}

func (m *mailbox) letters() []letter {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return slices.Clone(m.taken)
}

// holds waits for as many webhooks as there are ids, and wants just those, in any order.
func (r rig) holds(m *mailbox, ids ...string) {
	r.Helper()
	r.until(fmt.Sprint(ids, " came"), func() bool { return len(m.letters()) >= len(ids) })
	var got []string
	for _, l := range m.letters() {
		got = append(got, l.header.Get("Webhook-Id"))
	}
	if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(ids))) {
		r.Fatalf("got %q, want %q", got, ids)
	}
}

func (r rig) counts(counter prometheus.Collector, atLeast float64) {
	r.Helper()
	r.until("a metric rose", func() bool { return testutil.ToFloat64(counter) >= atLeast })
}

func TestAReceiverThatWasDownGetsEveryEventOnce(t *testing.T) {
	brokertest.Each(t, func(t *testing.T, connection kafka.Connection) {
		r := newRig(t, connection)
		hook, chat := r.mailbox(0), r.mailbox(http.StatusOK)
		flags := Flags{Webhook: hook.url, Slack: chat.url}
		notifier := r.start(flags)
		r.write(kgo.TryAbort, "z1 open")
		r.write(kgo.TryCommit, "a1 open", "b1 open", "c1 normal", "{junk", "a1 final", "d1 final")
		r.until("the other receiver was told", func() bool { return len(chat.letters()) == 3 })
		for _, status := range []int32{http.StatusServiceUnavailable, http.StatusFound, http.StatusUnauthorized} {
			r.counts(notifier.metrics.failures, testutil.ToFloat64(notifier.metrics.failures)+2)
			hook.status.Store(status)
		}
		if log, err := notifier.stop(); err != nil || strings.Contains(log, "hidden-path") {
			t.Errorf("stopped with %v, and logged:\n%s", err, log)
		}

		hook.status.Store(http.StatusOK)
		want := []string{"a1_opened", "a1_closed", "b1_opened", "d1_reported"}
		for _, next := range [][2]string{{"e1 open", "e1_opened"}, {"b1 normal", "b1_cleared"}, {"e1 normal", "e1_cleared"}} {
			r.write(kgo.TryCommit, next[0])
			notifier = r.start(flags)
			want = append(want, next[1])
			r.holds(hook, want...)
			r.until("the chat caught up", func() bool { return len(chat.letters()) == len(want)-1 })
			_, err := notifier.stop()
			r.must(err)
		}
	})
}

func TestANewReceiverStartsNowOrSince(t *testing.T) {
	r := embeddedRig(t)
	r.write(kgo.TryCommit, "a1 open", "a2 open")
	written := time.Now()
	r.until("the clock moved on", func() bool { return time.Since(written) > 2*time.Millisecond })
	fresh, curious := r.mailbox(http.StatusOK), r.mailbox(http.StatusOK)
	r.start(Flags{Webhook: fresh.url})
	limited := r.start(Flags{Webhook: curious.url, Since: time.Hour, ObjectLimit: Limit{2, 1e6 * time.Hour}})
	r.write(kgo.TryCommit, "a3 open")
	r.holds(fresh, "a3_opened")
	r.counts(limited.metrics.heldBack.WithLabelValues(perObject), 1)
	r.holds(curious, "a1_opened", "a2_opened")
}

func TestItWaitsForANewClusterToBeReady(t *testing.T) {
	connection, broker := brokertest.Embedded(t)
	r := newRig(t, connection)
	broker.ControlKey(kmsg.ListOffsets.Int16(), func(request kmsg.Request) (kmsg.Response, error, bool) {
		if request.(*kmsg.ListOffsetsRequest).Topics[0].Topic != r.cluster.Topics.Anomalies {
			return nil, nil, false
		}
		response := request.ResponseKind().(*kmsg.ListOffsetsResponse)
		response.Topics = []kmsg.ListOffsetsResponseTopic{{
			Topic:      r.cluster.Topics.Anomalies,
			Partitions: []kmsg.ListOffsetsResponseTopicPartition{{ErrorCode: kerr.OffsetNotAvailable.Code}},
		}}
		return response, nil, true
	})
	hook := r.mailbox(http.StatusOK)
	notifier := r.start(Flags{Webhook: hook.url})
	r.write(kgo.TryCommit, "a1 open")
	r.holds(hook, "a1_opened")
	if log, _ := notifier.stop(); !strings.Contains(log, "not ready") {
		t.Errorf("the broker's refusal never reached the notifier:\n%s", log)
	}
}

func TestAnInvalidNoticeIsGivenUpButGoneAndNewerStop(t *testing.T) {
	r := embeddedRig(t)
	hook := r.mailbox(http.StatusBadRequest)
	notifier := r.start(Flags{Webhook: hook.url})
	r.write(kgo.TryCommit, "a1 final")
	r.counts(notifier.metrics.refused, 1)
	_, err := notifier.stop()
	r.must(err)

	r.write(kgo.TryCommit, "a2 final", `{"schema":2,"id":"a","type":"segment"}`, "a3 final")
	for _, stage := range []struct {
		status int32
		want   string
	}{{http.StatusGone, "410"}, {http.StatusOK, "newer version"}} {
		hook.status.Store(stage.status)
		n, err := Flags{Webhook: hook.url, Types: usualTypes}.notifier(r.cluster, nil, zerolog.Nop(), quickTiming)
		r.must(err)
		if err := n.Run(t.Context()); !strings.Contains(fmt.Sprint(err), stage.want) {
			t.Errorf("got %v, want %q in it", err, stage.want)
		}
	}
	r.holds(hook, "a2_reported")
}

func TestWebhooksAreSignedWithEachKey(t *testing.T) {
	keys := [][]byte{bytes.Repeat([]byte{1}, 24), bytes.Repeat([]byte{2}, 64)}
	t.Setenv(secretVariable, "whsec_"+base64.StdEncoding.EncodeToString(keys[0])+" whsec_"+base64.StdEncoding.EncodeToString(keys[1]))
	r := embeddedRig(t)
	hook := r.mailbox(http.StatusOK)
	r.start(Flags{Webhook: hook.url, DashboardURL: "http://localhost:8417/"})
	r.write(kgo.TryCommit, "a1 open")
	r.holds(hook, "a1_opened")
	got := hook.letters()[0]
	for _, key := range keys {
		reference, _ := standardwebhooks.NewWebhookRaw(key)
		r.must(reference.Verify(got.body, got.header))
	}
	var body struct {
		Type, URL string
		Data      sink.Event
	}
	r.must(json.Unmarshal(got.body, &body))
	if body.Type != "trajectory.opened" || body.Data.Reason != "300 m off" || body.URL != "http://localhost:8417/#alert=a1" {
		t.Errorf("got %s", got.body)
	}
}

func TestNamesStayTextInSlack(t *testing.T) {
	for name, want := range map[string]string{
		pagetest.Markup: "`&lt;img src=x onerror=alert(1)&gt;`", pagetest.Formula: "`=1+1`",
		"<!channel> & co": "`&lt;!channel&gt; &amp; co`", "`\n@here *x*": "`'\\n@here *x*`",
	} {
		n := notice{Event: event("a1 open"), change: opened, heldBack: 2}
		n.Object, n.Group, n.Reason = name, name, "off "+name
		reason := "`off " + want[1:]
		if name == pagetest.Formula {
			reason = n.Reason
		}
		want = ":warning: *Unusual trip*: " + want + " of " + want + "\n" + reason +
			"\n2 Mar 12:00 UTC · <http://localhost/#alert=a1|See it on the map> · rate limits held back 2 before this one"
		if got := (slack{link: "http://localhost/"}).message(n); got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	}
}

func TestRetryAfter(t *testing.T) {
	for header, want := range map[string]time.Duration{
		"": 0, "-3": 0, "7": 7 * time.Second, "999999999": time.Hour,
		"Mon, 01 Jan 2001 00:00:00 GMT": 0, "Thu, 01 Jan 2201 00:00:00 GMT": time.Hour,
	} {
		if got := retryAfter(header); got != want {
			t.Errorf("%q gave %v", header, got)
		}
	}
}

func TestWrongFlagsAreRefusedWithoutQuotingSecrets(t *testing.T) {
	t.Setenv(secretVariable, "whsec_hidden")
	for want, flags := range map[string]Flags{
		"name a receiver": {}, "--slack takes a URL": {Slack: "localhost/hidden"}, "24 to 64 bytes": {Webhook: "http://localhost/hidden"},
		"--since": {Since: -1}, "--webhook-secret-file": {Webhook: "http://localhost", WebhookSecretFile: "missing"},
		"--kinds takes standing": {Kinds: []string{"stand"}}, "--min-severity takes info": {MinSeverity: "high"},
		"--types takes": {Types: []string{"trip"}}, "needs --webhook": {WebhookTemplate: "ntfy.yaml"}, "needs --smtp": {Email: []string{"a@b"}},
		"takes no login":    {Email: []string{"a@b"}, EmailFlags: EmailFlags{SMTP: "smtp://me:hidden@localhost", EmailFrom: "a@b"}},
		"is not an address": {Email: []string{"a@b\r\nBcc: c@d"}, EmailFlags: EmailFlags{SMTP: "smtp://localhost", EmailFrom: "a@b"}},
	} {
		_, err := flags.targets(usualTiming, zerolog.Nop())
		if !strings.Contains(fmt.Sprint(err), want) || strings.Contains(err.Error(), "hidden") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMetricsFollowPrometheusConventions(t *testing.T) {
	registry := prometheus.NewRegistry()
	newMetrics(registry, "webhook")
	if problems, err := testutil.GatherAndLint(registry); err != nil || len(problems) > 0 {
		t.Error(problems, err)
	}
}
