package kafka

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"

	"github.com/twmb/franz-go/pkg/kerr"
)

// explain adds the likeliest remedy to a failed first contact.
func (c *Cluster) explain(err error) error {
	var network *net.OpError
	remedy := "check --brokers, and whether the listener needs --tls or --sasl"
	switch {
	case errors.Is(err, errNoToken):
		remedy = "check --oauth-token-url, and the client's id and secret in --sasl-user and the password"
	case lacksAWSRegion(err):
		remedy = "set AWS_REGION to the cluster's region"
	case errors.Is(err, errNoAWSCredentials):
		remedy = "give this process an AWS role, or set AWS_PROFILE or AWS_ACCESS_KEY_ID"
	case errors.Is(err, kerr.SaslAuthenticationFailed) && strings.Contains(err.Error(), extensionsRefused):
		remedy = "check --oauth-extension"
	case errors.Is(err, errTokenRefused), errors.Is(err, kerr.SaslAuthenticationFailed) && c.dialer.mechanism() == oauthBearer:
		remedy = "check --oauth-scope, --oauth-audience and --oauth-extension against what the broker expects"
	case errors.Is(err, kerr.SaslAuthenticationFailed) && c.dialer.mechanism() == mskIAM:
		remedy = "allow the role kafka-cluster:Connect on this cluster"
	case errors.Is(err, kerr.SaslAuthenticationFailed):
		remedy = "check --sasl-user and the password"
	case errors.Is(err, kerr.UnsupportedSaslMechanism), errors.Is(err, kerr.IllegalSaslState):
		remedy = "set --sasl to a mechanism that the listener offers"
	case errors.As(err, new(*tls.CertificateVerificationError)):
		remedy = "name the broker's certificate authority with --tls-ca, and reach it by a name in its certificate"
	case errors.As(err, &network) && network.Op == "remote error":
		remedy = "the broker may want a client certificate: see --tls-cert and --tls-key"
	case errors.Is(err, context.DeadlineExceeded):
		err = errors.New("no answer in time")
	case unreachable(err):
		remedy = "check --brokers, and that Kafka is running"
	}
	return fmt.Errorf("cannot reach Kafka at %s: %w; %s", strings.Join(c.Brokers, ","), err, remedy)
}

func unreachable(err error) bool {
	network, ok := errors.AsType[*net.OpError](err)
	return ok && network.Op == "dial" && !mute(err)
}
