package kafka_test

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	signer "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/produce"
	"offcourse/internal/bus/produce/kafkago"
	"offcourse/internal/demo/broker"
	"offcourse/internal/demo/sim"
	"offcourse/internal/testkit/brokertest"
)

// useBoth has each client make new connections, and returns the first error.
func useBoth(ctx context.Context, cluster *kafka.Cluster) error {
	if err := cluster.Ping(ctx); err != nil {
		return err
	}
	producer, err := kafkago.NewProducer(ctx, cluster)
	if err != nil {
		return err
	}
	defer producer.Close()
	return producer.Send(ctx, sim.New(sim.Config{}).Points(50))
}

func expect(t *testing.T, err error, words string) {
	t.Helper()
	if words == "" && err != nil || words != "" && (err == nil || !strings.Contains(err.Error(), words) || strings.Contains(err.Error(), password)) {
		t.Fatalf("got %v, want %q and no secret", err, words)
	}
}

func replace(t *testing.T, path, with string) {
	if err := os.Rename(with, path); err != nil {
		t.Fatal(err)
	}
}

// offer gives a broker a mechanism of one message. The judge returns its answer, or an error to refuse with.
func offer(embedded *broker.Broker, mechanism string, judge func(message string) (string, *kerr.Error)) {
	embedded.ControlKey(kmsg.SASLHandshake.Int16(), func(request kmsg.Request) (kmsg.Response, error, bool) {
		embedded.KeepControl()
		response := request.ResponseKind().(*kmsg.SASLHandshakeResponse)
		if request.(*kmsg.SASLHandshakeRequest).Mechanism != mechanism {
			response.ErrorCode = kerr.UnsupportedSaslMechanism.Code
		}
		return response, nil, true
	})
	embedded.ControlKey(kmsg.SASLAuthenticate.Int16(), func(request kmsg.Request) (kmsg.Response, error, bool) {
		embedded.KeepControl()
		response := request.ResponseKind().(*kmsg.SASLAuthenticateResponse)
		answer, refusal := judge(string(request.(*kmsg.SASLAuthenticateRequest).SASLAuthBytes))
		if response.SASLAuthBytes = []byte(answer); refusal != nil {
			response.ErrorCode, response.ErrorMessage = refusal.Code, &answer
		}
		return response, nil, true
	})
}

func TestPasswordAndAuthorityAreRenewedWithoutARestart(t *testing.T) {
	var pair atomic.Pointer[tls.Certificate]
	var current atomic.Value
	renew := func(secret string) (authority string) {
		certificate, key := selfSigned(t)
		pair.Store(new(must(tls.LoadX509KeyPair(certificate, key))))
		current.Store(secret)
		return certificate
	}
	connection, embedded := brokertest.Embedded(t, kfake.TLS(&tls.Config{
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return pair.Load(), nil },
	}))
	offer(embedded, "PLAIN", func(message string) (string, *kerr.Error) {
		if message != "\x00scorer\x00"+current.Load().(string) {
			return "", kerr.SaslAuthenticationFailed
		}
		return "", nil
	})
	connection.Security = kafka.Security{TLSCA: renew("old"), SASL: "plain", SASLUser: "scorer", SASLPasswordFile: file(t, []byte("old"))}
	cluster := must(connection.Cluster())
	expect(t, useBoth(t.Context(), cluster), "")

	authority := renew(password)
	expect(t, cluster.Ping(t.Context()), "--tls-ca")
	replace(t, connection.TLSCA, authority)
	expect(t, cluster.Ping(t.Context()), "the password")
	replace(t, connection.SASLPasswordFile, file(t, []byte(password)))
	expect(t, useBoth(t.Context(), cluster), "")
}

func TestOneOAuthTokenServesUntilItIsStaleOrRefused(t *testing.T) {
	var issued, oldest, lifetime atomic.Int64
	var down atomic.Bool
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		if down.Load() || r.FormValue("client_id") != "scorer" || r.FormValue("client_secret") != password ||
			r.FormValue("grant_type") != "client_credentials" || r.FormValue("scope") != "kafka" || r.FormValue("audience") != "fleet" {
			w.WriteHeader(http.StatusUnauthorized)
			fmt.Fprintf(w, `{"error":"invalid_client","error_description":%q}`, password)
			return
		}
		fmt.Fprintf(w, `{"access_token":"%d","expires_in":%d}`, issued.Add(1), lifetime.Load())
	}))
	defer server.Close()
	connection, embedded := brokertest.Embedded(t)
	offer(embedded, "OAUTHBEARER", func(message string) (string, *kerr.Error) {
		var token int64
		if n, _ := fmt.Sscanf(message, "n,,\x01auth=Bearer %d\x01pool=7\x01\x01", &token); n != 1 || token < oldest.Load() {
			return `{"status":"invalid_token"}`, nil
		}
		return "", nil
	})
	pool := map[string]string{"pool": "7"}
	connection.Security = kafka.Security{
		SASL: "OAUTHBEARER", SASLUser: "scorer", SASLPasswordFile: file(t, []byte(password)),
		OAuth: kafka.OAuth{TokenURL: server.URL, Scopes: []string{"kafka"}, Audience: "fleet", Extensions: pool},
	}
	cluster := must(connection.Cluster())

	down.Store(true)
	expect(t, cluster.Ping(t.Context()), "status 401 invalid_client; check --oauth-token-url")
	down.Store(false)
	lifetime.Store(3600)
	if expect(t, useBoth(t.Context(), cluster), ""); issued.Load() != 1 {
		t.Errorf("%d tokens were fetched for two clients", issued.Load())
	}

	oldest.Store(2)
	lifetime.Store(1)
	expect(t, cluster.Ping(t.Context()), "invalid_token")
	brokertest.Await(t, "a second token is fetched, and then renewed", func() bool {
		expect(t, cluster.Ping(t.Context()), "")
		return issued.Load() >= 3
	})

	connection.Security = kafka.Security{SASL: "oauthbearer", OAuth: kafka.OAuth{TokenFile: file(t, []byte("1\n")), Extensions: pool}}
	cluster = must(connection.Cluster())
	expect(t, cluster.Ping(t.Context()), "invalid_token")
	replace(t, connection.TokenFile, file(t, []byte("2\n")))
	expect(t, useBoth(t.Context(), cluster), "")
}

// The broker here checks each login with AWS's own signer, as the documents of aws-msk-iam-auth describe.
func TestMSKLoginIsSignedWithTheProcesssAWSCredentials(t *testing.T) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	granted, nowhere := aws.Credentials{AccessKeyID: "id", SecretAccessKey: password, SessionToken: "a+b/c="}, filepath.Join(t.TempDir(), "none")
	for name, value := range map[string]string{
		"EC2_METADATA_DISABLED": "true", "CONFIG_FILE": nowhere, "SHARED_CREDENTIALS_FILE": nowhere, "REGION": "eu-north-1",
		"ACCESS_KEY_ID": granted.AccessKeyID, "SECRET_ACCESS_KEY": granted.SecretAccessKey, "SESSION_TOKEN": granted.SessionToken,
	} {
		t.Setenv("AWS_"+name, value)
	}
	certificate, key := selfSigned(t)
	connection, embedded := brokertest.Embedded(t, kfake.TLS(&tls.Config{Certificates: []tls.Certificate{must(tls.LoadX509KeyPair(certificate, key))}}))
	offer(embedded, "AWS_MSK_IAM", func(message string) (string, *kerr.Error) {
		const emptyBody = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"
		var login map[string]string
		_ = json.Unmarshal([]byte(message), &login)
		at, _ := time.Parse("20060102T150405Z", login["x-amz-date"])
		request := must(http.NewRequest(http.MethodGet, "https://127.0.0.1/?Action=kafka-cluster:Connect&X-Amz-Expires=900", nil))
		signed, _, _ := signer.NewSigner().PresignHTTP(t.Context(), granted, request, emptyBody, "kafka-cluster", "eu-north-1", at)
		if login["x-amz-signature"] != must(url.Parse(signed)).Query().Get("X-Amz-Signature") {
			return "", kerr.SaslAuthenticationFailed
		}
		return `{"version":"2020_10_22"}`, nil
	})
	connection.Security = kafka.Security{TLSCA: certificate, SASL: "AWS_MSK_IAM"}
	expect(t, useBoth(t.Context(), must(connection.Cluster())), "")

	t.Setenv("AWS_SECRET_ACCESS_KEY", "another")
	expect(t, must(connection.Cluster()).Ping(t.Context()), "kafka-cluster:Connect")

	t.Setenv("AWS_REGION", "")
	expect(t, must(connection.Cluster()).Ping(t.Context()), "set AWS_REGION")

	// With no region the SDK has no address at which to ask for the role, so this stays on the machine.
	t.Setenv("AWS_ACCESS_KEY_ID", "")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "")
	t.Setenv("AWS_ROLE_ARN", "arn:aws:iam::123456789012:role/scorer")
	t.Setenv("AWS_WEB_IDENTITY_TOKEN_FILE", file(t, []byte("token")))
	expect(t, must(connection.Cluster()).Ping(t.Context()), "Missing Region; set AWS_REGION")
}

func TestARefusedOAuthLoginNamesTheFlagsOfOAuth(t *testing.T) {
	for verdict, remedy := range map[string]string{
		"Authentication failed: 1 extensions are invalid! They are: logicalCluster: CLUSTER_ID_MISSING_OR_EMPTY": "; check --oauth-extension",
		"Authentication failed: Invalid credentials":                                                             "; check --oauth-scope",
	} {
		connection, embedded := brokertest.Embedded(t)
		offer(embedded, "OAUTHBEARER", func(string) (string, *kerr.Error) { return verdict, kerr.SaslAuthenticationFailed })
		connection.Security = kafka.Security{SASL: "oauthbearer", OAuth: kafka.OAuth{TokenFile: file(t, []byte("1"))}}
		expect(t, must(connection.Cluster()).Ping(t.Context()), remedy)

		connection.Extensions = map[string]string{"logical_cluster": "lkc-1"}
		_, err := connection.Cluster()
		expect(t, err, `--oauth-extension "logical_cluster"`)
	}
}

func TestAWriteThatEventHubsThrottlesIsTriedAgain(t *testing.T) {
	for _, open := range []func(context.Context, *kafka.Cluster) (*produce.Producer, error){produce.New, kafkago.NewProducer} {
		connection, embedded := brokertest.Embedded(t)
		cluster := must(connection.Cluster())
		producer := must(open(t.Context(), cluster))
		embedded.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.PolicyViolation, Count: 2})
		expect(t, producer.Send(t.Context(), sim.New(sim.Config{}).Points(50)), "")
		producer.Close()
		if stored := len(brokertest.Read(t, cluster, cluster.Topics.Points)); stored != 50 || producer.Failures() == 0 {
			t.Errorf("%d records are stored, after %d failures", stored, producer.Failures())
		}
	}
}

func TestBothClientsCompressAsTold(t *testing.T) {
	for name, code := range map[string]uint8{"": 2, "none": 0, "gzip": 1, "snappy": 2, "lz4": 3, "zstd": 4} {
		connection, _ := brokertest.Embedded(t)
		connection.Compression, connection.Partitions = name, 1
		cluster := must(connection.Cluster())
		expect(t, useBoth(t.Context(), cluster), "")
		record := brokertest.Read(t, cluster, cluster.Topics.Points)[0]
		record.Value = make([]byte, 1000)
		expect(t, brokertest.Client(t, cluster).ProduceSync(t.Context(), record).FirstErr(), "")
		for _, record := range brokertest.Read(t, cluster, cluster.Topics.Points) {
			if record.Attrs.CompressionType() != code {
				t.Fatalf("with %q, record %d has codec %d", name, record.Offset, record.Attrs.CompressionType())
			}
		}
	}
	connection, embedded := brokertest.Embedded(t)
	embedded.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.UnsupportedCompressionType, Count: -1})
	expect(t, useBoth(t.Context(), must(connection.Cluster())), "--compression gzip or none")
	connection.Compression = "zip"
	_, err := connection.Cluster()
	expect(t, err, "--compression must be")
}

func TestNoRequestIsLargerThanEventHubsTakes(t *testing.T) {
	connection, embedded := brokertest.Embedded(t)
	connection.Compression = "none"
	embedded.ControlKey(kmsg.Produce.Int16(), func(request kmsg.Request) (kmsg.Response, error, bool) {
		if size := len(request.AppendTo(nil)); size > 1_046_528 {
			t.Errorf("a request has %d bytes", size)
		}
		return nil, nil, false
	})
	cluster := must(connection.Cluster())
	producer := must(kafkago.NewProducer(t.Context(), cluster))
	defer producer.Close()
	points := sim.New(sim.Config{}).Points(30_000)
	expect(t, producer.Send(t.Context(), points), "")

	client := brokertest.Client(t, cluster, kgo.ManualFlushing(), kgo.MaxBufferedRecords(len(points)))
	sent := kgo.AbortingFirstErrPromise(client)
	for _, record := range brokertest.PointRecords(cluster, points) {
		client.Produce(t.Context(), record, sent.Promise())
	}
	expect(t, client.Flush(t.Context()), "")
	expect(t, sent.Err(), "")
}
