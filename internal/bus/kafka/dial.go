package kafka

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"
	"golang.org/x/sync/singleflight"
)

const (
	// probeTimeout is longer than clients wait, so a broker that is slow but usable passes.
	probeTimeout = 15 * time.Second
	// probeWait is how long a client waits to hear that a silent broker is back.
	probeWait = 250 * time.Millisecond
)

// A dialer connects all the clients of a Cluster, and remembers which brokers are silent. A frozen
// broker still accepts connections. Each new client would else spend a whole timeout on it, and
// a scorer makes a new one after every abort and for every restore.
type dialer struct {
	Security
	// patience is how long a broker may take over its first word.
	patience time.Duration
	silent   sync.Map // keyed by address
	probes   singleflight.Group
}

func (d *dialer) dial(ctx context.Context, network, address string) (net.Conn, error) {
	if d.stillSilent(network, address) {
		return nil, dialFailure(os.ErrDeadlineExceeded)
	}
	note := func() { d.silent.Store(address, nil) }
	conn, err := d.connect(ctx, network, address)
	if err == nil {
		return &doubtedConn{Conn: conn, doubt: time.AfterFunc(d.patience, note)}, nil
	}
	if timedOut(err) {
		note()
	}
	return nil, err
}

func (d *dialer) connect(ctx context.Context, network, address string) (net.Conn, error) {
	config, err := d.tlsConfig()
	if err != nil {
		// Clients try again after a failure to dial, and a file that is being replaced will soon be whole.
		return nil, dialFailure(err)
	}
	plain := &net.Dialer{Timeout: DialTimeout}
	dial := plain.DialContext
	if config != nil {
		dial = (&tls.Dialer{NetDialer: plain, Config: config}).DialContext
	}
	conn, err := dial(ctx, network, address)
	if mute(err) {
		err = dialFailure(err)
	}
	return conn, err
}

// stillSilent has a silent broker asked again, on a connection that no client depends on.
func (d *dialer) stillSilent(network, address string) bool {
	if _, silent := d.silent.Load(address); !silent {
		return false
	}
	select {
	case <-time.After(probeWait):
	case <-d.probes.DoChan(address, func() (any, error) {
		// Any other failure is quick, and the clients should see it for themselves.
		if err := d.probe(network, address); !timedOut(err) {
			d.silent.Delete(address)
		}
		return nil, nil
	}):
	}
	_, silent := d.silent.Load(address)
	return silent
}

// probe asks the one question that needs no login.
func (d *dialer) probe(network, address string) error {
	conn, err := d.connect(context.Background(), network, address)
	if err != nil {
		return err
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(probeTimeout)) // if the connection is broken, Write says so
	question := kmsg.NewRequestFormatter(kmsg.FormatterClientID(ClientID)).AppendRequest(nil, &kmsg.ApiVersionsRequest{}, 0)
	if _, err = conn.Write(question); err == nil {
		_, err = conn.Read(make([]byte, 4096))
	}
	return err
}

func timedOut(err error) bool {
	return errors.Is(err, os.ErrDeadlineExceeded) || errors.Is(err, context.DeadlineExceeded)
}

// mute reports whether the other end took a connection, and then hung up or said nothing.
func mute(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET) || timedOut(err)
}

func dialFailure(err error) error { return &net.OpError{Op: "dial", Net: "tcp", Err: err} }

// A doubtedConn counts as a failure to dial if the broker never says a word on it, as when it is frozen, or
// dead behind a proxy. franz-go looks for a new coordinator only after such a failure, so would wait for its return.
type doubtedConn struct {
	net.Conn
	doubt    *time.Timer
	answered bool
}

func (c *doubtedConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if c.answered {
		return n, err
	}
	c.doubt.Stop()
	if c.answered = n > 0; !c.answered && mute(err) {
		err = dialFailure(err)
	}
	return n, err
}

func (c *doubtedConn) Close() error {
	c.doubt.Stop()
	return c.Conn.Close()
}
