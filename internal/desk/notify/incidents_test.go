package notify

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/answer"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/desk/incident"
	"offcourse/internal/testkit/brokertest"
	"offcourse/internal/testkit/scene"
	"offcourse/sink"
)

// raise commits events together.
func (r rig) raise(events ...sink.Event) {
	r.must(r.scorer.BeginTransaction())
	for _, e := range events {
		key, value, _ := sink.Record(e)
		r.must(r.scorer.ProduceSync(r.Context(), &kgo.Record{Key: key, Value: value}).FirstErr())
	}
	r.must(r.scorer.EndTransaction(r.Context(), kgo.TryCommit))
}

// hears waits for as many notices as are wanted, each its change and its objects, and wants just those in any order.
func (r rig) hears(m *mailbox, want ...string) {
	r.Helper()
	r.until(fmt.Sprint(want, " came"), func() bool { return len(m.letters()) >= len(want) })
	var got []string
	for _, l := range m.letters() {
		var body struct {
			Type string
			Data incident.View
		}
		r.must(json.Unmarshal(l.body, &body))
		got = append(got, strings.TrimPrefix(body.Type, "incident.")+" "+strings.Join(body.Data.Objects, ","))
	}
	if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		r.Fatalf("got %q, want %q", got, want)
	}
}

func (r rig) halt(notifier running) {
	_, err := notifier.stop()
	r.must(err)
}

func TestAClosedRoadAndTwoBreakdownsAreThreeNotices(t *testing.T) {
	brokertest.Each(t, func(t *testing.T, connection kafka.Connection) {
		r := newRig(t, connection)
		hook, chat := r.mailbox(http.StatusOK), r.mailbox(http.StatusOK)
		flags := Flags{Webhook: hook.url, Slack: chat.url, Incidents: true, Settle: time.Hour}
		notifier := r.start(flags)
		events := scene.ClosedRoad()
		r.raise(events[:2]...)
		r.hears(hook, "opened bus-0")
		for some := range slices.Chunk(events[2:], 6) {
			r.raise(some...)
		}
		r.hears(hook, "opened bus-0", "opened van-1", "opened van-2")
		r.until("the chat was told", func() bool { return len(chat.letters()) == 3 })

		t.Log("after a restart nothing is said again, and each ends once")
		r.halt(notifier)
		flags.Settle = 0
		r.start(flags)
		r.hears(hook, "opened bus-0", "opened van-1", "opened van-2",
			"closed bus-0,bus-1,bus-2,bus-3,bus-4,bus-5,bus-6,bus-7,bus-8,bus-9", "closed van-1", "closed van-2")
		r.until("the chat heard how it ended", func() bool { return len(chat.letters()) == 4 })
		for _, want := range []string{"Incident ended", "and 7 more", "10 objects of route-7 left", "openstreetmap.org/?mlat=52.50"} {
			if got := string(chat.letters()[3].body); !strings.Contains(got, want) {
				t.Errorf("no %q in %s", want, got)
			}
		}
	})
}

func TestEveryOpeningGetsItsEnd(t *testing.T) {
	r := embeddedRig(t)
	hook := r.mailbox(http.StatusOK)
	r.start(Flags{Webhook: hook.url, Incidents: true})
	a := scene.Detour("a", 0, 0)
	b := scene.Odd(sink.OffRoute, "b", 0, [2]float64{800, 0}, [2]float64{800, 400}, [2]float64{0, 400}, [2]float64{0, 0})
	r.raise(slices.Concat(a.Opening(), b.Opening())...)
	heard := []string{"opened a", "opened b"}
	r.hears(hook, heard...)
	for _, step := range []struct {
		events []sink.Event
		want   string
	}{
		{a.Closing(), "merged a,b"}, // only now is it clear that they are going round one road
		{b.Closing(), "closed a,b"},
		{scene.Detour("c", time.Minute, 0).Opening(), "opened a,b,c"},
		{scene.Detour("c", time.Minute, 0).Closing(), "closed a,b,c"},
	} {
		r.raise(step.events...)
		heard = append(heard, step.want)
		r.hears(hook, heard...)
	}
	ids := map[string]bool{}
	for _, l := range hook.letters() {
		ids[l.header.Get("Webhook-Id")] = true
	}
	if len(ids) != len(heard) {
		t.Errorf("a receiver that drops repeats would lose some of %v", ids)
	}
}

func TestMutes(t *testing.T) {
	r := embeddedRig(t)
	incidents, alerts := r.mailbox(http.StatusOK), r.mailbox(http.StatusOK)
	start := func() []running {
		return []running{r.start(Flags{Webhook: incidents.url, Incidents: true}), r.start(Flags{Webhook: alerts.url})}
	}
	notifiers := start()
	sent, quiet, lasting := scene.Breakdown("a", 0, 0, 0), scene.Breakdown("b", 0, 1000, 0), scene.Breakdown("c", 0, 2000, 0)
	other := scene.Breakdown("d", 0, 3000, 0).With(func(e *sink.Event) { e.Group = "route-8" })
	r.raise(sent.Opening()...)
	r.hears(incidents, "opened a")
	r.holds(alerts, sent.ID()+"_opened")

	store := answer.NewStore(r.cluster.Options(), r.cluster.Topics, zerolog.Nop())
	mute, err := store.Give(t.Context(), answer.Answer{
		Kind: answer.Mute, Signature: answer.Signature{By: "desk"}, Scope: answer.Scope{Group: "route-7"}, Until: time.Now().Add(time.Hour),
	})
	r.must(err)
	r.halt(notifiers[0]) // so that both are sure to have heard of it
	r.halt(notifiers[1])
	start()
	r.raise(slices.Concat(quiet, lasting.Opening(), sent.Closing())...)
	r.raise(other...)
	r.hears(incidents, "opened a", "closed a", "reported d")
	r.holds(alerts, sent.ID()+"_opened", sent.ID()+"_closed", other.ID()+"_opened", other.ID()+"_closed")

	t.Log("what is still open when the mute ends is sent then")
	r.must(store.Load(t.Context()))
	_, err = store.Undo(t.Context(), mute.ID, "desk")
	r.must(err)
	r.hears(incidents, "opened a", "closed a", "reported d", "opened c")
}

func TestZonesRouteAndMuteAndLimitsHold(t *testing.T) {
	r := embeddedRig(t)
	circle := func(name string, east float64, mute bool) string {
		at := scene.At(east, 0)
		const feature = `{"type":"Feature","properties":{"name":%q,"radius":300,"mute":%v},"geometry":{"type":"Point","coordinates":[%v,%v]}}`
		return fmt.Sprintf(feature, name, mute, at[0], at[1])
	}
	flags := Flags{Incidents: true}
	flags.Zones = filepath.Join(t.TempDir(), "zones.geojson")
	collection := `{"type":"FeatureCollection","features":[` + circle("Depot", 0, true) + "," + circle("Port", 1000, false) + "]}"
	r.must(os.WriteFile(flags.Zones, []byte(collection), 0o600))
	all, port := r.mailbox(http.StatusOK), r.mailbox(http.StatusOK)
	flags.Webhook, flags.Limit = all.url, Limit{2, 1e6 * time.Hour}
	limited := r.start(flags)
	flags.Webhook, flags.InZones, flags.Limit = port.url, []string{"Port"}, Limit{}
	r.start(flags)
	for i, object := range []string{"a", "b", "c"} {
		r.raise(scene.Breakdown(object, 0, float64(i)*1000, 0).Opening()...)
	}
	r.hears(all, "opened b", "opened c")
	r.raise(scene.Breakdown("d", 5*time.Hour, 1000, 0).Opening()...)
	r.hears(port, "opened b", "opened d")
	r.counts(limited.metrics.heldBack.WithLabelValues(overall), 1)
	r.hears(all, "opened b", "opened c")
	if got := string(port.letters()[0].body); !strings.Contains(got, "is usual, in Port") {
		t.Errorf("the reason does not name the zone: %s", got)
	}
}

func TestACopyStandsInAndAReceiverThatWasDownMissesNothing(t *testing.T) {
	r := embeddedRig(t)
	hook := r.mailbox(http.StatusServiceUnavailable)
	flags := Flags{Webhook: hook.url, Incidents: true}
	first := r.start(flags)
	r.raise(scene.Detour("a", 0, 0)...)
	r.counts(first.metrics.failures, 1)
	var standing sync.WaitGroup
	standing.Go(func() { r.start(flags) }) // returns only once it has taken over
	r.halt(first)
	standing.Wait()
	hook.status.Store(http.StatusOK)
	r.hears(hook, "reported a")
}

// The frozen file holds a receiver that was told of one incident's opening, and of all of another.
func TestNoticesOfEveryReleaseCarryOn(t *testing.T) {
	r := embeddedRig(t)
	open, done := scene.Detour("a", 0, 0), scene.Breakdown("b", 0, 5000, 0)
	r.raise(slices.Concat(open, done)...)
	r.must(r.cluster.Ensure(t.Context(), r.cluster.Topics.Notices))
	frozen, err := os.ReadFile("../../../testdata/desk/v1.notices.tsv")
	r.must(err)
	client := brokertest.Client(t, r.cluster)
	for line := range strings.Lines(string(frozen)) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), "\t")
		r.must(client.ProduceSync(t.Context(), &kgo.Record{Topic: r.cluster.Topics.Notices, Key: []byte(key), Value: []byte(value)}).FirstErr())
	}
	hook := r.mailbox(http.StatusOK)
	r.start(Flags{Webhook: hook.url, Incidents: true, Name: "frozen"})
	r.raise(scene.Breakdown("c", 0, 9000, 0)...)
	r.hears(hook, "closed a", "closed gone", "reported c")
}
