package feed

import (
	"fmt"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/input/format/gtfs"
	"offcourse/internal/input/producer"
	"offcourse/internal/input/registry"
	"offcourse/window"
)

// A Decoder reads single messages: Kafka records, MQTT messages, HTTP bodies.
// In steady state, JSON costs it no allocation. It is not for concurrent use.
type Decoder struct {
	converter *converter
	json      *jsonReader
	registry  *registry.Registry
	keys      keyReader
	clocks    clockWatch
	vehicles  gtfs.Memory
}

// NewDecoder returns a decoder, or an error that names the wrong option.
func NewDecoder(o Options) (*Decoder, error) {
	c, err := newConverter(o)
	if err != nil {
		return nil, err
	}
	schemas, err := registry.New(o.SchemaRegistry)
	if err != nil {
		return nil, fmt.Errorf("--schema-registry %w", err)
	}
	d := &Decoder{converter: c, json: &jsonReader{converter: c}, registry: schemas}
	d.keys.registry, d.clocks.converter, c.keys = schemas, c, &d.keys
	return d, nil
}

// Decode appends the points of one message to dst. The key is the Kafka key or
// the MQTT topic. The points share no memory with key or value.
//
// A message may hold no point, or many. If some of its records are unusable,
// the rest are still appended, and the error wraps an [*Unusable]; see
// [AllUnusable]. Any other error means that the Schema Registry did not answer:
// the message may be sound, and should be tried again.
func (d *Decoder) Decode(key, value []byte, dst []window.Point) ([]window.Point, error) {
	return d.DecodeAt(key, value, 0, dst)
}

// DecodeAt is like Decode for a message that arrived at a known time, in Unix
// nanoseconds. That lets it tell of wrong clocks, and repair them if asked to.
func (d *Decoder) DecodeAt(key, value []byte, arrival int64, dst []window.Point) ([]window.Point, error) {
	d.begin(key, arrival)
	if err := d.readMessage(value); err != nil {
		return dst, err
	}
	return d.collect(dst)
}

// DecodeRecord is like DecodeAt for a Kafka record, whose headers may name its schema.
// A scorer may start at any offset, so from here on no record's points depend on those before it.
func (d *Decoder) DecodeRecord(r *kgo.Record, dst []window.Point) ([]window.Point, error) {
	d.converter.exact = nil
	key, value := registry.Framed(r)
	return d.DecodeAt(key, value, r.Timestamp.UnixNano(), dst)
}

func (d *Decoder) begin(key []byte, arrival int64) {
	c := d.converter
	d.keys.raw, d.keys.err = key, nil
	c.record.Key, c.record.Arrival = nil, arrival
	c.out, c.sender = c.out[:0], producer.Unknown
	c.pending.verdicts, c.pending.trials = nil, nil
}

func (d *Decoder) collect(dst []window.Point) ([]window.Point, error) {
	c := d.converter
	if c.pending.trials != nil {
		c.decideAll(true)
	}
	var bad unusableBatch
	for i := range c.out {
		switch o := &c.out[i]; {
		case o.passedOver:
		case o.bad != nil:
			bad = append(bad, o.bad)
		default:
			if c.record.Arrival != 0 {
				d.clocks.check(&o.Point, c.record.Arrival)
			}
			dst = append(dst, o.Point)
		}
	}
	switch len(bad) {
	case 0:
		return dst, nil
	case 1:
		return dst, bad[0]
	default:
		return dst, bad
	}
}

// Sender tells how to answer the latest message. A patient sender must not be
// refused, and one with a reply waits for that very body.
func (d *Decoder) Sender() (patient bool, reply string) {
	return d.converter.sender.Patient, d.converter.sender.Reply
}

// Layouts tells how the records so far were understood, in order of first use.
func (d *Decoder) Layouts() []Layout { return d.converter.layouts }
