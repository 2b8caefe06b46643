package main

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/testkit/brokertest"
)

// An identity is a self-signed certificate for loopback, which serves as the
// authority, the server and the client.
type identity struct {
	certificate, key string // files
	server           *tls.Config
}

func newIdentity(t *testing.T) identity {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "test"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true,
	}
	certificate, certificateErr := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	encodedKey, keyErr := x509.MarshalPKCS8PrivateKey(key)
	if err := errors.Join(certificateErr, keyErr); err != nil {
		t.Fatal(err)
	}
	certificatePEM, pool := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), x509.NewCertPool()
	pool.AppendCertsFromPEM(certificatePEM)
	return identity{
		certificate: writeFile(t, string(certificatePEM)),
		key:         writeFile(t, string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: encodedKey}))),
		server: &tls.Config{
			Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: key}},
			ClientAuth:   tls.RequireAndVerifyClientCert, ClientCAs: pool,
		},
	}
}

func TestKafkaWithCertificatesAndPasswords(t *testing.T) {
	t.Parallel()
	id, right, wrong := newIdentity(t), writeFile(t, "s3cret\n"), writeFile(t, "s3cret2\n")
	for _, mechanism := range []string{"plain", "scram-sha-256", "scram-sha-512"} {
		t.Run(mechanism, func(t *testing.T) {
			t.Parallel()
			connection, _ := brokertest.Embedded(t, kfake.TLS(id.server), kfake.EnableSASL(),
				kfake.Superuser(strings.ToUpper(mechanism), "ann", "s3cret"))
			connection.Security = kafka.Security{
				TLSCA: id.certificate, TLSCert: id.certificate, TLSKey: id.key, SASL: mechanism, SASLUser: "ann", SASLPasswordFile: right,
			}
			k := targetOf(t, connection)
			send := func(flags ...[]string) *job {
				return start(t, fix("a", 0), append(k.with("file", "-"), slices.Concat(flags...)...)...)
			}
			trust, pair := []string{"--tls-ca", id.certificate}, []string{"--tls-cert", id.certificate, "--tls-key", id.key}
			login := []string{"--sasl", mechanism, "--sasl-user", "ann", "--sasl-password-file"}

			untrusting, nameless, mistaken := send(pair, login, []string{right}), send(trust, login, []string{right}),
				send(trust, pair, login, []string{wrong})
			untrusting.exits(1, "--tls-ca")
			nameless.exits(1, "cannot reach Kafka")
			if strings.Contains(mistaken.exits(1, "cannot reach Kafka").stderr.String(), "s3cret") {
				t.Error("the error shows the password")
			}
			send(trust, pair, login, []string{right}).exits(0, "Sent 1 fix ")
			k.holds(fix("a", 0))
		})
	}
}
