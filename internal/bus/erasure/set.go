package erasure

import (
	"maps"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/sink"
)

// A Log gathers orders as a topic is read. The zero value is ready for use.
type Log struct {
	byKey map[string]logged
	set   *Set // nil if byKey has changed since
}

type logged struct {
	Order
	offset int64
}

// Add takes a record for which IsOrder holds.
func (l *Log) Add(record *kgo.Record) error {
	if record.Value == nil {
		delete(l.byKey, string(record.Key))
		l.set = nil
		return nil
	}
	order, err := parse(record)
	if err != nil {
		return err
	}
	if l.byKey == nil {
		l.byKey = map[string]logged{}
	}
	l.byKey[string(record.Key)], l.set = logged{order, record.Offset}, nil
	return nil
}

// Set returns the orders so far: nil if there are none, and the same pointer until they change.
func (l *Log) Set() *Set {
	if l.set == nil && len(l.byKey) > 0 {
		var orders []Order
		for _, one := range slices.SortedFunc(maps.Values(l.byKey), func(a, b logged) int { return int(a.offset - b.offset) }) {
			orders = append(orders, one.Order)
		}
		l.set = newSet(orders)
	}
	return l.set
}

// A Set is some orders, in the order of their topic. It never changes, and nil is an empty one.
type Set struct {
	orders   []Order
	byDigest map[string]Order // the latest for each object
	ends     map[place]int64  // the furthest of any order
}

type place struct {
	topic     string
	partition int32
}

func newSet(orders []Order) *Set {
	if len(orders) == 0 {
		return nil
	}
	s := &Set{orders: orders, byDigest: map[string]Order{}, ends: map[place]int64{}}
	for _, order := range orders {
		s.byDigest[order.Digest] = order
		for topic, ends := range order.Ends {
			for partition, end := range ends {
				at := place{topic, int32(partition)}
				s.ends[at] = max(s.ends[at], end)
			}
		}
	}
	return s
}

// Last returns the id of the latest order, or "".
func (s *Set) Last() string {
	if s == nil {
		return ""
	}
	return s.orders[len(s.orders)-1].ID
}

// After returns the orders that follow the one with an id, or all if none has it.
func (s *Set) After(id string) *Set {
	if s == nil || id == s.Last() {
		return nil
	}
	return newSet(s.orders[1+slices.IndexFunc(s.orders, func(o Order) bool { return o.ID == id }):])
}

// Has reports whether one of the orders has an id.
func (s *Set) Has(id string) bool {
	return s != nil && slices.ContainsFunc(s.orders, func(o Order) bool { return o.ID == id })
}

// Find returns the latest order about an object.
func (s *Set) Find(object string) (order Order, found bool) {
	if s != nil {
		order, found = s.byDigest[digest(object)]
	}
	return order, found
}

// Names reports whether any order is about an object.
func (s *Set) Names(object string) bool {
	_, found := s.Find(object)
	return found
}

// Hides reports whether what a record says of an object is to be forgotten.
func (s *Set) Hides(object string, record *kgo.Record) bool {
	// Nearly all records came after all orders, and need no digest.
	if s == nil || record.Offset >= s.ends[place{record.Topic, record.Partition}] {
		return false
	}
	order, found := s.Find(object)
	return found && order.covers(record)
}

// Redact takes the forgotten objects out of the trips that an event cites.
func (s *Set) Redact(e *sink.Event) {
	cited := func(peer sink.Peer) bool { return s.Names(peer.Object) }
	if slices.ContainsFunc(e.Similar, cited) {
		e.Similar = slices.DeleteFunc(slices.Clone(e.Similar), cited)
	}
}
