package notify

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/wire"
	"offcourse/internal/bus/erasure"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/topic"
)

const ledgerVersion = 1

// The states of an entry.
const (
	told  = "told"
	ended = "ended"
	held  = "held" // by a rate limit, for good
)

// An entry is what one receiver has been told of one incident.
type entry struct {
	Version int    `json:"version"`
	ID      string `json:"id"` // as the receiver knows it
	// Latest is another of its alerts, by which it is still found once the topic has dropped the first.
	Latest string    `json:"latest,omitempty"`
	State  string    `json:"state"`
	Raised time.Time `json:"raised"`
	// Alerts counts those that it had when it ended, and Round how often it has opened again.
	Alerts int `json:"alerts,omitempty"`
	Round  int `json:"round,omitempty"`
	// These stay as at the opening, since Alertmanager knows an alert by them.
	Kind   string `json:"kind,omitempty"`
	Object string `json:"object,omitempty"`
	Group  string `json:"group,omitempty"`
	Zone   string `json:"zone,omitempty"`
	Rule   string `json:"rule,omitempty"`
	// Severity is the highest that the receiver has been told of. With none, that is a warning.
	Severity string `json:"severity,omitempty"`
}

// A ledger is one receiver's part of the notices topic. Each entry's key is the
// receiver's group, a slash and its id. The entry with no id holds when the receiver began.
type ledger struct {
	client  *kgo.Client
	topic   string
	group   string
	began   time.Time
	entries map[string]entry
	// byLatest gives the id of an entry.
	byLatest map[string]string
	// erasures must be set before an entry with an object is put.
	erasures func() *erasure.Set
}

func newLedger(cluster *kafka.Cluster, client *kgo.Client, group string) *ledger {
	return &ledger{client: client, topic: cluster.Topics.Notices, group: group, entries: map[string]entry{}, byLatest: map[string]string{}}
}

func openLedger(ctx context.Context, cluster *kafka.Cluster, client *kgo.Client, group string, ifNew time.Time) (*ledger, error) {
	l := newLedger(cluster, client, group)
	if err := l.load(ctx, cluster); err != nil || !l.began.IsZero() {
		return l, err
	}
	return l, l.put(ctx, entry{Raised: ifNew.UTC().Truncate(time.Millisecond)})
}

func (l *ledger) load(ctx context.Context, cluster *kafka.Cluster) error {
	reader, err := topic.NewReader(cluster.Options(), l.topic, 0)
	if err != nil {
		return err
	}
	defer reader.Close()
	return reader.CatchUp(ctx, l.read)
}

func (l *ledger) read(record *kgo.Record) error {
	id, ours := strings.CutPrefix(string(record.Key), l.group+"/")
	if !ours {
		return nil
	}
	if record.Value == nil {
		delete(l.byLatest, l.entries[id].Latest)
		delete(l.entries, id)
		return nil
	}
	var e entry
	readable := json.Unmarshal(record.Value, &e) == nil
	switch {
	case e.Version > ledgerVersion:
		return fmt.Errorf("%w: upgrade this one", wire.ErrNewer)
	case !readable || e.ID != id: // at worst, a notice is sent again
	case id == "":
		l.began = e.Raised
	default:
		delete(l.byLatest, l.entries[id].Latest)
		l.entries[id], l.byLatest[e.Latest] = e, id
	}
	return nil
}

func (l *ledger) put(ctx context.Context, e entry) error {
	e.Version = ledgerVersion
	if e.Object != "" {
		if order, forgotten := l.erasures().Find(e.Object); forgotten && !e.Raised.After(order.At) {
			e.Object = ""
		}
	}
	value, err := json.Marshal(e)
	if err != nil {
		return err
	}
	return l.write(ctx, l.record(e.ID, value))
}

func (l *ledger) record(id string, value []byte) *kgo.Record {
	return &kgo.Record{Topic: l.topic, Key: []byte(l.group + "/" + id), Value: value}
}

func (l *ledger) write(ctx context.Context, records ...*kgo.Record) error {
	ctx, cancel := outlasting(ctx)
	defer cancel()
	written := make(chan error, 1)
	go func() { written <- l.client.ProduceSync(ctx, records...).FirstErr() }()
	select {
	case <-ctx.Done(): // a record in flight outlasts its context, but not its client
		return ctx.Err()
	case err := <-written:
		if err != nil {
			return fmt.Errorf("writing to %s: %w", l.topic, err)
		}
	}
	for _, record := range records {
		_ = l.read(record) // it is of this version
	}
	return nil
}

// about returns the entries that name any of some alerts, in their order.
func (l *ledger) about(alerts []string) (found []entry) {
	seen := map[string]bool{}
	for _, alert := range alerts {
		for _, id := range []string{alert, l.byLatest[alert]} {
			if e, has := l.entries[id]; has && !seen[id] {
				seen[id], found = true, append(found, e)
			}
		}
	}
	return found
}
