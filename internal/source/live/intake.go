// Package live takes fixes from sources that never end: HTTP, MQTT, a polled
// GTFS-Realtime feed, an NMEA receiver, and another Kafka topic.
//
// All keep one rule: a sender hears that a message is taken only once Kafka has
// its fixes, and a copy of it if any of them could not be used.
// A fix may therefore be stored twice, but is never lost on our side.
package live

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"offcourse/internal/base/await"
	"offcourse/internal/base/text"
	"offcourse/internal/bus/produce"
	"offcourse/internal/input/feed"
	"offcourse/window"
)

// An Intake is what every source does with a message: decode it, count what is
// unusable, and store the rest. It is safe for concurrent use.
type Intake struct {
	Decoder *feed.Decoder
	Tally   *feed.Tally
	Sender  produce.Sender
	Log     zerolog.Logger
	// Bin, if set, takes each message with an unusable record, unless that merely has no fix.
	Bin *Bin

	mutex   sync.Mutex // guards Decoder and Tally
	lastFix atomic.Int64
}

// A message is what came, and from where.
type message struct {
	place      string // for the log
	key, value []byte
	arrival    int64 // in Unix nanoseconds; 0 if unknown
}

// A harvest is what has to be stored of some messages.
type harvest struct {
	points     []window.Point
	rejections []rejection
}

func (h *harvest) add(more decoded) {
	h.points, h.rejections = append(h.points, more.points...), append(h.rejections, more.rejections...)
}

func (h *harvest) empty() bool { return len(h.points)+len(h.rejections) == 0 }

type decoded struct {
	harvest
	unusable []*feed.Unusable
	patient  bool // see [feed.Decoder.Sender]
	reply    string
}

// decodeWith has an error only if the Schema Registry did not answer.
func (in *Intake) decodeWith(m message, decode func(*feed.Decoder) ([]window.Point, error)) (decoded, error) {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	points, err := decode(in.Decoder)
	result := decoded{harvest: harvest{points: points}, unusable: feed.AllUnusable(err)}
	result.patient, result.reply = in.Decoder.Sender()
	if result.unusable == nil {
		return result, err
	}
	for _, bad := range result.unusable {
		bad.Place = m.place
		in.Tally.Add(bad)
		if in.Bin != nil && bad.Reason != feed.NoFix && result.rejections == nil {
			result.rejections = []rejection{{m, bad}}
		}
	}
	return result, nil
}

func (in *Intake) count(bad *feed.Unusable) {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	in.Tally.Add(bad)
}

func (in *Intake) decode(m message) (decoded, error) {
	return in.decodeWith(m, func(d *feed.Decoder) ([]window.Point, error) {
		return d.DecodeAt(m.key, m.value, m.arrival, nil)
	})
}

// decodePatiently waits out a Schema Registry that is down.
func (in *Intake) decodePatiently(ctx context.Context, m message) (decoded, error) {
	for retry := (backoff{}); ; {
		result, err := in.decode(m)
		if err == nil {
			return result, nil
		}
		if err := retry.wait(ctx, in.Log, err); err != nil {
			return result, err
		}
	}
}

// store takes out of h what it has stored, so that a retry does not repeat it.
func (in *Intake) store(ctx context.Context, h *harvest) error {
	if len(h.points) > 0 {
		in.lastFix.Store(time.Now().UnixNano())
		if err := in.Sender.Send(ctx, h.points); err != nil {
			return err
		}
	}
	if h.points = nil; h.empty() {
		return nil
	}
	err := in.Bin.put(ctx, h.rejections)
	if err == nil {
		h.rejections = nil
	}
	return err
}

// storePatiently waits out a Kafka that is down.
func (in *Intake) storePatiently(ctx context.Context, h *harvest) error {
	for retry := (backoff{}); ; {
		err := in.store(ctx, h)
		if err == nil || produce.Refused(err) {
			return err
		}
		if err := retry.wait(ctx, in.Log, err); err != nil {
			return err
		}
	}
}

// LastFix returns when the latest usable fix came, in Unix nanoseconds, or 0.
func (in *Intake) LastFix() int64 { return in.lastFix.Load() }

// WatchSilence logs one notice when no fix has come for a while, and one when
// they come again. It returns when ctx ends.
func (in *Intake) WatchSilence(ctx context.Context, limit time.Duration) {
	start, silent := time.Now().UnixNano(), false
	for await.Pause(ctx, limit/10) {
		quiet := time.Since(time.Unix(0, max(start, in.LastFix())))
		if quiet >= limit && !silent {
			in.Log.Warn().Msg("the feed is silent: no new fix for " + text.Duration(quiet))
		} else if quiet < limit && silent {
			in.Log.Info().Msg("the feed is back")
		}
		silent = quiet >= limit
	}
}

// A backoff spaces out attempts. The zero value starts afresh.
type backoff struct{ pause time.Duration }

const (
	firstPause   = 200 * time.Millisecond
	longestPause = 30 * time.Second
)

// wait logs why an attempt failed, and returns when it is time for the next.
func (b *backoff) wait(ctx context.Context, log zerolog.Logger, cause error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	b.pause = min(max(2*b.pause, firstPause), longestPause)
	log.Warn().Msgf("%v; trying again in %s", cause, b.pause)
	await.Pause(ctx, b.pause)
	return ctx.Err()
}
