package kafka_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/produce/kafkago"
	"offcourse/internal/demo/sim"
	"offcourse/internal/testkit/brokertest"
)

const password = "c0rrect,horse="

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func file(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "secret")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// selfSigned returns the files of a certificate that serves as authority, broker and client.
func selfSigned(t *testing.T) (certificate, key string) {
	_, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true,
	}
	der := must(x509.CreateCertificate(rand.Reader, template, template, private.Public(), private))
	return file(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})),
		file(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))}))
}

func TestBothClientsGetInOrSayWhyNot(t *testing.T) {
	t.Setenv("OFFCOURSE_SASL_PASSWORD", password)
	certificate, key := selfSigned(t)
	pair, trusted := must(tls.LoadX509KeyPair(certificate, key)), x509.NewCertPool()
	trusted.AddCert(pair.Leaf)
	encrypted := kfake.TLS(&tls.Config{Certificates: []tls.Certificate{pair}})
	mutual := kfake.TLS(&tls.Config{Certificates: []tls.Certificate{pair}, ClientCAs: trusted, ClientAuth: tls.RequireAndVerifyClientCert})
	login := func(mechanism string) []kfake.Opt {
		return []kfake.Opt{encrypted, kfake.EnableSASL(), kfake.Superuser(mechanism, "scorer", password)}
	}
	as := func(mechanism, passwordFile string) kafka.Security {
		return kafka.Security{TLSCA: certificate, SASL: mechanism, SASLUser: "scorer", SASLPasswordFile: passwordFile}
	}
	for name, c := range map[string]struct {
		broker []kfake.Opt
		flags  kafka.Security
		remedy string
	}{
		"TLS":                {[]kfake.Opt{encrypted}, kafka.Security{TLSCA: certificate}, ""},
		"client certificate": {[]kfake.Opt{mutual}, kafka.Security{TLSCA: certificate, TLSCert: certificate, TLSKey: key}, ""},
		"PLAIN":              {login("PLAIN"), as("plain", ""), ""},
		"SCRAM-SHA-256":      {login("SCRAM-SHA-256"), as("scram-sha-256", file(t, []byte(password+"\r\n"))), ""},
		"SCRAM-SHA-512":      {login("SCRAM-SHA-512"), as("SCRAM-SHA-512", ""), ""},

		"no TLS":                {[]kfake.Opt{encrypted}, kafka.Security{}, "--tls"},
		"unknown authority":     {[]kfake.Opt{encrypted}, kafka.Security{TLS: true}, "--tls-ca"},
		"no client certificate": {[]kfake.Opt{mutual}, kafka.Security{TLSCA: certificate}, "--tls"},
		"no login":              {login("PLAIN"), kafka.Security{TLSCA: certificate}, "--sasl"},
		"wrong password":        {login("SCRAM-SHA-256"), as("scram-sha-256", file(t, []byte("wrong"+password))), "--sasl"},
	} {
		t.Run(name, func(t *testing.T) {
			connection, _ := brokertest.Embedded(t, c.broker...)
			connection.Security = c.flags
			cluster, err := connection.Connect(t.Context())
			if c.remedy != "" {
				if err == nil || !strings.Contains(err.Error(), c.remedy) || strings.Contains(err.Error(), password) {
					t.Errorf("got %v, want a mention of %s and none of the password", err, c.remedy)
				}
				return
			}
			producer := must(kafkago.NewProducer(t.Context(), must(cluster, err)))
			defer producer.Close()
			if err := producer.Send(t.Context(), sim.New(sim.Config{}).Points(3)); err != nil {
				t.Fatal(err)
			}
			if records := brokertest.Read(t, cluster, cluster.Topics.Points); len(records) != 3 {
				t.Errorf("read %d records back, want 3", len(records))
			}
		})
	}
}

func TestUnusableFlagsAreNamed(t *testing.T) {
	t.Setenv("OFFCOURSE_SASL_PASSWORD", "")
	junk := file(t, []byte("junk\x07"))
	for words, flags := range map[string]kafka.Security{
		"go together":              {TLSCert: junk},
		"holds no PEM":             {TLSCA: junk},
		"--tls-cert and --tls-key": {TLSCert: junk, TLSKey: junk},
		"no such file":             {TLSCA: junk + "-missing"},
		"name the mechanism":       {SASLUser: "scorer"},
		"OFFCOURSE_SASL_PASSWORD":  {SASL: "plain", SASLUser: "scorer"},
		"is empty":                 {SASL: "plain", SASLUser: "scorer", SASLPasswordFile: file(t, []byte("\n"))},
		"is larger than":           {SASL: "plain", SASLUser: "scorer", SASLPasswordFile: file(t, make([]byte, 5<<20))},
		"must be plain":            {SASL: "gssapi", SASLUser: "scorer", SASLPasswordFile: junk},
		"need --sasl oauthbearer":  {SASL: "plain", OAuth: kafka.OAuth{TokenFile: junk}},
		"needs either":             {SASL: "oauthbearer"},
		"must start with https":    {SASL: "oauthbearer", OAuth: kafka.OAuth{TokenURL: "http://login.invalid/token"}},
		"hold no password":         {SASL: "oauthbearer", OAuth: kafka.OAuth{TokenURL: "https://a:junk@login.invalid/token"}},
		"needs --sasl-user":        {SASL: "oauthbearer", OAuth: kafka.OAuth{TokenURL: "https://login.invalid/token"}},
		"that SCRAM forbids":       {SASL: "scram-sha-256", SASLUser: "scorer", SASLPasswordFile: junk},
	} {
		_, err := kafka.Connection{Brokers: []string{"127.0.0.1:9092"}, Security: flags}.Cluster()
		if err == nil || !strings.Contains(err.Error(), words) || strings.Contains(err.Error(), "junk") {
			t.Errorf("got %v, want %q and none of the file's content", err, words)
		}
	}
}

func TestOneBrokerThatHangsDoesNotKeepUsOut(t *testing.T) {
	hanging := must(net.Listen("tcp", "127.0.0.1:0"))
	defer hanging.Close()
	connection, embedded := brokertest.Embedded(t)
	connection.Brokers = []string{hanging.Addr().String(), embedded.Addr()}
	if _, err := connection.Connect(t.Context()); err != nil {
		t.Error(err)
	}
}

func TestABrokerThatNeverSpeaksCountsAsOneThatCannotBeDialled(t *testing.T) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	dial := must(kafka.Connection{Brokers: []string{listener.Addr().String()}}.Cluster()).Dial
	for name, c := range map[string]struct {
		act  func(broker, client net.Conn)
		want bool
	}{
		"it hangs":              {func(_, client net.Conn) { _ = client.SetReadDeadline(time.Now()) }, true},
		"it hangs up":           {func(broker, _ net.Conn) { broker.Close() }, true},
		"it speaks, then fails": {func(broker, _ net.Conn) { _, _ = broker.Write([]byte{0}); broker.Close() }, false},
	} {
		client, broker := must(dial(t.Context(), "tcp", listener.Addr().String())), must(listener.Accept())
		c.act(broker, client)
		_, err := io.ReadFull(client, make([]byte, 4))
		if failure, ok := errors.AsType[*net.OpError](err); err == nil || (ok && failure.Op == "dial") != c.want {
			t.Errorf("%s: got %v", name, err)
		}
		client.Close()
		broker.Close()
	}
}
