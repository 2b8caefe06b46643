package kafka

import (
	"context"
	"crypto/tls"
	"errors"
	"strings"

	"github.com/twmb/franz-go/pkg/sasl"
	"github.com/twmb/franz-go/pkg/sasl/plain"
	"github.com/twmb/franz-go/pkg/sasl/scram"
	"golang.org/x/text/secure/precis"

	"offcourse/internal/program/cli"
	"offcourse/internal/program/secret"
)

const (
	passwordVariable = "OFFCOURSE_SASL_PASSWORD"
	mechanisms       = "plain, scram-sha-256, scram-sha-512, oauthbearer or aws-msk-iam"
	oauthBearer      = "oauthbearer"
	mskIAM           = "aws-msk-iam"
)

// Security is the flags for encryption and logging in. The files that they name
// are read for each connection and each login, so they can be renewed at any time.
type Security struct {
	TLS     bool   `name:"tls" help:"Connect with TLS. The other --tls flags imply it."`
	TLSCA   string `name:"tls-ca" placeholder:"FILE" help:"Trust these PEM certificates instead of the system's."`
	TLSCert string `name:"tls-cert" placeholder:"FILE" help:"A PEM client certificate."`
	TLSKey  string `name:"tls-key" placeholder:"FILE" help:"Its PEM private key."`

	SASL     string `name:"sasl" placeholder:"MECHANISM" help:"Log in with plain, scram-sha-256, scram-sha-512, oauthbearer or aws-msk-iam."`
	SASLUser string `name:"sasl-user" placeholder:"NAME" help:"The user to log in as, or the OAuth client's id."`

	SASLPasswordFile string `placeholder:"FILE" help:"Holds the password, or the OAuth client's secret. Or set OFFCOURSE_SASL_PASSWORD."`

	OAuth
}

// MootFlags lists when a flag of a Connection does nothing.
var MootFlags = []cli.Moot{
	{Flags: []string{"sasl-user", "sasl-password-file"}, Because: "with this way of logging in", When: func(f cli.Flags) bool {
		return Security{SASL: f.Value("sasl")}.mechanism() == mskIAM || f.Given("oauth-token-file")
	}},
	{Flags: []string{"oauth-scope", "oauth-audience"}, Because: "with --oauth-token-file", When: func(f cli.Flags) bool {
		return f.Given("oauth-token-file")
	}},
}

// mechanism also takes the spelling of Java's clients, such as AWS_MSK_IAM.
func (s Security) mechanism() string { return strings.ReplaceAll(strings.ToLower(s.SASL), "_", "-") }

// tlsConfig returns nil for a plain connection.
func (s Security) tlsConfig() (*tls.Config, error) {
	if !s.TLS && s.TLSCA == "" && s.TLSCert == "" && s.TLSKey == "" && s.mechanism() != mskIAM {
		return nil, nil
	}
	return secret.TLS("--tls", s.TLSCA, s.TLSCert, s.TLSKey)
}

// login returns nil if there is to be none.
func (s Security) login() (sasl.Mechanism, error) {
	mechanism := s.mechanism()
	if mechanism != oauthBearer && s.given() {
		return nil, cli.Usagef("the --oauth flags need --sasl oauthbearer")
	}
	plainAuth := func(context.Context) (plain.Auth, error) {
		password, err := s.password()
		return plain.Auth{User: s.SASLUser, Pass: password}, err
	}
	var err error
	switch mechanism {
	case "":
		if s.SASLUser != "" || s.SASLPasswordFile != "" {
			err = cli.Usagef("name the mechanism to log in with: --sasl %s", mechanisms)
		}
		return nil, err
	case "plain":
		_, err = s.password()
		return plain.Plain(plainAuth), err
	case "scram-sha-256":
		_, err = s.scramAuth(context.Background())
		return scram.Sha256(s.scramAuth), err
	case "scram-sha-512":
		_, err = s.scramAuth(context.Background())
		return scram.Sha512(s.scramAuth), err
	case oauthBearer:
		return s.oauthLogin()
	case mskIAM:
		return mskLogin(), nil
	}
	return nil, cli.Usagef("--sasl must be %s, not %q", mechanisms, s.SASL)
}

func (s Security) scramAuth(context.Context) (scram.Auth, error) {
	password, err := s.password()
	if err != nil {
		return scram.Auth{}, err
	}
	if _, err := precis.OpaqueString.String(s.SASLUser + password); err != nil {
		return scram.Auth{}, errors.New("the SASL user or password has a character that SCRAM forbids")
	}
	return scram.Auth{User: s.SASLUser, Pass: password}, nil
}

func (s Security) password() (string, error) {
	password, err := secret.Read("--sasl-password-file", s.SASLPasswordFile, passwordVariable)
	if err != nil {
		return "", err
	}
	if s.SASLUser == "" || password == "" {
		return "", cli.Usagef("--sasl needs --sasl-user, and a password in --sasl-password-file or %s", passwordVariable)
	}
	return password, nil
}
