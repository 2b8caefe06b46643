package live

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"offcourse/internal/input/feed"
	"offcourse/window"
)

const (
	// A busy harbour's 100 sentences a second fill the queue in a quarter of an hour.
	maxQueuedLines = 100_000
	maxQueuedBytes = 64 << 20
	maxSenders     = 100
	dialTimeout    = 10 * time.Second
	// fixWait is how long an RMC sentence waits for the GGA of its fix, or the other way round.
	fixWait = time.Second
	lastTry = 3 * time.Second
	// overflow is the reason under which what the queue had no room for is counted.
	overflow = "overflow"
)

// An Antenna takes NMEA sentences from a receiver of AIS or GPS: it connects to
// one over TCP, or listens for any over UDP. Neither sends anything twice, so
// what comes while Kafka is away waits in memory.
type Antenna struct {
	Network, Address string
	Silence          time.Duration // after which it connects anew; 0 never does

	open        atomic.Bool
	queue       chan message
	queuedBytes atomic.Int64
	streams     map[string]*feed.Stream // by sender
}

// Open reports whether sentences can come.
func (a *Antenna) Open() bool { return a.open.Load() }

// Run returns when ctx ends, Kafka refuses the fixes, or the address is wrong from the start.
func (a *Antenna) Run(ctx context.Context, intake *Intake) error {
	a.queue, a.streams = make(chan message, maxQueuedLines), map[string]*feed.Stream{}
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return a.forward(ctx, intake) })
	group.Go(func() error {
		if a.Network == "udp" {
			return a.listen(ctx, intake)
		}
		return a.follow(ctx, intake)
	})
	return group.Wait()
}

func (a *Antenna) listen(ctx context.Context, intake *Intake) error {
	socket, err := new(net.ListenConfig).ListenPacket(ctx, "udp", a.Address)
	if err != nil {
		return err
	}
	defer socket.Close()
	defer context.AfterFunc(ctx, func() { _ = socket.Close() })()
	a.open.Store(true)
	intake.Log.Info().Str("udp", socket.LocalAddr().String()).Msg("waiting for sentences")
	for datagram := make([]byte, 64<<10); ; {
		n, sender, err := socket.ReadFrom(datagram)
		if err != nil {
			return cmp.Or(ctx.Err(), err)
		}
		a.enqueue(intake, sender.String(), datagram[:n])
	}
}

func (a *Antenna) follow(ctx context.Context, intake *Intake) error {
	for retry, first := (backoff{}), true; ; first = false {
		connection, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, "tcp", a.Address)
		if err != nil && first {
			return fmt.Errorf("cannot connect to the receiver: %w", err)
		}
		if err == nil {
			intake.Log.Info().Str("tcp", a.Address).Msg("connected to the receiver")
			var lines int
			if lines, err = a.read(ctx, intake, connection); lines > 0 {
				retry = backoff{}
			}
		}
		if err := retry.wait(ctx, intake.Log, fmt.Errorf("the receiver at %s is away: %w", a.Address, err)); err != nil {
			return err
		}
	}
}

// read always ends with an error.
func (a *Antenna) read(ctx context.Context, intake *Intake, connection net.Conn) (lines int, err error) {
	defer connection.Close()
	defer context.AfterFunc(ctx, func() { _ = connection.Close() })()
	a.open.Store(true)
	defer a.open.Store(false)
	for scanner := bufio.NewScanner(connection); ; lines++ {
		if a.Silence > 0 {
			_ = connection.SetReadDeadline(time.Now().Add(a.Silence)) // it fails only once closed
		}
		if !scanner.Scan() {
			return lines, cmp.Or(scanner.Err(), io.EOF)
		}
		a.enqueue(intake, a.Address, scanner.Bytes())
	}
}

// enqueue never waits: a sentence that is read late would get a wrong time.
func (a *Antenna) enqueue(intake *Intake, sender string, lines []byte) {
	if len(a.queue) == cap(a.queue) || a.queuedBytes.Load() > maxQueuedBytes {
		intake.count(&feed.Unusable{Place: sender, Reason: overflow, Detail: "too many sentences are waiting for Kafka"})
		return
	}
	host, _, _ := net.SplitHostPort(sender)
	a.queuedBytes.Add(int64(len(lines)))
	a.queue <- message{sender, []byte(host), bytes.Clone(lines), time.Now().UnixNano()}
}

func (a *Antenna) forward(ctx context.Context, intake *Intake) error {
	ticker := time.NewTicker(fixWait / 2)
	defer ticker.Stop()
	var batch harvest
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-ticker.C:
		case m := <-a.queue:
			batch.add(a.decode(intake, m))
		}
		a.gather(intake, time.Now().Add(-fixWait), &batch)
		if err := intake.storePatiently(ctx, &batch); err != nil && ctx.Err() == nil {
			return err
		}
	}
	// No receiver sends anything twice, so what has come gets one more try.
	a.gather(intake, time.Now().Add(fixWait), &batch)
	last, cancel := context.WithTimeout(context.WithoutCancel(ctx), lastTry)
	defer cancel()
	if err := intake.store(last, &batch); err != nil {
		intake.Log.Warn().Err(err).Int("fixes", len(batch.points)).Msg("the last fixes could not be stored before stopping")
	}
	return ctx.Err()
}

// gather adds what is queued to the batch, and then the fixes whose first sentence came before a time.
func (a *Antenna) gather(intake *Intake, before time.Time, batch *harvest) {
	for range len(a.queue) {
		batch.add(a.decode(intake, <-a.queue))
	}
	for sender, stream := range a.streams {
		m := message{place: sender, key: []byte(sender)}
		result, _ := intake.decodeWith(m, func(d *feed.Decoder) ([]window.Point, error) { // no registry is asked
			return d.ExpireStream(stream, m.key, before.UnixNano(), nil)
		})
		batch.add(result)
	}
}

func (a *Antenna) decode(intake *Intake, m message) decoded {
	a.queuedBytes.Add(-int64(len(m.value)))
	stream := a.streams[string(m.key)]
	if stream == nil {
		if stream = new(feed.Stream); len(a.streams) == maxSenders {
			clear(a.streams)
		}
		a.streams[string(m.key)] = stream
	}
	result, _ := intake.decodeWith(m, func(d *feed.Decoder) ([]window.Point, error) { // no registry is asked
		return d.DecodeStream(stream, m.key, m.value, m.arrival, nil)
	})
	return result
}
