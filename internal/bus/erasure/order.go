// Package erasure holds the orders to forget an object.
//
// An order is stored twice, under the key forget/ID: in the models topic, which all scorers follow, and in
// the answers topic, which the desk follows. It stays for good, so it names its object only by a digest.
package erasure

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/wire"
)

const (
	version   = 1
	keyPrefix = "forget/"
	// clockSlack allows for a sender whose clock, or idea of the time zone, is ahead.
	clockSlack = 24 * time.Hour
)

// An Order is about all that was known of one object when it was given. What the object sends later is new.
type Order struct {
	Version int       `json:"version"`
	ID      string    `json:"id"`
	Digest  string    `json:"digest"`
	At      time.Time `json:"at"`
	// Ends holds where each partition of some topics ended then, by the topic's name.
	Ends map[string][]int64 `json:"ends"`
}

// NewOrder returns an order with no time and no ends yet.
func NewOrder(object string) Order {
	return Order{Version: version, ID: strings.ToLower(rand.Text()[:10]), Digest: digest(object), Ends: map[string][]int64{}}
}

func digest(object string) string {
	sum := sha256.Sum256([]byte("offcourse forgets " + object))
	return hex.EncodeToString(sum[:16])
}

// Record returns the order as a topic holds it.
func (o Order) Record(topic string) *kgo.Record {
	value, _ := json.Marshal(o) // plain fields cannot fail
	return &kgo.Record{Topic: topic, Key: []byte(keyPrefix + o.ID), Value: value}
}

// IsOrder reports whether a record has the key of an order.
func IsOrder(record *kgo.Record) bool { return bytes.HasPrefix(record.Key, []byte(keyPrefix)) }

func parse(record *kgo.Record) (o Order, err error) {
	err = json.Unmarshal(record.Value, &o)
	switch {
	case o.Version > version:
		return o, fmt.Errorf("an order to forget was %w", wire.ErrNewer)
	case err != nil || o.Version < 1 || keyPrefix+o.ID != string(record.Key):
		return o, fmt.Errorf("not an order to forget: %w", wire.ErrDamaged)
	}
	return o, nil
}

// Reaches reports whether something with this date may have been known when the order was given.
func (o Order) Reaches(date time.Time) bool { return date.Before(o.At.Add(clockSlack)) }

// covers also looks at the time, as the topic may since have been deleted and have started again from offset 0.
func (o Order) covers(record *kgo.Record) bool {
	ends := o.Ends[record.Topic]
	return int(record.Partition) < len(ends) && record.Offset < ends[record.Partition] && o.Reaches(record.Timestamp)
}
