// Package kafka turns the connection flags, which both programs share, into
// what a Kafka client needs. Only commands use it: the library is given a client's
// options, and so links no cloud's login.
package kafka

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sasl"

	"offcourse/internal/bus/topic"
	"offcourse/internal/program/cli"
)

const (
	// ClientID is how all our clients introduce themselves.
	ClientID = "offcourse"
	// DialTimeout bounds the making of one connection.
	DialTimeout = 4 * time.Second
	// silenceLimit is a scorer's session timeout, so a broker that is slower is of no use to it.
	silenceLimit = 6 * time.Second
	// longestCommitInterval leaves a scorer that is stopped the time for its last commit.
	longestCommitInterval = 2 * time.Second
	// pingTimeout bounds how long a wrong address keeps a user waiting.
	pingTimeout = 8 * time.Second
	// largestRequest is what Azure Event Hubs takes without hanging up, and about what Java's clients send.
	largestRequest = 1_046_000
)

// A Connection is the flags of a command that talks to Kafka. The zero value of
// each field but Brokers means its default.
type Connection struct {
	Brokers []string `placeholder:"HOST:PORT" help:"Kafka brokers, separated by commas."`

	Prefix         string `default:"offcourse" group:"Topics" help:"Names the topics and the consumer group."`
	PointsTopic    string `placeholder:"NAME" group:"Topics" help:"The input topic, if not PREFIX.points."`
	AnomaliesTopic string `placeholder:"NAME" group:"Topics" help:"The output topic, if not PREFIX.anomalies."`
	Partitions     int32  `default:"12" group:"Topics" help:"Partitions of the points topic, if it has to be created."`
	Replicas       int16  `placeholder:"N" group:"Topics" help:"Replicas of each new topic. Default: 3, or as many as there are brokers."`
	Compression    string `placeholder:"CODEC" group:"Topics" help:"Compress with none, gzip, snappy, lz4 or zstd. Default: snappy."`

	SessionTimeout time.Duration `placeholder:"D" group:"Topics" help:"How soon a dead member of a group is replaced. Default for run: 6s."`
	CommitInterval time.Duration `placeholder:"D" group:"Topics" help:"The least time between commits of offsets. Default for run: 40ms."`

	Security `embed:"" group:"Security"`
}

// A Cluster is a Kafka cluster that has answered. It needs no closing.
type Cluster struct {
	Brokers []string
	Topics  topic.Layout

	// Login is nil if there is none. Compression names a codec.
	Login       sasl.Mechanism
	Compression string
	// These are 0 unless the flags set them.
	SessionTimeout, CommitInterval time.Duration

	dialer *dialer
}

var codecs = map[string]kgo.CompressionCodec{
	"none":   kgo.NoCompression(),
	"gzip":   kgo.GzipCompression(),
	"snappy": kgo.SnappyCompression(),
	"lz4":    kgo.Lz4Compression(),
	"zstd":   kgo.ZstdCompression(),
}

// Connect checks the flags, and that a broker answers and lets us in.
func (c Connection) Connect(ctx context.Context) (*Cluster, error) {
	cluster, err := c.Cluster()
	if err != nil {
		return nil, err
	}
	return cluster, cluster.Ping(ctx)
}

// Layout checks the flags that describe the topics.
func (c Connection) Layout() (topic.Layout, error) {
	layout, err := topic.NewLayout(c.Prefix, c.PointsTopic, c.AnomaliesTopic, c.Partitions)
	if err != nil {
		return layout, cli.Usagef("%w", err)
	}
	if layout.Replicas = c.Replicas; c.Replicas < 0 {
		return layout, cli.Usagef("--replicas must be 1 or more")
	}
	return layout, nil
}

// Cluster checks the flags, without using the network.
func (c Connection) Cluster() (_ *Cluster, err error) {
	if len(c.Brokers) == 0 || slices.Contains(c.Brokers, "") {
		return nil, cli.Usagef("name a Kafka broker with --brokers HOST:PORT")
	}
	compression := cmp.Or(c.Compression, "snappy")
	if _, known := codecs[compression]; !known {
		return nil, cli.Usagef("--compression must be none, gzip, snappy, lz4 or zstd, not %q", c.Compression)
	}
	if c.SessionTimeout != 0 && (c.SessionTimeout < time.Second || c.SessionTimeout > time.Hour) {
		return nil, cli.Usagef("--session-timeout must be from 1s to 1h")
	}
	if c.CommitInterval < 0 || c.CommitInterval > longestCommitInterval {
		return nil, cli.Usagef("--commit-interval must be from 0 to %v", longestCommitInterval)
	}
	cluster := &Cluster{
		Brokers: c.Brokers, Compression: compression, SessionTimeout: c.SessionTimeout, CommitInterval: c.CommitInterval,
		dialer: &dialer{Security: c.Security, patience: max(silenceLimit, c.SessionTimeout)},
	}
	if cluster.Topics, err = c.Layout(); err != nil {
		return nil, err
	}
	if _, err = c.tlsConfig(); err != nil {
		return nil, err
	}
	if cluster.Login, err = c.login(); err != nil {
		return nil, err
	}
	if err := kgo.ValidateOpts(cluster.Options()...); err != nil {
		return nil, cli.Usagef("--brokers takes HOST:PORT: %w", err)
	}
	return cluster, nil
}

// Options returns what a franz-go client needs to connect, followed by more.
// Such a client reads only committed records.
func (c *Cluster) Options(more ...kgo.Opt) []kgo.Opt {
	compressor, _ := kgo.DefaultCompressor(codecs[c.Compression]) // it fails only for an unknown codec
	options := []kgo.Opt{
		kgo.SeedBrokers(c.Brokers...),
		kgo.ClientID(ClientID),
		kgo.Dialer(c.dialer.dial),
		// Behind a proxy, a broker that is down hangs up instead of refusing. Ping has ruled out wrong flags as the cause.
		kgo.AlwaysRetryEOF(),
		kgo.BrokerMaxWriteBytes(largestRequest),
		// Options are shared, and each new client writes to its list of codecs. So that stays empty.
		kgo.ProducerBatchCompression(), kgo.WithCompressor(compressor),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()),
	}
	if c.Login != nil {
		options = append(options, kgo.SASL(c.Login))
	}
	return append(options, more...)
}

// Client returns a new franz-go client, which the caller closes.
func (c *Cluster) Client(more ...kgo.Opt) (*kgo.Client, error) {
	return kgo.NewClient(c.Options(more...)...)
}

// Dial connects to a broker as Options has a client do, for a client of another library.
func (c *Cluster) Dial(ctx context.Context, network, address string) (net.Conn, error) {
	return c.dialer.dial(ctx, network, address)
}

// Ping says in plain words, within seconds, why the cluster cannot be used.
func (c *Cluster) Ping(ctx context.Context) (err error) {
	var asking sync.WaitGroup
	defer asking.Wait()
	limited, cancel := context.WithTimeout(ctx, pingTimeout)
	defer cancel()
	// One client would ask the brokers in turn, and spend all the time on one that hangs.
	answers := make(chan error, len(c.Brokers))
	for _, broker := range c.Brokers {
		asking.Go(func() { answers <- c.ping(limited, broker) })
	}
	for range c.Brokers {
		answer := <-answers
		if answer == nil || ctx.Err() != nil {
			return ctx.Err()
		}
		// A broker that is down says less than one that turns us away.
		if err == nil || unreachable(err) || mute(err) && !unreachable(answer) {
			err = answer
		}
	}
	return c.explain(err)
}

func (c *Cluster) ping(ctx context.Context, broker string) error {
	client, err := c.Client(kgo.SeedBrokers(broker), kgo.WithContext(ctx))
	if err != nil {
		return err
	}
	defer client.Close()
	return client.Ping(ctx)
}

// Ensure creates those of the named topics that are missing, each with the
// settings for its place in Topics, and checks the others.
func (c *Cluster) Ensure(ctx context.Context, names ...string) error {
	client, err := c.Client()
	if err != nil {
		return fmt.Errorf("setting up topics: %w", err)
	}
	defer client.Close()
	_, err = c.Topics.Ensure(ctx, client, names...)
	return err
}
