package kafka

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"github.com/twmb/franz-go/pkg/sasl"
	"github.com/twmb/franz-go/pkg/sasl/oauth"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
	"golang.org/x/sync/singleflight"

	"offcourse/internal/program/cli"
	"offcourse/internal/program/secret"
)

const (
	tokenTimeout = 6 * time.Second
	// assumedLifetime is for a token whose server does not say how long it lasts.
	assumedLifetime = time.Minute
	// extensionsRefused is in the words of Kafka's OAuthBearerSaslServer. Its code is that of a wrong password.
	extensionsRefused = "extensions are invalid"
)

var (
	errNoToken      = errors.New("no OAuth token")
	errTokenRefused = errors.New("the broker refuses the OAuth token")
)

// An extension is limited to these by RFC 7628.
var (
	extensionKey   = regexp.MustCompile(`^[A-Za-z]+$`)
	extensionValue = regexp.MustCompile(`^[\x20-\x7e\t\r\n]+$`)
)

// OAuth is the flags for --sasl oauthbearer.
type OAuth struct {
	TokenURL  string   `name:"oauth-token-url" placeholder:"URL" help:"Get tokens here, with the client's id and secret."`
	Scopes    []string `name:"oauth-scope" placeholder:"SCOPE" help:"The scopes to ask for."`
	Audience  string   `name:"oauth-audience" placeholder:"NAME" help:"The audience to ask for, if the server wants one."`
	TokenFile string   `name:"oauth-token-file" placeholder:"FILE" help:"Or take the token from this file, which another program renews."`

	Extensions map[string]string `name:"oauth-extension" mapsep:"," placeholder:"KEY=VALUE" help:"Such as logicalCluster=lkc-1."`
}

func (o OAuth) given() bool {
	return o.TokenURL+o.Audience+o.TokenFile != "" || len(o.Scopes)+len(o.Extensions) > 0
}

func (s Security) oauthLogin() (sasl.Mechanism, error) {
	for key, value := range s.Extensions {
		if key == "auth" || !extensionKey.MatchString(key) || !extensionValue.MatchString(value) {
			return nil, cli.Usagef(`--oauth-extension %q: a key must be letters alone and not "auth", and its value printable ASCII`, key)
		}
	}
	login := &bearer{Security: s}
	switch {
	case (s.TokenURL == "") == (s.TokenFile == ""):
		return nil, cli.Usagef("--sasl oauthbearer needs either --oauth-token-url or --oauth-token-file")
	case s.TokenFile != "":
		_, err := login.token(context.Background())
		return login, err
	case !confidential(s.TokenURL):
		return nil, cli.Usagef("--oauth-token-url must start with https://, unless it is on this machine, and hold no password")
	}
	_, err := s.password()
	return login, err
}

func confidential(address string) bool {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || u.User != nil {
		return false
	}
	return u.Scheme == "https" || u.Scheme == "http" && (u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback())
}

// A bearer logs in with tokens of the client credentials grant. All connections share one token.
type bearer struct {
	Security
	held     atomic.Pointer[token]
	fetching singleflight.Group
}

type token struct {
	value          string
	stale, expires time.Time
}

func (*bearer) Name() string { return "OAUTHBEARER" }

func (b *bearer) Authenticate(ctx context.Context, host string) (sasl.Session, []byte, error) {
	value, err := b.token(ctx)
	if err != nil {
		return nil, nil, err
	}
	_, first, err := oauth.Auth{Token: value, Extensions: b.Extensions}.AsMechanism().Authenticate(ctx, host)
	return b, first, err
}

// Challenge hears the broker's verdict. A token that is refused, as after a change of keys, is not offered again.
func (b *bearer) Challenge(verdict []byte) (done bool, response []byte, err error) {
	if len(verdict) == 0 {
		return true, nil, nil
	}
	b.held.Store(nil)
	return false, nil, fmt.Errorf("%w: %.200s", errTokenRefused, verdict)
}

func (b *bearer) token(ctx context.Context) (string, error) {
	if b.TokenFile != "" {
		return secret.Read("--oauth-token-file", b.TokenFile, "")
	}
	held := b.held.Load()
	if held != nil && time.Now().Before(held.stale) {
		return held.value, nil
	}
	fetched := b.fetching.DoChan("", func() (any, error) { return b.fetch() })
	select {
	case <-ctx.Done():
		return "", fmt.Errorf("%w: %w", errNoToken, ctx.Err())
	case result := <-fetched:
		switch {
		case result.Err == nil:
			return result.Val.(string), nil
		case held != nil && time.Now().Before(held.expires):
			return held.value, nil
		default:
			return "", fmt.Errorf("%w: %w", errNoToken, result.Err)
		}
	}
}

func (b *bearer) fetch() (string, error) {
	password, err := b.password()
	if err != nil {
		return "", err
	}
	grant := clientcredentials.Config{ClientID: b.SASLUser, ClientSecret: password, TokenURL: b.TokenURL, Scopes: b.Scopes}
	if b.Audience != "" {
		grant.EndpointParams = url.Values{"audience": {b.Audience}}
	}
	ctx, cancel := context.WithTimeout(context.WithValue(context.Background(), oauth2.HTTPClient, b.httpClient()), tokenTimeout)
	defer cancel()
	asked := time.Now()
	got, err := grant.Token(ctx)
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		// The library's error quotes the whole answer, which may repeat the secret.
		words := fmt.Sprintf("the server answers with status %d %.40s", refusal.Response.StatusCode, refusal.ErrorCode)
		err = errors.New(strings.TrimSpace(words))
	}
	if err != nil {
		return "", err
	}
	lifetime := assumedLifetime
	if !got.Expiry.IsZero() {
		lifetime = got.Expiry.Sub(asked)
	}
	// Renewing at half time leaves the other half for an outage of the server.
	b.held.Store(&token{value: got.AccessToken, stale: asked.Add(lifetime / 2), expires: asked.Add(lifetime)})
	return got.AccessToken, nil
}

// httpClient trusts the brokers' authority beside the system's, as a company's own often signs for both.
func (b *bearer) httpClient() *http.Client {
	trusted, err := x509.SystemCertPool()
	if err != nil {
		trusted = x509.NewCertPool()
	}
	if pem, err := secret.Read("--tls-ca", b.TLSCA, ""); err == nil {
		trusted.AppendCertsFromPEM([]byte(pem))
	}
	return &http.Client{
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: &tls.Config{RootCAs: trusted}, DisableKeepAlives: true},
		// A redirect would take the secret to another server.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}
