package erasure

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/wire"
	"offcourse/sink"
)

var noon = time.Date(2026, time.March, 2, 12, 0, 0, 0, time.UTC)

func ordered(t *testing.T, log *Log, object string, offset int64, ends ...int64) Order {
	t.Helper()
	order := NewOrder(object)
	order.At, order.Ends["points"] = noon, ends
	record := order.Record("models")
	record.Offset = offset
	if err := log.Add(record); err != nil || !IsOrder(record) || bytes.Contains(record.Value, []byte(object)) {
		t.Fatalf("%v, from %s", err, record.Value)
	}
	return order
}

func TestAnOrderHidesWhatCameBeforeItOfItsObjectAlone(t *testing.T) {
	var log Log
	ordered(t, &log, "van-1", 0, 10, 5)
	for name, c := range map[string]struct {
		object string
		record kgo.Record
		want   bool
	}{
		"an earlier record":      {"van-1", kgo.Record{Topic: "points", Offset: 9, Timestamp: noon}, true},
		"a later one":            {"van-1", kgo.Record{Topic: "points", Partition: 1, Offset: 5, Timestamp: noon}, false},
		"another object":         {"van-17", kgo.Record{Topic: "points", Timestamp: noon}, false},
		"a partition added":      {"van-1", kgo.Record{Topic: "points", Partition: 2, Timestamp: noon}, false},
		"a topic made again":     {"van-1", kgo.Record{Topic: "points", Timestamp: noon.AddDate(0, 0, 2)}, false},
		"a clock that was ahead": {"van-1", kgo.Record{Topic: "points", Timestamp: noon.Add(9 * time.Hour)}, true},
	} {
		if got := log.Set().Hides(c.object, &c.record); got != c.want {
			t.Errorf("%s: hidden is %v", name, got)
		}
	}
	cited := []sink.Peer{{Object: "van-1"}, {Object: "van-17"}}
	event := sink.Event{Similar: cited}
	if log.Set().Redact(&event); len(event.Similar) != 1 || event.Similar[0].Object != "van-17" || cited[0].Object != "van-1" {
		t.Errorf("%v are left of %v", event.Similar, cited)
	}
}

func TestOrdersFollowEachOtherAsInTheirTopic(t *testing.T) {
	var log Log
	if log.Set().Names("van-1") || log.Set().After("") != nil {
		t.Error("an empty log has orders")
	}
	first, second := ordered(t, &log, "van-1", 3), ordered(t, &log, "van-2", 8)
	set := log.Set()
	if rest := set.After(first.ID); rest.Names("van-1") || !rest.Names("van-2") || set.After(second.ID) != nil {
		t.Error("the wrong orders are left to do")
	}
	if !set.After("of a topic that was deleted").Has(first.ID) || set.Last() != second.ID || log.Set() != set {
		t.Error("an unknown id does not leave all to do, or the set has changed by itself")
	}
}

func TestANewerOrderIsToldFromAStrayRecord(t *testing.T) {
	for value, want := range map[string]error{`{"version":2,"id":"a"}`: wire.ErrNewer, "hello": wire.ErrDamaged} {
		if err := new(Log).Add(&kgo.Record{Key: []byte("forget/a"), Value: []byte(value)}); !errors.Is(err, want) {
			t.Errorf("%s gives %v", value, err)
		}
	}
}
