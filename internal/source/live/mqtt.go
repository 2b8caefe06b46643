package live

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"offcourse/internal/bus/produce"
)

const (
	mqttTimeout = 8 * time.Second
	atLeastOnce = 1
	// Up to maxQueued messages wait for Kafka, but only one that is large.
	maxQueued    = 1024
	largeMessage = 32 << 10
)

// A Subscriber takes fixes from an MQTT broker. Its session outlives a
// connection, so the broker keeps what it has not acknowledged.
type Subscriber struct {
	Broker         *url.URL // without user or password
	Topics         []string
	ClientID       string // names the session
	User, Password string
	TLS            *tls.Config
	// Silence is how long a connection may bring nothing before it is made anew. 0 is for ever.
	Silence time.Duration

	subscribed atomic.Bool
}

// Subscribed reports whether messages can arrive at present.
func (s *Subscriber) Subscribed() bool { return s.subscribed.Load() }

// Run returns when ctx ends, Kafka refuses the fixes, or the first connection
// fails. After that it reconnects by itself.
func (s *Subscriber) Run(ctx context.Context, intake *Intake) error {
	var retry backoff
	for first := true; ; first = false {
		start := time.Now()
		c := &connection{Subscriber: s, intake: intake, queue: make(chan delivery, maxQueued), lost: make(chan error, 1)}
		err := c.run(ctx)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if first && !c.opened || produce.Refused(err) {
			return err
		}
		if errors.Is(err, errSilent) {
			continue // the intake tells of silence, and only once
		}
		if time.Since(start) > longestPause {
			retry = backoff{}
		}
		if err := retry.wait(ctx, intake.Log, err); err != nil {
			return err
		}
	}
}

var errSilent = errors.New("the MQTT broker has sent nothing")

// A connection has its own client. Paho's own reconnection would send the
// acknowledgements of an old connection nowhere, without saying so.
type connection struct {
	*Subscriber
	intake *Intake
	queue  chan delivery
	lost   chan error
	opened bool
}

type delivery struct {
	mqtt.Message
	arrival int64
	stored  chan struct{} // set for a large message
}

func (c *connection) run(ctx context.Context) error {
	ctx, stop := context.WithCancel(ctx)
	client := mqtt.NewClient(c.options(ctx))
	// A kept session's backlog comes before the answer to subscribing, so
	// it must be taken meanwhile.
	var subscribing sync.WaitGroup
	subscribing.Go(func() {
		if err := c.subscribe(ctx, client); err != nil {
			c.fail(err)
		}
	})
	err := c.take(ctx)
	stop()
	subscribing.Wait()
	c.subscribed.Store(false)
	client.Disconnect(250)
	return err
}

func (c *connection) fail(err error) {
	select {
	case c.lost <- err:
	default:
	}
}

func (c *connection) options(ctx context.Context) *mqtt.ClientOptions {
	options := mqtt.NewClientOptions().
		SetClientID(c.ClientID).SetUsername(c.User).SetPassword(c.Password).SetTLSConfig(c.TLS).
		SetProtocolVersion(4).SetCleanSession(false).SetAutoAckDisabled(true).SetAutoReconnect(false).
		SetConnectTimeout(mqttTimeout).SetWriteTimeout(mqttTimeout).
		SetConnectionLostHandler(func(_ mqtt.Client, err error) {
			c.fail(fmt.Errorf("lost the MQTT broker at %s: %w", c.Broker.Host, err))
		}).
		SetDefaultPublishHandler(func(_ mqtt.Client, m mqtt.Message) { c.enqueue(ctx, m) })
	options.Servers = []*url.URL{c.Broker}
	return options
}

// enqueue blocks while the queue is full, which stops reading from the broker.
func (c *connection) enqueue(ctx context.Context, m mqtt.Message) {
	d := delivery{Message: m}
	if !m.Retained() { // else it may be of any age
		d.arrival = time.Now().UnixNano()
	}
	if len(m.Payload()) > largeMessage {
		d.stored = make(chan struct{})
	}
	select {
	case c.queue <- d:
	case <-ctx.Done():
	}
	if d.stored != nil {
		select {
		case <-d.stored:
		case <-ctx.Done():
		}
	}
}

func (c *connection) subscribe(ctx context.Context, client mqtt.Client) error {
	if err := settled(ctx, client.Connect()); err != nil {
		return fmt.Errorf("cannot connect to the MQTT broker at %s: %w", c.Broker.Host, err)
	}
	filters := map[string]byte{}
	for _, topic := range c.Topics {
		filters[topic] = atLeastOnce
	}
	token := client.SubscribeMultiple(filters, nil)
	if err := settled(ctx, token); err != nil {
		return fmt.Errorf("cannot subscribe at %s: %w", c.Broker.Host, err)
	}
	for topic, granted := range token.(*mqtt.SubscribeToken).Result() {
		if granted > atLeastOnce {
			return fmt.Errorf("the MQTT broker at %s refuses the subscription to %q", c.Broker.Host, topic)
		}
	}
	c.opened = true
	c.subscribed.Store(true)
	c.intake.Log.Info().Str("broker", c.Broker.Host).Strs("topics", c.Topics).Msg("subscribed")
	return nil
}

func settled(ctx context.Context, token mqtt.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// take stores and acknowledges messages until the connection is of no more use.
func (c *connection) take(ctx context.Context) error {
	for {
		var silence <-chan time.Time
		if c.Silence > 0 {
			silence = time.After(c.Silence)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-silence:
			return errSilent
		case lost := <-c.lost:
			// The broker will not send again what was published at QoS 0.
			return cmp.Or(c.store(ctx, c.drain(nil)), lost)
		case first := <-c.queue:
			if err := c.store(ctx, c.drain([]delivery{first})); err != nil {
				return err
			}
		}
	}
}

func (c *connection) drain(batch []delivery) []delivery {
	for range len(c.queue) {
		batch = append(batch, <-c.queue)
	}
	return batch
}

func (c *connection) store(ctx context.Context, batch []delivery) error {
	var all harvest
	for _, d := range batch {
		result, err := c.intake.decodePatiently(ctx, message{d.Topic(), []byte(d.Topic()), d.Payload(), d.arrival})
		if err != nil {
			return err
		}
		all.add(result)
	}
	if err := c.intake.storePatiently(ctx, &all); err != nil {
		return err
	}
	for _, d := range batch {
		if d.Ack(); d.stored != nil {
			close(d.stored)
		}
	}
	return nil
}
