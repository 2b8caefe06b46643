package feed

import (
	"bytes"
	"errors"
	"maps"
	"net/url"
	"slices"

	"offcourse/internal/input/format/gtfs"
	"offcourse/internal/input/format/nmea"
	"offcourse/internal/input/producer"
	"offcourse/internal/input/record"
	"offcourse/internal/input/registry"
	"offcourse/window"
)

// readMessage tells the syntax of a message by its first bytes. Its only error
// is that of a registry that did not answer.
func (d *Decoder) readMessage(value []byte) error {
	switch {
	case len(value) == 0: // a tombstone
	case value[0] == '{':
		d.json.readJSON(value)
	case len(value) > MaxMessageBytes:
		d.converter.reject(record.Bad(TooLarge, "a message may have %d MiB at most", MaxMessageBytes>>20))
	case registry.IsFramed(value):
		text, err := d.registry.ToJSON(value)
		if errors.Is(err, registry.ErrUnavailable) {
			return err
		}
		if err != nil {
			d.converter.reject(record.Bad(Malformed, "%v", err))
		} else {
			d.json.readJSON(text)
		}
	case d.converter.options.isGTFS(value):
		gtfs.Read(value, d.converter.record.Arrival, nil, sink{d.converter})
	case value[0] == '$' || value[0] == '!' || value[0] == '\\' || d.converter.options.Format == formatNMEA:
		receiver := nmea.Receiver{Excerpt: true}
		d.readSentences(&receiver, value)
		receiver.End()
	default:
		d.json.readJSON(bytes.TrimPrefix(value, []byte("\ufeff")))
	}
	return d.keys.err
}

func (d *Decoder) readSentences(r *nmea.Receiver, text []byte) {
	r.Sink, r.Arrival = sink{d.converter}, d.converter.record.Arrival
	for line := range bytes.Lines(text) {
		r.Read(record.Trim(line), 0)
	}
}

// A Stream is what one receiver's NMEA sentences have told so far: the date,
// the names of ships, the first parts of messages. The zero value is ready.
type Stream struct{ receiver nmea.Receiver }

// DecodeStream is like [Decoder.DecodeAt] for the next whole lines of a stream.
// The key names the receiver, for its own position.
func (d *Decoder) DecodeStream(s *Stream, key, lines []byte, arrival int64, dst []window.Point) ([]window.Point, error) {
	d.begin(key, arrival)
	d.readSentences(&s.receiver, lines)
	return d.collect(dst)
}

// ExpireStream appends the fix that has waited for another sentence since before a time, in Unix nanoseconds.
func (d *Decoder) ExpireStream(s *Stream, key []byte, before int64, dst []window.Point) ([]window.Point, error) {
	d.begin(key, s.receiver.Arrival)
	s.receiver.Expire(before)
	return d.collect(dst)
}

// DecodeSnapshot is like [Decoder.DecodeAt] for successive polls of a
// GTFS-Realtime feed. It leaves out the fixes that earlier calls gave.
func (d *Decoder) DecodeSnapshot(snapshot []byte, arrival int64, dst []window.Point) ([]window.Point, error) {
	d.begin(nil, arrival)
	if bytes.HasPrefix(snapshot, []byte("{")) {
		d.json.readJSON(snapshot) // some agencies serve the same fields so
	} else {
		gtfs.Read(snapshot, arrival, &d.vehicles, sink{d.converter})
	}
	return d.collect(dst)
}

// DecodeQuery is like [Decoder.DecodeAt] for the parameters of an HTTP request.
func (d *Decoder) DecodeQuery(query url.Values, arrival int64, dst []window.Point) ([]window.Point, error) {
	d.begin(nil, arrival)
	f := &d.json.flat
	f.reset()
	for _, name := range slices.Sorted(maps.Keys(query)) {
		if len(name) <= maxPathBytes && len(f.values) < maxJSONFields {
			f.add([]byte(name), []byte(query.Get(name)))
		}
	}
	l := d.json.bindShape(f, "query", producer.Query)
	if heartbeat := !l.Anonymous() && !l.Placed(); heartbeat {
		d.converter.heardFrom(l.Producer)
		d.converter.reject(record.Bad(NoFix, "the request has no position"))
	} else {
		d.converter.emit(l, f.values)
	}
	return d.collect(dst)
}
